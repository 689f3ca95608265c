package engine

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
)

// A Stage is one part of a switch's latency.
type Stage int

// The stages, in their order.
const (
	TriggerStage  Stage = iota // from the switch point until the engine acts
	DecisionStage              // on the way to an ad
	TuneStage
	JoinStage   // from asking a network for a multiplex until its first packet
	TablesStage // waiting for the PAT and the PMT
	KeyStage
	RestartStage // of the decoders
	RegisterStage
	DiskStage
	FetchStage // from asking a server for an ad until its first picture has come

	stageCount
)

// Stages is the time spent in each Stage.
type Stages [stageCount]clock.Ticks

// Delays are those of a box's stages that the engine waits out itself. The key
// and the restart are needed only at Level 0.
type Delays struct{ Trigger, Decision, Key, Restart clock.Delay }

// A stopwatch shares out all the time since a Signaled Switch Point.
type stopwatch struct {
	signal, at clock.Ticks
	stages     Stages
}

func startAt(signal clock.Ticks) stopwatch { return stopwatch{signal: signal, at: signal} }

// lap gives a stage the time until an instant.
func (w *stopwatch) lap(s Stage, until clock.Ticks) {
	w.stages[s] += max(until-w.at, 0)
	w.at = max(w.at, until)
}

// wait spends some time in a stage and then goes on, unless another switch has begun.
func (e *Engine) wait(w *stopwatch, s Stage, d clock.Ticks, then func()) {
	done := e.current(func() {
		w.lap(s, e.cfg.Clock.Now())
		then()
	})
	if d > 0 {
		e.cfg.Clock.After(d, done)
	} else {
		done()
	}
}

// current returns a function that does nothing once the present switch has been given up.
func (e *Engine) current(step func()) func() {
	begun := e.switches
	return func() {
		if e.switches == begun {
			step()
		}
	}
}

// think returns how long the box takes to act on a switch point, and then to choose an ad.
func (e *Engine) think(ad string) (trigger, choice clock.Ticks) {
	if trigger = e.cfg.Delays.Trigger.Draw(); ad != decision.Default {
		choice = e.cfg.Delays.Decision.Draw()
	}
	return trigger, choice
}
