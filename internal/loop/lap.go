package loop

import (
	"errors"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// pcrPeriod spaces the PCRs that bridge a seam, as older analysers ask.
	pcrPeriod = 40 * clock.Millisecond
	// maxQueued is maxOverlap at 100 Mb/s. Only a source whose times stand still gets there.
	maxQueued = 1 << 17
)

// start returns when the lap that is being read begins.
func (p *player) start() clock.Ticks { return clock.Ticks(p.lap) * p.period }

// behind reports whether a packet that should go by an instant may still be unread.
func (p *player) behind(at clock.Ticks) bool { return p.readTo <= at || at >= p.start()+p.period }

// read queues the source's next packet, or turns to the next lap.
func (p *player) read() (err error) {
	if p.source == nil {
		if p.source, err = p.survey.begin(); err != nil {
			return err
		}
	}
	packet, at, err := p.source.Next(p.skip)
	switch {
	case errors.Is(err, io.EOF) && p.barren:
		return fmt.Errorf("%sthe source has nothing left to loop", p.survey.name)
	case errors.Is(err, io.EOF):
		p.bridge()
		p.lap, p.source, p.skip, p.barren = p.lap+1, nil, 0, true
		p.readTo = p.start()
	case err != nil:
		return err
	case packet.PID() == ts.NullPID && p.rate > 0:
		p.readTo, p.barren = p.start()+at, false
	default:
		p.readTo = p.start() + at
		p.take(packet, at)
	}
	return nil
}

// take moves a packet on to its lap. At is its time in the source.
func (p *player) take(packet *ts.Packet, at clock.Ticks) {
	l := p.lane(packet.PID())
	stc, timed := packet.PCR()
	if timed && !packet.Errored() {
		l.base = baseAt(stc, at)
	}
	e := p.entry(at)
	switch e.packet = *packet; {
	case l.pid == ts.NullPID && at < p.period:
		p.queue(l, &l.bare, e)
	case packet.HasPayload() && l.kept.sent.Contains(at):
		p.takePayload(l, e, at)
	case l.pid == ts.NullPID, packet.HasPayload() && !timed, at >= p.period+l.pcrs.sent.From:
		p.free = append(p.free, e)
	default:
		if packet.HasPayload() {
			(&ts.Packetizer{PID: l.pid}).PCR(&e.packet, stc)
		}
		if l.kept.any && at < l.kept.sent.From {
			e.packet.SetCounter(l.kept.counters[0] - 1)
		}
		p.move(l, e, at)
		p.queue(l, &l.bare, e)
	}
}

func (p *player) takePayload(l *lane, e *entry, at clock.Ticks) {
	if !l.opened && l.lap > 0 && p.skip == 0 {
		l.joining, l.join = true, clock.Span{From: e.at, To: l.decode}
	}
	if h, _, ok := l.header(&e.packet); ok {
		l.decode = p.start() + decodeTime(h, at, l.clock.base, &l.own)
	}
	l.opened, e.decode = true, l.decode
	if p.move(l, e, at); p.queued < maxQueued && l.restamper.write(&e.packet) {
		p.queue(l, &l.payload, e)
	} else {
		p.free = append(p.free, e)
	}
}

// move changes all that lies outside the payload.
func (p *player) move(l *lane, e *entry, at clock.Ticks) {
	packet := &e.packet
	_, timed := packet.PCR()
	if timed {
		l.lastPCR = e.at
	}
	if p.lap > 0 && (timed && at == l.pcrs.sent.From || at == l.kept.sent.From) {
		packet.ClearDiscontinuity() // it marked the start of the recording
	}
	packet.SetCounter(packet.Counter() + uint8(p.lap)*l.kept.advance())
	packet.MovePCR(l.shift)
	packet.MoveSplice(l.restamper.by)
}

// bridge adds PCRs where a lap's last is long before the next lap's first.
func (p *player) bridge() {
	for _, l := range p.clocks {
		if l.lap != p.lap || l.lastPCR < p.start() {
			continue
		}
		for at := l.lastPCR - p.start() + pcrPeriod; at < p.period+l.pcrs.sent.From; at += pcrPeriod {
			e := p.entry(at)
			(&ts.Packetizer{PID: l.pid}).PCR(&e.packet, l.pcrs.last.base.STC(at))
			p.move(l, e, at)
			p.queue(l, &l.bare, e)
		}
	}
}

// lane returns a PID's lane, ready for the lap that is being read.
func (p *player) lane(pid ts.PID) *lane {
	l := p.lanes[pid]
	if l == nil {
		l = &lane{stream: p.survey.streams[pid], lap: -1}
		if l.stream == nil {
			l.stream = &stream{pid: pid}
		}
		if p.lanes[pid] = l; l.pcrs.first.known {
			p.clocks = append(p.clocks, l)
		}
	}
	if l.lap == p.lap {
		return l
	}
	program := p.survey.clockOf(l.stream)
	l.lap, l.opened, l.base, l.own, l.lastPCR = p.lap, false, l.pcrs.first, timebase{}, -1
	l.clock, l.shift = p.lane(program.pid), times(p.lap, p.period+program.pcrs.gain())
	l.restamper = restamper{by: clock.STC(0).Add(l.shift + stampTick/2).PTS(), held: l.restamper.held[:0], joined: l.restamper.joined}
	if l.signals {
		l.restamper.sections = new(ts.SectionReader)
	}
	return l
}

// times returns n×d as a clock counts, which wraps long before the product would overflow.
func times(n int64, d clock.Ticks) clock.Ticks {
	var product clock.STC
	for step := clock.STC(0).Add(d); n > 0; n, step = n/2, step.Add(clock.Ticks(step)) {
		if n%2 == 1 {
			product = product.Add(clock.Ticks(step))
		}
	}
	return clock.Ticks(product)
}

func (p *player) entry(at clock.Ticks) (e *entry) {
	if n := len(p.free) - 1; n >= 0 {
		e, p.free = p.free[n], p.free[:n]
	} else {
		e = new(entry)
	}
	e.lap, e.at = p.lap, p.start()+at
	return e
}

func (p *player) queue(l *lane, q *fifo[*entry], e *entry) {
	if p.barren = false; p.queued >= maxQueued {
		p.free = append(p.free, e)
		return
	}
	q.push(e)
	if p.queued++; !l.active {
		l.active, p.active = true, append(p.active, l)
	}
}
