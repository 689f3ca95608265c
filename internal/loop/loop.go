// Package loop plays multiplexes over and over, as if they had no end: clocks,
// time stamps, cues, triggers and continuity counters all run on.
//
// A survey reads each multiplex once, to find how long its content lasts. That
// is the period. Transmission takes longer than that, so at each seam one lap's
// tail is multiplexed with the next lap's head. docs/playout.md is the manual.
package loop

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// A Loop is a set of multiplexes that repeat together.
type Loop struct {
	// Period is the length of a lap, in every multiplex.
	Period clock.Ticks
	// Warnings say what cannot be seamless.
	Warnings []string

	surveys map[ts.RF]*survey
}

// New reads each multiplex to its end. Each function of open gives a fresh
// reading from the start, or nil if there can be none.
func New(ctx context.Context, open map[ts.RF]func() tuner.Multiplex) (*Loop, error) {
	if len(open) == 0 {
		return nil, errors.New("there is nothing to loop")
	}
	l := &Loop{surveys: map[ts.RF]*survey{}}
	var surveys []*survey
	group, ctx := errgroup.WithContext(ctx)
	for _, rf := range slices.Sorted(maps.Keys(open)) {
		s := &survey{open: open[rf], streams: map[ts.PID]*stream{}}
		if len(open) > 1 {
			s.name = fmt.Sprintf("RF %d: ", rf)
		}
		l.surveys[rf], surveys = s, append(surveys, s)
		group.Go(func() error { return s.run(ctx) })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if l.Period, l.Warnings = choosePeriod(surveys); l.Period < minPeriod {
		return nil, fmt.Errorf("the source lasts %v, and a loop needs %v", l.Period, minPeriod)
	}
	for _, s := range surveys {
		s.cutTables(l.Period)
		l.Warnings = append(l.Warnings, s.warnings()...)
	}
	return l, nil
}

// Play returns a reading of one multiplex that never ends, or nil if there is
// none on rf. Readings are independent, and may be used at the same time. One
// that is asked for a distant instant does not work through the laps before it.
func (l *Loop) Play(rf ts.RF) tuner.Multiplex {
	if s := l.surveys[rf]; s != nil {
		return newPlayer(s, l.Period)
	}
	return nil
}
