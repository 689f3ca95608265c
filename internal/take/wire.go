package take

import (
	"context"
	"slices"
	"sort"
	"sync"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// tapMemory is how much of a live multiplex is kept to be looked at.
const tapMemory = 60 * clock.Second

// A Mark is one packet on the wire.
type Mark struct {
	At             clock.Ticks
	PID            ts.PID
	Payload, Start bool
}

// A Wire is the packets of a source's multiplexes, without their contents. Any goroutine may use it.
type Wire struct {
	mu    sync.Mutex
	marks map[ts.RF][]Mark
}

// Marks returns the packets in a span. They must not be changed.
func (w *Wire) Marks(rf ts.RF, during clock.Span) []Mark {
	w.mu.Lock()
	defer w.mu.Unlock()
	marks := w.marks[rf]
	after := func(t clock.Ticks) int { return sort.Search(len(marks), func(i int) bool { return marks[i].At >= t }) }
	return slices.Clip(marks[after(during.From):after(during.To)])
}

func (w *Wire) add(rf ts.RF, p *ts.Packet, at clock.Ticks) {
	if p.PID() == ts.NullPID {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.marks == nil {
		w.marks = map[ts.RF][]Mark{}
	}
	marks := w.marks[rf]
	for len(marks) > 0 && marks[0].At < at-tapMemory {
		marks = marks[1:]
	}
	marks = append(marks, Mark{at, p.PID(), p.HasPayload(), p.UnitStart()})
	w.marks[rf] = marks
}

// Read takes a span of some multiplexes.
func (w *Wire) Read(ctx context.Context, multiplexes map[ts.RF]tuner.Multiplex, during clock.Span) {
	for rf, m := range multiplexes {
		// The box meets any error too, and reports it.
		for p, at, err := m.Next(during.From); err == nil && at < during.To && ctx.Err() == nil; p, at, err = m.Next(during.From) {
			w.add(rf, p, at)
		}
	}
}

// Tap returns a multiplex that cannot be read twice, with the Wire taking what is read of it.
func (w *Wire) Tap(rf ts.RF, m tuner.Multiplex) tuner.Multiplex { return tap{m, w, rf} }

type tap struct {
	tuner.Multiplex
	wire *Wire
	rf   ts.RF
}

func (t tap) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	p, at, err := t.Multiplex.Next(from)
	if err == nil {
		t.wire.add(t.rf, p, at)
	}
	return p, at, err
}
