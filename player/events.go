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

	frame *libav.Frame
}

// MD5 returns the picture's hash, as FFmpeg's framemd5 format gives it. It may
// be called only while the event is being emitted.
func (e Presented) MD5() [16]byte { return e.frame.MD5() }

// Black reports whether the picture is black, with the same limit as MD5.
func (e Presented) Black() bool { return e.frame.Black() }

// Aspect returns the picture's displayed width over its height, with the same limit.
func (e Presented) Aspect() float64 { return e.frame.Aspect() }

// A Field is one half of an interlaced picture.
type Field int

// The fields.
const (
	NoField Field = iota // the picture is progressive
	TopField
	BottomField
)

// Fields returns the picture's first field and its last, with the same limit.
func (e Presented) Fields() (first, last Field) {
	if !e.frame.Interlaced() {
		return NoField, NoField
	}
	order := [2]Field{BottomField, TopField}
	if e.frame.TopFieldFirst() {
		order = [2]Field{TopField, BottomField}
	}
	return order[0], order[(e.frame.Fields()-1)&1]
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
	Due   clock.Ticks // of the picture that was held
	Black bool
}

func (e PictureHeld) String() string {
	return fmt.Sprintf("a picture repeated %d times from %v", e.Count, e.From)
}

// Played is emitted for each frame of sound that is heard.
type Played struct {
	clock.Span
	Stream demux.Stream

	frame *libav.Frame
}

// Decoded reports whether the frame became sound. If there is no decoder for
// it, it was only found whole, on time and after a random access point.
func (e Played) Decoded() bool { return e.frame != nil }

// Silent reports whether nothing of the frame could be heard. It may be called
// only while the event is being emitted.
func (e Played) Silent() bool {
	const audible = 0.001 // -60 dBFS
	return e.frame == nil || e.frame.Peak() < audible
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
