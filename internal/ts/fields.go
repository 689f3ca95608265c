package ts

import "github.com/stb-sim/stb-sim/clock"

// Fields reads big-endian fields from the body of a section. After reading
// past the end it returns zeros, so a parser checks Overrun once.
type Fields struct {
	Rest    []byte
	Overrun bool
}

// Bytes returns the next n bytes.
func (f *Fields) Bytes(n int) []byte {
	if n > len(f.Rest) {
		f.Rest, f.Overrun = nil, true
		return nil
	}
	b := f.Rest[:n:n]
	f.Rest = f.Rest[n:]
	return b
}

func (f *Fields) uint(n int) (v uint64) {
	for _, b := range f.Bytes(n) {
		v = v<<8 | uint64(b)
	}
	return v
}

// Uint8 returns the next byte.
func (f *Fields) Uint8() uint8 { return uint8(f.uint(1)) }

// Uint16 returns the next two bytes.
func (f *Fields) Uint16() uint16 { return uint16(f.uint(2)) }

// Uint32 returns the next four bytes.
func (f *Fields) Uint32() uint32 { return uint32(f.uint(4)) }

// PID returns a PID that follows three reserved bits.
func (f *Fields) PID() PID { return PID(f.uint(2)) & NullPID }

// PTS returns a 33-bit time stamp that follows seven reserved bits.
func (f *Fields) PTS() clock.PTS { return clock.PTS(f.uint(5)) & clock.MaxPTS }

// STC returns a clock value in the six-byte form of a PCR.
func (f *Fields) STC() clock.STC {
	field := f.uint(6)
	return clock.PTS(field >> 15).STC().Add(clock.Ticks(field & 0x1FF))
}

// AppendPID appends three reserved bits and p.
func AppendPID(b []byte, p PID) []byte { return append(b, 0xE0|byte(p>>8), byte(p)) }

// AppendPTS appends seven reserved bits and t.
func AppendPTS(b []byte, t clock.PTS) []byte {
	return append(b, 0xFE|byte(t>>32), byte(t>>24), byte(t>>16), byte(t>>8), byte(t))
}

// AppendSTC appends s in the six-byte form of a PCR.
func AppendSTC(b []byte, s clock.STC) []byte {
	f := uint64(s.PTS())<<15 | 0x3F<<9 | uint64(s-s.PTS().STC())
	return append(b, byte(f>>40), byte(f>>32), byte(f>>24), byte(f>>16), byte(f>>8), byte(f))
}
