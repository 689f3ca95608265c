package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// aftermath is how long into the new content a switch answers for harm.
	aftermath = clock.Second
	// Harm that follows harm this closely is the same event.
	chainSlack = 100 * clock.Millisecond
	// stampSlack is more than any rounding of a time stamp, and less than a frame.
	stampSlack = 2 * clock.Millisecond
)

// A measurement is one switch while its evidence comes in. Arrays are indexed
// by demux.Video and demux.Audio.
type measurement struct {
	engine.Switching
	begun     bool
	signal    clock.Ticks
	missed    string // why, if it was
	abandoned *engine.Abandoned

	connected  [2]clock.Ticks // when the destination could reach the decoder
	content    [2]clock.Ticks // when its first content unit began to arrive, if it did
	contentDue [2]clock.Ticks // and its presentation time
	seen       [2]bool        // the destination's content was presented
	entered    bool           // and a picture of it that is not a leading one

	horizon    clock.Ticks // it answers for what is due from signal until here
	cutShort   bool        // the viewer left before that
	stages     [2]engine.Stages
	viewing    viewing
	harm       harm
	blemishes  blemishes
	fillerLost bool
	reloaded   bool
	flushed    bool // before the Filler was on the screen
}

func newMeasurement(e engine.Switching) *measurement {
	s := &measurement{Switching: e, begun: true, signal: e.Point.First(), horizon: clock.Never, viewing: newViewing()}
	s.harm.lost = e.Skipped
	s.connected, s.content = [2]clock.Ticks{clock.Never, clock.Never}, [2]clock.Ticks{clock.Never, clock.Never}
	for r, timing := range e.Point.Streams {
		if s.seen[r] = e.To.Streams[r].PID == demux.NoPID || e.Stored && !e.Moves[r]; !e.Moves[r] {
			s.connect(demux.Register(r), timing.Switch, timing.Switch)
		}
	}
	return s
}

func missedMeasurement(e engine.Missed) *measurement {
	return &measurement{
		Switching: engine.Switching{Point: engine.Point{Level: e.Level}, Ad: e.Ad, From: e.From, To: e.To},
		signal:    e.At, missed: e.Reason,
	}
}

func (s *measurement) complete() bool { return max(s.connected[0], s.connected[1]) < clock.Never }

func (s *measurement) connect(r demux.Register, signal, at clock.Ticks) {
	s.Point.Streams[r].Switch = signal
	if s.connected[r] = at; s.complete() {
		s.horizon = max(s.connected[0], s.connected[1], s.Point.Streams[demux.Video].Filler.To) + aftermath
	}
}

// fed watches for the first unit of the new content.
func (s *measurement) fed(e player.Fed) {
	r := e.Register
	if r == demux.Video && s.fromDestination(r, e.Stream, e.Began) && e.Began >= s.connected[r] {
		s.viewing.entry = min(s.viewing.entry, e.Began)
	}
	if e.Stamped && s.fromDestination(r, e.Stream, e.Began) && (e.Due-s.Point.Streams[r].Filler.To).Abs() < stampSlack {
		s.content[r], s.contentDue[r] = min(s.content[r], e.Began), e.Due
	}
}

// presents notes a picture or sound, and reports whether it is from a stream
// that should have been left by then.
func (s *measurement) presents(r demux.Register, from demux.Stream, due, arrived clock.Ticks) (foreign bool) {
	if due+stampSlack < s.Point.Streams[r].Filler.To {
		return false
	}
	foreign = !s.fromDestination(r, from, arrived)
	s.seen[r] = s.seen[r] || !foreign
	return foreign
}

