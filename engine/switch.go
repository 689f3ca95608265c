package engine

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
)

// backstopGrace is how long a box waits past the switch point that it expects
// before it goes home untriggered. A head-end need not send every set with the
// same lead.
const backstopGrace = 45 * clock.Millisecond

// A Point is a pair of Signaled Switch Points, in virtual time.
type Point struct {
	Level   Level
	Streams [2]Timing   // indexed by demux.Video and demux.Audio
	Window  clock.Ticks // how long the Gap or Filler is transmitted

	closes bool // it ends the break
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

// A pendingLoad is a register that is waiting for its switch point.
type pendingLoad struct {
	timer *clock.Timer
	load  func(signal clock.Ticks)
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
	e.land(to, p)
	if trigger, choice := e.think(ad); retune {
		w := new(startAt(p.First()))
		e.wait(w, TriggerStage, trigger, func() { e.wait(w, DecisionStage, choice, func() { e.retune(to, w) }) })
	} else {
		e.swap(s, trigger, choice)
	}
}

// retune performs a Level 0 Switch (SCTE 138, A.3.3).
func (e *Engine) retune(to Place, w *stopwatch) {
	e.cfg.Demux.Clear()
	e.tuned = to.RF
	e.cfg.Tuner.Tune(to.RF, e.current(func() {
		w.lap(TuneStage, e.cfg.Clock.Now()-e.cfg.Tuner.JoinTime())
		w.lap(JoinStage, e.cfg.Clock.Now())
		e.cfg.Tuner.Prepare(e.home.RF)
		if !e.cfg.ReadsTables {
			e.join(to, to.Service, w)
			return
		}
		var listed demux.Service
		join := e.current(func() { e.join(to, listed, w) })
		e.cfg.Demux.WatchProgram(to.Program, func(s demux.Service) {
			e.cfg.Demux.WatchProgram(to.Program, nil)
			listed = s
			join()
		})
	}))
}

// join fills the registers once the tuner has locked and the PIDs are known.
func (e *Engine) join(to Place, s demux.Service, w *stopwatch) {
	w.lap(TablesStage, e.cfg.Clock.Now())
	e.cfg.Demux.FollowClock(to.PCR)
	e.cfg.Demux.WatchCues(s.Cues)
	if to == e.home {
		e.cfg.Demux.WatchProgram(to.Program, e.followPMT)
	}
	e.wait(w, KeyStage, e.cfg.Delays.Key.Draw(), func() {
		e.wait(w, RestartStage, e.cfg.Delays.Restart.Draw(), func() {
			for r, stream := range s.Streams {
				e.load(demux.Register(r), stream, *w)
			}
		})
	})
}

// swap performs a Level 1 Switch (SCTE 138, A.4.3): each register is loaded at
// its own switch point. The clock and the Trigger Signals stay where they are.
func (e *Engine) swap(s Switching, trigger, choice clock.Ticks) {
	chosen := e.cfg.Clock.Now() + trigger + choice
	for r, timing := range s.Point.Streams {
		if reg := demux.Register(r); s.Moves[r] {
			e.schedule(reg, timing.Switch, func(signal clock.Ticks) {
				w := new(startAt(signal))
				e.wait(w, TriggerStage, trigger, func() {
					e.wait(w, DecisionStage, chosen-e.cfg.Clock.Now(), func() { e.load(reg, s.To.Streams[r], *w) })
				})
			})
		}
	}
}

func (e *Engine) schedule(r demux.Register, at clock.Ticks, load func(signal clock.Ticks)) {
	e.pending[r].timer.Stop()
	e.pending[r] = pendingLoad{load: load, timer: e.cfg.Clock.At(at, func() {
		e.pending[r] = pendingLoad{}
		load(at)
	})}
}

func (e *Engine) load(r demux.Register, s demux.Stream, w stopwatch) {
	e.cfg.Demux.Load(r, s, e.current(func() {
		if w.lap(RegisterStage, e.cfg.Clock.Now()); r != demux.Trigger {
			e.cfg.Log.Emit(Connected{r, w.signal, w.stages})
		}
	}))
}

// setBackstop brings the box home if it never hears the trigger for p.
func (e *Engine) setBackstop(p Point) {
	e.planned = p
	e.backstop = e.cfg.Clock.At(p.First()+backstopGrace, func() {
		e.cfg.Log.Warnf("no trigger ended %s; the box went home when the ad's time was up", e.ad)
		e.goHome(p, "the box came back when the ad's time was up")
	})
}

// goHome returns at a point for which no content set is armed.
func (e *Engine) goHome(p Point, how string) {
	e.cfg.Log.Emit(Triggered{p})
	e.switchTo(decision.Default, e.home, p)
	e.endBreak(how)
}

func (e *Engine) endBreak(how string) {
	if e.inBreak != nil {
		e.inBreak.Return(how)
		e.inBreak = nil
	}
}

func (e *Engine) cancelSwitch() {
	e.switches++
	e.backstop.Stop()
	for _, p := range e.pending {
		p.timer.Stop()
	}
	e.pending = [2]pendingLoad{}
}
