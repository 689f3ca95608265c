package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// A frame is a picture, or a run of samples, as far as it is known.
type frame struct {
	av *libav.Frame // nil unless libav has just made it
	traits
}

// traits are all that a run's measurements need of a frame.
type traits struct {
	decoded bool // if not, only fields, period and lasts are known, from its headers
	damaged bool

	fields int         // for how many field periods a picture is shown
	period clock.Ticks // the frame period that its stream declares, or 0
	first  Field
	aspect float64
	height int

	lasts clock.Ticks // of sound

	// The rest costs a pass over the frame, so it waits until it is wanted.
	measured bool
	black    bool
	sound    libav.Sound
}

func newFrame(av *libav.Frame, from *libav.Decoder) *frame {
	f := &frame{av, traits{decoded: true, damaged: av.Damaged()}}
	if samples, rate := av.Samples(); samples > 0 {
		if rate > 0 {
			f.lasts = clock.FromSamples(int64(samples), rate)
		}
		return f
	}
	_, f.height = av.Size()
	if f.fields, f.aspect = av.Fields(), av.Aspect(); av.Interlaced() {
		f.first = firstField(!av.TopFieldFirst())
	}
	if num, den := from.FrameRate(); num > 0 {
		f.period = clock.Second * clock.Ticks(den) / clock.Ticks(num)
	}
	return f
}

func firstField(bottom bool) Field {
	if bottom {
		return BottomField
	}
	return TopField
}

func (f *frame) measure() *traits {
	switch {
	case f.measured || f.av == nil:
	case f.height > 0:
		f.measured, f.black = true, f.av.Black()
	default:
		f.measured, f.sound = true, f.av.Sound()
	}
	return &f.traits
}

// interlace marks a picture as two fields, where its decoder has not.
func (f *frame) interlace(bottomFirst bool) {
	if f.first = firstField(bottomFirst); f.av != nil {
		f.av.SetInterlaced(bottomFirst)
	}
}

// cover puts another picture's samples, or with nil black ones, in the place of f's.
func (f *frame) cover(with *frame) {
	own := f.av
	defer own.Free()
	if f.av, f.measured, f.black = nil, true, with == nil || with.measure().black; with != nil && with.av != nil {
		f.av = with.av.Clone()
	} else if own != nil {
		f.av = own.Blackened()
	}
}

func (f *frame) free() {
	if f != nil {
		f.av.Free()
		f.av = nil
	}
}
