package libav

/*
#include <libavutil/channel_layout.h>
#include <libavutil/frame.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
*/
import "C"

import (
	"bytes"
	"crypto/md5"
	"errors"
	"math"
	"unsafe"

	"github.com/asticode/go-astiav"
)

// A Frame is a picture or a run of samples, in libav's memory. Its owner must
// Free it.
type Frame struct {
	av *astiav.Frame
}

func newFrame() *Frame { return &Frame{astiav.AllocFrame()} }

func (f *Frame) c() *C.AVFrame { return (*C.AVFrame)(f.av.UnsafePointer()) }

// Free releases f. Freeing nil does nothing.
func (f *Frame) Free() {
	if f != nil {
		f.av.Free()
	}
}

// Clone returns another owner of f's data.
func (f *Frame) Clone() *Frame { return &Frame{f.av.Clone()} }

// Tag returns the tag of the packet or frame that f came from.
func (f *Frame) Tag() int64 { return f.av.Pts() }

// Damaged reports whether the decoder met errors in this frame.
func (f *Frame) Damaged() bool {
	return f.c().decode_error_flags != 0 || f.c().flags&C.AV_FRAME_FLAG_CORRUPT != 0
}

// Key reports whether decoding can begin at this frame.
func (f *Frame) Key() bool { return f.av.KeyFrame() }

// Size returns a picture's width and height in samples.
func (f *Frame) Size() (width, height int) { return f.av.Width(), f.av.Height() }

// Aspect returns the width of a picture over its height, as it is displayed.
func (f *Frame) Aspect() float64 {
	aspect := float64(f.av.Width()) / float64(f.av.Height())
	if sar := f.av.SampleAspectRatio(); sar.Num() > 0 && sar.Den() > 0 {
		aspect *= sar.Float64()
	}
	return aspect
}

// Interlaced reports whether a picture's fields were taken at different times.
func (f *Frame) Interlaced() bool { return f.c().interlaced_frame != 0 }

// Fields returns for how many field periods a picture is shown: 2, or more
// with pulldown.
func (f *Frame) Fields() int { return 2 + int(f.c().repeat_pict) }

// A Plane is one component of a picture.
type Plane struct {
	Pix           []byte
	Stride        int
	Width, Height int // Width counts bytes
}

// Row returns the bytes of one line.
func (p Plane) Row(y int) []byte { return p.Pix[y*p.Stride:][:p.Width] }

// CopyPlanes copies a picture into another of its size.
func CopyPlanes(to, from []Plane) error {
	for i, p := range to {
		if len(from) != len(to) || from[i].Width != p.Width || from[i].Height != p.Height {
			return errors.New("its pictures change size")
		}
		for y := range p.Height {
			copy(p.Row(y), from[i].Row(y))
		}
	}
	return nil
}

// PaintBlack fills the planes of an 8-bit picture with video black.
func PaintBlack(planes []Plane) {
	for i, plane := range planes {
		row := bytes.Repeat([]byte{[...]byte{16, 128, 128}[i]}, plane.Width)
		for y := range plane.Height {
			copy(plane.Row(y), row)
		}
	}
}

// Planes returns the picture's planes, without copying them.
func (f *Frame) Planes() []Plane {
	c := f.c()
	format := C.enum_AVPixelFormat(c.format)
	planes := make([]Plane, max(C.av_pix_fmt_count_planes(format), 0))
	for i := range planes {
		p := Plane{
			Stride: int(c.linesize[i]),
			Width:  int(C.av_image_get_linesize(format, c.width, C.int(i))),
			Height: int(c.height),
		}
		if i == 1 || i == 2 {
			p.Height = -(-p.Height >> C.av_pix_fmt_desc_get(format).log2_chroma_h)
		}
		p.Pix = unsafe.Slice((*byte)(c.data[i]), p.Stride*(p.Height-1)+p.Width)
		planes[i] = p
	}
	return planes
}

// MD5 returns a picture's hash, as FFmpeg's framemd5 format gives it.
func (f *Frame) MD5() (sum [md5.Size]byte) {
	h := md5.New()
	for _, p := range f.Planes() {
		for y := range p.Height {
			h.Write(p.Row(y))
		}
	}
	h.Sum(sum[:0])
	return sum
}

// depth returns the bits in one of a picture's luma samples.
func (f *Frame) depth() int {
	return int(C.av_pix_fmt_desc_get(C.enum_AVPixelFormat(f.c().format)).comp[0].depth)
}

// Black reports whether no luma sample of a picture is visibly above black.
func (f *Frame) Black() bool {
	const visible = 24 // of 255, where black is 16
	luma := f.Planes()[0]
	depth := f.depth()
	for y := range luma.Height {
		for row := luma.Row(y); len(row) > 0; row = row[(depth+7)/8:] {
			level := int(row[0])
			if depth > 8 {
				level = (level | int(row[1])<<8) >> (depth - 8)
			}
			if level > visible {
				return false
			}
		}
	}
	return true
}

// Samples returns how many samples each channel of a sound frame has, and
// their rate.
func (f *Frame) Samples() (count, rate int) { return f.av.NbSamples(), f.av.SampleRate() }

// Floats returns one plane of a sound frame whose samples are floats: one
// channel, or all of them if they are interleaved.
func (f *Frame) Floats(plane int) []float32 {
	c := f.c()
	n := int(c.nb_samples)
	if c.format == C.AV_SAMPLE_FMT_FLT {
		n *= int(c.ch_layout.nb_channels)
	}
	return unsafe.Slice((*float32)(unsafe.Pointer(c.data[plane])), n)
}

// Channels returns every plane of a sound frame of planar floats.
func (f *Frame) Channels() [][]float32 {
	channels := make([][]float32, f.c().ch_layout.nb_channels)
	for i := range channels {
		channels[i] = f.Floats(i)
	}
	return channels
}

// setInterleaved fills a sound frame of interleaved 16-bit or 32-bit integers.
func (f *Frame) setInterleaved(channels [][]float32) {
	if data := unsafe.Pointer(f.c().data[0]); f.av.SampleFormat() == astiav.SampleFormatS16 {
		interleave((*int16)(data), channels, math.MaxInt16)
	} else {
		interleave((*int32)(data), channels, math.MaxInt32)
	}
}

func interleave[T int16 | int32](into *T, channels [][]float32, fullScale float64) {
	out := unsafe.Slice(into, len(channels)*len(channels[0]))
	for c, samples := range channels {
		for i, s := range samples {
			out[i*len(channels)+c] = T(float64(min(max(s, -1), 1)) * fullScale)
		}
	}
}

// Layout names a sound frame's channels as a filter argument does.
func (f *Frame) Layout() string {
	layout := &f.c().ch_layout
	if layout.order == C.AV_CHANNEL_ORDER_UNSPEC {
		C.av_channel_layout_default(layout, layout.nb_channels)
	}
	var name [128]C.char
	C.av_channel_layout_describe(layout, &name[0], C.size_t(len(name)))
	return C.GoString(&name[0])
}

// shared reports whether something else, such as an encoder, holds f's data.
func (f *Frame) shared() bool { return C.av_frame_is_writable(f.c()) == 0 }

// writable gives f its own copy of its data if that is shared.
func (f *Frame) writable() error {
	if code := C.av_frame_make_writable(f.c()); code < 0 {
		return astiav.Error(code)
	}
	return nil
}

// SetInterlaced marks a picture as two fields.
func (f *Frame) SetInterlaced(bottomFirst bool) {
	if f.c().interlaced_frame, f.c().top_field_first = 1, 1; bottomFirst {
		f.c().top_field_first = 0
	}
}
