package live

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// A spell is placed in time by its start: long enough for two PCRs or, if none come, for time stamps.
	firstLook, longLook = 120 * clock.Millisecond, clock.Second
	// A stream that comes back within this of where its own clock puts it has run on meanwhile.
	sameClock = 100 * clock.Millisecond
)

// A spell is one unbroken stretch of reception. Its packets are spaced by the stream's
// own clock, as a capture's are, and then moved as a whole to when they arrived.
type spell struct {
	feed     *Feed
	paced    *capture.Paced
	ref      capture.Reference
	arrivals arrivals
	servo    servo
}

// beginSpell takes up the stream with the bytes that are next in the queue.
func (f *Feed) beginSpell() (*spell, error) {
	s := &spell{feed: f}
	head, short, _ := f.gather(firstLook) // which has bytes, and so no error
	ref, found := capture.ReferenceIn(head, f.ref)
	if !short && (!found || ref != f.ref && ref.Stamps) {
		head, _, _ = f.gather(longLook)
		ref, _ = capture.ReferenceIn(head, f.ref)
	}
	if ref != f.ref {
		f.ref, f.base = ref, nil
	}
	offset, err := f.place(head)
	if errors.Is(err, ts.ErrNoSync) && len(head) > 8*ts.PacketSize && f.last == 0 {
		return nil, fmt.Errorf("%v: what arrives is not an MPEG-2 transport stream", f.from)
	}
	s.ref, s.servo = ref, newServo(offset)
	s.paced = capture.NewPaced(f.from.String(), &reader{next: s.read}, ref, func(string) {})
	return s, nil
}

// place returns the time of the first packet of a head that is still in the queue.
// The packet that was delayed least says when that is.
func (f *Feed) place(head []byte) (clock.Ticks, error) {
	var came arrivals
	for _, c := range f.queue.back {
		came.add(c)
	}
	byArrival, byClock := clock.Never, clock.Never
	paced := capture.NewPaced("", bytes.NewReader(head), f.ref, func(string) {})
	p, at, err := paced.Next(0)
	for ; err == nil; p, at, err = paced.Next(0) {
		byArrival = min(byArrival, came.of(paced)-at)
		if stc, ok := p.PCR(); ok && f.base != nil && p.PID() == f.ref.PID && byClock == clock.Never {
			byClock = f.base.When(stc, f.queue.back[0].at) - at
		}
	}
	switch first := f.queue.back[0].at; {
	case (byClock - byArrival).Abs() < sameClock:
		return byClock, err
	case byArrival == clock.Never || byArrival < f.last-sameClock:
		return max(first, f.last), err // it came in a burst, as a server sends a file
	}
	return max(byArrival, f.last), err
}

// read returns the spell's next bytes, or io.EOF at a silence or a restart.
func (s *spell) read() ([]byte, error) {
	c, _ := s.feed.await(maxJitter) // an error will come again
	if c.data == nil {
		return nil, io.EOF
	}
	if c.restart && s.arrivals.size > 0 {
		s.feed.queue.putBack(c)
		return nil, io.EOF
	}
	s.arrivals.add(c)
	return c.data, nil
}

// next returns a packet and its time, unless the spell is over.
func (s *spell) next() (*ts.Packet, clock.Ticks, bool) {
	p, own, err := s.paced.Next(0)
	if err != nil {
		return nil, 0, false
	}
	at, measured := s.servo.time(own, s.arrivals.of(s.paced))
	if measured {
		s.feed.count(func(stats *Stats) {
			stats.Jitter = math.Max(stats.Jitter, s.servo.jitter.Milliseconds())
			if ppm, ok := s.servo.drift(); ok {
				stats.Drift = &ppm
			}
		})
	}
	if p.PID() == s.ref.PID && !s.ref.Stamps {
		if stc, ok := p.PCR(); ok {
			s.feed.base = new(clock.BaseAt(stc, at))
		}
	}
	return p, at, true
}

// begun reports whether the spell is past its first packets, which may be placed a
// little before they were asked for and are not to be passed over for that.
func (s *spell) begun() bool { return s.servo.own > sameClock }

// arrivals says when each part of a stream came.
type arrivals struct {
	size   int64
	chunks []arrival
}

type arrival struct {
	end int64
	at  clock.Ticks
}

func (a *arrivals) add(c chunk) {
	a.size += int64(len(c.data))
	a.chunks = append(a.chunks, arrival{a.size, c.at})
}

// of returns when a multiplex's latest packet came, and forgets what came before.
func (a *arrivals) of(m *capture.Paced) clock.Ticks {
	offset, _ := m.Offset()
	for len(a.chunks) > 1 && a.chunks[0].end < offset+ts.PacketSize {
		a.chunks = a.chunks[1:]
	}
	return a.chunks[0].at
}
