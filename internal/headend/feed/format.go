package feed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Format is how a feed is coded.
type Format struct {
	Video codec.VideoParams // with Like set
	Audio codec.AudioParams // with no Codec if there is no sound
	// AudioPeriod is how long one audio frame lasts, and MaxFrame its most bytes.
	AudioPeriod clock.Ticks
	MaxFrame    int

	Samples     string // libav's name for the pictures' sample format
	BottomFirst bool
	Channels    int
}

// describe decodes the start of each stream.
func (f *Feed) describe() error {
	pictures := f.Units[codec.Video]
	if len(pictures) == 0 {
		return errors.New("its video has no random access point with a time stamp")
	}
	c := codec.Lookup(f.Streams[codec.Video].Codec)
	first, err := f.Append(nil, pictures[0])
	if err != nil {
		return err
	}
	v := codec.VideoParams{Codec: c.ID, Like: string(c.Headers(first))}
	headers := c.Describe(first) // for the codecs whose decoders do not tell of interlace
	var declared codec.Ratio
	err = f.decode(codec.Video, 0, func(frame *libav.Frame, d *libav.Decoder) bool {
		v.Width, v.Format.Height = frame.Size()
		v.Aspect, v.Format.Interlaced = aspectRatio(frame.Aspect()), frame.Interlaced() || headers.Interlaced
		f.Samples, f.BottomFirst = frame.SampleFormat(), frame.Interlaced() && !frame.TopFieldFirst() || headers.Interlaced && headers.BottomFirst
		declared.Num, declared.Den = d.FrameRate()
		return false
	})
	if err != nil || v.Width == 0 {
		return errors.Join(fmt.Errorf("none of its %s can be decoded", c.Name), err)
	}
	v.Format = codec.FormatOf(v.Format.Height, v.Format.Interlaced, frameRate(pictures, declared))
	f.Video = v
	f.findExits()
	f.Video.Feed = codec.FeedParams{Bitrate: peakRate(pictures, v.Format.Period()), Reorder: f.reorder()}
	return f.describeSound()
}

func (f *Feed) describeSound() error {
	c, frames := codec.Lookup(f.Streams[codec.Audio].Codec), f.Units[codec.Audio]
	if len(frames) == 0 {
		return nil
	}
	if f.Audio.Codec = c.ID; c.Decoder == "" {
		return nil
	}
	err := f.decode(codec.Audio, 0, func(frame *libav.Frame, _ *libav.Decoder) bool {
		samples, rate := frame.Samples()
		f.Channels, f.AudioPeriod = frame.ChannelCount(), clock.FromSamples(int64(samples), rate)
		f.Audio.SampleRate, f.Audio.Mono, f.Audio.Surround = rate, f.Channels == 1, f.Channels > 2
		return false
	})
	if f.AudioPeriod == 0 {
		f.Audio, f.Units[codec.Audio] = codec.AudioParams{}, nil
		return err
	}
	for i := range frames {
		if f.MaxFrame = max(f.MaxFrame, int(frames[i].size)); !frames[i].stamped {
			frames[i].At = frames[i-1].At + f.AudioPeriod
		}
	}
	f.Audio.Near = peakRate(frames, f.AudioPeriod)
	return err
}

// decode passes the frames from one unit on to take, until that returns false.
// Each is tagged with its unit's number.
func (f *Feed) decode(kind codec.Kind, from int, take func(*libav.Frame, *libav.Decoder) (more bool)) error {
	d, err := libav.NewDecoder(codec.Lookup(f.Streams[kind].Codec).Decoder)
	if err != nil {
		return err
	}
	defer d.Free()
	more := true
	emit := func(frame *libav.Frame) {
		more = more && take(frame, d)
		frame.Free()
	}
	var data []byte
	for i := from; i < len(f.Units[kind]) && more; i++ {
		if data, err = f.Append(data[:0], f.Units[kind][i]); err != nil {
			return err
		}
		_ = d.Decode(data, int64(i), emit) // damage shows in the frames, or in their absence
	}
	_ = d.Drain(emit)
	return nil
}

// aspectRatio takes a shape within 3% of television's two as one of them.
func aspectRatio(shape float64) codec.Ratio {
	for _, usual := range []codec.Ratio{{Num: 16, Den: 9}, {Num: 4, Den: 3}} {
		if math.Abs(shape/usual.Float()-1) < 0.03 {
			return usual
		}
	}
	return codec.Ratio{Num: max(int(math.Round(shape*720)), 1), Den: 720}.Reduced()
}

// frameRate returns the rate that a stream declares, if its stamps bear that
// out by frames, by fields or with pulldown. Otherwise it goes by the stamps.
func frameRate(pictures []Unit, declared codec.Ratio) codec.Ratio {
	var times, steps []clock.Ticks
	for _, u := range pictures {
		if u.stamped {
			times = append(times, u.At)
		}
	}
	slices.Sort(times)
	for i := 1; i < len(times); i++ {
		steps = append(steps, max(times[i]-times[i-1], clock.Millisecond))
	}
	usable := declared.Num > 0 && declared.Den > 0 && declared.Float() >= 1 && declared.Float() <= 300
	if len(steps) == 0 {
		steps = []clock.Ticks{clock.Second / 25}
	}
	slices.Sort(steps)
	step := min(steps[len(steps)/2], clock.Second)
	if usable && (len(times) < len(pictures) || len(times) < 3 || step > declared.Period()*2/5 && step < declared.Period()*8/5) {
		return declared.Reduced()
	}
	return codec.Ratio{Num: int(clock.Second), Den: int(step)}.Reduced()
}

// peakRate returns the rate over the busiest second.
func peakRate(units []Unit, period clock.Ticks) ts.Bitrate {
	return ts.PeakRate(len(units), func(i int) int { return int(units[i].size) }, period, clock.Second)
}

// reorder returns how many periods decoding must run ahead of presentation.
func (f *Feed) reorder() (most int) {
	for coded, u := range f.Units[codec.Video][:f.regular()] {
		most = max(most, coded-f.Shown(u))
	}
	return most
}
