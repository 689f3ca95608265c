package cue

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	streamType  ts.StreamType = 0x86 // 7.5.1
	privateData ts.StreamType = 0x06 // as remultiplexers that do not know cues relabel them

	tagCueIdentifier    ts.Tag = 0x8A
	tagStreamIdentifier ts.Tag = 0x52
)

// MaxPIDs is the most cue PIDs that a program may have (5.4.1).
const MaxPIDs = 8

// Registration goes in the PMT of a program with cues (6.1).
func Registration() ts.Descriptor { return ts.Registration("CUEI") }

// Stream returns the PMT entry for a cue PID.
func Stream(pid ts.PID) ts.Stream { return ts.Stream{Type: streamType, PID: pid} }

// StreamType is a cue_stream_type: the commands that a PID carries (Table 6-3).
type StreamType uint8

// The uses of a cue PID.
const (
	SplicesOnly StreamType = iota
	AllCommands
	Segmentation
	TieredSplicing
	TieredSegmentation
)

func (t StreamType) String() string {
	if t <= TieredSegmentation {
		return [...]string{"splices only", "all commands", "segmentation", "tiered splicing", "tiered segmentation"}[t]
	}
	return fmt.Sprintf("cue_stream_type %#02x", uint8(t))
}

// Descriptor returns the cue_identifier_descriptor for a PID of this type (6.2).
func (t StreamType) Descriptor() ts.Descriptor {
	return ts.Descriptor{Tag: tagCueIdentifier, Data: []byte{byte(t)}}
}

// StreamIdentifier returns the descriptor that gives a stream its component_tag (6.3).
func StreamIdentifier(tag uint8) ts.Descriptor {
	return ts.Descriptor{Tag: tagStreamIdentifier, Data: []byte{tag}}
}

// ComponentTag returns the tag that s has, if any.
func ComponentTag(s ts.Stream) (uint8, bool) { return firstByte(s, tagStreamIdentifier) }

func firstByte(s ts.Stream, tag ts.Tag) (uint8, bool) {
	for _, d := range s.Descriptors {
		if d.Tag == tag && len(d.Data) > 0 {
			return d.Data[0], true
		}
	}
	return 0, false
}

// A Carrier is a PID that carries cues, or may.
type Carrier struct {
	PID  ts.PID
	Type StreamType
	// A Candidate is private data that nothing identifies. Only a section
	// that [Confirms] it shows that it carries cues.
	Candidate bool
}

// Carriers returns a program's cue PIDs, at most [MaxPIDs]: those that the PMT
// declares, with or without the registration, and then the candidates.
func Carriers(pmt ts.PMT) []Carrier {
	bluRay := pmt.Descriptors.Has(ts.Registration("HDMV")) // where 0x86 is DTS-HD
	var declared, candidates []Carrier
	for _, s := range pmt.Streams {
		c := Carrier{PID: s.PID, Type: AllCommands}
		if t, ok := firstByte(s, tagCueIdentifier); ok {
			c.Type = StreamType(t)
		}
		registered := s.Descriptors.Has(Registration())
		switch {
		case s.Type == streamType && (registered || !bluRay), s.Type == privateData && registered:
			declared = append(declared, c)
		case s.Type == privateData && !slices.ContainsFunc(s.Descriptors, namesFormat):
			c.Candidate = true
			candidates = append(candidates, c)
		}
	}
	all := slices.Concat(declared, candidates)
	return all[:min(len(all), MaxPIDs)]
}

// namesFormat reports whether d says what a stream of private data holds.
func namesFormat(d ts.Descriptor) bool {
	const registration, vbi, teletext, subtitles, ac3, eac3, dts, aac, extension = 0x05, 0x45, 0x56, 0x59, 0x6A, 0x7A, 0x7B, 0x7C, 0x7F
	return slices.Contains([]ts.Tag{registration, vbi, teletext, subtitles, ac3, eac3, dts, aac, extension}, d.Tag)
}

// Confirms reports whether section is a splice_info_section with a good CRC.
func Confirms(section []byte) bool {
	const shortest = 20 // a splice_null
	return len(section) >= shortest && ts.TableID(section[0]) == TableID && ts.CRC(section) == 0
}
