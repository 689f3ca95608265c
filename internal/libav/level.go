package libav

/*
#include <libavutil/frame.h>
*/
import "C"

import (
	"math"
	"unsafe"
)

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
