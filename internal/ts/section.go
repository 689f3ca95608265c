package ts

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
)

// MaxSection is the size of the longest private section (2.4.4.11).
const MaxSection = 4096

// TableID is the table_id of a section.
type TableID uint8

// Section is a section in the long form (2.4.4.10).
type Section struct {
	Table        TableID
	Extension    uint16
	Version      uint8
	Next         bool // not yet applicable: current_next_indicator is 0
	Number, Last uint8
	Body         []byte
}

// ParseSection checks the length and CRC of the section b. Body aliases b.
func ParseSection(b []byte) (Section, error) {
	if len(b) < 12 || b[1]&0x80 == 0 || sectionSize(b) != len(b) {
		return Section{}, fmt.Errorf("%w: %d bytes are not one long-form section", ErrMalformed, len(b))
	}
	if CRC(b) != 0 {
		return Section{}, fmt.Errorf("%w: table %#02x fails its CRC", ErrMalformed, b[0])
	}
	return Section{
		Table:     TableID(b[0]),
		Extension: binary.BigEndian.Uint16(b[3:]),
		Version:   b[5] >> 1 & 0x1F,
		Next:      b[5]&1 == 0,
		Number:    b[6],
		Last:      b[7],
		Body:      b[8 : len(b)-4],
	}, nil
}

// Bytes returns s with its length and CRC.
func (s Section) Bytes() []byte {
	b := binary.BigEndian.AppendUint16([]byte{byte(s.Table)}, 0xB000|uint16(len(s.Body)+9))
	b = binary.BigEndian.AppendUint16(b, s.Extension)
	b = append(b, 0xC1|s.Version&0x1F<<1, s.Number, s.Last)
	if s.Next {
		b[5] &^= 1
	}
	b = append(b, s.Body...)
	return binary.BigEndian.AppendUint32(b, CRC(b))
}

func sectionSize(b []byte) int { return 3 + int(binary.BigEndian.Uint16(b[1:])&0x0FFF) }

// crcTable is for the CRC of Annex A, which unlike hash/crc32's is not reflected.
var crcTable = func() (table [256]uint32) {
	for i := range table {
		c := uint32(i) << 24
		for range 8 {
			c = c<<1 ^ c>>31*0x04C11DB7
		}
		table[i] = c
	}
	return table
}()

// CRC returns the CRC_32 of b. Over a whole, undamaged section it is 0.
func CRC(b []byte) uint32 {
	c := ^uint32(0)
	for _, x := range b {
		c = c<<8 ^ crcTable[byte(c>>24)^x]
	}
	return c
}

// Seal sets the CRC_32 that ends a section.
func Seal(section []byte) {
	end := len(section) - 4
	binary.BigEndian.PutUint32(section[end:], CRC(section[:end]))
}

var (
	// pesPrefix opens every PES packet. No section after a pointer_field begins so.
	pesPrefix = []byte{0, 0, 1}
	// privatePESPrefix opens one of private_stream_2, whose header has nothing
	// more but its length.
	privatePESPrefix = []byte{0, 0, 1, 0xBF}
)

// PrivatePES returns a PES packet that holds one section.
func PrivatePES(section []byte) []byte {
	return append(binary.BigEndian.AppendUint16(slices.Clone(privatePESPrefix), uint16(len(section))), section...)
}

// SectionData returns the payload without any pointer_field.
func (p *Packet) SectionData() []byte {
	data := p.Payload()
	if p.UnitStart() && len(data) > 0 && !bytes.HasPrefix(data, pesPrefix) {
		return data[1:]
	}
	return data
}

// A SectionReader gathers the sections of one PID from its packets, whether
// they are bare or, as some remultiplexers leave them, in PES packets. A
// section that loses a packet is dropped. The zero value is ready to use.
type SectionReader struct {
	// Torn, if set, is given the start of each section that is dropped.
	Torn func(start []byte)

	continuity Continuity
	buf        [MaxSection + 2]byte // the most that section_length can claim
	n          int
	// sound is how much of buf came before a break in the counter, if one came.
	// Cue inserters restart their counters, so it is for the CRC to decide.
	sound int
	inPES bool // so a section may begin in any packet
}

// Write takes the PID's next packet and calls emit for each section that it
// completes. The section is unchecked, and valid only during the call.
func (r *SectionReader) Write(p *Packet, emit func(section []byte)) Order {
	data := p.Payload()
	if len(data) == 0 {
		return InOrder
	}
	// A one-packet table repeats with the same payload, and some multiplexers
	// never step its counter. Reading it twice does no harm.
	order := r.continuity.Check(p)
	if order == Duplicate && (r.n > 0 || !p.UnitStart()) {
		return order
	}
	if order == AfterLoss && r.sound == 0 {
		r.sound, r.inPES = r.n, false
	}
	switch {
	case p.UnitStart():
		data = r.begin(data, emit)
	case !r.inPES:
		r.finish(data, emit)
		return order
	}
	for len(data) > 0 && (r.n > 0 || data[0] != 0xFF) {
		data = r.gather(data, emit)
	}
	return order
}

// begin returns what follows a pointer_field's offset, or a PES header.
func (r *SectionReader) begin(data []byte, emit func([]byte)) []byte {
	start := min(1+int(data[0]), len(data))
	if r.inPES = bytes.HasPrefix(data, pesPrefix); !r.inPES {
		r.finish(data[1:start], emit)
	} else if _, size, err := ParsePESHeader(data); err == nil && !bytes.HasPrefix(data, privatePESPrefix) {
		start = size
	} else {
		start = min(len(privatePESPrefix)+2, len(data))
	}
	r.Flush()
	if r.inPES {
		return bytes.TrimPrefix(data[start:], []byte{0}) // a pointer_field may have been wrapped too
	}
	return data[start:]
}

// Pending reports whether a section has begun and is not yet whole.
func (r *SectionReader) Pending() bool { return r.n > 0 }

// Flush drops the section in progress, as at the end of a stream.
func (r *SectionReader) Flush() {
	if r.n > 0 && r.Torn != nil {
		r.Torn(r.buf[:cmp.Or(r.sound, r.n)])
	}
	r.n, r.sound = 0, 0
}

func (r *SectionReader) finish(data []byte, emit func([]byte)) {
	if r.n > 0 {
		r.gather(data, emit)
	}
}

// gather adds data to the section in progress and returns what follows it.
func (r *SectionReader) gather(data []byte, emit func([]byte)) []byte {
	fill := func(size int) bool {
		if r.n < size {
			n := copy(r.buf[r.n:size], data)
			r.n, data = r.n+n, data[n:]
		}
		return r.n >= size
	}
	if !fill(3) || !fill(sectionSize(r.buf[:])) {
		return data
	}
	if section := r.buf[:r.n]; r.sound > 0 && CRC(section) != 0 {
		r.Flush()
	} else {
		r.n, r.sound = 0, 0
		emit(section)
	}
	return data
}
