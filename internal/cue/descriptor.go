package cue

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// An Identifier is four registered characters that name an owner (8.2.1).
type Identifier uint32

// CUEI owns the descriptors that the standard defines.
const CUEI Identifier = 0x43554549

func (id Identifier) String() string {
	return cmp.Or(legible(binary.BigEndian.AppendUint32(nil, uint32(id))), fmt.Sprintf("%#08x", uint32(id)))
}

// A Descriptor is a pointer to one of this package's descriptor structures (8.2).
type Descriptor interface {
	label() (tag uint8, owner Identifier)
	// syntax is what follows the identifier.
	syntax(m medium)
}

// The tags of Table 8-1, and the two that SCTE 35 adds.
const (
	tagAvail = iota
	tagDTMF
	tagSegmentation
	tagTime
	tagAudio
)

func newDescriptor(tag uint8, owner Identifier) (d Descriptor, name string) {
	if owner == CUEI {
		switch tag {
		case tagAvail:
			return new(AvailDescriptor), "avail_descriptor"
		case tagDTMF:
			return new(DTMFDescriptor), "DTMF_descriptor"
		case tagSegmentation:
			return new(SegmentationDescriptor), "segmentation_descriptor"
		case tagTime:
			return new(TimeDescriptor), "time_descriptor"
		case tagAudio:
			return new(AudioDescriptor), "audio_descriptor"
		}
	}
	return &PrivateDescriptor{SpliceDescriptorTag: tag, Identifier: owner}, "private descriptor"
}

// descriptorSyntax is Table 8-2.
func descriptorSyntax(d *Descriptor, m medium) {
	tag, owner := uint8(0), CUEI
	if *d != nil {
		tag, owner = (*d).label()
	}
	number(m, "splice_descriptor_tag", 8, &tag)
	m.within(m.length("descriptor_length", 8), func() {
		m.optional(func() { number(m, "identifier", 32, &owner) })
		if *d == nil {
			var name string
			*d, name = newDescriptor(tag, owner)
			m.note(fmt.Sprint(owner, ": ", name))
		}
		(*d).syntax(m)
	})
}

// A PrivateDescriptor has an identifier or a tag that the standard does not define.
type PrivateDescriptor struct {
	SpliceDescriptorTag uint8
	Identifier          Identifier
	PrivateBytes        []byte
}

func (d *PrivateDescriptor) label() (uint8, Identifier) { return d.SpliceDescriptorTag, d.Identifier }
func (d *PrivateDescriptor) syntax(m medium)            { octets(m, "private_bytes", &d.PrivateBytes) }

// An AvailDescriptor identifies an avail, as a cue tone did (8.3.1).
type AvailDescriptor struct {
	ProviderAvailID uint32
	spare           []byte
}

func (*AvailDescriptor) label() (uint8, Identifier) { return tagAvail, CUEI }

func (d *AvailDescriptor) syntax(m medium) {
	number(m, "provider_avail_id", 32, &d.ProviderAvailID)
	leftover(m, "spare_bytes", &d.spare)
}

// A DTMFDescriptor asks a receiver for analogue cue tones (8.3.2).
type DTMFDescriptor struct {
	Preroll   uint8 // tenths of a second
	DTMFChars string
	cleared   uint8
	spare     []byte
}

func (*DTMFDescriptor) label() (uint8, Identifier) { return tagDTMF, CUEI }

func (d *DTMFDescriptor) syntax(m medium) {
	number(m, "preroll", 8, &d.Preroll)
	m.note((clock.Ticks(d.Preroll) * clock.Second / 10).String())
	n := m.count("dtmf_count", 3, len(d.DTMFChars))
	reserved(m, "reserved", 5, &d.cleared)
	store(&d.DTMFChars, m.text("DTMF_char", n, d.DTMFChars))
	leftover(m, "spare_bytes", &d.spare)
}

// A TimeDescriptor gives the programmer's wall clock (SCTE 35).
type TimeDescriptor struct {
	TAISeconds uint64
	TAINs      uint32
	UTCOffset  uint16
	spare      []byte
}

func (*TimeDescriptor) label() (uint8, Identifier) { return tagTime, CUEI }

func (d *TimeDescriptor) syntax(m medium) {
	number(m, "TAI_seconds", 48, &d.TAISeconds)
	number(m, "TAI_ns", 32, &d.TAINs)
	number(m, "UTC_offset", 16, &d.UTCOffset)
	leftover(m, "spare_bytes", &d.spare)
}

// An AudioDescriptor says what the audio streams carry (SCTE 35).
type AudioDescriptor struct {
	Components []AudioComponent
	cleared    uint8
	spare      []byte
}

// An AudioComponent is one stream of an audio_descriptor.
type AudioComponent struct {
	ComponentTag  uint8
	ISOCode       string // three letters
	BitStreamMode uint8
	NumChannels   uint8
	FullSrvcAudio bool
}

func (*AudioDescriptor) label() (uint8, Identifier) { return tagAudio, CUEI }

func (d *AudioDescriptor) syntax(m medium) {
	n := m.count("audio_count", 4, len(d.Components))
	reserved(m, "reserved", 4, &d.cleared)
	list(m, "components", n, &d.Components, func(c *AudioComponent, m medium) {
		number(m, "component_tag", 8, &c.ComponentTag)
		store(&c.ISOCode, m.text("ISO_code", 3, c.ISOCode))
		number(m, "Bit_Stream_Mode", 3, &c.BitStreamMode)
		number(m, "Num_Channels", 4, &c.NumChannels)
		flag(m, "Full_Srvc_Audio", &c.FullSrvcAudio)
	})
	leftover(m, "spare_bytes", &d.spare)
}
