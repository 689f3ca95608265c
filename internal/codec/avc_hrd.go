package codec

import (
	"errors"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/stb-sim/stb-sim/clock"
)

// delayBits is the width of every delay in the head-end's own HRD.
const delayBits = 24

// appendTiming writes those SEI messages of ITU-T H.264, D.1.2 and D.1.3 that
// the SPS calls for. Their delays count fields.
func (c *avcConditioner) appendTiming(unit []byte, coded, shown int, newPeriod bool) []byte {
	vui, header := c.sps.VUI, []byte{byte(h264.NALUTypeSEI)}
	if vui == nil {
		return unit
	}
	var timing, period bitWriter
	hrds := slices.DeleteFunc([]*h264.SPS_HRD{vui.NalHRD, vui.VclHRD}, func(h *h264.SPS_HRD) bool { return h == nil })
	if len(hrds) > 0 {
		timing.write(2*(coded-c.period), int(hrds[0].CpbRemovalDelayLengthMinus1)+1)
		timing.write(2*(shown-coded+c.plan.Reorder), int(hrds[0].DpbOutputDelayLengthMinus1)+1)
	}
	if vui.PicStructPresentFlag && c.params.Format.Interlaced {
		timing.write(c.params.picStruct()<<2, 4+2) // with no clock time stamp for either field
	} else if vui.PicStructPresentFlag {
		timing.write(0, 4+1)
	}
	if newPeriod && len(hrds) > 0 {
		period.golomb(int(c.sps.ID))
		for _, h := range hrds {
			for range h.CpbCntMinus1 + 1 {
				period.write(int(clock.STC(c.plan.SpliceDelay).PTS()), int(h.InitialCpbRemovalDelayLengthMinus1)+1)
				period.write(0, int(h.InitialCpbRemovalDelayLengthMinus1)+1)
			}
		}
		unit, c.period = appendNAL(unit, seiNAL(header, bufferingPeriodSEI, &period)), coded
	}
	if timing.pos == 0 {
		return unit
	}
	return appendNAL(unit, seiNAL(header, pictureTimingSEI, &timing))
}

// declareHRD adds NAL HRD parameters (E.1.2) to an SPS that has none.
func (c *avcConditioner) declareHRD(nal []byte) ([]byte, error) {
	raw := unescape(nal)
	at, ok := findHRD(raw)
	if !ok {
		return nil, errors.New("x264 wrote an SPS of an unexpected form")
	}
	var w bitWriter
	w.copy(raw, 0, at)
	w.write(1, 1)
	w.golomb(0)     // one schedule
	w.write(0, 4+4) // in units of 64 b/s and 16 bits
	w.golomb(int(c.plan.Buffer.Rate)/64 - 1)
	w.golomb(c.plan.Buffer.Size/2 - 1)
	w.write(0, 1) // variable rate
	for range 3 {
		w.write(delayBits-1, 5)
	}
	w.write(0, 5+1+1) // no time offset, no VCL HRD, not low delay
	w.copy(raw, at+2, stopBit(raw))
	return escape(w.finish()), nil
}

// findHRD returns the position of nal_hrd_parameters_present_flag in a High
// profile SPS with flat scaling lists and no HRD (7.3.2.1.1, E.1.1).
func findHRD(raw []byte) (at int, ok bool) {
	r := bitReader{data: raw, pos: 32}
	skip := func(n int) {
		for range n {
			r.golomb()
		}
	}
	skip(4) // the id, the chroma format and two bit depths
	ok = r.read(2) == 0
	skip(1)
	if order := r.golomb(); order == 0 {
		skip(1)
	}
	skip(1)
	r.read(1)
	skip(2)
	if framesOnly := r.flag(); !framesOnly {
		r.read(1)
	}
	r.read(1)
	if cropped := r.flag(); cropped {
		skip(4)
	}
	ok = ok && r.flag() // the VUI
	if r.flag() && r.read(8) == 255 {
		r.read(32) // a sample aspect ratio in full
	}
	r.skipIf(1)
	if signalType := r.flag(); signalType {
		r.read(4)
		r.skipIf(24)
	}
	if chromaLocation := r.flag(); chromaLocation {
		skip(2)
	}
	ok = ok && r.flag() // timing
	r.read(32)
	r.read(33)
	at = r.pos
	return at, ok && r.read(2) == 0 && !r.short
}
