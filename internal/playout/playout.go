// Package playout sends multiplexes over UDP or RTP in real time. Unlike the
// box, it goes by the wall clock. docs/playout.md is the manual.
package playout

import (
	"context"
	"fmt"
	"time"

	"github.com/stb-sim/stb-sim/clock"
)

const (
	// After a stall, maxBurst is made up at once and the rest at catchUp times
	// the true rate, so as not to overrun a receiver's buffer.
	maxBurst = 20 * clock.Millisecond
	catchUp  = 2
	// maxNap is how long a cancellation may go unnoticed.
	maxNap = 50 * clock.Millisecond
)

// A Clock is monotonic time, from when sending begins.
type Clock interface {
	Now() clock.Ticks
	// Sleep may return early or late.
	Sleep(d clock.Ticks)
}

// WallClock returns real time, which begins when it is first read.
func WallClock() Clock { return new(wall) }

type wall struct{ start time.Time }

func (w *wall) Now() clock.Ticks {
	if w.start.IsZero() {
		w.start = time.Now()
	}
	return clock.FromDuration(time.Since(w.start))
}

func (*wall) Sleep(d clock.Ticks) { sleep(d.Duration()) }

// A Result is how a playout went. Each Stream has its own counts.
type Result struct {
	// Sent is the time in the multiplexes of the last datagram.
	Sent clock.Ticks
	// Lateness is the most by which a datagram left after it was due.
	Lateness clock.Ticks
}

// Play sends the streams against one clock, each datagram when its last packet
// is due. It returns when all have ended, at the instant until, or when ctx is
// done. None of those is an error.
func Play(ctx context.Context, c Clock, streams []*Stream, until clock.Ticks) (r Result, err error) {
	for _, s := range streams {
		if err := s.fill(); err != nil {
			return r, err
		}
	}
	var leave clock.Ticks // when the next datagram may, which is later than it is due after a stall
	for {
		s := soonest(streams)
		if s == nil || s.due > until {
			return r, nil
		}
		leave = max(s.due, leave+(s.due-r.Sent)/catchUp)
		now := c.Now()
		for ; now < leave && ctx.Err() == nil; now = c.Now() {
			c.Sleep(min(leave-now, maxNap))
		}
		if ctx.Err() != nil {
			return r, nil
		}
		leave, r.Sent, r.Lateness = max(leave, now-maxBurst), s.due, max(r.Lateness, now-s.due)
		if err := s.send(); err != nil {
			return r, fmt.Errorf("nothing can be sent: %w", err)
		}
		if err := s.fill(); err != nil {
			return r, err
		}
	}
}

func soonest(streams []*Stream) (first *Stream) {
	for _, s := range streams {
		if s.packets > 0 && (first == nil || s.due < first.due) {
			first = s
		}
	}
	return first
}
