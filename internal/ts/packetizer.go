package ts

import (
	"bytes"
	"encoding/binary"

	"github.com/stb-sim/stb-sim/clock"
)

// Null is a null packet.
var Null = Packet(append([]byte{syncByte, 0x1F, 0xFF, 0x10}, bytes.Repeat([]byte{0xFF}, MaxPayload)...))

// Marks are the flags that a payload packet may carry.
type Marks struct {
	UnitStart    bool
	RandomAccess bool
	Priority     bool   // elementary_stream_priority_indicator: an intra slice begins here
	Splice       Splice // written if it is Seamless
}

func (m Marks) flags() (flags byte) {
	if m.RandomAccess {
		flags |= flagRandomAccess
	}
	if m.Priority {
		flags |= flagPriority
	}
	if m.Splice.Seamless {
		flags |= flagSplicingPoint | flagExtension
	}
	return flags
}

// Room returns how many payload bytes fit in a packet with these marks.
func (m Marks) Room() int {
	switch {
	case m.Splice.Seamless:
		return MaxPayload - 2 - spliceSize
	case m.flags() != 0:
		return MaxPayload - 2
	}
	return MaxPayload
}

// A Packetizer writes the packets of one PID and keeps its continuity counter.
type Packetizer struct {
	PID  PID
	next uint8
}

// Payload fills p with as much of data as fits, stuffing the adaptation field
// if data is short, and returns the number of bytes taken.
func (z *Packetizer) Payload(p *Packet, data []byte, m Marks) int {
	n := min(len(data), m.Room())
	z.header(p, 0x10|z.next&0x0F)
	z.next++
	if m.UnitStart {
		p[1] |= 0x40
	}
	if n < MaxPayload {
		stuff(p, MaxPayload-n)
		if flags := m.flags(); flags != 0 {
			p[5] = flags
		}
		if m.Splice.Seamless {
			m.Splice.append(p[:6])
		}
	}
	return copy(p[PacketSize-n:], data)
}

// Skip counts a payload packet without writing it.
func (z *Packetizer) Skip() { z.next++ }

// PCR fills p with a packet that carries a program clock reference and no
// payload, which is why it may be sent inside a Gap.
func (z *Packetizer) PCR(p *Packet, stc clock.STC) {
	z.header(p, (z.next-1)&0x0F)
	stuff(p, MaxPayload)
	p[5] = flagPCR
	AppendSTC(p[:6], stc)
}

func (z *Packetizer) header(p *Packet, control byte) {
	p[0], p[3] = syncByte, control
	binary.BigEndian.PutUint16(p[1:], uint16(z.PID))
}

// stuff gives p an adaptation field of size bytes with no flag set.
func stuff(p *Packet, size int) {
	p[3] |= 0x20
	p[4] = byte(size - 1)
	if size > 1 {
		p[5] = 0
		copy(p[6:4+size], Null[4:])
	}
}

// SectionPayload returns section as the payload of whole packets: a
// pointer_field, the section, and stuffing (2.4.4.2).
func SectionPayload(section []byte) []byte {
	b := append([]byte{0}, section...)
	return append(b, Null[4:][:(MaxPayload-len(b)%MaxPayload)%MaxPayload]...)
}
