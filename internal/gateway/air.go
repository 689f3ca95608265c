package gateway

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// sliceLength is how often each client's box is run, and its stream written.
	sliceLength = 40 * clock.Millisecond
	// runUp is how far in the past a client begins. It passes tables and a random
	// access point at once, and gives the client's player something to buffer.
	runUp = 2 * clock.Second
)

// A slice is a stretch of all the multiplexes. Each leads to the next, so a client holds on
// to just what it has yet to play. Nothing in it changes once it is ready.
type slice struct {
	ready chan struct{}
	clock.Span
	packets map[ts.RF][]arrival // without the null ones
	next    *slice              // nil after the last
}

type arrival struct {
	ts.Packet
	at clock.Ticks
}

func newSlice(from clock.Ticks) *slice {
	return &slice{ready: make(chan struct{}), Span: clock.Span{From: from, To: from + sliceLength}, packets: map[ts.RF][]arrival{}}
}

// An airing is one playing of the source, in real time, for all the clients together.
type airing struct {
	mu     sync.Mutex
	oldest *slice // that a new client begins with; nil once it is over
	latest clock.Ticks
}

// join returns the slice that a new client begins with, or nil if the airing is over.
func (a *airing) join() *slice {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.oldest
}

func (a *airing) now() clock.Ticks {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.latest
}

// play cuts the multiplexes into slices until they end or ctx is done. Now tells the time.
func (a *airing) play(ctx context.Context, multiplexes map[ts.RF]tuner.Multiplex, now func() clock.Ticks) (err error) {
	var cutters []*cutter
	for rf, m := range multiplexes {
		cutters = append(cutters, &cutter{rf: rf, mux: m})
	}
	for s := a.join(); s != nil; s = s.next {
		more := false
		for _, c := range cutters {
			if c.cut(s); c.err == nil {
				more = true
			} else if !errors.Is(c.err, io.EOF) {
				err = c.err
			}
		}
		select {
		case <-time.After((s.To - now()).Duration()):
		case <-ctx.Done():
		}
		if more && err == nil && ctx.Err() == nil {
			s.next = newSlice(s.To)
		}
		a.publish(s)
	}
	return err
}

func (a *airing) publish(s *slice) {
	a.mu.Lock()
	defer a.mu.Unlock()
	close(s.ready)
	if a.latest = s.To; s.next == nil {
		a.oldest = nil
	} else if s.To-a.oldest.From > runUp {
		a.oldest = a.oldest.next
	}
}

// A cutter reads one multiplex, and keeps in hand the first packet past a slice.
type cutter struct {
	rf     ts.RF
	mux    tuner.Multiplex
	packet *ts.Packet
	at     clock.Ticks
	size   int // of the last slice
	err    error
}

func (c *cutter) cut(s *slice) {
	packets := make([]arrival, 0, c.size+c.size/4)
	for ; c.err == nil && c.at < s.To; c.packet, c.at, c.err = c.mux.Next(0) {
		if c.packet != nil && c.packet.PID() != ts.NullPID {
			packets = append(packets, arrival{*c.packet, c.at})
		}
	}
	s.packets[c.rf], c.size = packets, len(packets)
}

// A tap is one client's view of one multiplex, a slice at a time.
type tap struct {
	rest  []arrival
	end   clock.Ticks // of the slice
	ended bool        // it is the last
}

// Next implements [tuner.Multiplex]. After a slice's last packet comes a null one, at the start of the next.
func (t *tap) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for len(t.rest) > 0 {
		a := &t.rest[0]
		if t.rest = t.rest[1:]; a.at >= from {
			return &a.Packet, a.at, nil
		}
	}
	if t.ended {
		return nil, 0, io.EOF
	}
	return &ts.Null, t.end, nil
}

// Sift implements [tuner.Sifter].
func (t *tap) Sift(wanted *ts.PIDSet, until clock.Ticks) {
	rest := t.rest
	for len(rest) > 1 && !wanted[rest[0].PID()] && rest[0].at < until {
		rest = rest[1:]
	}
	t.rest = rest
}
