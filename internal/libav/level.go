package libav

/*
#include <libavutil/frame.h>
#include <libavutil/pixdesc.h>
#include <libavutil/samplefmt.h>
*/
import "C"

import (
	"bytes"
	"math"
	"slices"
	"unsafe"
)

// Levels are the extremes of a picture, on the scale of 8-bit video.
type Levels struct {
	Luma   int // the highest; black is 16
	Chroma int // the furthest from neutral
}

// Levels measures a picture of planar Y, Cb and Cr.
func (f *Frame) Levels() (l Levels) {
	depth := int(C.av_pix_fmt_desc_get(C.enum_AVPixelFormat(f.c().format)).comp[0].depth)
	for i, plane := range f.Planes() {
		var before []byte
		for y := range plane.Height {
			row := plane.Row(y)
			if bytes.Equal(row, before) {
				continue // as most rows of a black picture are
			}
			before = row
			least, most := int(slices.Min(row)), int(slices.Max(row))
			if depth > 8 {
				wide := unsafe.Slice((*uint16)(unsafe.Pointer(&row[0])), len(row)/2)
				least, most = int(slices.Min(wide))>>(depth-8), int(slices.Max(wide))>>(depth-8)
			}
			if i == 0 {
				l.Luma = max(l.Luma, most)
			} else {
				l.Chroma = max(l.Chroma, most-128, 128-least)
			}
		}
	}
	return l
}

// Peak returns the largest sample of a run of sound, where 1 is full scale.
func (f *Frame) Peak() (peak float64) {
	c := f.c()
	format, planes, count := C.enum_AVSampleFormat(c.format), 1, int(c.nb_samples)*f.ChannelCount()
	if C.av_sample_fmt_is_planar(int32(format)) != 0 {
		planes, count = f.ChannelCount(), int(c.nb_samples)
	}
	for _, data := range unsafe.Slice(c.extended_data, planes) {
		switch p := unsafe.Pointer(data); C.av_get_packed_sample_fmt(int32(format)) {
		case C.AV_SAMPLE_FMT_FLT:
			peak = max(peak, largest((*float32)(p), count))
		case C.AV_SAMPLE_FMT_S16:
			peak = max(peak, largest((*int16)(p), count)/math.MaxInt16)
		case C.AV_SAMPLE_FMT_S32:
			peak = max(peak, largest((*int32)(p), count)/math.MaxInt32)
		}
	}
	return peak
}

func largest[T int16 | int32 | float32](first *T, count int) (peak float64) {
	for _, sample := range unsafe.Slice(first, count) {
		peak = max(peak, math.Abs(float64(sample)))
	}
	return peak
}
