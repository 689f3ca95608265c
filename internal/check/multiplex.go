package check

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A multiplex is one Input as far as it has been read.
type multiplex struct {
	*checker
	Input
	pids [ts.NullPID + 1]*pid

	held *ts.Packet  // read, and not yet due
	due  clock.Ticks // its time, or clock.Never at the end
	// number and sent place the packet in hand.
	number int64
	sent   clock.Span
	offset int64 // at which the next packet should lie in a file

	tables
	clocks   []*programClock
	streams  []*stream
	carriers []*carrier
	signals  []*signals
	// signalled is set once cues, marks or criteria have been seen.
	signalled bool
	stuffed   bool // it has null packets
	heldBack  []sighting
	// outages are when tables were lost along with video or audio, which was last at lastLoss.
	outages  []clock.Ticks
	lastLoss clock.Ticks
}

// A pid is the continuity of one PID, and who reads it.
type pid struct {
	continuity ts.Continuity
	counter    uint8
	repeats    int

	sections *ts.SectionReader // of a table
	clock    *programClock
	stream   *stream
	cues     *carrier
	signals  *signals
}

func newMultiplex(c *checker, in Input) *multiplex {
	m := &multiplex{checker: c, Input: in, due: in.Offset, number: -1, lastLoss: -clock.Never, sent: clock.Span{From: in.Offset, To: in.Offset}}
	m.watchTables()
	return m
}

func (m *multiplex) pid(id ts.PID) *pid {
	if m.pids[id] == nil {
		m.pids[id] = new(pid)
	}
	return m.pids[id]
}

// here returns the place of the packet in hand, as seen from one PID.
func (m *multiplex) here(id ts.PID) rule.Place {
	return rule.Place{Mux: m.Name, PID: id, Packet: max(m.number, 0), Time: m.sent.From}
}

func (m *multiplex) readUntil(until clock.Ticks) error {
	for m.due < until {
		if m.held != nil {
			m.write(m.held)
		}
		p, at, err := m.Packets.Next(0)
		if errors.Is(err, io.EOF) {
			m.due = clock.Never
			for _, s := range m.streams {
				s.notice(m.sent.From)
				s.flush()
			}
			return nil
		}
		if m.held, m.due = p, at+m.Offset; err != nil {
			return err
		}
	}
	for _, s := range m.streams {
		if m.due < clock.Never {
			s.notice(until)
		}
	}
	return nil
}

func (m *multiplex) write(p *ts.Packet) {
	// A packet is taken to last as long as the one before it.
	m.sent = clock.Span{From: m.due, To: 2*m.due - m.sent.From}
	id := p.PID()
	if m.locate(id); p.Errored() {
		m.Fail(rule.Transport, m.here(id), rule.Is("transport_error_indicator", "1", "0"))
		m.pid(id).continuity = ts.Continuity{} // nothing more may be concluded from this packet
		return
	}
	if id == ts.NullPID {
		m.stuffed = true
		return
	}
	on := m.pid(id)
	order := m.count(on, p)
	if stc, ok := p.PCR(); ok && on.clock != nil {
		on.clock.take(stc, p.Discontinuity())
	}
	if p.Scrambled() {
		m.takeScrambled(id, on)
		return
	}
	if on.sections != nil && on.stream == nil {
		m.takeTablePacket(id, on, p)
	}
	switch {
	case on.stream != nil:
		on.stream.write(p, order)
	case on.cues != nil:
		on.cues.write(p)
	case on.signals != nil:
		on.signals.reader.Write(p, on.signals.take)
	}
}

// locate numbers the packet in hand, and accounts for any bytes that a file's
// reader passed over to find it.
func (m *multiplex) locate(id ts.PID) {
	file, ok := m.Packets.(interface{ Offset() (int64, int) })
	if m.number++; !ok {
		return
	}
	offset, size := file.Offset()
	skipped, stride := offset-m.offset, int64(size)
	if m.offset > 0 && skipped != 0 {
		m.interrupt()
		if skipped%stride == 0 {
			m.Fail(rule.SyncByte, m.here(ts.NullPID), rule.Is(fmt.Sprint("the sync byte at byte ", m.offset), "wrong", "0x47"))
		}
		if skipped != stride {
			m.Fail(rule.SyncLoss, m.here(ts.NullPID), rule.Is(fmt.Sprintf("the step from byte %d to the next sound packet, on PID %v,", m.offset-stride, id),
				fmt.Sprint(skipped+stride, " bytes"), fmt.Sprint(stride, " bytes")))
		}
		m.number += skipped / stride
	}
	m.offset = offset + stride
}

// count follows a PID's continuity_counter (ISO/IEC 13818-1, 2.4.3.3).
func (m *multiplex) count(on *pid, p *ts.Packet) ts.Order {
	if !p.HasPayload() {
		if p.Discontinuity() {
			on.continuity = ts.Continuity{}
		}
		return ts.InOrder
	}
	order := on.continuity.Check(p)
	if on.repeats++; order != ts.Duplicate {
		on.repeats = 0
	}
	switch {
	case order == ts.AfterLoss:
		if m.interrupt(); on.sections != nil && m.sent.From-m.lastLoss < maxTableInterval {
			m.outages = append(m.outages, m.sent.From)
		} else if on.stream != nil {
			m.lastLoss = m.sent.From
		}
		m.Fail(rule.Continuity, m.here(p.PID()), rule.Is("continuity_counter", fmt.Sprint(p.Counter()), fmt.Sprint((on.counter+1)&0x0F)))
	case on.repeats == 2 && on.sections != nil:
		// Some multiplexers never step a table's counter. Nothing is lost by it.
		m.warnf("PID %v of %s repeats one table without stepping continuity_counter; a strict analyser counts that under ETSI TR 101 290, 1.4", p.PID(), m.Name)
	case on.repeats > 1 && on.sections == nil:
		m.Fail(rule.Continuity, m.here(p.PID()), rule.Is("the packet", fmt.Sprintf("sent %d times", on.repeats+1), "at most 2"))
	}
	on.counter = p.Counter()
	return order
}

// interrupt says that packets are missing, so that their count tells no time.
func (m *multiplex) interrupt() {
	for _, c := range m.clocks {
		c.measureAccuracy()
	}
}

// search looks for signs of a switch in all that is old enough.
func (m *multiplex) search(now clock.Ticks) {
	for _, s := range m.streams {
		s.search(now - searchAge)
	}
	for _, c := range m.carriers {
		c.advance(now)
	}
	for _, s := range m.signals {
		s.advance(now)
	}
}

func (m *multiplex) forget(before clock.Ticks) {
	for _, s := range m.streams {
		s.forget(before)
	}
	m.tableTimes, m.outages = m.tableTimes[firstFrom(m.tableTimes, before):], m.outages[firstFrom(m.outages, before):]
	m.heldBack = slices.DeleteFunc(m.heldBack, func(s sighting) bool { return s.span.To < before })
}

func firstFrom(times []clock.Ticks, at clock.Ticks) int {
	i, _ := slices.BinarySearch(times, at)
	return i
}

// finish applies the rules that only the end of a multiplex can settle.
func (m *multiplex) finish() {
	for _, r := range []*rule.Rule{rule.SyncLoss, rule.SyncByte, rule.Continuity, rule.Transport, rule.CAT} {
		m.Pass(r)
	}
	m.finishTables()
	for _, c := range m.clocks {
		c.finish()
	}
	for _, s := range m.streams {
		s.finish()
	}
}
