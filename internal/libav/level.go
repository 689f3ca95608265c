package libav

/*
#include <libavutil/frame.h>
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
	depth := f.depth()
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

// Peak returns the largest sample of a decoded sound frame, where full scale is 1.
func (f *Frame) Peak() float64 {
	switch C.av_get_packed_sample_fmt(C.enum_AVSampleFormat(f.c().format)) {
	case C.AV_SAMPLE_FMT_FLT:
		return peak[float32](f.c())
	case C.AV_SAMPLE_FMT_S16:
		return peak[int16](f.c()) / math.MaxInt16
	case C.AV_SAMPLE_FMT_S32:
		return peak[int32](f.c()) / math.MaxInt32
	}
	return 0
}

func peak[T float32 | int16 | int32](c *C.AVFrame) (most float64) {
	planes, samples := int(c.ch_layout.nb_channels), int(c.nb_samples)
	if C.av_sample_fmt_is_planar(C.enum_AVSampleFormat(c.format)) == 0 {
		planes, samples = 1, planes*samples
	}
	for _, plane := range unsafe.Slice(c.extended_data, planes) {
		for _, s := range unsafe.Slice((*T)(unsafe.Pointer(plane)), samples) {
			most = max(most, math.Abs(float64(s)))
		}
	}
	return most
}
