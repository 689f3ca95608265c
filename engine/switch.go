package engine

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
)

// backstopGrace is how long a box waits past the switch point that it expects
// before it goes home untriggered. Switch points follow the audio frames, so
// one may fall up to a frame later than the pictures suggest.
const backstopGrace = 45 * clock.Millisecond

// A Point is a pair of Signaled Switch Points, in virtual time.
type Point struct {
	Level   Level
	Streams [2]Timing   // indexed by demux.Video and demux.Audio
	Window  clock.Ticks // how long the Gap or Filler is transmitted

	end    clock.Ticks // when the pictures of the set that opens here end
	closes bool
}

// Timing places a switch in one elementary stream.
type Timing struct {
	// Switch is the Signaled Switch Point, in transmission time.
	Switch clock.Ticks
	// Filler is the presentation time between the old content and the new. At
	// Level 1 it is an instant.
	Filler clock.Span
}

// First returns the earlier of the two switch points.
func (p Point) First() clock.Ticks {
	return min(p.Streams[demux.Video].Switch, p.Streams[demux.Audio].Switch)
}

// following estimates the point at the end of the set that p opens.
func (p Point) following() Point {
	shift := p.end - p.Streams[demux.Video].Filler.From
	for r, t := range p.Streams {
		p.Streams[r] = Timing{t.Switch + shift, clock.Span{From: t.Filler.From + shift, To: t.Filler.To + shift}}
	}
	return p
}

// switchTo takes the box to an ad, or home.
func (e *Engine) switchTo(ad string, to Place, p Point) {
	e.cancelSwitch()
	s := Switching{Point: p, Ad: ad, From: e.at, To: to}
	// Between multiplexes only a retune will do, whatever the trigger says.
	retune := e.at != to && (p.Level == Level0 || to.RF != e.at.RF)
	for _, r := range []demux.Register{demux.Video, demux.Audio} {
		s.Moves[r] = retune || to.Streams[r] != e.at.Streams[r]
	}
	e.ad, e.at = ad, to
	e.cfg.Log.Emit(s)
	if retune {
		e.retune(to)
	} else {
		e.swap(s)
	}
	if ad != decision.Default {
		e.setBackstop(p.following())
	}
}

// retune performs a Level 0 Switch (SCTE 138, A.3.3).
func (e *Engine) retune(to Place) {
	e.cfg.Demux.Clear()
	e.cfg.Tuner.Tune(to.RF, func() {
		e.cfg.Demux.FollowClock(to.PCR)
		for r, stream := range to.Streams {
			e.load(demux.Register(r), stream)
		}
		if to == e.home {
			e.cfg.Demux.WatchProgram(to.Program, e.followPMT)
		}
	})
}

// swap performs a Level 1 Switch (SCTE 138, A.4.3): each register is loaded at
// its own switch point. The clock and the Trigger Signals stay where they are.
func (e *Engine) swap(s Switching) {
	for r, timing := range s.Point.Streams {
		if s.Moves[r] {
			e.pending[r] = e.cfg.Clock.At(timing.Switch, func() { e.load(demux.Register(r), s.To.Streams[r]) })
		}
	}
}

func (e *Engine) load(r demux.Register, s demux.Stream) {
	e.cfg.Demux.Load(r, s, func() {
		if r != demux.Trigger {
			e.cfg.Log.Emit(Connected{r})
		}
	})
}

// setBackstop brings the box home if it never hears the trigger for p.
func (e *Engine) setBackstop(p Point) {
	e.backstop = e.cfg.Clock.At(p.First()+backstopGrace, func() {
		e.cfg.Log.Warnf("no trigger ended %s; the box went home when the ad's time was up", e.ad)
		e.cfg.Log.Emit(Triggered{p})
		e.switchTo(decision.Default, e.home, p)
	})
}

func (e *Engine) cancelSwitch() {
	e.backstop.Stop()
	for _, timer := range e.pending {
		timer.Stop()
	}
}
