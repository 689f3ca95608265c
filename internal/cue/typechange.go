package cue

import (
	"encoding/binary"
	"fmt"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// A StreamTypeChange announces the codecs that follow a splice (J.286, 5.3.1.2).
type StreamTypeChange struct {
	EventID uint32
	// The rest is next_stream_program_map().
	Program                          ts.Program
	Version                          uint8
	Next                             bool // current_next_indicator is 0
	SectionNumber, LastSectionNumber uint8
	PCR                              ts.PID
	Streams                          []NextStream
	cleared                          [4]uint8
}

// A NextStream is one elementary stream after the splice.
type NextStream struct {
	Type    ts.StreamType
	PID     ts.PID
	Bitrate ts.Bitrate
	Buffer  int // bytes
	cleared uint8
}

// Type returns [TypeStreamTypeChange].
func (*StreamTypeChange) Type() CommandType { return TypeStreamTypeChange }

// Section returns the command in a splice_info_section, or nil if a value is
// too wide for its field.
func (c StreamTypeChange) Section() []byte {
	b, _ := New(&c).Encode(nil)
	return b
}

// isStreamTypeChange reports whether b begins with a command of J.286's shape.
func isStreamTypeChange(b []byte) bool {
	const head, fixed, perStream = 7, 11, 9
	if len(b) < head+fixed || b[5]>>6 != 0b10 {
		return false
	}
	length := int(binary.BigEndian.Uint16(b[5:]) & 0x0FFF)
	return length >= fixed && (length-fixed)%perStream == 0 && head+length <= len(b)
}

// syntax is J.286's Tables 3 and 4. The map has the form of a PMT, with
// reserved bits where table_id would be.
func (c *StreamTypeChange) syntax(m medium) {
	number(m, "splice_event_id", 32, &c.EventID)
	m.group("next_stream_program_map", func() {
		reserved(m, "reserved", 8, &c.cleared[0])
		m.optional(func() {
			if !m.flag("syntax_indicator", true) || m.flag("zero", false) {
				m.fail("syntax_indicator must be 1, and the bit after it 0")
			}
		})
		reserved(m, "reserved_2", 2, &c.cleared[1])
		m.checked("length", func() {
			number(m, "program_number", 16, &c.Program)
			reserved(m, "reserved_3", 2, &c.cleared[2])
			number(m, "version_number", 5, &c.Version)
			lowFlag(m, "current_next_indicator", &c.Next)
			number(m, "section_number", 8, &c.SectionNumber)
			number(m, "last_section_number", 8, &c.LastSectionNumber)
			reserved(m, "reserved_4", 3, &c.cleared[3])
			number(m, "PCR_PID", 13, &c.PCR)
			list(m, "streams", toEnd, &c.Streams, (*NextStream).syntax)
		})
	})
}

func (s *NextStream) syntax(m medium) {
	number(m, "stream_type", 8, &s.Type)
	reserved(m, "reserved", 3, &s.cleared)
	number(m, "elementary_PID", 13, &s.PID)
	scaled(m, "bit_rate", 30, 400, &s.Bitrate)
	m.note(s.Bitrate.String())
	scaled(m, "buffer_size", 18, 2048, &s.Buffer)
	m.note(fmt.Sprintf("%d bytes", s.Buffer))
}

// scaled is a field that counts units, rounding up.
func scaled[T ~int | ~int64](m medium, name string, bits int, unit T, v *T) {
	units := uint64((*v + unit - 1) / unit)
	if n := m.number(name, bits, units); n != units {
		*v = T(n) * unit
	}
}
