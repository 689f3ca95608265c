// Package live receives multiplexes from a network, and gives their packets the
// times at which they would have arrived without its jitter. docs/live.md has the method.
//
// A Feed's virtual time is the wall clock's, counted from the first packet. It is
// the only place where the two meet: the box behind it is the one that plays files.
package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/endpoint"
)

// A Cable is the feeds that one box can tune to, and the clock that they share.
type Cable struct {
	ctx   context.Context //nolint:containedctx // a Multiplex's Next takes none
	stop  context.CancelCauseFunc
	cfg   Config
	feeds []*Feed

	mu            sync.Mutex
	first, latest time.Time // when anything arrived
	asked         time.Time // when a feed was first joined
}

// Config adjusts a Cable. Its functions are called from the goroutines that read the feeds.
type Config struct {
	Timeout time.Duration // a silence of all the feeds that ends them; 0 for none
	// Waiting is told what to check while nothing has ever come, and Warn of all trouble after that.
	Waiting, Warn func(string)
}

// NewCable returns a Cable whose feeds all end when ctx is done, when one has been
// served to its end, or at the timeout. Close it afterwards.
func NewCable(ctx context.Context, cfg Config) *Cable {
	c := &Cable{cfg: cfg}
	c.ctx, c.stop = context.WithCancelCause(ctx)
	return c
}

// Add returns a Feed that has not been joined, or says why it could not be.
func (c *Cable) Add(from endpoint.Endpoint) (*Feed, error) {
	f := &Feed{cable: c, from: from, stats: Stats{URL: from.String()}}
	if f.receive = f.download; from.URL == nil {
		socket, err := newSocket(from)
		if err != nil {
			return nil, fmt.Errorf("%v: %w", from, endpoint.Cause(err))
		}
		f.receive = func(ctx context.Context, q *queue) { socket.receive(ctx, q, f) }
	}
	c.feeds = append(c.feeds, f)
	return f, nil
}

// Stop ends every feed. Any goroutine may call it.
func (c *Cable) Stop() { c.stop(nil) }

// Close leaves every feed. Nothing may be reading them.
func (c *Cable) Close() {
	c.stop(nil)
	for _, f := range c.feeds {
		f.Leave()
	}
}

// Complete reports whether a feed has been served to its end.
func (c *Cable) Complete() bool { return errors.Is(context.Cause(c.ctx), io.EOF) }

// Stats returns what has become of each feed so far. Any goroutine may call it.
func (c *Cable) Stats() (all []Stats) {
	for _, f := range c.feeds {
		f.count(func(s *Stats) { all = append(all, *s) })
	}
	return all
}

// hear notes that something has arrived, and returns the time.
func (c *Cable) hear() clock.Ticks {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.latest = time.Now(); c.first.IsZero() {
		c.first = c.latest
	}
	return clock.FromDuration(c.latest.Sub(c.first))
}

// Now returns the time. Any goroutine may call it.
func (c *Cable) Now() clock.Ticks {
	now, _ := c.now()
	return now
}

// now returns the time, which stands at 0 until something has arrived.
func (c *Cable) now() (now clock.Ticks, begun bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.first.IsZero() {
		return 0, false
	}
	return clock.FromDuration(time.Since(c.first)), true
}

// busy reports whether anything is arriving, on any feed.
func (c *Cable) busy() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Since(c.latest) < maxJitter
}

func (c *Cable) ask() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.asked.IsZero() {
		c.asked = time.Now()
	}
}

// expire ends the feeds if all have been silent for too long, and reports whether it did.
func (c *Cable) expire() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if limit := c.cfg.Timeout; limit == 0 || time.Since(c.asked) < limit || time.Since(c.latest) < limit || c.ctx.Err() != nil {
		return false
	}
	c.stop(nil)
	return true
}
