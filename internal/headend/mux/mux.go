// Package mux is a constant-rate multiplexer. It fills one packet slot at a
// time, keeps every stream inside its T-STD buffers, and meets the windows in
// transmission time that its caller sets. It knows nothing of codecs or breaks.
package mux

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Unit is one PES packet or section, and when it may be sent.
type Unit struct {
	Size int
	// Append appends the unit's bytes. It is not called for a unit that nobody
	// is tuned to.
	Append func([]byte) ([]byte, error)
	// Opening is for the first packet. Closing, if it is Seamless, is counted
	// down over the last few.
	Opening ts.Marks
	Closing ts.Splice

	Release   clock.Ticks // no packet starts before this
	Prompt    bool        // and the first should start right then
	TailAfter clock.Ticks // the last packet does not start before this
	Due       clock.Ticks // and it has ended by this
	Optional  bool        // being late is no error
	AfterPCR  bool        // a PCR goes out just before the first packet
	Overfills bool        // it does not wait for room in the decoder's buffer

	Decode clock.Ticks // when it leaves the decoder's buffer
	// Precedes and Follows, if not 0, name the Gap that the unit borders.
	Precedes, Follows Gap
}

// A Stream is one PID.
type Stream struct {
	PID    ts.PID
	Buffer codec.Buffer // with Size 0, only the rate is limited
	// Next yields the units in order. It is nil if the PID carries only PCRs.
	Next func() (Unit, bool)
	// PCR is the PID of the stream's clock, or 0. A stream that names itself
	// carries PCRs.
	PCR ts.PID
	// Timebase gives the values of those PCRs.
	Timebase Timebase
}

// A Timebase is a clock that may jump: its epochs in order, the first from 0.
type Timebase []Epoch

// An Epoch is a stretch of unbroken clock.
type Epoch struct {
	From clock.Ticks
	Base clock.Base
}

// At returns the clock that holds at an instant.
func (t Timebase) At(at clock.Ticks) clock.Base {
	return t[max(sort.Search(len(t), func(i int) bool { return t[i].From > at })-1, 0)].Base
}

// A LateError says that a multiplex had no room for a unit.
type LateError struct {
	PID     ts.PID
	Due, By clock.Ticks
}

func (e *LateError) Error() string {
	return fmt.Sprintf("data that PID %v must deliver by %v would come %v late", e.PID, e.Due, e.By)
}

// A Mux makes the packets of one multiplex as they are asked for.
type Mux struct {
	rate  ts.Bitrate
	lanes []*lane
	gaps  map[Gap]buffer

	slot, slots int64
	idleUntil   clock.Ticks // no lane has anything to send before this
	packet      ts.Packet
}

// New returns a multiplex of the given length.
func New(rate ts.Bitrate, length clock.Ticks, streams []Stream) *Mux {
	m := &Mux{rate: rate, gaps: map[Gap]buffer{}, slots: rate.Bytes(length) / ts.PacketSize}
	byPID := map[ts.PID]*lane{}
	for _, s := range streams {
		byPID[s.PID] = newLane(s)
		m.lanes = append(m.lanes, byPID[s.PID])
	}
	for _, l := range m.lanes {
		if l.PCR != 0 {
			l.clock = byPID[l.PCR]
		}
	}
	return m
}

// Size returns the length of the multiplex in bytes.
func (m *Mux) Size() int64 { return m.slots * ts.PacketSize }

func (m *Mux) time(slot int64) clock.Ticks { return m.rate.Time(slot * ts.PacketSize) }

// Next returns the next packet that starts at or after from, and its time, or
// io.EOF. The packets before it are scheduled but not made.
func (m *Mux) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for m.slot < m.slots {
		now := m.time(m.slot)
		m.slot++
		p := &m.packet
		if now < from {
			p = nil
		}
		l := m.choose(now)
		switch {
		case l != nil:
			if err := m.send(l, p, now); err != nil || p != nil {
				return p, now, err
			}
		case p != nil:
			*p = ts.Null
			return p, now, nil
		default:
			m.slot = max(m.slot, m.rate.Bytes(min(m.idleUntil, from, m.time(m.slots)))/ts.PacketSize)
		}
	}
	for _, l := range m.lanes {
		if l.busy && !l.unit.Optional {
			return nil, 0, &LateError{l.PID, l.unit.Due, m.time(m.slots) - l.unit.Due}
		}
	}
	return nil, 0, io.EOF
}

// choose returns the lane with the least time to spare, or nil for a null packet.
func (m *Mux) choose(now clock.Ticks) *lane {
	if now < m.idleUntil {
		return nil
	}
	var best *lane
	soonest, idleUntil := clock.Never, clock.Never
	for _, l := range m.lanes {
		if l.unit.Follows != 0 && now >= l.unit.Release {
			l.inherit(m.gaps[l.unit.Follows])
		}
		ready, deadline := l.bid(now)
		if idleUntil = min(idleUntil, ready); ready <= now && deadline < soonest {
			best, soonest = l, deadline
		}
	}
	m.idleUntil = idleUntil
	return best
}

// send fills the slot from l. With p nil it only keeps the books.
func (m *Mux) send(l *lane, p *ts.Packet, now clock.Ticks) error {
	if l.wantsPCR(now) {
		l.sendPCR(p, now)
		return nil
	}
	if l.sent == 0 && l.clock != nil && (l.unit.AfterPCR && now-l.clock.lastPCR > pcrFresh || l.clock.jumps(now)) {
		l.clock.sendPCR(p, now)
		return nil
	}
	if err := l.sendPayload(p, now); err != nil || l.sent < l.unit.Size {
		return err
	}
	if late := m.time(m.slot) - l.unit.Due; late > 0 && !l.unit.Optional {
		return &LateError{l.PID, l.unit.Due, late}
	}
	if gap := l.unit.Precedes; gap != 0 {
		m.gaps[gap] = fullest(m.gaps[gap], l.buffer)
	}
	l.advance()
	return nil
}

// Verify schedules the rest of the multiplex without making it, and returns
// the error that reading it would meet.
func (m *Mux) Verify(ctx context.Context) error {
	for until := clock.Ticks(0); ctx.Err() == nil; until += 10 * clock.Second {
		if _, _, err := m.Next(until); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return ctx.Err()
}
