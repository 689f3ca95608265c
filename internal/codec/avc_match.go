package codec

import (
	"cmp"
	"errors"
	"math/bits"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
)

// A switch may not change the SPS (SCTE 138, 9.4.4), and x264 cannot be told
// what to write in one. So it is held to tools that the feed's SPS allows, and
// its slice headers are written again in that SPS's terms.

// profile_idc values.
const (
	baselineProfile = 66
	mainProfile     = 77
	highProfile     = 100
)

func findSPS(unit []byte) []byte {
	return findElement(unit, func(nal []byte) bool { return avcType(nal) == h264.NALUTypeSPS })
}

func (avcCoder) Differs(feed, other []byte) *Obstacle {
	if findSPS(other) == nil {
		return nil // the last one still holds
	}
	return differingSet[h264.SPS]("SPS", findSPS(feed), findSPS(other))
}

func (avcCoder) CanEnter(closed bool) bool { return closed }

// matchTools returns the x264 profile and parameters that fit a feed's SPS.
func matchTools(sps h264.SPS) (profile, params string, _ error) {
	profile = map[uint8]string{baselineProfile: "baseline", mainProfile: "main", highProfile: "high"}[sps.ProfileIdc]
	if profile == "" {
		return "", "", differ("profile_idc", sps.ProfileIdc, highProfile)
	}
	if o := cmp.Or(
		differ("seq_scaling_matrix_present_flag", len(sps.ScalingList4x4)+len(sps.ScalingList8x8) > 0, false),
		differ("pic_order_cnt_type", sps.PicOrderCntType, sps.PicOrderCntType&^1),
		differ("max_num_ref_frames", sps.MaxNumRefFrames, max(sps.MaxNumRefFrames, 1)),
	); o != nil {
		return "", "", o
	}
	params = ":ref=1"
	inOrder := sps.VUI != nil && sps.VUI.BitstreamRestriction != nil && sps.VUI.BitstreamRestriction.MaxNumReorderFrames == 0
	if inOrder || sps.PicOrderCntType != 0 || sps.MaxNumRefFrames < 2 || !sps.Direct8x8InferenceFlag || sps.ProfileIdc == baselineProfile {
		params += ":bframes=0"
	}
	switch {
	case sps.MbAdaptiveFrameFieldFlag:
		params += ":tff=1"
	case !sps.FrameMbsOnlyFlag:
		params += ":fake-interlaced=1"
	}
	return profile, params, nil
}

// An avcPPS is the flags of a picture parameter set that shape a slice header.
type avcPPS struct{ cabac, bottomFieldOrder bool }

// readPPS also returns the PPS, pointing at another SPS.
func readPPS(nal []byte, spsID uint32) (avcPPS, []byte) {
	r, w := bitReader{data: unescape(nal), pos: 8}, bitWriter{}
	r.golomb()
	w.copy(r.data, 0, r.pos)
	r.golomb()
	w.golomb(int(spsID))
	w.copy(r.data, r.pos, stopBit(r.data))
	return avcPPS{r.flag(), r.flag()}, escape(w.finish())
}

// stopBit returns the position of the rbsp_stop_one_bit.
func stopBit(raw []byte) int { return 8*len(raw) - 1 - bits.TrailingZeros8(raw[len(raw)-1]) }

// A sliceHead is a slice_header (ITU-T H.264, 7.3.3), read as far as its
// picture order count. The other fields are positions in it.
type sliceHead struct {
	bitReader
	kind                   int // slice_type, modulo 5
	frameNum, afterNum     int
	orderCount, afterOrder int
	idr                    bool
}

func readSliceHead(nal []byte, sps h264.SPS, pps avcPPS) *sliceHead {
	s := &sliceHead{bitReader: bitReader{data: unescape(nal), pos: 8}, idr: avcType(nal) == h264.NALUTypeIDR}
	s.golomb()
	s.kind = s.golomb() % 5
	s.golomb()
	s.frameNum = s.pos
	s.read(int(sps.Log2MaxFrameNumMinus4) + 4)
	s.afterNum = s.pos
	field := !sps.FrameMbsOnlyFlag && s.flag()
	if field {
		s.read(1)
	}
	if s.idr {
		s.golomb()
	}
	s.orderCount, s.afterOrder = s.pos, s.pos
	if sps.PicOrderCntType == 0 {
		s.read(int(sps.Log2MaxPicOrderCntLsbMinus4) + 4)
		if s.afterOrder = s.pos; pps.bottomFieldOrder && !field {
			s.golomb()
		}
	}
	return s
}

