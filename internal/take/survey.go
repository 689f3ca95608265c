package take

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/report"
)

const (
	surveyStep = 100 * clock.Millisecond
	// A survey that is further than comfortable ahead of the playhead leaves
	// the processor to the pictures for rest times as long as it works.
	comfortable = 4 * clock.Second
	rest        = 1
	// publishEvery is how often a survey makes its chart known.
	publishEvery = 40 * time.Millisecond
)

// A Rig is a box with a meter on it. It belongs to one goroutine.
type Rig interface {
	Attach(event.View)
	Now() clock.Ticks
	// RunUntil runs up to an instant, and reports whether there is more to come.
	RunUntil(clock.Ticks) (more bool, err error)
	// Settled returns the switches, from an index on, that have their verdicts.
	Settled(from int) []report.Switch
}

// A Survey charts a run.
type Survey struct {
	rig       Rig
	charter   charter
	published time.Time
	chart     atomic.Pointer[Chart]
	playhead  atomic.Int64
}

// NewSurvey returns a Survey of a Rig that has not yet run.
func NewSurvey(rig Rig) *Survey {
	s := &Survey{rig: rig}
	s.chart.Store(new(Chart))
	rig.Attach(s.charter.view)
	return s
}

// Run runs the Rig to its end, or until ctx is done.
func (s *Survey) Run(ctx context.Context) {
	for more := true; more && ctx.Err() == nil; {
		began := time.Now()
		var err error
		more, err = s.rig.RunUntil(s.rig.Now() + surveyStep)
		more = more && err == nil
		if s.Note(more, err); s.rig.Now() > clock.Ticks(s.playhead.Load())+comfortable {
			time.Sleep(rest * time.Since(began))
		}
	}
}

// Note is for whoever runs the Rig in the place of Run, to call after each step.
func (s *Survey) Note(more bool, err error) {
	if more && time.Since(s.published) < publishEvery {
		return
	}
	c := &s.charter
	c.moveEnd()
	// The last verdicts can still change, if harm runs on into the next switch.
	from := max(len(c.Switches)-2, 0)
	c.Reached, c.Ended, c.Err, c.Switches = s.rig.Now(), !more, err, append(c.Switches[:from], s.rig.Settled(from)...)
	s.chart.Store(c.clone())
	s.published = time.Now()
}

// Chart returns the run so far, and has the Survey hurry if that is not well past a playhead.
// Any goroutine may call it.
func (s *Survey) Chart(playhead clock.Ticks) *Chart {
	s.playhead.Store(int64(playhead))
	return s.chart.Load()
}
