package ts

import "github.com/stb-sim/stb-sim/clock"

// InPoint is the splice_countdown of the first packet after a splicing point.
const InPoint = -1

// A Splice is what an adaptation field says of a splicing point (2.4.3.5, and
// ITU-T J.189, 4.2).
type Splice struct {
	// Countdown is how many more payload packets of the PID come before the
	// point: 0 in the Out Point packet.
	Countdown int8
	// Seamless is set if Type and NextDTS are present.
	Seamless bool
	Type     uint8
	NextDTS  clock.PTS // of the first access unit after the point
}

// spliceSize is splice_countdown, and an extension with the seamless fields.
const spliceSize = 1 + 2 + 5

// Splice returns the packet's splicing fields, if it has any.
func (p *Packet) Splice() (s Splice, ok bool) {
	flags := p.adaptationFlags()
	if flags&flagSplicingPoint == 0 {
		return s, false
	}
	f := Fields{Rest: p[6 : 5+p[4]]}
	skipIf := func(set bool, n int) {
		if set {
			f.Bytes(n)
		}
	}
	skipIf(flags&flagPCR != 0, 6)
	skipIf(flags&flagOriginalPCR != 0, 6)
	if s.Countdown = int8(f.Uint8()); f.Overrun {
		return s, false
	}
	if flags&flagPrivateData != 0 {
		f.Bytes(int(f.Uint8()))
	}
	if flags&flagExtension != 0 {
		f = Fields{Rest: f.Bytes(int(f.Uint8()))}
		parts := f.Uint8()
		skipIf(parts&0x80 != 0, 2) // legal time window
		skipIf(parts&0x40 != 0, 3) // piecewise rate
		if fields := f.Bytes(5); parts&0x20 != 0 && !f.Overrun {
			s.Seamless, s.Type, s.NextDTS = true, fields[0]>>4, readStamp(fields)
		}
	}
	return s, true
}

// append appends the fields of a seamless splice.
func (s Splice) append(b []byte) []byte {
	return appendStamp(append(b, byte(s.Countdown), 6, 0x3F), s.Type, s.NextDTS)
}
