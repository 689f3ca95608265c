package ts

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// The tables of program specific information.
const (
	TablePAT TableID = 0x00
	TablePMT TableID = 0x02
)

// Program is a program_number.
type Program uint16

// StreamType is a stream_type (Table 2-34).
type StreamType uint8

// PAT is one section of the program association table (2.4.4.3).
type PAT struct {
	StreamID uint16 // transport_stream_id
	Programs []PATEntry
}

// A PATEntry says where a program's PMT is.
type PATEntry struct {
	Program Program
	PMT     PID
}

// ParsePAT reads s, leaving out the network PID.
func ParsePAT(s Section) (PAT, error) {
	if s.Table != TablePAT || len(s.Body)%4 != 0 {
		return PAT{}, fmt.Errorf("%w: table %#02x of %d bytes is not a PAT", ErrMalformed, s.Table, len(s.Body))
	}
	pat := PAT{StreamID: s.Extension}
	for f := (Fields{Rest: s.Body}); len(f.Rest) > 0; {
		if e := (PATEntry{Program(f.Uint16()), f.PID()}); e.Program != 0 {
			pat.Programs = append(pat.Programs, e)
		}
	}
	return pat, nil
}

// Section returns the table as one section.
func (t PAT) Section() Section {
	var b []byte
	for _, e := range t.Programs {
		b = AppendPID(binary.BigEndian.AppendUint16(b, uint16(e.Program)), e.PMT)
	}
	return Section{Table: TablePAT, Extension: t.StreamID, Body: b}
}

// PMT is a program map table (2.4.4.8).
type PMT struct {
	Program     Program
	Version     uint8
	PCR         PID
	Descriptors Descriptors
	Streams     []Stream
}

// A Stream is an elementary stream as a PMT lists it.
type Stream struct {
	Type        StreamType
	PID         PID
	Descriptors Descriptors
}

// ParsePMT reads s. The result does not alias it.
func ParsePMT(s Section) (PMT, error) {
	f := Fields{Rest: slices.Clone(s.Body)}
	pmt := PMT{Program: Program(s.Extension), Version: s.Version, PCR: f.PID(), Descriptors: readDescriptors(&f)}
	for len(f.Rest) > 0 {
		pmt.Streams = append(pmt.Streams, Stream{StreamType(f.Uint8()), f.PID(), readDescriptors(&f)})
	}
	if s.Table != TablePMT || f.Overrun {
		return PMT{}, fmt.Errorf("%w: table %#02x of %d bytes is not a PMT", ErrMalformed, s.Table, len(s.Body))
	}
	return pmt, nil
}

// Section returns the table as one section.
func (t PMT) Section() Section {
	b := t.Descriptors.append(AppendPID(nil, t.PCR))
	for _, s := range t.Streams {
		b = s.Descriptors.append(AppendPID(append(b, byte(s.Type)), s.PID))
	}
	return Section{Table: TablePMT, Extension: uint16(t.Program), Version: t.Version, Body: b}
}

// Tag is a descriptor_tag.
type Tag uint8

const tagRegistration Tag = 0x05

// A Descriptor is one tagged item of a descriptor loop (2.6).
type Descriptor struct {
	Tag  Tag
	Data []byte
}

// Registration returns the descriptor that names a format (2.6.8).
func Registration(format string) Descriptor { return Descriptor{tagRegistration, []byte(format)} }

// Descriptors is a descriptor loop.
type Descriptors []Descriptor

// Has reports whether the loop holds a descriptor with want's tag whose data
// begins with want's.
func (ds Descriptors) Has(want Descriptor) bool {
	return slices.ContainsFunc(ds, func(d Descriptor) bool {
		return d.Tag == want.Tag && len(d.Data) >= len(want.Data) && slices.Equal(d.Data[:len(want.Data)], want.Data)
	})
}

// readDescriptors reads a loop and its length. A descriptor that overruns the
// loop ends it, as receivers do, without costing the rest of the table.
func readDescriptors(f *Fields) (ds Descriptors) {
	for loop := (Fields{Rest: f.Bytes(int(f.Uint16() & 0x0FFF))}); len(loop.Rest) > 0; {
		if d := (Descriptor{Tag(loop.Uint8()), loop.Bytes(int(loop.Uint8()))}); !loop.Overrun {
			ds = append(ds, d)
		}
	}
	return ds
}

func (ds Descriptors) append(b []byte) []byte {
	var loop []byte
	for _, d := range ds {
		loop = append(append(loop, byte(d.Tag), byte(len(d.Data))), d.Data...)
	}
	return append(binary.BigEndian.AppendUint16(b, 0xF000|uint16(len(loop))), loop...)
}
