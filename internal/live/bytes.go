package live

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// maxPeek is 3.4 s of a 256-QAM multiplex.
const maxPeek = 16 << 20

// Peek joins the Feed and returns what comes in its first stretch of some length,
// which is still there to be read afterwards.
func (f *Feed) Peek(length clock.Ticks) (head []byte, err error) {
	f.Join()
	for head == nil && err == nil {
		head, _, err = f.gather(length)
	}
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%v: nothing came; %s", f.from, f.advice())
	}
	return head, err
}

// gather returns the bytes that come within some time of the first, and leaves them in the
// queue. It reports whether it has to stop short, because no more follow on.
func (f *Feed) gather(length clock.Ticks) (head []byte, short bool, err error) {
	var chunks []chunk
	defer func() { f.queue.putBack(chunks...) }()
	for len(head) < maxPeek {
		c, err := f.await(maxJitter)
		if c.data == nil && head == nil {
			return nil, true, err
		} else if c.data == nil {
			return head, true, nil
		}
		if chunks = append(chunks, c); c.restart && head != nil {
			return head, true, nil
		}
		if head = append(head, c.data...); c.at-chunks[0].at >= length {
			return head, false, nil
		}
	}
	return head, true, nil
}

// Reader joins the Feed and returns its bytes, in order and untimed. They end when some time has passed.
func (f *Feed) Reader(length clock.Ticks) io.Reader {
	f.Join()
	return &reader{next: func() ([]byte, error) {
		c, err := f.await(50 * time.Millisecond)
		if c.at >= length || c.data == nil && f.cable.Now() >= length {
			return nil, io.EOF
		}
		return c.data, err
	}}
}

// A reader reads the slices that a function gives.
type reader struct {
	next func() ([]byte, error)
	rest []byte
	err  error
}

func (r *reader) Read(b []byte) (int, error) {
	for len(r.rest) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.rest, r.err = r.next()
	}
	n := copy(b, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// Received joins the Feed, and returns it as a multiplex of only what arrives until an instant. So that
// it does not hold up the others, it gives [Idle] as well while it alone is silent.
func (f *Feed) Received(until clock.Ticks) tuner.Multiplex {
	f.Join()
	return received{f, until}
}

type received struct {
	*Feed
	until clock.Ticks
}

func (r received) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for {
		p, at, err := r.Feed.Next(from)
		if err != nil || p != Idle || at >= r.until || r.silent && r.cable.busy() {
			return p, at, err
		}
	}
}
