package codec

import (
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"
)

// PictureType says how a picture is predicted: in AVC and HEVC, its first slice.
type PictureType string

// The types of picture.
const (
	UnknownPicture PictureType = "unknown"
	IDRPicture     PictureType = "IDR"
	IPicture       PictureType = "I"
	PPicture       PictureType = "P"
	BPicture       PictureType = "B"
)

// A PictureTyper tells the types of one stream's access units, given in order.
type PictureTyper func(unit []byte) PictureType

// NewPictureTyper returns nil unless the codec is video whose syntax is known.
func (c *Codec) NewPictureTyper() PictureTyper {
	if syntax, ok := c.video.(interface{ typer() PictureTyper }); ok {
		return syntax.typer()
	}
	return nil
}

// sliceHeaderSize is more than enough for the fields up to slice_type.
const sliceHeaderSize = 16

func headerReader(nal []byte, nalHeaderSize int) *bitReader {
	return &bitReader{data: unescape(nal[:min(len(nal), sliceHeaderSize)]), pos: 8 * nalHeaderSize}
}

func (r *bitReader) pictureType(code int, types ...PictureType) PictureType {
	if r.short || code < 0 || code >= len(types) {
		return UnknownPicture
	}
	return types[code]
}

// typer reads picture_coding_type (ISO/IEC 13818-2, 6.2.3).
func (mpeg2Syntax) typer() PictureTyper {
	return func(unit []byte) PictureType {
		for e := range elements(unit) {
			if e[0] == pictureStart {
				r := &bitReader{data: e, pos: 8 + 10} // past temporal_reference
				return r.pictureType(r.read(3), UnknownPicture, IPicture, PPicture, BPicture)
			}
		}
		return UnknownPicture
	}
}

// typer reads slice_type, with SP as P and SI as I (ITU-T H.264, 7.3.3).
func (avcSyntax) typer() PictureTyper {
	return func(unit []byte) PictureType {
		for nal := range elements(unit) {
			if avcType(nal) == h264.NALUTypeIDR {
				return IDRPicture
			}
			if avcType(nal) == h264.NALUTypeNonIDR {
				r := headerReader(nal, 1)
				r.golomb() // first_mb_in_slice
				return r.pictureType(r.golomb()%5, PPicture, BPicture, IPicture, PPicture, IPicture)
			}
		}
		return UnknownPicture
	}
}

// typer reads slice_type, whose place depends on the PPS (ITU-T H.265, 7.3.6.1).
func (hevcSyntax) typer() PictureTyper {
	var extraBits [64]int // num_extra_slice_header_bits, by PPS
	pps := func(r *bitReader) *int { return &extraBits[uint(r.golomb())%uint(len(extraBits))] }
	return func(unit []byte) PictureType {
		for nal := range elements(unit) {
			switch kind, r := hevcType(nal), headerReader(nal, 2); {
			case kind == h265.NALUType_PPS_NUT:
				bits := pps(r)
				r.golomb() // pps_seq_parameter_set_id
				r.read(2)  // dependent_slice_segments_enabled_flag, output_flag_present_flag
				*bits = r.read(3)
			case kind >= h265.NALUType_VPS_NUT:
			case kind == h265.NALUType_IDR_W_RADL, kind == h265.NALUType_IDR_N_LP:
				return IDRPicture
			case isIRAP(kind):
				return IPicture
			case !r.flag(): // first_slice_segment_in_pic_flag
				return UnknownPicture
			default:
				r.read(*pps(r))
				return r.pictureType(r.golomb(), BPicture, PPicture, IPicture)
			}
		}
		return UnknownPicture
	}
}
