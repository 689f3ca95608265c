package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/player"
)

// maxWarnings keeps a badly damaged stream from filling the report.
const maxWarnings = 100

// A Meter measures a run from its events. The player reports what the viewer
// got, and the engine where Filler and switches lay; neither knows the other.
type Meter struct {
	// OnWarning, if set, is told of each warning the first time that it comes.
	OnWarning func(string)
	// Reference, if set, gives the sound version of a damaged picture from a multiplex.
	Reference func(ts.RF, player.Presented) player.Reference

	files map[ts.RF]string
	now   clock.Ticks

	presented int
	played    clock.Ticks
	checked   Check
	total     harm
	look      look
	early     clock.Span   // black Filler that has been shown before its switch point
	edge      *player.Edge // of the last sound, if that is known
	transport Transport
	decisions []Decision
	asRun     []Airing
	cues      cueLog
	warnings  []string

	fillers  [2][]clock.Span // by demux.Video and demux.Audio, in order of time
	switches []*measurement
	current  *measurement // the last that was begun
}

// NewMeter returns a Meter that calls each multiplex by the given name.
func NewMeter(files map[ts.RF]string) *Meter { return &Meter{files: files} }

// View implements [event.View].
func (m *Meter) View(at clock.Ticks, e event.Event) {
	m.now = at
	switch e := e.(type) {
	case player.Fed:
		if m.current != nil {
			m.current.fed(e)
		}
	case player.Presented:
		m.picture(e)
	case player.Played:
		m.sound(e)
	case player.PicturesMissing:
		m.missingPictures(e)
	case player.PictureHeld:
		m.heldPicture(e)
	case player.SoundMissing:
		m.missingSound(e)
	case player.Flushed:
		if s := m.current; s != nil {
			s.flushed = e.From-stampSlack < s.Point.Streams[demux.Video].Filler.From
		}
	case player.Reloading:
		if m.current != nil {
			m.current.reloaded = true
		}
	case demux.ClockFound:
		if s := m.current; s != nil && s.viewing.clock == 0 {
			s.viewing.clock = at
		}
	case demux.Damage:
		m.transport.count(e.Fault)
	case demux.ClockJumped:
		if m.transport.ClockJumps++; !e.Signalled {
			m.warn("the program clock jumps without discontinuity_indicator")
		}
	case event.CutOff:
		m.excuseSwitches("the run was stopped", clock.Never)
	case event.Warning:
		m.warn(string(e))
	default:
		m.follow(e)
	}
}

// follow keeps up with the engine.
func (m *Meter) follow(e event.Event) {
	switch e := e.(type) {
	case engine.Triggered:
		for r, timing := range e.Point.Streams {
			m.fillers[r] = append(m.fillers[r], timing.Filler)
		}
	case engine.Decided:
		m.decisions = append(m.decisions, NewDecision(m.now, e))
	case asrun.Entry:
		m.asRun = append(m.asRun, NewAiring(e))
	case engine.CueHeard:
		if e.Number <= maxCues {
			m.cues.hear(e)
		} else {
			m.warn(fmt.Sprintf("only the first %d cues are listed", maxCues))
		}
	case engine.CueSettled:
		m.cues.settle(e)
	case engine.Switching:
		m.begin(e)
	case engine.Connected:
		if m.current != nil {
			m.current.stages[e.Register] = e.Stages
			m.current.connect(e.Register, e.Signal, m.now)
		}
	case engine.Abandoned:
		if m.current != nil {
			m.current.abandoned = &e
		}
	case engine.Realigned:
		m.realign(e)
	case engine.Missed:
		m.switches = append(m.switches, missedMeasurement(e))
	case engine.ChannelChanged:
		m.leaveChannel()
	}
}

func (m *Meter) begin(e engine.Switching) {
	if last := m.current; last != nil && !last.complete() {
		last.missed, last.horizon = "The next switch began before this one was complete.", e.Point.Streams[demux.Video].Filler.From
		// At Level 1 the box is then still where it was, and may have no way to go.
		if last.Point.Level == engine.Level1 && min(last.connected[0], last.connected[1]) == clock.Never {
			if e.From, m.current = last.From, nil; e.To == e.From {
				return
			}
		}
	}
	if m.current = newMeasurement(e); e.Point.Streams[demux.Video].Filler.Contains(m.early.From + stampSlack) {
		m.current.viewing.black = m.early.Len()
	}
	m.switches = append(m.switches, m.current)
	m.total.lost += e.Skipped
}

