package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// beat is how often a feed with nothing to give moves the clock on.
	beat = 2 * time.Millisecond
	// maxJitter is the longest pause that a stream is taken to run on through.
	maxJitter = time.Second
	// complaint is how long a silence lasts before the user hears of it.
	complaint = 2 * time.Second
)

// Idle is the packet with which a Feed lets time pass while nothing arrives. It is
// a null packet, and can be told by its address from those that were received.
var Idle = new(ts.Null)

// A Feed is one multiplex on the network. It is a tuner.Multiplex and a tuner.Link,
// and belongs to one goroutine.
type Feed struct {
	cable   *Cable
	from    endpoint.Endpoint
	receive func(context.Context, *queue)

	queue    *queue // nil unless it is joined
	leave    func()
	heard    time.Time // when it was joined, or last gave something
	silent   bool      // and that has been reported
	obstacle error     // why, if that is known

	spell *spell
	ref   capture.Reference // that it was last paced by
	base  *clock.Base       // of that reference, if it is a PCR
	last  clock.Ticks       // the latest time that was given out

	mu    sync.Mutex
	stats Stats
}

// Join begins to receive, unless the Feed already does.
func (f *Feed) Join() {
	if f.queue != nil {
		return
	}
	f.cable.ask()
	f.count(func(s *Stats) { s.Joins++ })
	ctx, cancel := context.WithCancel(f.cable.ctx)
	var receiving sync.WaitGroup
	q := newQueue()
	receiving.Go(func() { f.receive(ctx, q) })
	f.queue, f.heard, f.silent, f.obstacle = q, time.Now(), false, nil
	f.leave = func() { cancel(); receiving.Wait() }
}

// Leave closes the socket, and drops what has not been read.
func (f *Feed) Leave() {
	if f.queue != nil {
		f.leave()
		f.queue, f.spell = nil, nil
	}
}

// Prefer names what to pace the Feed by, wherever it has that.
func (f *Feed) Prefer(ref capture.Reference) { f.ref = ref }

// Next implements tuner.Multiplex. While the stream runs it waits for the next
// packet's time to be known. Otherwise it gives [Idle] in step with the wall clock.
func (f *Feed) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for f.last = max(f.last, from); ; {
		if f.spell == nil {
			// Whatever comes from here on is later than this.
			now, begun := f.cable.now()
			c, err := f.await(beat)
			switch {
			case err != nil:
				return nil, 0, err
			case c.data == nil && (begun || f.queue == nil):
				f.last = max(f.last, now)
				return Idle, f.last, nil
			case c.data == nil:
				continue
			}
			f.queue.putBack(c)
			if f.spell, err = f.beginSpell(); err != nil {
				return nil, 0, err
			}
		}
		if p, at, ok := f.spell.next(); !ok {
			f.spell = nil
		} else if at >= from || !f.spell.begun() {
			f.last = max(f.last, at)
			return p, f.last, nil
		}
	}
}

// await returns the next bytes, or a chunk with none if they do not come in time.
func (f *Feed) await(within time.Duration) (chunk, error) {
	if f.queue == nil {
		time.Sleep(within)
		return chunk{}, f.ended()
	}
	for {
		c, ok := f.queue.take(f.cable.ctx, within)
		switch {
		case !ok:
			return c, f.endure()
		case c.data != nil:
			f.heard, f.silent, f.obstacle = time.Now(), false, nil
			return c, nil
		case errors.Is(c.err, io.EOF):
			f.cable.stop(io.EOF)
		case c.err != nil:
			f.obstacle = c.err
			return chunk{}, f.endure()
		default:
			f.warnf("%s", c.warning)
		}
	}
}

// ended returns io.EOF once the cable is closed.
func (f *Feed) ended() error {
	if f.cable.ctx.Err() != nil {
		return io.EOF
	}
	return nil
}

// endure reports a silence, and ends one that has gone on too long.
func (f *Feed) endure() error {
	if err := f.ended(); err != nil {
		return err
	}
	_, begun := f.cable.now()
	if status, ok := errors.AsType[endpoint.Status](f.obstacle); ok && !begun && status < http.StatusInternalServerError {
		return fmt.Errorf("%v: %w", f.from, status) // asking again would not help
	}
	if !f.silent && (f.obstacle != nil || time.Since(f.heard) > complaint) {
		if f.silent = true; begun {
			f.count(func(s *Stats) { s.Silences++ })
			f.warnf("nothing is arriving; %s", f.advice())
		} else {
			f.cable.cfg.Waiting(fmt.Sprintf("%v: nothing has come yet; %s", f.from, f.advice()))
		}
	}
	switch {
	case !f.cable.expire():
		return nil
	case !begun:
		return fmt.Errorf("%v: nothing came in %v (--timeout); %s", f.from, f.cable.cfg.Timeout, f.advice())
	}
	f.warnf("the run ends, since nothing has come for %v (--timeout)", f.cable.cfg.Timeout)
	return io.EOF
}

// advice says what to check when nothing comes.
func (f *Feed) advice() string {
	switch {
	case f.obstacle != nil:
		return f.obstacle.Error()
	case f.from.URL != nil:
		return "the server is connected and sends nothing"
	case f.from.Source.IsValid():
		return fmt.Sprintf("check that the sender's address is %v, that it sends to this address and port, the interface (?interface=NAME) and any firewall", f.from.Source)
	case isGroup(f.from):
		return "check that the sender is running, its group, port and TTL, the interface (?interface=NAME), IGMP on the switch, and any firewall"
	}
	return "check that the sender is running, that it sends to this address and port, and any firewall"
}

func (f *Feed) warnf(format string, args ...any) {
	f.cable.cfg.Warn(fmt.Sprintf("%v: ", f.from) + fmt.Sprintf(format, args...))
}

func (f *Feed) count(change func(*Stats)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change(&f.stats)
}