// timing returns the latency and the margin, each the worse of the streams
// that moved. The margin is measured up to the first packet of content. A box
// that was too late to hear that packet has only the trigger's word for it.
func (s *measurement) timing() (latency, margin clock.Ticks, stages engine.Stages) {
	margin = clock.Never
	for r, timing := range s.Point.Streams {
		if !s.Moves[r] && (s.Moves[1-r] || demux.Register(r) == demux.Audio) {
			continue
		}
		end := s.content[r]
		if end == clock.Never || s.Stored {
			end = timing.Switch + s.Point.Window
		}
		if margin = min(margin, end-s.connected[r]); s.connected[r]-timing.Switch > latency {
			latency, stages = s.connected[r]-timing.Switch, s.stages[r]
		}
	}
	return latency, margin, stages
}

func (s *measurement) judge(files map[ts.RF]string, now clock.Ticks) Switch {
	place := func(p engine.Place) Place {
		return Place{files[p.RF], p.Program, p.Streams[demux.Video].PID, p.Streams[demux.Audio].PID}
	}
	out := Switch{Level: s.Point.Level, From: place(s.From), To: place(s.To), Signal: s.signal.Milliseconds()}
	if s.Ad != decision.Default {
		out.Ad = new(s.Ad)
	}
	out.Black, out.Frozen, out.Silent = s.viewing.black.Milliseconds(), s.viewing.frozen.Milliseconds(), s.viewing.silent.Milliseconds()
	out.Lost, out.Damaged, out.Wrong = s.harm.lost, s.harm.corrupt, s.harm.foreign
	if a := s.abandoned; a != nil && !a.Begun {
		out.Verdict, out.Reason = Missed, "The ad could not be fetched: "+a.Reason+"."
		return out
	}
	if !s.begun || !s.complete() {
		out.Verdict, out.Reason = Missed, cmp.Or(s.missed, "The source ended before the switch was complete.")
		return out
	}
	latency, margin, stages := s.timing()
	out.Latency, out.Margin, out.Breakdown = new(latency.Milliseconds()), new(margin.Milliseconds()), breakDown(stages)
	s.describeViewing(&out, latency)
	if max(s.content[demux.Video], s.content[demux.Audio]) < clock.Never {
		out.Mismatch = new((s.contentDue[demux.Audio] - s.contentDue[demux.Video]).Milliseconds())
	}
	switch harm := s.describeHarm(now); {
	case s.abandoned != nil:
		shown := s.abandoned.At - s.Point.Streams[demux.Video].Filler.To
		out.Verdict, out.Reason = Artifact, fmt.Sprintf("The ad was cut short after %v: %s.", shown, s.abandoned.Reason)
	case harm != "":
		out.Verdict, out.Reason = Artifact, s.cause(margin)+": "+harm+"."
	case s.fillerLost:
		out.Verdict = Masked
	default:
		out.Verdict = Seamless
	}
	return out
}

func (s *measurement) describeHarm(now clock.Ticks) string {
	if parts := append(s.harm.describe(), s.blemishes.describe()...); len(parts) > 0 || now < s.horizon || s.cutShort {
		return strings.Join(parts, ", ")
	}
	for r, seen := range s.seen {
		if !seen {
			return fmt.Sprintf("no %v was presented from PID %v", demux.Register(r), s.To.Streams[r].PID)
		}
	}
	return ""
}

func (s *measurement) cause(margin clock.Ticks) string {
	window := [...]string{"Filler", "Gap"}[s.Point.Level]
	switch {
	case s.Stored && margin < 0:
		return fmt.Sprintf("The disk was %.1f ms too slow", -margin.Milliseconds())
	case s.Skipped > 0:
		return "The box could not cut the feed at the picture that the cue names"
	case s.Stored:
		return "The switch was in time, but the streams were not whole"
	case margin < 0:
		return fmt.Sprintf("The switch overran the %s by %.1f ms", window, -margin.Milliseconds())
	case s.flushed:
		return "The box emptied its decoders at the retune"
	case s.reloaded:
		return "The video decoder had to reload for " + string(s.To.Streams[demux.Video].Codec)
	case s.harm == harm{} && len(s.blemishes.describe()) > 0:
		return fmt.Sprintf("The switch was inside the %s, but it could be noticed", window)
	}
	return fmt.Sprintf("The switch was inside the %s, but the streams were not whole", window)
}
