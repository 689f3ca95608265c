// Package codec holds all that differs between codecs: how a PMT names each
// one, where its access units begin and end, and how to encode it so that it
// can be switched. It is pure syntax; package libav does the coding.
package codec

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// ID names a codec as settings and reports do: "mpeg2", "ac3".
type ID string

// Kind tells video from audio.
type Kind int

// The kinds of elementary stream that a set-top presents.
const (
	Video Kind = iota
	Audio
)

func (k Kind) String() string { return [...]string{"video", "audio"}[k] }

// A Codec describes one way of coding video or audio.
type Codec struct {
	ID      ID
	Name    string // for people
	Kind    Kind
	Decoder string // libav's name for the decoder; empty if it has none
	// HidesDamage is set if that decoder does not say when a picture was incomplete.
	HidesDamage bool

	// SyncFiller is set if every frame of Filler must be a random access point (SCTE 138, 8.4.9).
	SyncFiller bool

	StreamID ts.StreamID
	// Labels are the ways in which a PMT may announce the codec. The first is
	// the one that cable uses.
	Labels []Label

	// At most one syntax is set, and none if the codec is only recognised.
	video videoSyntax
	audio func() Splitter
	// examiner is set with either syntax.
	examiner func(ts.StreamType) Examiner
	// reenter is as Reenter, for the codecs that have anything to change.
	reenter func(unit, entry []byte) ([]byte, bool)

	// The coder of the codec's kind is set if the head-end can encode it.
	VideoCoder VideoCoder
	AudioCoder AudioCoder
	// Carriage, if set, lets the head-end carry a stream that is already
	// encoded. It gives the T-STD buffer for the stream's largest frame.
	Carriage func(maxFrame int) Buffer
}

// A Label is one way in which a PMT announces a codec.
type Label struct {
	Type       ts.StreamType
	Descriptor *ts.Descriptor // required on the stream, if set
	BluRay     bool           // holds only in a program registered as "HDMV"
}

const privatePES ts.StreamType = 0x06

// described is the label of a codec carried as private PES data, DVB's way.
func described(tag ts.Tag, prefix ...byte) Label {
	return Label{Type: privatePES, Descriptor: &ts.Descriptor{Tag: tag, Data: prefix}}
}

func registered(format string) Label {
	d := ts.Registration(format)
	return Label{Type: privatePES, Descriptor: &d}
}

// all is in order of precedence: an E-AC-3 stream may also be registered "AC-3".
var all = append([]*Codec{mpeg2, avc, hevc, eac3, ac3, adts, latm, mpegAudio, dtsUHD, dtsHD, dts, ac4, mpegH}, recognised...)

// Lookup returns the codec with the given ID, or nil.
func Lookup(id ID) *Codec {
	if i := slices.IndexFunc(all, func(c *Codec) bool { return c.ID == id }); i >= 0 {
		return all[i]
	}
	return nil
}

// Transmittable lists the codecs of one kind that the head-end can encode or carry.
func Transmittable(kind Kind) (ids []string) {
	for _, c := range all {
		if c.Kind == kind && (c.VideoCoder != nil || c.AudioCoder != nil || c.Carriage != nil) {
			ids = append(ids, string(c.ID))
		}
	}
	return ids
}

// Identify returns the codec of a stream in a PMT with the given program
// descriptors, or nil if it is neither video nor audio.
func Identify(s ts.Stream, program ts.Descriptors) *Codec {
	bluRay := program.Has(ts.Registration("HDMV"))
	// Blu-ray reuses stream types of cable, so its labels are tried first.
	for _, wantBluRay := range []bool{bluRay, false} {
		for _, c := range all {
			for _, l := range c.Labels {
				if l.Type == s.Type && l.BluRay == wantBluRay && (l.Descriptor == nil || s.Descriptors.Has(*l.Descriptor)) {
					return c
				}
			}
		}
	}
	return nil
}

// Sniff returns the audio codec whose frames make up most of data, or nil.
func Sniff(data []byte) *Codec {
	for _, c := range []*Codec{eac3, adts, latm, mpegAudio, dts} {
		frames, size := 0, 0
		c.NewSplitter().Write(data, Edges{}, func(u Unit) { frames, size = frames+1, size+len(u.Data) })
		if frames >= 3 && 2*size > len(data) {
			return c
		}
	}
	return nil
}

// Choose returns the stream of one kind that a set-top presents: the first
// that can be decoded, or else split into frames, or else the first. The codec
// is nil if there is none.
func Choose(pmt ts.PMT, kind Kind) (stream ts.Stream, codec *Codec) {
	for _, s := range pmt.Streams {
		c := Identify(s, pmt.Descriptors)
		if c != nil && c.Kind == kind && (codec == nil || c.support() > codec.support()) {
			stream, codec = s, c
		}
	}
	return stream, codec
}

func (c *Codec) support() int {
	switch {
	case c.Decoder != "":
		return 2
	case c.audio != nil:
		return 1
	}
	return 0
}

// Stream returns the PMT entry for the codec on pid, with any more descriptors.
func (c *Codec) Stream(pid ts.PID, more ...ts.Descriptor) ts.Stream {
	s := ts.Stream{Type: c.Labels[0].Type, PID: pid}
	if d := c.Labels[0].Descriptor; d != nil && !ts.Descriptors(more).Has(*d) {
		s.Descriptors = append(s.Descriptors, *d)
	}
	s.Descriptors = append(s.Descriptors, more...)
	return s
}

// NewSplitter returns a Splitter for the codec, or nil if its syntax is unknown.
func (c *Codec) NewSplitter() Splitter {
	switch {
	case c.video != nil:
		return &videoSplitter{syntax: c.video}
	case c.audio != nil:
		return c.audio()
	}
	return nil
}

// A Splitter cuts an elementary stream into access units, wherever its PES
// packets happen to begin.
type Splitter interface {
	// Write takes the next bytes and calls emit for each unit they complete.
	Write(data []byte, edges Edges, emit func(Unit))
	// Flush emits what is held, if it can be decoded, and starts afresh.
	Flush(emit func(Unit))
}

// Edges tell a Splitter what the transport layer knows of some bytes.
type Edges struct {
	Start  bool // they begin a PES packet's payload
	End    bool // they end it
	Broken bool // they do not follow on from the bytes before
}

// A Unit is an access unit: a picture, a field or a frame of sound.
type Unit struct {
	Data   []byte // valid only during the call that it is passed to
	Offset int64  // of Data in all the bytes written

	// Headless is set on the slices of a picture whose start was lost.
	Headless bool
	// RandomAccess is set if decoding can begin here, and Closed if no picture
	// that follows then lacks a reference.
	RandomAccess, Closed bool
	// Reference is set if other pictures may be predicted from this one.
	Reference bool
	// EndsSequence is set if a decoder must give up the picture that it holds
	// before it takes a new sequence.
	EndsSequence bool
	// Interlaced is set on a random access point whose frames hold two fields,
	// if the decoder will not say so itself.
	Interlaced bool
	// BottomFirst is set on such a frame if its bottom field is the earlier.
	BottomFirst bool
	// Lasts is the duration of a frame that may have to be carried or checked
	// without decoding it, and 0 until the stream has stated one.
	Lasts clock.Ticks
}
