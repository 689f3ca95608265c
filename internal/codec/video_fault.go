package codec

import (
	"maps"
	"slices"
	"strings"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
)

// SequenceEndSize returns the length of the code with which SCTE 138, 8.8 and
// 9.4.3 end every piece, or 0 if they ask for none in this codec.
func (c *Codec) SequenceEndSize() int {
	if c == mpeg2 {
		return len(sequenceEndCode)
	}
	return 0
}

// OpenGOPs returns a plan whose I pictures, after the first, begin open GOPs.
func OpenGOPs(plan VideoPlan) VideoPlan {
	opener := strings.NewReplacer("+cgop", "-cgop", "open-gop=0", "open-gop=1")
	plan.Options = maps.Clone(plan.Options)
	delete(plan.Options, "forced-idr")
	for name, value := range plan.Options {
		plan.Options[name] = opener.Replace(value)
	}
	return plan
}

// MarkOpenGOP adds what a conditioned random access point needs if it is open:
// in AVC, a recovery point (ITU-T H.264, D.1.8).
func (c *Codec) MarkOpenGOP(unit []byte) []byte {
	if c != avc || c.Describe(unit).Closed {
		return unit
	}
	var point bitWriter
	point.golomb(0)        // recovery_frame_cnt
	point.write(0b1000, 4) // an exact match, with no broken link and no slice groups
	headers := len(c.Headers(unit))
	if unit[headers-1] == 0 {
		headers-- // the slice has a four-byte start code
	}
	return slices.Insert(unit, headers, appendNAL(nil, seiNAL([]byte{byte(h264.NALUTypeSEI)}, recoveryPointSEI, &point))...)
}
