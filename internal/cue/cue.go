// Package cue reads and writes the splice information of ITU-T J.181, with the
// command that ITU-T J.286 adds and the fields that SCTE 35 has since put in
// its reserved bits. Clause numbers are J.181's.
//
// Each structure has one syntax method, written like its table in the standard.
// Reading, writing and taking JSON all walk that method: see [medium].
package cue

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// TableID opens every splice_info_section (7.2.1).
const TableID ts.TableID = 0xFC

// The reasons why a section cannot be trusted.
var (
	ErrCRC       = errors.New("bad CRC")
	ErrMalformed = errors.New("malformed cue")
	ErrNoKey     = errors.New("no key")
	ErrWrongKey  = errors.New("wrong key")
)

// The values that say nothing, in fields that J.181 leaves reserved.
const (
	sapUnspecified = 3
	AllTiers       = 0xFFF
)

// A Section is a splice_info_section (7.2). Lengths, counts and CRCs are not
// kept: Encode works them out. A literal has sap_type 0 and tier 0 unless it
// says otherwise; [New] sets them as J.181 does.
type Section struct {
	SectionSyntaxIndicator bool
	PrivateIndicator       bool
	SAPType                uint8
	ProtocolVersion        uint8
	EncryptedPacket        bool
	EncryptionAlgorithm    Algorithm
	PTSAdjustment          clock.PTS
	CWIndex                uint8
	Tier                   uint16
	// CommandLengthUndefined sends splice_command_length as 0xFFF.
	CommandLengthUndefined bool
	// Command is nil if the section is locked, or breaks off before it.
	Command           Command
	Descriptors       []Descriptor
	AlignmentStuffing []byte

	spare []byte // within splice_command_length, after the command
	// A locked section could not be decrypted. It can still be restamped.
	locked        bool
	commandLength uint16
	ciphertext    []byte
}

// New returns a section in the clear, for every tier.
func New(c Command, descriptors ...Descriptor) *Section {
	return &Section{SAPType: sapUnspecified, CWIndex: 0xFF, Tier: AllTiers, Command: c, Descriptors: descriptors}
}

// Parse reads one whole section. With an error it also returns what could be
// read, which is never nil and never aliases section.
func Parse(section []byte, keys Keys) (*Section, error) {
	s, _, err := Dissect(section, keys)
	return s, err
}

// Dissect is [Parse], and also returns the fields as they lie on the wire.
func Dissect(section []byte, keys Keys) (*Section, Tree, error) {
	plain, keyErr := keys.decrypt(section)
	s, r := &Section{locked: keyErr != nil}, newReader(section, plain)
	s.syntax(r)
	if err := r.finish(); err != nil {
		return s, r.tree, err
	}
	return s, r.tree, keyErr
}

// Encode returns the section's bytes. It needs keys only to encrypt.
func (s *Section) Encode(keys Keys) ([]byte, error) {
	if s.Command == nil && (!s.locked || !s.EncryptedPacket) || slices.Contains(s.Descriptors, nil) {
		return nil, fmt.Errorf("%w: its command or a descriptor is missing", ErrMalformed)
	}
	w := &writer{keys: keys}
	s.syntax(w)
	if w.err != nil {
		return nil, w.err
	}
	return w.b, nil
}

// Adjust returns the program's time stamp for a pts_time in s (7.2.1).
func (s *Section) Adjust(t clock.PTS) clock.PTS { return (t + s.PTSAdjustment) & clock.MaxPTS }

// Time returns the adjusted time that s names, if it names one. In Component
// Splice Mode that is the default time, the first component's (7.5.2.1).
func (s *Section) Time() (clock.PTS, bool) {
	var t SpliceTime
	switch c := s.Command.(type) {
	case *TimeSignal:
		t = c.SpliceTime
	case *SpliceInsert:
		switch {
		case c.SpliceEventCancelIndicator, c.SpliceImmediateFlag:
		case c.ProgramSpliceFlag:
			t = c.SpliceTime
		case len(c.Components) > 0:
			t = c.Components[0].SpliceTime
		}
	}
	if !t.TimeSpecifiedFlag {
		return 0, false
	}
	return s.Adjust(t.PTSTime), true
}

// Segmentations returns the segmentation descriptors, in order.
func (s *Section) Segmentations() (found []*SegmentationDescriptor) {
	for _, d := range s.Descriptors {
		if d, ok := d.(*SegmentationDescriptor); ok {
			found = append(found, d)
		}
	}
	return found
}

// syntax is Table 7-1.
func (s *Section) syntax(m medium) {
	m.optional(func() {
		table := TableID
		if number(m, "table_id", 8, &table); table != TableID {
			m.fail("table_id is %#02x, not %#02x", uint8(table), uint8(TableID))
		}
		flag(m, "section_syntax_indicator", &s.SectionSyntaxIndicator)
		flag(m, "private_indicator", &s.PrivateIndicator)
		number(m, "sap_type", 2, &s.SAPType)
	})
	m.checked("section_length", func() {
		m.optional(func() {
			number(m, "protocol_version", 8, &s.ProtocolVersion)
			flag(m, "encrypted_packet", &s.EncryptedPacket)
			number(m, "encryption_algorithm", 6, &s.EncryptionAlgorithm)
			timeField(m, "pts_adjustment", 33, &s.PTSAdjustment)
			number(m, "cw_index", 8, &s.CWIndex)
			number(m, "tier", 12, &s.Tier)
		})
		if s.EncryptedPacket && present(m, "encrypted_bytes", &s.locked, func([]byte) bool { return s.locked }) {
			number(m, "splice_command_length", 12, &s.commandLength)
			octets(m, "encrypted_bytes", &s.ciphertext)
			return
		}
		var length extent
		if !allOnes(m, "splice_command_length", 12, &s.CommandLengthUndefined) {
			length = m.length("splice_command_length", 12)
		}
		m.sealed(s, func() {
			s.commandSyntax(m, length)
			m.within(m.length("descriptor_loop_length", 16), func() {
				m.optional(func() { list(m, "splice_descriptors", toEnd, &s.Descriptors, descriptorSyntax) })
			})
			leftover(m, "alignment_stuffing", &s.AlignmentStuffing)
		})
	})
}