// discardPriorPictures sets no_output_of_prior_pics_flag in an IDR slice, as
// SCTE 138, 8.9 asks after Filler.
func discardPriorPictures(nal []byte, sps h264.SPS, pps avcPPS) []byte {
	s := readSliceHead(nal, sps, pps)
	if s.short || s.pos >= 8*len(s.data) || sps.PicOrderCntType == 1 {
		return nal
	}
	s.data[s.pos/8] |= 0x80 >> (s.pos % 8)
	return escape(s.data)
}

// skipRest reads to the end of one of x264's slice headers. It reports false
// if there are commands that count in frame numbers.
func (s *sliceHead) skipRest(pps avcPPS) bool {
	const predicted, bidirectional = 0, 1
	lists := map[int]int{predicted: 1, bidirectional: 2}[s.kind]
	if s.kind == bidirectional {
		s.read(1)
	}
	if lists > 0 && s.flag() {
		for range lists {
			s.golomb()
		}
	}
	commands := s.read(lists) != 0
	if s.idr {
		s.read(2)
	} else if isReference(s.data) {
		commands = s.flag() || commands
	}
	if pps.cabac && lists > 0 {
		s.golomb()
	}
	s.golomb()
	if deblocking := s.golomb(); deblocking != 1 {
		s.golomb()
		s.golomb()
	}
	return !commands && !s.short
}

// restate writes one of x264's slices for the feed's SPS.
func (c *avcConditioner) restate(nal []byte, frameNum, order int) ([]byte, error) {
	s, w := readSliceHead(nal, c.own, c.pps), bitWriter{}
	rest := s.pos
	w.copy(s.data, 0, s.frameNum)
	w.write(frameNum, int(c.sps.Log2MaxFrameNumMinus4)+4)
	w.copy(s.data, s.afterNum, s.orderCount)
	if c.sps.PicOrderCntType == 0 {
		w.write(order, int(c.sps.Log2MaxPicOrderCntLsbMinus4)+4)
		rest = s.afterOrder
	}
	if !s.skipRest(c.pps) {
		return nil, errors.New("x264 wrote a slice header of an unexpected form")
	}
	if !c.pps.cabac {
		w.copy(s.data, rest, stopBit(s.data))
		return escape(w.finish()), nil
	}
	w.copy(s.data, rest, s.pos)
	w.write(0xFF, -w.pos&7) // cabac_alignment_one_bit
	return escape(append(w.data, s.data[(s.pos+7)/8:]...)), nil
}

// Carrier makes sure that the first picture brings its parameter sets, since
// others have been sent in between.
func (avcCoder) Carrier(p VideoParams, _ VideoPlan, piece Piece, _ int) Conditioner {
	return func(unit []byte, coded, _ int) (out []byte, _ error) {
		if coded > 0 {
			return unit, nil
		}
		nals := splitNALs(unit)
		if findSPS(unit) == nil {
			sets := slices.DeleteFunc(splitNALs([]byte(p.Like)), func(nal []byte) bool {
				return avcType(nal) != h264.NALUTypeSPS && avcType(nal) != h264.NALUTypePPS
			})
			at := 0
			if nals[0][0] == byte(h264.NALUTypeAccessUnitDelimiter) {
				at = 1
			}
			nals = slices.Insert(nals, at, sets...)
		}
		var (
			sps h264.SPS
			pps avcPPS
		)
		for _, nal := range nals {
			switch kind := avcType(nal); {
			case kind == h264.NALUTypeSPS:
				_ = sps.Unmarshal(nal) // it was read when the feed was matched
			case kind == h264.NALUTypePPS:
				pps, _ = readPPS(nal, sps.ID)
			case kind == h264.NALUTypeIDR && piece.AfterFiller:
				nal = discardPriorPictures(nal, sps, pps)
			}
			out = appendNAL(out, nal)
		}
		return out, nil
	}
}
