package ts

import (
	"bytes"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

// SetCounter sets continuity_counter to the low four bits of n.
func (p *Packet) SetCounter(n uint8) { p[3] = p[3]&0xF0 | n&0x0F }

// NewTimeBase sets discontinuity_indicator in a packet that has a PCR.
func (p *Packet) NewTimeBase() { p[5] |= flagDiscontinuity }

// ClearDiscontinuity clears discontinuity_indicator.
func (p *Packet) ClearDiscontinuity() {
	if p.Discontinuity() {
		p[5] &^= flagDiscontinuity
	}
}

// MovePCR adds d to the packet's program clock reference, if it has one.
func (p *Packet) MovePCR(d clock.Ticks) {
	if stc, ok := p.PCR(); ok && d != 0 {
		AppendSTC(p[:6], stc.Add(d))
	}
}

// MoveSplice adds d to the packet's DTS_next_AU, if it has one (2.4.3.4).
func (p *Packet) MoveSplice(d clock.PTS) {
	if s, ok := p.Splice(); !ok || !s.Seamless {
		return
	}
	at, flags := 6, p[5]
	skipIf := func(set byte, n int) {
		if set != 0 {
			at += n
		}
	}
	skipIf(flags&flagPCR, 6)
	skipIf(flags&flagOriginalPCR, 6)
	at++ // splice_countdown
	skipIf(flags&flagPrivateData, 1+int(p[at]))
	parts := p[at+1]
	skipIf(parts&0x80, 2) // legal time window
	skipIf(parts&0x40, 3) // piecewise rate
	moveStamp(p[at+2:], d)
}

// bareStreams are those whose PES packets have no optional header (Table 2-21).
var bareStreams = []StreamID{0xBC, 0xBE, 0xBF, 0xF0, 0xF1, 0xF2, 0xF8, 0xFF}

// MoveStamps adds d to the PTS and DTS of any PES header that opens b. If b
// ends too soon to tell, it changes nothing and reports false.
func MoveStamps(b []byte, d clock.PTS) (done bool) {
	if n := min(len(b), len(pesPrefix)); !bytes.Equal(b[:n], pesPrefix[:n]) || len(b) > 3 && slices.Contains(bareStreams, StreamID(b[3])) {
		return true
	}
	h, size, err := ParsePESHeader(b)
	if h.Stamped {
		if moveStamp(b[9:], d); b[7]&0x40 != 0 && size >= 19 {
			moveStamp(b[14:], d)
		}
	}
	return err != ErrShort //nolint:errorlint // it is bare
}

func moveStamp(b []byte, d clock.PTS) { appendStamp(b[:0], b[0]>>4, (readStamp(b)+d)&clock.MaxPTS) }
