package libav

/*
#include <libavutil/frame.h>
*/
import "C"

import (
	"math"
	"unsafe"
)

// SquaredError returns the mean squared difference in luma between two pictures,
// where 1 is full scale, unless they differ in format.
func (f *Frame) SquaredError(from *Frame) (mse float64, ok bool) {
	if a, b := f.c(), from.c(); a.width != b.width || a.height != b.height || a.format != b.format {
		return 0, false
	}
	x, y := f.Planes()[0], from.Planes()[0]
	depth, width := f.depth(), int(f.c().width)
	var sum int64
	for row := range x.Height {
		if depth > 8 {
			wide := func(p Plane) []uint16 { return unsafe.Slice((*uint16)(unsafe.Pointer(&p.Row(row)[0])), width) }
			sum += squares(wide(x), wide(y))
		} else {
			sum += squares(x.Row(row), y.Row(row))
		}
	}
	full := float64(int(1)<<depth - 1)
	return float64(sum) / float64(width*x.Height) / (full * full), true
}

func squares[T uint8 | uint16](a, b []T) (sum int64) {
	for i, x := range a {
		d := int64(x) - int64(b[i])
		sum += d * d
	}
	return sum
}

// A Sound is what is measured of one frame, where 1 is full scale. Its arrays
// are for the first two channels. The zero value is silence.
type Sound struct {
	Peak float64
	// First is the first sample, and Next the one that would follow the last in a straight line.
	First, Next [2]float32
	// Rough is the most by which any sample leaves the line through the two before it.
	Rough float32
}

// Sound measures a frame of sound.
func (f *Frame) Sound() (s Sound) {
	switch s.Peak = f.Peak(); C.av_get_packed_sample_fmt(C.enum_AVSampleFormat(f.c().format)) {
	case C.AV_SAMPLE_FMT_FLT:
		edges[float32](f.c(), 1, &s)
	case C.AV_SAMPLE_FMT_S16:
		edges[int16](f.c(), math.MaxInt16, &s)
	case C.AV_SAMPLE_FMT_S32:
		edges[int32](f.c(), math.MaxInt32, &s)
	}
	return s
}

func edges[T float32 | int16 | int32](c *C.AVFrame, fullScale float32, s *Sound) {
	channels, samples := int(c.ch_layout.nb_channels), int(c.nb_samples)
	for channel := 0; channel < min(channels, len(s.First)) && samples >= 2; channel++ {
		plane, first, step := channel, 0, 1
		if C.av_sample_fmt_is_planar(C.enum_AVSampleFormat(c.format)) == 0 {
			plane, first, step = 0, channel, channels
		}
		data := unsafe.Slice((*T)(unsafe.Pointer(c.data[plane])), samples*step)[first:]
		before, last := float32(data[0]), float32(data[step])
		for i := 2 * step; i < len(data); i += step {
			if off := (float32(data[i]) - 2*last + before) / fullScale; off > s.Rough || -off > s.Rough {
				s.Rough = max(off, -off)
			}
			before, last = last, float32(data[i])
		}
		s.First[channel], s.Next[channel] = float32(data[0])/fullScale, (2*last-before)/fullScale
	}
}
