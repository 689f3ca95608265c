// Package signalling is the in-band syntax that SCTE 138 leaves open: the
// selection criteria of A.5.1 and the Trigger Signal of A.5.2. Both are
// private sections on one PID. docs/signalling.md has the syntax tables.
package signalling

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	tableTrigger  ts.TableID = 0x90
	tableCriteria ts.TableID = 0x91

	// identifier opens every message and registers the PID in the PMT.
	identifier = "STBS"
	// protocolVersion changes only if a field changes its meaning. New fields
	// go at the end, where older receivers ignore them.
	protocolVersion = 1

	// Each section travels in a PES packet of private data. As bare private
	// sections (0x05) the PID would stop FFmpeg from mapping its program.
	privateData ts.StreamType = 0x06
)

// ErrUnsupported marks a sound section that is not a message this package knows.
var ErrUnsupported = errors.New("unsupported")

// Level is a switching level of SCTE 138.
type Level uint8

// The two levels.
const (
	Level0 Level = 0 // a retune, masked by Filler
	Level1 Level = 1 // a PID swap inside a Gap
)

// A Slot names one content set of one break, and the switch point that opens
// it. The point that closes a break has the index after its last set.
type Slot struct {
	Break uint32 // unique within the plant
	Set   uint8  // counted from 0
}

// A Header opens both messages. All their times are in the clock that their
// multiplex has when they are sent.
type Header struct {
	Slot
	Level Level
	Sets  uint8 // how many content sets the break has
	// Window is how long the Gap or Filler is transmitted after a switch point.
	Window clock.Ticks
}

// A TriggerMode is one of the Trigger Signals of SCTE 138, A.5.2.
type TriggerMode int

// The trigger modes.
const (
	BySTC TriggerMode = iota
	ByCountdown
	ByCue
	ByBooking // none: the box is told out of band
)

// TriggerModes gives each mode's name in files and settings.
var TriggerModes = []string{BySTC: "stc", ByCountdown: "countdown", ByCue: "scte35"}

func (m TriggerMode) String() string { return append(TriggerModes[:ByBooking:ByBooking], "booking")[m] }

// A Message is a Trigger or Criteria.
type Message interface {
	// Section returns the message, to be sent in a [ts.PrivatePES].
	Section() []byte
}

// Stream returns the PMT entry for a PID that carries these messages.
func Stream(pid ts.PID) ts.Stream {
	return ts.Stream{Type: privateData, PID: pid, Descriptors: ts.Descriptors{ts.Registration(identifier)}}
}

// Carries reports whether a PMT entry is such a PID.
func Carries(s ts.Stream) bool {
	return s.Type == privateData && s.Descriptors.Has(ts.Registration(identifier))
}

// Parse reads one section. The result does not alias it.
func Parse(section []byte) (Message, error) {
	s, err := ts.ParseSection(section)
	if err != nil {
		return nil, err
	}
	f := &ts.Fields{Rest: s.Body}
	if s.Table != tableTrigger && s.Table != tableCriteria || string(f.Bytes(len(identifier))) != identifier {
		return nil, fmt.Errorf("%w: table %#02x is neither a trigger nor selection criteria", ErrUnsupported, s.Table)
	}
	if v := f.Uint8(); v != protocolVersion {
		return nil, fmt.Errorf("%w: signalling protocol_version %d; this box knows %d", ErrUnsupported, v, protocolVersion)
	}
	h := Header{Slot{f.Uint32(), f.Uint8()}, Level(f.Uint8()), f.Uint8(), clock.Ticks(f.Uint32())}
	if h.Level > Level1 {
		return nil, fmt.Errorf("%w: switching level %d", ErrUnsupported, h.Level)
	}
	var m Message
	if s.Table == tableTrigger {
		m = readTrigger(f, h)
	} else {
		m = readCriteria(f, h)
	}
	if f.Overrun {
		return nil, fmt.Errorf("%w: table %#02x ends after %d bytes, inside a field", ts.ErrMalformed, s.Table, len(section))
	}
	return m, nil
}

func (h Header) section(table ts.TableID, body []byte) []byte {
	b := binary.BigEndian.AppendUint32(append([]byte(identifier), protocolVersion), h.Break)
	b = binary.BigEndian.AppendUint32(append(b, h.Set, byte(h.Level), h.Sets), uint32(h.Window))
	return ts.Section{Table: table, Extension: uint16(h.Break), Body: append(b, body...)}.Bytes()
}
