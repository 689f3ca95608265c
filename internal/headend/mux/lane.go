package mux

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// PCRPeriod and pcrSlack keep PCRs inside the 40 ms that older analysers ask for.
	PCRPeriod = 32 * clock.Millisecond
	pcrSlack  = 4 * clock.Millisecond
	// pcrFresh leaves a margin in the 5 ms of SCTE 138, 8.4.1.
	pcrFresh = 4 * clock.Millisecond
	// countdownPackets carry a splice_countdown, down to 0.
	countdownPackets = 3
)

// A lane is the state of one Stream.
type lane struct {
	Stream
	packets ts.Packetizer
	clock   *lane

	// The transport buffer is a bucket that leaks one packet in this time, and
	// is empty at drained. A packet may go while it holds no more than one, so
	// it never holds more than two of the 2.7 that fit.
	leak    clock.Ticks
	drained clock.Ticks
	buffer  buffer

	busy     bool
	unit     Unit
	data     []byte // the unit's bytes, once they are needed
	sent     int
	ready    clock.Ticks // when the next payload packet may go
	deadline clock.Ticks // and by when it should

	lastPCR, nextPCR clock.Ticks
}

func newLane(s Stream) *lane {
	l := &lane{
		Stream: s, packets: ts.Packetizer{PID: s.PID}, leak: s.Buffer.Rate.Time(ts.PacketSize) + 1,
		lastPCR: -clock.Never, nextPCR: clock.Never,
	}
	if s.PCR == s.PID && s.PCR != 0 {
		l.nextPCR = 0
	}
	l.advance()
	return l
}

// advance takes up the next unit.
func (l *lane) advance() {
	l.unit, l.busy, l.sent, l.data = Unit{}, false, 0, l.data[:0]
	if l.Next != nil {
		l.unit, l.busy = l.Next()
	}
	l.plan()
}

func (l *lane) marks() ts.Marks {
	var m ts.Marks
	if l.sent == 0 {
		m = l.unit.Opening
		m.UnitStart = true
	}
	if l.unit.Closing.Seamless {
		room := ts.Marks{Splice: l.unit.Closing}.Room()
		if after := (l.unit.Size - l.sent - 1) / room; after < countdownPackets {
			m.Splice = l.unit.Closing
			m.Splice.Countdown = int8(after)
		}
	}
	return m
}

func (l *lane) nextSize() int { return min(l.unit.Size-l.sent, l.marks().Room()) }

// plan works out the window for the next payload packet.
func (l *lane) plan() {
	if !l.busy {
		l.ready, l.deadline = clock.Never, clock.Never
		return
	}
	u, size := &l.unit, l.nextSize()
	l.ready = u.Release
	if l.sent+size == u.Size {
		l.ready = max(l.ready, u.TailAfter)
	}
	if l.Buffer.Size > 0 && u.Follows == 0 && !u.Overfills {
		l.ready = max(l.ready, l.buffer.roomFor(size, l.Buffer.Size))
	}
	l.deadline = u.Due - l.leak*clock.Ticks((u.Size-l.sent)/ts.MaxPayload+1)
	if l.sent == 0 && u.Prompt {
		l.deadline = u.Release
	}
}

// inherit starts a lane after a Gap with the fullest buffer that any box
// arriving there can have (SCTE 138, 9.5).
func (l *lane) inherit(worst buffer) {
	l.buffer, l.unit.Follows = worst.clone(), 0
	l.plan()
}

// bid returns when the lane can next use a slot, and by when it needs one.
func (l *lane) bid(now clock.Ticks) (ready, deadline clock.Ticks) {
	ready = max(min(l.ready, l.nextPCR), l.drained-l.leak)
	if l.wantsPCR(now) {
		return ready, l.pcrDeadline(now)
	}
	return ready, l.deadline
}

func (l *lane) wantsPCR(now clock.Ticks) bool {
	return now >= l.nextPCR && (now < l.ready || l.pcrDeadline(now) < l.deadline)
}

func (l *lane) pcrDeadline(now clock.Ticks) clock.Ticks {
	if l.jumps(now) {
		return l.nextPCR
	}
	return l.nextPCR + pcrSlack
}

// jumps reports whether the lane's next PCR opens a new time base.
func (l *lane) jumps(now clock.Ticks) bool { return len(l.Timebase) > 1 && now >= l.Timebase[1].From }

func (l *lane) sendPCR(p *ts.Packet, now clock.Ticks) {
	jumps := l.jumps(now)
	if jumps {
		l.Timebase = l.Timebase[1:]
	}
	if p != nil {
		if l.packets.PCR(p, l.Timebase[0].Base.STC(now)); jumps {
			p.NewTimeBase()
		}
	}
	l.lastPCR, l.nextPCR = now, now+PCRPeriod
	if len(l.Timebase) > 1 {
		l.nextPCR = min(l.nextPCR, l.Timebase[1].From)
	}
	l.drained = max(l.drained, now) + l.leak
}

func (l *lane) sendPayload(p *ts.Packet, now clock.Ticks) (err error) {
	size := l.nextSize()
	if p == nil {
		l.packets.Skip()
	} else {
		if len(l.data) == 0 {
			if l.data, err = l.unit.Append(l.data); err != nil {
				return err
			}
		}
		l.packets.Payload(p, l.data[l.sent:], l.marks())
	}
	l.sent += size
	l.drained = max(l.drained, now) + l.leak
	if l.Buffer.Size > 0 {
		l.buffer.add(size, l.unit.Decode, now)
	}
	if l.sent < l.unit.Size {
		l.plan()
	}
	return nil
}
