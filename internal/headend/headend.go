// Package headend turns a scenario into multiplexes that are conditioned by
// SCTE 138. docs/conditioning.md explains the timing.
//
// It works in four steps: lay out services and PIDs, place each break on the
// grids of pictures and audio frames, encode the pieces in between, and give
// the multiplexer a window of transmission time for every access unit.
package headend

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// Options say how pieces are made.
type Options struct {
	Cache piece.Cache
	// Progress, if set, is told how many of the pictures to encode are done.
	Progress func(done, total int)
	// SignalsOnly makes no pieces: the multiplexes carry only tables, clocks and signalling.
	SignalsOnly bool
}

// A Headend can transmit one scenario's multiplexes, any number of times.
type Headend struct {
	Manifest plant.Manifest
	Warnings []string
	Media    []Usage
	Stock    *Stock // nil if the scenario has no stored ads

	scenario    *scenario.Scenario
	signalsOnly bool
	cast        *casting
	grid        grid
	multiplexes []*multiplex
	feeds       map[int]*feed.Feed // by channel number
	pieces      map[recipe]*piece.Piece
}

// New plans and encodes a scenario, and proves that it can be multiplexed.
// It completes s from its captures. Close the result to release its pieces.
func New(ctx context.Context, s *scenario.Scenario, opts Options) (*Headend, error) {
	h := newHeadend(s)
	if h.signalsOnly = opts.SignalsOnly; h.signalsOnly && s.Trigger == signalling.ByCountdown {
		s.Trigger = signalling.BySTC // the marks would ride in the pieces, and these name the same points
	}
	err := h.plan(ctx, opts.Cache)
	if err == nil && !h.signalsOnly {
		if err = h.encode(ctx, opts); err == nil {
			err = h.verify(ctx)
		}
	}
	if err == nil && len(s.Stored) > 0 {
		err = h.addStock(ctx, opts)
	}
	if err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

func newHeadend(s *scenario.Scenario) *Headend {
	return &Headend{scenario: s, feeds: map[int]*feed.Feed{}, pieces: map[recipe]*piece.Piece{}}
}

func (h *Headend) makeGrid() (err error) {
	if h.cast, err = newCasting(h.scenario, h.feeds); err == nil {
		h.grid, err = newGrid(h.scenario, h.cast.audio, h.feeds)
	}
	return h.scenario.Blame(err)
}

// plan does all that needs no encoding, so that a mistake is reported at once.
func (h *Headend) plan(ctx context.Context, cache piece.Cache) (err error) {
	s := h.scenario
	if err := h.openCaptures(ctx, cache.Dir); err != nil {
		return err
	}
	if err := h.makeGrid(); err != nil {
		return err
	}
	for i := range s.Channels {
		if err := h.cuedBreaks(&s.Channels[i]); err != nil {
			return err
		}
	}
	if err := h.admitFaults(); err != nil {
		return err
	}
	if err := h.layOut(); err != nil {
		return err
	}
	h.flawRecipes()
	for _, m := range h.multiplexes {
		if err := h.checkCapacity(m); err != nil {
			return err
		}
		h.Manifest.Multiplexes = append(h.Manifest.Multiplexes, plant.Multiplex{RF: m.rf, File: fmt.Sprintf("rf%d.ts", m.rf), Rate: m.rate})
	}
	h.Manifest.Targeting, h.Manifest.Trigger = s.Targeting, s.Trigger
	if s.Gap < scenario.MinGap {
		h.warnf("a Gap of %v is shorter than the %v that SCTE 138, 9.3 requires", s.Gap, scenario.MinGap)
	}
	for _, rf := range slices.Sorted(maps.Keys(s.Rates)) {
		if !slices.ContainsFunc(h.multiplexes, func(m *multiplex) bool { return m.rf == rf }) {
			h.warnf("RF %d is listed under multiplexes, but carries nothing", rf)
		}
	}
	if h.signalsOnly {
		return nil
	}
	h.Media, err = h.cast.measure(ctx, cache)
	for i, u := range h.Media {
		if u.role.carried {
			h.Media[i].Changes = h.recutChanges(u.role)
		}
	}
	return err
}

// recipes yields the recipe of every run, once each.
func (h *Headend) recipes(yield func(recipe) bool) {
	seen := map[recipe]bool{}
	for _, m := range h.multiplexes {
		for _, t := range m.tracks {
			for _, r := range t.runs {
				if !seen[r.recipe] && !yield(r.recipe) {
					return
				}
				seen[r.recipe] = true
			}
		}
	}
}

func (h *Headend) warnf(format string, args ...any) {
	if w := fmt.Sprintf(format, args...); !slices.Contains(h.Warnings, w) {
		h.Warnings = append(h.Warnings, w)
	}
}

// Open starts one of the Manifest's multiplexes from its beginning.
func (h *Headend) Open(rf ts.RF) *mux.Mux {
	m := h.multiplex(rf)
	streams := m.tableStreams()
	for _, t := range m.tracks {
		s := mux.Stream{PID: t.pid, PCR: t.pcr, Timebase: t.timebase, Buffer: t.plan.Buffer}
		if !h.signalsOnly {
			s.Next = h.units(m, t)
		}
		streams = append(streams, t.hasten(s))
	}
	return mux.New(m.rate, m.length, streams)
}

// Files returns the stream that goes in each of the Manifest's files, in its order.
func (h *Headend) Files() (streams []tuner.Multiplex) {
	for _, m := range h.multiplexes {
		streams = append(streams, h.Open(m.rf))
	}
	if h.Stock != nil {
		streams = append(streams, h.Stock.Files()...)
	}
	return streams
}

// Close releases the pieces, the captures and the Stock.
func (h *Headend) Close() {
	for _, p := range h.pieces {
		_ = p.Close() // it was only read
	}
	for _, f := range h.feeds {
		f.Close()
	}
	if h.Stock != nil {
		h.Stock.Close()
	}
}

var kinds = []codec.Kind{codec.Video, codec.Audio}
