package libav

/*
#include <libavutil/frame.h>
#include <libavutil/pixdesc.h>
*/
import "C"

import (
	"encoding/binary"
	"strings"
	"unsafe"
)

// Colour is how a picture's samples are to be read.
type Colour struct {
	// Matrix is "bt601", "bt709", "bt2020" or, for RGB, empty.
	Matrix    string
	FullRange bool
	HDR       bool // PQ or HLG
	WideGamut bool // the primaries of BT.2020
	Alpha     bool
}

// Colour describes a picture. One that does not name its matrix is taken to
// have the usual one for its size.
func (f *Frame) Colour() Colour {
	c := f.c()
	flags := C.av_pix_fmt_desc_get(C.enum_AVPixelFormat(c.format)).flags
	colour := Colour{
		Matrix:    "bt601",
		FullRange: c.color_range == C.AVCOL_RANGE_JPEG,
		HDR:       c.color_trc == C.AVCOL_TRC_SMPTE2084 || c.color_trc == C.AVCOL_TRC_ARIB_STD_B67,
		WideGamut: c.color_primaries == C.AVCOL_PRI_BT2020,
		Alpha:     flags&C.AV_PIX_FMT_FLAG_ALPHA != 0,
	}
	switch {
	case flags&(C.AV_PIX_FMT_FLAG_RGB|C.AV_PIX_FMT_FLAG_PAL) != 0:
		colour.Matrix = ""
	case c.colorspace == C.AVCOL_SPC_BT2020_NCL, c.colorspace == C.AVCOL_SPC_BT2020_CL:
		colour.Matrix = "bt2020"
	case c.colorspace == C.AVCOL_SPC_BT709, c.colorspace == C.AVCOL_SPC_UNSPECIFIED && c.height >= 720:
		colour.Matrix = "bt709"
	}
	return colour
}

// completeColour fills in the tags that BT.2020 pictures often lack. PQ and HLG
// are defined with no other primaries or matrix (ITU-R BT.2100).
func (f *Frame) completeColour() {
	c, colour := f.c(), f.Colour()
	if c.color_primaries == C.AVCOL_PRI_UNSPECIFIED && (colour.HDR || colour.Matrix == "bt2020") {
		c.color_primaries = C.AVCOL_PRI_BT2020
	}
	if c.colorspace == C.AVCOL_SPC_UNSPECIFIED && colour.Matrix != "" && (colour.HDR || colour.WideGamut) {
		c.colorspace = C.AVCOL_SPC_BT2020_NCL
	}
}

// Samples420 is the sample format that the encoders take: 8 bits, 4:2:0.
const Samples420 = "yuv420p"

// SampleFormat names the depth and chroma format of a picture, whatever its range.
func (f *Frame) SampleFormat() string {
	return strings.Replace(f.av.PixelFormat().String(), "yuvj", "yuv", 1)
}

// ChannelCount returns how many channels a run of samples has.
func (f *Frame) ChannelCount() int { return int(f.c().ch_layout.nb_channels) }

// Discrete reports whether nothing says which loudspeakers a run of samples is
// for. "Hexadecagonal" is what FFmpeg writes on any sixteen channels. Layout
// fills in a guess, so ask this first.
func (f *Frame) Discrete() bool {
	return f.c().ch_layout.order == C.AV_CHANNEL_ORDER_UNSPEC || f.Layout() == "hexadecagonal"
}

// TopFieldFirst reports the field order of an interlaced picture.
func (f *Frame) TopFieldFirst() bool { return f.c().top_field_first != 0 }

// An Orientation turns a picture for display: first by swapping its axes, then
// by mirroring.
type Orientation struct {
	Transpose, FlipX, FlipY bool
}

// orientation reads a display matrix to the nearest quarter turn. The matrix
// takes (x, y) to (ax + cy, bx + dy).
func orientation(matrix []byte) Orientation {
	if len(matrix) < 20 {
		return Orientation{}
	}
	cell := func(i int) int64 { return int64(int32(binary.NativeEndian.Uint32(matrix[4*i:]))) }
	a, b, c, d := cell(0), cell(1), cell(3), cell(4)
	if b*b > a*a {
		return Orientation{true, c < 0, b < 0}
	}
	return Orientation{false, a < 0, d < 0}
}

func (f *Frame) displayMatrix() []byte {
	side := C.av_frame_get_side_data(f.c(), C.AV_FRAME_DATA_DISPLAYMATRIX)
	if side == nil {
		return nil
	}
	return C.GoBytes(unsafe.Pointer(side.data), C.int(side.size))
}

func (f *Frame) bestStamp() int64 { return int64(f.c().best_effort_timestamp) }

// metadata returns a value that a filter has attached, or "".
func (f *Frame) metadata(key string) string {
	name := append([]byte(key), 0)
	entry := C.av_dict_get(f.c().metadata, (*C.char)(unsafe.Pointer(&name[0])), nil, 0)
	if entry == nil {
		return ""
	}
	return C.GoString(entry.value)
}
