package player

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// Fed is emitted for each access unit that enters a decoder's buffer.
type Fed struct {
	Register     demux.Register
	Stream       demux.Stream
	Data         []byte // valid only while the event is being emitted
	RandomAccess bool
	Closed       bool        // no picture after that point lacks a reference
	Stored       bool        // it is from the box's disk
	Began        clock.Ticks // when its first byte arrived

	// The rest is set only if the unit has a usable time stamp of its own.
	Stamped  bool
	PTS, DTS clock.PTS
	Due      clock.Ticks // the instant that PTS names
	// Skipped is the time that outages have so far taken out of the source.
	Skipped clock.Ticks
}

func (e Fed) String() string {
	return fmt.Sprintf("%d bytes of %v from PID %v", len(e.Data), e.Register, e.Stream.PID)
}

// Presented is emitted for each picture that goes on the screen.
type Presented struct {
	At      clock.Ticks // when it appeared: Due, unless it came late
	Due     clock.Ticks
	Lasts   clock.Ticks
	Arrived clock.Ticks // when its last byte did
	PTS     clock.PTS
	Stream  demux.Stream
	// Damaged is set if its data was incomplete or wrong, or if it is predicted
	// from such a picture, a missing one, or one of another stream.
	Damaged bool
	// Leading is set if it opens an open GOP, and so is predicted from the GOP before.
	Leading bool
	// Stored is set if it is from the box's disk.
	Stored bool
	// Frozen is set if it is damaged, and the picture before is shown in its place.
	Frozen bool

	frame *frame
}

// Decoded reports whether libav has seen the picture. If not, Black is true and
// Aspect and Fields are zero.
func (e Presented) Decoded() bool { return e.frame.decoded }

// HasSamples reports whether the picture itself is at hand, as MD5 and a Monitor need.
func (e Presented) HasSamples() bool { return e.frame.av != nil }

// MD5 returns the picture's hash, as FFmpeg's framemd5 format gives it. It may
// be called only while the event is being emitted.
func (e Presented) MD5() [16]byte { return e.frame.av.MD5() }

// Black reports whether the picture is black. It may be called only while the
// event is being emitted.
func (e Presented) Black() bool { return !e.frame.decoded || e.frame.measure().black }

// Aspect returns the picture's displayed width over its height.
func (e Presented) Aspect() float64 { return e.frame.aspect }

// A Field is one half of an interlaced picture.
type Field int

// The fields.
const (
	NoField Field = iota // the picture is progressive
	TopField
	BottomField
)

// Fields returns the picture's first field and its last.
func (e Presented) Fields() (first, last Field) {
	if first = e.frame.first; first == NoField || e.frame.fields%2 == 1 {
		return first, first
	}
	return first, firstField(first == TopField)
}

func (e Presented) String() string {
	return fmt.Sprintf("picture %d from PID %v at %v", e.PTS, e.Stream.PID, e.At)
}

// Reloading is emitted when the video decoder has to stop to change codec.
type Reloading struct {
	clock.Span
	Codec demux.Codec
}

func (e Reloading) String() string {
	return fmt.Sprintf("the video decoder reloads for %s from %v to %v", e.Codec, e.From, e.To)
}

// Flushed is emitted when the decoders' buffers are emptied at a retune.
type Flushed struct{ From clock.Ticks }

func (e Flushed) String() string {
	return fmt.Sprintf("the decoders drop all that was due from %v", e.From)
}

// Slots is a run of picture periods.
type Slots struct {
	From   clock.Ticks
	Period clock.Ticks
	Count  int
	// AcrossJump is set if the clock jumped here. Unless the jump was planned,
	// the stamps on its two sides have nothing to do with each other.
	AcrossJump bool
}

// PicturesMissing is emitted for pictures that were due and never appeared.
type PicturesMissing struct{ Slots }

func (e PicturesMissing) String() string {
	return fmt.Sprintf("%d pictures missing from %v", e.Count, e.From)
}

// PictureHeld is emitted when a picture stayed on the screen past its time,
// because the next was missing or late.
type PictureHeld struct {
	Slots
	Due            clock.Ticks // of the picture that was held
	Black, Decoded bool        // as Presented gives them
	Blanked        bool        // the screen showed black, and not that picture
}

func (e PictureHeld) String() string {
	return fmt.Sprintf("a picture repeated %d times from %v", e.Count, e.From)
}

// Blanked is emitted when a screen that does so turns black for want of a picture.
type Blanked struct{ At clock.Ticks }

func (e Blanked) String() string { return fmt.Sprintf("the screen is black from %v", e.At) }

// Played is emitted for each frame of sound that is heard.
type Played struct {
	clock.Span
	Stream  demux.Stream
	Arrived clock.Ticks // when its last byte did
	Stored  bool        // it is from the box's disk

	frame *frame
}

// Decoded reports whether the frame became sound. If not,
// it was only found whole, on time and after a random access point.
func (e Played) Decoded() bool { return e.frame.decoded }

// Silent reports whether nothing of the frame could be heard. It may be called
// only while the event is being emitted.
func (e Played) Silent() bool {
	const audible = 0.001 // -60 dBFS
	return e.frame.measure().sound.Peak < audible
}

// An Edge is how a frame of sound begins and ends. The zero value is silence.
type Edge struct{ sound libav.Sound }

// Edge returns the frame's. It may be called only while the event is being emitted.
func (e Played) Edge() Edge { return Edge{e.frame.measure().sound} }

// Clicks reports whether there is a step from the end of one frame to the start
// of the next that can be heard: above -34 dBFS, and four times any within them.
func (e Edge) Clicks(next Edge) bool {
	for channel, expected := range e.sound.Next {
		step := next.sound.First[channel] - expected
		if max(step, -step) > max(0.02, 4*e.sound.Rough, 4*next.sound.Rough) {
			return true
		}
	}
	return false
}

func (e Played) String() string { return fmt.Sprintf("sound from PID %v at %v", e.Stream.PID, e.From) }

// SoundMissing is emitted for time in which sound was due and none was heard.
type SoundMissing struct {
	clock.Span
	AcrossJump bool // as in Slots
}

func (e SoundMissing) String() string {
	return fmt.Sprintf("%v of sound missing from %v", e.Len(), e.From)
}
