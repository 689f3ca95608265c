// Package ts reads and writes the MPEG-2 transport layer (ISO/IEC 13818-1):
// packets, PES headers, sections and the program tables.
package ts

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// ErrMalformed marks bytes that break the syntax they claim to follow.
var ErrMalformed = errors.New("malformed")

// Sizes and constants of a transport packet.
const (
	PacketSize = 188
	MaxPayload = PacketSize - 4
	syncByte   = 0x47
)

// PID is a packet identifier.
type PID uint16

// PIDs with a fixed meaning. NullPID also stands for "none".
const (
	PATPID  PID = 0x0000
	NullPID PID = 0x1FFF
)

func (p PID) String() string { return fmt.Sprintf("0x%04X", uint16(p)) }

// A PIDSet is the packets that a receiver wants.
type PIDSet [NullPID + 1]bool

// Packet is one transport packet (2.4.3.2).
type Packet [PacketSize]byte

// Flags of the adaptation field (2.4.3.4).
const (
	flagDiscontinuity = 0x80
	flagRandomAccess  = 0x40
	flagPriority      = 0x20
	flagPCR           = 0x10
	flagOriginalPCR   = 0x08
	flagSplicingPoint = 0x04
	flagPrivateData   = 0x02
	flagExtension     = 0x01
)

// PID returns the packet's identifier.
func (p *Packet) PID() PID { return PID(binary.BigEndian.Uint16(p[1:]) & 0x1FFF) }

// Errored returns transport_error_indicator.
func (p *Packet) Errored() bool { return p[1]&0x80 != 0 }

// UnitStart returns payload_unit_start_indicator.
func (p *Packet) UnitStart() bool { return p[1]&0x40 != 0 }

// Scrambled reports whether transport_scrambling_control is set.
func (p *Packet) Scrambled() bool { return p[3]&0xC0 != 0 }

// Counter returns continuity_counter.
func (p *Packet) Counter() uint8 { return p[3] & 0x0F }

// HasPayload reports whether the packet claims to carry payload, and so
// advances its PID's continuity counter.
func (p *Packet) HasPayload() bool { return p[3]&0x10 != 0 }

func (p *Packet) hasAdaptation() bool { return p[3]&0x20 != 0 }

func (p *Packet) adaptationFlags() byte {
	if !p.hasAdaptation() || p[4] == 0 || p[4] >= MaxPayload {
		return 0
	}
	return p[5]
}

// Discontinuity returns discontinuity_indicator.
func (p *Packet) Discontinuity() bool { return p.adaptationFlags()&flagDiscontinuity != 0 }

// RandomAccess returns random_access_indicator.
func (p *Packet) RandomAccess() bool { return p.adaptationFlags()&flagRandomAccess != 0 }

// PCR returns the packet's program clock reference, if it has one.
func (p *Packet) PCR() (clock.STC, bool) {
	if p.adaptationFlags()&flagPCR == 0 || p[4] < 7 {
		return 0, false
	}
	field := Fields{Rest: p[6:]}
	return field.STC(), true
}

// Payload returns the bytes after the header and adaptation field. It is
// empty if the adaptation field overruns the packet.
func (p *Packet) Payload() []byte {
	switch {
	case !p.HasPayload():
		return nil
	case p.hasAdaptation():
		return p[min(5+int(p[4]), PacketSize):]
	default:
		return p[4:]
	}
}
