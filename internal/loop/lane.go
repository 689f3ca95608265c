package loop

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// An entry is a packet that has been moved on to its lap, and waits to be sent.
type entry struct {
	packet     ts.Packet
	lap        int64
	at, decode clock.Ticks
}

// A lane is one PID of a player. Its packets go at their own times, except while
// it is joining two laps: what is left of the old one is then hurried, and the
// new one follows as soon as the stream's limits allow, until it has caught up.
type lane struct {
	*stream
	clock *lane
	// Packets without payload have their own queue, so that PCRs are not held up.
	payload, bare fifo[*entry]
	active        bool

	// These are of the lap that is being read.
	lap       int64
	shift     clock.Ticks
	restamper restamper
	base, own timebase
	decode    clock.Ticks
	opened    bool // its first payload has been read
	lastPCR   clock.Ticks

	joining bool
	join    clock.Span // from the new lap's first packet until the old one has been decoded
	buffer  buffer
	drained clock.Ticks // when the transport buffer is empty
	counter uint8
	counted bool
	told    timebase // by the last PCR that was sent
	toldAt  clock.Ticks
}

// bid returns the lane's next packet, when it can go, and when it is needed.
// With no queue, that is a PCR in place of one that is held up. A packet is on
// time if it is no more than early ahead of its own.
func (l *lane) bid(early clock.Ticks) (from *fifo[*entry], ready, due clock.Ticks) {
	ready, due = clock.Never, clock.Never
	if l.payload.n > 0 {
		e := *l.payload.at(0)
		if from, ready, due = &l.payload, e.at-early, e.at; l.joining {
			if e.lap < l.lap {
				ready = min(ready, l.join.From)
			}
			room := l.buffer.roomFor(len(e.packet.Payload()), l.gauge.fill)
			ready, due = max(ready, min(room, e.at+maxOverlap)), max(e.at, e.decode)
		}
	}
	if l.bare.n > 0 {
		if e := *l.bare.at(0); e.at-early <= max(ready, l.drained-l.gauge.leak) && (l.joining || e.at < due) {
			from, ready, due = &l.bare, e.at-early, e.at
		}
	}
	if l.joining {
		ready = max(ready, min(l.drained-l.gauge.leak, (*from.at(0)).at+maxOverlap))
		if at := l.toldAt + pcrPeriod; l.told.known && at < ready {
			return nil, at, at
		}
	}
	return from, ready, due
}

// send completes a packet that goes now.
func (l *lane) send(e *entry, now, early clock.Ticks) {
	p := &e.packet
	p.MovePCR(now - e.at)
	if stc, ok := p.PCR(); ok && !p.Errored() {
		l.told, l.toldAt = baseAt(stc, now), now
	}
	if l.drained = max(l.drained, now) + l.gauge.leak; !p.HasPayload() {
		if l.counted {
			p.SetCounter(l.counter)
		}
		return
	}
	l.restamper.release(p)
	l.buffer.add(len(p.Payload()), e.decode, now)
	l.counter, l.counted = p.Counter(), true
	if e.lap == l.lap && e.at >= l.join.To && now <= e.at+early {
		l.joining = false
	}
}