// realign moves the end of the last switch's Filler.
func (m *Meter) realign(e engine.Realigned) {
	s := m.current
	if s == nil || s.Point.Streams[demux.Video].Filler.To != e.Was {
		return
	}
	for r := range s.Point.Streams {
		filler := &s.Point.Streams[r].Filler
		for i := len(m.fillers[r]) - 1; i >= 0 && m.fillers[r][i].To >= filler.To; i-- {
			if m.fillers[r][i] == *filler {
				m.fillers[r][i].To += e.By
			}
		}
		filler.To += e.By
	}
	if s.Point.Window += e.By; s.complete() {
		s.horizon = max(s.horizon, e.Was+e.By+aftermath)
	}
}

// leaveChannel stops blaming switches for what follows.
func (m *Meter) leaveChannel() {
	m.excuseSwitches("the viewer changed channel", m.now)
	m.fillers, m.current, m.look, m.edge = [2][]clock.Span{}, nil, look{}, nil
}

// excuseSwitches has no switch answer for anything after an instant, nor for content that never comes,
// because of an event. One that is not complete was no longer wanted, so it gets no verdict.
func (m *Meter) excuseSwitches(event string, after clock.Ticks) {
	for _, s := range m.switches {
		s.cutShort, s.horizon = s.cutShort || m.now < s.horizon, min(s.horizon, after)
	}
	if s := m.current; s != nil && !s.complete() {
		m.switches, m.current = slices.DeleteFunc(m.switches, func(o *measurement) bool { return o == s }), nil
		m.warn(fmt.Sprintf("%s during the switch at %v, so it was not measured", event, s.signal))
	}
}

func (m *Meter) warn(text string) {
	if len(m.warnings) > maxWarnings || slices.Contains(m.warnings, text) {
		return
	}
	if len(m.warnings) == maxWarnings {
		text = "there are more warnings, which are left out"
	}
	if m.warnings = append(m.warnings, text); m.OnWarning != nil {
		m.OnWarning(text)
	}
}

func (t *Transport) count(f demux.Fault) {
	switch f {
	case demux.PacketsLost:
		t.ContinuityErrors++
	case demux.PacketRepeated:
		t.Duplicates++
	case demux.TransportError:
		t.TransportErrors++
	case demux.BadHeader:
		t.BadHeaders++
	}
}

// Result returns the run so far. Unless the source has ended, a switch that is
// still being measured is left out.
func (m *Meter) Result(ended bool) *Result {
	r := &Result{
		Schema:    Schema,
		Switches:  []Switch{},
		Decisions: append([]Decision{}, m.decisions...),
		AsRun:     append([]Airing{}, m.asRun...),
		Cues:      m.cues.result(),
		Video:     Video{m.presented, m.total.lost, m.total.corrupt, m.total.repeated},
		Audio:     Audio{m.played.Milliseconds(), m.total.silence.Milliseconds(), cmp.Or(m.checked, NoSound)},
		Transport: m.transport,
		Breaches:  []string{},
		Warnings:  append([]string{}, m.warnings...),
	}
	for _, s := range m.switches {
		if ended || m.settled(s) {
			r.Switches = append(r.Switches, s.judge(m.files, m.now))
		}
	}
	return r
}

// VerdictAt returns the verdict, on the evidence so far, of the last switch with that signal.
func (m *Meter) VerdictAt(signal clock.Ticks) Verdict {
	for _, s := range slices.Backward(m.switches) {
		if s.signal == signal {
			return s.judge(m.files, m.now).Verdict
		}
	}
	return NoSwitch
}

// Settled returns the switches from an index on, as far as nothing more can be charged to them.
func (m *Meter) Settled(from int, ended bool) (settled []Switch) {
	for _, s := range m.switches[min(from, len(m.switches)):] {
		if !ended && !m.settled(s) {
			break
		}
		settled = append(settled, s.judge(m.files, m.now))
	}
	return settled
}

// settled reports whether nothing more can be charged to s. A hole is logged
// only when it closes, so the new content must have been seen and heard.
func (m *Meter) settled(s *measurement) bool {
	return s != m.current || m.now >= s.horizon && s.seen == [2]bool{true, true}
}
