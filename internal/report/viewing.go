package report

import (
	"math"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/player"
)

// A Breakdown is a switch's latency, stage by stage.
type Breakdown struct {
	Trigger  float64 `json:"trigger_ms"`
	Decision float64 `json:"decision_ms"`
	Tune     float64 `json:"tune_ms"`
	Join     float64 `json:"join_ms"`
	Tables   float64 `json:"tables_ms"`
	Key      float64 `json:"key_ms"`
	Restart  float64 `json:"decoder_restart_ms"`
	Register float64 `json:"register_load_ms"`
	Disk     float64 `json:"disk_seek_ms"`
	Fetch    float64 `json:"fetch_ms"`
}

// Waits are what the stream adds to the latency, before the first picture.
type Waits struct {
	PCR          float64 `json:"pcr_ms"`
	RandomAccess float64 `json:"random_access_ms"`
	Buffer       float64 `json:"buffer_ms"`
}

// A Part is one stage or wait, named for people.
type Part struct {
	Name string
	Time float64 // in milliseconds
}

// Parts returns the stages in their order.
func (b Breakdown) Parts() []Part {
	return []Part{
		{"trigger", b.Trigger}, {"decision", b.Decision}, {"tune", b.Tune}, {"join", b.Join}, {"tables", b.Tables},
		{"key", b.Key}, {"decoder restart", b.Restart}, {"register load", b.Register}, {"disk seek", b.Disk}, {"fetch", b.Fetch},
	}
}

// Parts returns the waits in their order.
func (w Waits) Parts() []Part {
	return []Part{{"PCR", w.PCR}, {"random access point", w.RandomAccess}, {"buffer fill", w.Buffer}}
}

// A lapper turns instants into the times between them, rounded so that they add up.
type lapper struct{ at clock.Ticks }

func (l *lapper) to(instant clock.Ticks) float64 {
	was := l.at
	l.at = max(l.at, instant)
	return math.Round((l.at.Milliseconds()-was.Milliseconds())*1000) / 1000
}

func breakDown(stages engine.Stages) *Breakdown {
	var l lapper
	lap := func(s engine.Stage) float64 { return l.to(l.at + stages[s]) }
	return &Breakdown{
		lap(engine.TriggerStage), lap(engine.DecisionStage), lap(engine.TuneStage), lap(engine.JoinStage), lap(engine.TablesStage),
		lap(engine.KeyStage), lap(engine.RestartStage), lap(engine.RegisterStage), lap(engine.DiskStage), lap(engine.FetchStage),
	}
}

// LipSync is how a viewer takes an error between sound and picture, by ITU-R BT.1359.
type LipSync string

// The grades.
const (
	Undetectable LipSync = "undetectable"
	Detectable   LipSync = "detectable"
	Unacceptable LipSync = "unacceptable"
)

// gradeLipSync takes how many milliseconds early the sound is.
func gradeLipSync(early float64) LipSync {
	switch {
	case early > 90 || early < -185:
		return Unacceptable
	case early > 45 || early < -125:
		return Detectable
	}
	return Undetectable
}

// viewing is what the viewer got around one switch. Arrays are by demux.Video and demux.Audio.
type viewing struct {
	clock, entry          clock.Ticks    // when the first PCR came, and the first picture that could be decoded
	first                 [2]clock.Ticks // when the destination was first seen and heard
	black, frozen, silent clock.Ticks
	lateness              clock.Ticks // the most of any picture of the new content
	heard                 bool        // some sound was decoded
	clicks                int
	compared              int // damaged pictures that had a reference
	squaredError          float64
}

func newViewing() viewing {
	return viewing{entry: clock.Never, first: [2]clock.Ticks{clock.Never, clock.Never}}
}

// fromDestination reports whether a unit is one that the switch has let through.
// Two multiplexes may use the same PID, so at Level 0 its time of arrival tells.
func (s *measurement) fromDestination(r demux.Register, from demux.Stream, arrived clock.Ticks) bool {
	return from == s.To.Streams[r] && (s.Stored || s.Point.Level == engine.Level1 || arrived >= s.connected[r])
}

