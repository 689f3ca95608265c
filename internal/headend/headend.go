// Package headend turns a scenario into multiplexes that are conditioned by
// SCTE 138. docs/conditioning.md explains the timing.
//
// It works in four steps: lay out services and PIDs, place each break on the
// grids of pictures and audio frames, encode the pieces in between, and give
// the multiplexer a window of transmission time for every access unit.
package headend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Options say how pieces are made.
type Options struct {
	Cache piece.Cache
	// Progress, if set, is told how many of the pictures to encode are done.
	Progress func(done, total int)
}

// A Headend can transmit one scenario's multiplexes, any number of times.
type Headend struct {
	Manifest plant.Manifest
	Warnings []string
	Media    []Usage

	scenario    *scenario.Scenario
	cast        *casting
	grid        grid
	multiplexes []*multiplex
	pieces      map[recipe]*piece.Piece
}

// New plans and encodes a scenario, and proves that it can be multiplexed.
// Close the result to release its pieces.
func New(ctx context.Context, s *scenario.Scenario, opts Options) (*Headend, error) {
	h, err := plan(ctx, s, opts.Cache)
	if err != nil {
		return nil, err
	}
	if err = h.encode(ctx, opts); err == nil {
		err = h.verify(ctx)
	}
	if err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

// plan does all that needs no encoding, so that a mistake is reported at once.
func plan(ctx context.Context, s *scenario.Scenario, cache piece.Cache) (*Headend, error) {
	cast, err := newCasting(s)
	if err != nil {
		return nil, s.Blame(err)
	}
	g, err := newGrid(s, cast.audio)
	if err != nil {
		return nil, s.Blame(err)
	}
	h := &Headend{scenario: s, cast: cast, grid: g, pieces: map[recipe]*piece.Piece{}}
	if err := h.layOut(cast); err != nil {
		return nil, err
	}
	for _, m := range h.multiplexes {
		if err := h.checkCapacity(m); err != nil {
			return nil, err
		}
		h.Manifest.Multiplexes = append(h.Manifest.Multiplexes, plant.Multiplex{RF: m.rf, File: fmt.Sprintf("rf%d.ts", m.rf), Rate: m.rate})
	}
	h.Manifest.Households, h.Manifest.Trigger = s.Households, s.Trigger
	if s.Gap < minGap {
		h.warnf("a Gap of %v is shorter than the %v that SCTE 138, 9.3 requires", s.Gap, minGap)
	}
	for _, rf := range slices.Sorted(maps.Keys(s.Rates)) {
		if !slices.ContainsFunc(h.multiplexes, func(m *multiplex) bool { return m.rf == rf }) {
			h.warnf("RF %d is listed under multiplexes, but carries nothing", rf)
		}
	}
	h.Media, err = cast.measure(ctx, cache)
	return h, err
}

func (h *Headend) warnf(format string, args ...any) {
	if w := fmt.Sprintf(format, args...); !slices.Contains(h.Warnings, w) {
		h.Warnings = append(h.Warnings, w)
	}
}

// verify runs the multiplexer dry, so that it cannot fail once it is on the air.
func (h *Headend) verify(ctx context.Context) error {
	var group sync.WaitGroup
	errs := make([]error, len(h.multiplexes))
	for i, m := range h.multiplexes {
		group.Go(func() {
			errs[i] = h.Open(m.rf).Verify(ctx)
			if late, ok := errors.AsType[*mux.LateError](errs[i]); ok {
				errs[i] = h.scenario.Origin("video.bitrate").Errorf(
					"RF %d is over-full at its peak: %w; lower video.bitrate, or carry fewer services there", m.rf, late)
			}
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}

// Open starts one of the Manifest's multiplexes from its beginning.
func (h *Headend) Open(rf ts.RF) *mux.Mux {
	m := h.multiplex(rf)
	streams := m.tableStreams()
	for _, t := range m.tracks {
		streams = append(streams, mux.Stream{PID: t.pid, PCR: t.pcr, Timebase: t.timebase, Buffer: t.plan.Buffer, Next: h.units(m, t)})
	}
	return mux.New(m.rate, h.grid.end(), streams)
}

// Close releases the pieces.
func (h *Headend) Close() {
	for _, p := range h.pieces {
		_ = p.Close() // it was only read
	}
}

var kinds = []codec.Kind{codec.Video, codec.Audio}
