package capture

import (
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// maxWindow is how many packets are read ahead in search of the next time
	// reference: 1.2 s of a 256-QAM multiplex.
	maxWindow = 1 << 15
	// usualSpacing times packets, at 4 Mb/s, until a file has shown its rate.
	usualSpacing = 376 * clock.Microsecond
)

// A Reference is where a file's timing is read from.
type Reference struct {
	PID ts.PID
	// Stamps is set to go by the PID's decoding time stamps, not its PCRs.
	Stamps bool
}

func (r Reference) read(p *ts.Packet) (clock.STC, bool) {
	switch {
	case p.PID() != r.PID || p.Errored():
		return 0, false
	case !r.Stamps:
		return p.PCR()
	case !p.UnitStart() || p.Scrambled():
		return 0, false
	}
	h, _, err := ts.ParsePESHeader(p.Payload())
	return h.DTS.STC(), err == nil && h.Stamped
}

// maxStep returns the longest step that is taken as time passing, perhaps
// over lost packets, and not as a jump of the clock.
func (r Reference) maxStep(p *ts.Packet) clock.Ticks {
	switch {
	case r.Stamps:
		return 5 * clock.Second
	case p.Discontinuity():
		return 100 * clock.Millisecond
	}
	return clock.Second
}

// Paced is a multiplex that is timed by its own clock. Packets are spaced
// evenly from one reference to the next (ISO/IEC 13818-1, 2.4.2.2), so its rate
// may vary. Across a jump of the clock they keep their last spacing.
type Paced struct {
	file
	ref Reference
	err error // why the window cannot grow

	window  []*ts.Packet
	offsets []int64
	// The packets window[next:end] are timed: those from start on share span.
	start, next, end int
	span             clock.Span

	spacing  clock.Ticks
	last     clock.STC // the reference that ends span
	anchored bool
}

// NewPaced reads a multiplex from r. Name is for messages.
func NewPaced(name string, r io.Reader, ref Reference, warn func(string)) *Paced {
	return &Paced{file: file{name: name, reader: ts.NewReader(r), warn: warn}, ref: ref, spacing: usualSpacing}
}

// Next implements tuner.Multiplex.
func (m *Paced) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for {
		if m.next == m.end && !m.extend() {
			return nil, 0, m.err
		}
		m.next++
		at := m.span.From + m.span.Len()*clock.Ticks(m.next-m.start)/clock.Ticks(m.end-m.start)
		if at >= from {
			m.offset = m.offsets[m.next-1]
			return m.window[m.next-1], at, nil
		}
	}
}

// Sift implements tuner.Sifter.
func (m *Paced) Sift(wanted *ts.PIDSet, until clock.Ticks) {
	end := m.end - 1
	if until <= m.span.To && m.span.Len() > 0 {
		end = m.start + int((until-m.span.From)*clock.Ticks(m.end-m.start)/m.span.Len()) - 1
	} else if until <= m.span.To {
		return
	}
	for m.next < end && !wanted[m.window[m.next].PID()] {
		m.next++
	}
}

// extend times the packets up to the next reference.
func (m *Paced) extend() bool {
	if m.end >= len(m.window)/2 {
		m.offsets = m.offsets[:copy(m.offsets, m.offsets[m.end:])]
		m.window, m.end = m.window[:copy(m.window, m.window[m.end:])], 0
	}
	m.start, m.next = m.end, m.end
	stc, found := m.search()
	if !found && m.end > m.start && m.adopt() {
		m.end = m.start
		stc, found = m.search()
	}
	if found && m.span.To == 0 {
		m.foresee(stc)
	}
	count := clock.Ticks(m.end - m.start)
	length := count * m.spacing
	if step := stc.Sub(m.last); found && m.anchored && step > 0 && step <= m.ref.maxStep(m.window[m.end-1]) {
		length, m.spacing = step, step/count
	}
	m.span = clock.Span{From: m.span.To, To: m.span.To + length}
	m.last, m.anchored = stc, found
	return count > 0
}

// foresee gives the packets before the first reference the spacing of those after it.
func (m *Paced) foresee(first clock.STC) {
	start, end := m.start, m.end
	m.start, m.last, m.anchored = end, first, true
	if stc, found := m.search(); found && stc.Sub(first) > 0 && stc.Sub(first) <= m.ref.maxStep(m.window[m.end-1]) {
		m.spacing = stc.Sub(first) / clock.Ticks(m.end-m.start)
	}
	m.start, m.end, m.anchored = start, end, false
}

// search moves end past the next packet with a reference, or as far as it may.
func (m *Paced) search() (clock.STC, bool) {
	for m.end-m.start < maxWindow && (m.end < len(m.window) || m.grow()) {
		if m.end++; m.window[m.end-1].PID() != m.ref.PID {
			continue
		}
		if stc, ok := m.ref.read(m.window[m.end-1]); ok && !m.stale(stc) {
			return stc, true
		}
	}
	return 0, false
}

// stale reports whether a reference says nothing new. Some multiplexers repeat
// a PCR and, where a stream has no DTS, its stamps step back for each B picture.
func (m *Paced) stale(stc clock.STC) bool {
	step := stc.Sub(m.last)
	return m.anchored && (step == 0 || m.ref.Stamps && -clock.Second < step && step < 0)
}

func (m *Paced) grow() bool {
	const run = 256
	if m.err == nil {
		if m.reader.Hold(m.offset); m.next < len(m.offsets) {
			m.reader.Hold(m.offsets[m.next])
		}
		p, offset, err := m.read()
		if m.err = err; err == nil {
			m.window, m.offsets = m.reader.Run(append(m.window, p), append(m.offsets, offset), run)
		}
	}
	return m.err == nil
}

// adopt replaces a reference that has stopped, if the packets after it show
// more than half a second by another: by a PCR if possible.
func (m *Paced) adopt() bool {
	for _, stamps := range []bool{false, true} {
		first := map[ts.PID]clock.STC{}
		for i := m.start; i < m.end; i++ {
			ref := Reference{m.window[i].PID(), stamps}
			stc, ok := ref.read(m.window[i])
			if _, seen := first[ref.PID]; ok && !seen {
				first[ref.PID] = stc
			} else if ok && stc.Sub(first[ref.PID]) > clock.Second/2 {
				if stamps && !m.ref.Stamps {
					m.warn(fmt.Sprintf("the PCRs on PID %v stop at %v; pacing by time stamps from there", m.ref.PID, m.span.To))
				}
				m.ref, m.anchored = ref, false
				return true
			}
		}
	}
	return false
}