// see takes a picture, and the switch that answers for it, if any.
func (m *Meter) see(s *measurement, e player.Presented) {
	if m.inFiller(e.Due) && (s == nil || e.Due >= s.Point.Streams[demux.Video].Filler.To) {
		m.seeEarly(e)
		return
	}
	if s == nil {
		return
	}
	v, filler := &s.viewing, s.Point.Streams[demux.Video].Filler
	if s.fromDestination(demux.Video, e.Stream, e.Arrived) && e.Due+stampSlack >= filler.From {
		if v.first[demux.Video] = min(v.first[demux.Video], e.At); e.Due+stampSlack >= filler.To {
			v.lateness = max(v.lateness, e.At-e.Due)
		}
	}
	switch {
	case e.Black() && (e.Decoded() || m.inFiller(e.Due)):
		v.black += e.Lasts
	case e.Frozen:
		v.frozen += e.Lasts
	}
	if e.Damaged && m.Reference != nil && e.HasSamples() && !e.Stored && !m.inFiller(e.Due) {
		rf := s.From.RF
		if s.fromDestination(demux.Video, e.Stream, e.Arrived) {
			rf = s.To.RF
		}
		if mse, ok := e.SquaredError(m.Reference(rf, e)); ok {
			v.compared, v.squaredError = v.compared+1, v.squaredError+mse
		}
	}
}

// seeEarly takes Filler that is due before its switch point, which the sound's may put off.
func (m *Meter) seeEarly(e player.Presented) {
	switch s := m.current; {
	case !e.Black():
	case s != nil && s.Point.Streams[demux.Video].Filler.Contains(e.Due+stampSlack):
		s.viewing.black += e.Lasts
	case (e.Due - m.early.To).Abs() < stampSlack:
		m.early.To += e.Lasts
	default:
		m.early = clock.Span{From: e.Due, To: e.Due + e.Lasts}
	}
}

// hear takes a frame of sound, and the switch that answers for it, if any.
func (m *Meter) hear(s *measurement, e player.Played) {
	before := m.edge
	if m.edge = nil; s == nil {
		return
	}
	v, filler := &s.viewing, s.Point.Streams[demux.Audio].Filler
	if s.fromDestination(demux.Audio, e.Stream, e.Arrived) && e.From+stampSlack >= filler.From {
		v.first[demux.Audio] = min(v.first[demux.Audio], e.From)
	}
	if e.Silent() && (e.Decoded() || filler.Contains(e.From+e.Len()/2)) {
		v.silent += e.Len()
	}
	if e.Decoded() {
		if m.edge, v.heard = new(e.Edge()), true; before != nil && before.Clicks(*m.edge) {
			v.clicks++
		}
	}
}

// hush takes a hole in the sound.
func (m *Meter) hush(hole clock.Span) {
	if s := m.owner(demux.Audio, hole.From); s != nil {
		if s.viewing.silent += hole.Len(); m.edge != nil && m.edge.Clicks(player.Edge{}) {
			s.viewing.clicks++
		}
	}
	m.edge = new(player.Edge)
}

// describeViewing fills in the figures that follow a switch's latency.
func (s *measurement) describeViewing(out *Switch, latency clock.Ticks) {
	v, video, audio := s.viewing, s.Point.Streams[demux.Video], s.Point.Streams[demux.Audio]
	if first := v.first[demux.Video]; first < clock.Never {
		l := lapper{latency}
		since := func(instant clock.Ticks) float64 { return l.to(min(instant, first) - video.Switch) }
		out.Waits = &Waits{since(v.clock), since(v.entry), since(first)}
		out.FirstPicture = new(l.at.Milliseconds())
	}
	if first := v.first[demux.Audio]; first < clock.Never {
		out.FirstSound = new((first - audio.Switch).Milliseconds())
	}
	if out.FirstPicture != nil && out.FirstSound != nil {
		// An ad's sound begins with an audio frame, wherever its first picture falls.
		early := v.lateness
		if s.Ad != decision.Default {
			early += video.Filler.To - audio.Filler.To
		}
		out.LipSync, out.LipSyncGrade = new(early.Milliseconds()), gradeLipSync(early.Milliseconds())
	}
	if v.heard {
		out.Clicks = new(v.clicks)
	}
	if out.Compared = v.compared; v.squaredError > 0 {
		out.PSNR = new(math.Round(-1000*math.Log10(v.squaredError/float64(v.compared))) / 100)
	}
}
