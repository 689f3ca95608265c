package codec

import (
	"bytes"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var avc = &Codec{
	ID: "avc", Name: "AVC", Kind: Video, Decoder: "h264", StreamID: ts.VideoStream,
	Labels:     []Label{{Type: 0x1B}},
	video:      avcSyntax{},
	examiner:   avcExaminer,
	VideoCoder: avcCoder{},
}

// avcSyntax follows ITU-T H.264, 7.4.1.2.3, for streams that send a picture's
// slices in order, as the Main and High profiles do.
type avcSyntax struct{}

func avcType(nal []byte) h264.NALUType { return h264.NALUType(nal[0] & 0x1F) }

// isReference reports whether nal_ref_idc is above 0.
func isReference(nal []byte) bool { return nal[0]&0x60 != 0 }

func (avcSyntax) classify(head []byte) element {
	switch avcType(head) {
	case h264.NALUTypeNonIDR, h264.NALUTypeIDR:
		return sliceElement(head, 1) // first_mb_in_slice is 0
	case h264.NALUTypeSEI, h264.NALUTypeSPS, h264.NALUTypePPS, h264.NALUTypeAccessUnitDelimiter:
		return header
	case h264.NALUTypeEndOfStream:
		return sequenceEnd
	default:
		return otherData
	}
}

// sliceElement tells a picture's first slice by the bit after the NAL header.
func sliceElement(nal []byte, headerSize int) element {
	switch {
	case len(nal) <= headerSize:
		return needMore
	case nal[headerSize]&0x80 != 0:
		return firstSlice
	}
	return laterSlice
}

// describe takes an I picture or a recovery point that follows an SPS as a
// random access point: many broadcasts never send an IDR picture.
func (s avcSyntax) describe(u *Unit) {
	u.EndsSequence = bytes.HasSuffix(u.Data, []byte{0, 0, 1, byte(h264.NALUTypeEndOfStream)})
	var sps, recovery bool
	for nal := range elements(u.Data) {
		switch kind := avcType(nal); kind {
		case h264.NALUTypeSPS:
			sps = true
		case h264.NALUTypeSEI:
			recovery = recovery || hasRecoveryPoint(nal)
		case h264.NALUTypeNonIDR, h264.NALUTypeIDR:
			u.Headless = s.classify(nal) != firstSlice
			u.Reference = isReference(nal)
			u.Closed = kind == h264.NALUTypeIDR && !u.Headless
			u.RandomAccess = u.Closed || !u.Headless && sps && (recovery || isIntraSlice(nal))
			return
		default:
		}
	}
}

func isIntraSlice(nal []byte) bool {
	r := bitReader{data: nal, pos: 8 + 1} // past the NAL header and a first_mb_in_slice of 0
	return r.golomb()%5 == 2
}

func hasRecoveryPoint(nal []byte) (found bool) {
	seiMessages(nal[1:], func(kind int, _ *bitReader) { found = found || kind == recoveryPointSEI })
	return found
}

// declaredHRD returns the rate and the bytes of an SPS's last NAL HRD, or zeros.
func declaredHRD(sps *h264.SPS) (ts.Bitrate, int) {
	if sps.VUI == nil || sps.VUI.NalHRD == nil || len(sps.VUI.NalHRD.BitRateValueMinus1) == 0 {
		return 0, 0
	}
	h := sps.VUI.NalHRD
	last := len(h.BitRateValueMinus1) - 1
	rate := (ts.Bitrate(h.BitRateValueMinus1[last]) + 1) << (6 + h.BitRateScale)
	return min(rate, 1<<40), (int(h.CpbSizeValueMinus1[last]) + 1) << (1 + h.CpbSizeScale)
}
