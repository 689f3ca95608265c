package codec

import (
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var hevc = &Codec{
	ID: "hevc", Name: "HEVC", Kind: Video, Decoder: "hevc", HidesDamage: true, StreamID: ts.VideoStream,
	Labels:     []Label{{Type: 0x24}},
	video:      hevcSyntax{},
	examiner:   hevcExaminer,
	VideoCoder: hevcCoder{},
	reenter:    breakLink,
}

// hevcSyntax follows ITU-T H.265, 7.4.2.4.4.
type hevcSyntax struct{}

func hevcType(nal []byte) h265.NALUType { return h265.NALUType(nal[0] >> 1 & 0x3F) }

// isIRAP reports whether a slice is of an intra random access point: BLA, IDR or CRA.
func isIRAP(kind h265.NALUType) bool {
	return kind >= h265.NALUType_BLA_W_LP && kind <= h265.NALUType_CRA_NUT
}

// noOutputOfPriorPics is that flag, in the byte after the NAL header of such a slice.
const noOutputOfPriorPics = 0x40

// Flags of profile_tier_level (7.3.3).
const (
	progressiveSource = 0x80
	interlacedSource  = 0x40
	framesOnly        = 0x10
)

// sourceFlagsOffset returns the byte of an unescaped VPS or SPS that holds them.
func sourceFlagsOffset(kind h265.NALUType) int {
	if kind == h265.NALUType_VPS_NUT {
		return 2 + 4 + 5
	}
	return 2 + 1 + 5
}

func (hevcSyntax) classify(head []byte) element {
	switch kind := hevcType(head); {
	case kind < h265.NALUType_VPS_NUT:
		return sliceElement(head, 2) // first_slice_segment_in_pic_flag
	case kind <= h265.NALUType_AUD_NUT, kind == h265.NALUType_PREFIX_SEI_NUT:
		return header
	}
	return otherData
}

func (s hevcSyntax) describe(u *Unit) {
	for nal := range elements(u.Data) {
		kind := hevcType(nal)
		if kind == h265.NALUType_SPS_NUT {
			head, at := unescape(nal[:min(len(nal), 20)]), sourceFlagsOffset(kind)
			u.Interlaced = len(head) > at && head[at]&(progressiveSource|interlacedSource|framesOnly) == interlacedSource|framesOnly
		}
		if kind == h265.NALUType_PREFIX_SEI_NUT && len(nal) > 4 && nal[2] == pictureTimingSEI {
			u.BottomFirst = nal[4]>>4 == bottomThenTop
		}
		if kind >= h265.NALUType_VPS_NUT {
			continue
		}
		irap := isIRAP(kind)
		u.Headless = s.classify(nal) != firstSlice
		u.Reference = irap || kind%2 == 1 // the types whose names end in _N are even
		u.RandomAccess = irap && !u.Headless
		u.Closed = u.RandomAccess && kind != h265.NALUType_CRA_NUT && kind != h265.NALUType_BLA_W_LP
		return
	}
}
