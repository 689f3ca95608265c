package codec

import (
	"errors"
	"fmt"
	"maps"
	"math/bits"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type avcCoder struct{}

// avcLevels are those of SCTE 128-1, with the T-STD's leak rate and buffer for each.
var avcLevels = []struct {
	name    string
	samples float64 // of luma, per second
	leak    ts.Bitrate
	buffer  int
	rates   rates
}{
	{"3.0", 10_368_000, 12 * ts.Mbps, 1_500_000, rates{500 * ts.Kbps, 2 * ts.Mbps, 8 * ts.Mbps}},
	{"4.0", 62_914_560, 24 * ts.Mbps, 3_750_000, rates{1500 * ts.Kbps, 6 * ts.Mbps, 18 * ts.Mbps}},
	{"4.2", 133_693_440, 60 * ts.Mbps, 9_375_000, rates{3 * ts.Mbps, 8 * ts.Mbps, 30 * ts.Mbps}},
}

func (avcCoder) Plan(p VideoParams) (VideoPlan, error) {
	for _, level := range avcLevels {
		if p.Format.SampleRate() > level.samples || p.Format.Rate.Float() > 60 {
			continue
		}
		plan, err := newVideoPlan(p, "libx264", level.rates)
		if err != nil {
			return plan, err
		}
		// The declared buffer is one second at the peak rate. Both are in the
		// units of ITU-T J.286, which are whole units of the HRD too.
		peak := min(plan.Buffer.Rate, level.leak) / 1600 * 1600
		plan.Buffer = Buffer{Size: min(int(peak/8), level.buffer) / 2048 * 2048, Rate: peak}
		plan.MarksFiller = true
		plan.steer()
		// Stitchable keeps the parameter sets independent of the content.
		params := "aud=1:repeat-headers=1:stitchable=1:force-cfr=1:scenecut=0:open-gop=0:min-keyint=1:b-adapt=0:b-pyramid=none:weightp=0:pic-struct=1"
		if p.Format.Interlaced {
			params += ":tff=1"
			plan.Options["flags"] = "+ildct"
		}
		maps.Copy(plan.Options, map[string]string{
			"preset": "veryfast", "profile": "high", "level": level.name, "forced-idr": "1", "x264-params": params,
		})
		return plan, nil
	}
	return VideoPlan{}, &ParamError{"video.format", fmt.Sprintf("AVC on cable stops at 60 frames a second; %s needs HEVC", p.Format.Name)}
}

// Conditioner gives the stream a hypothetical reference decoder that holds
// across any splice, in place of x264's, which knows of one piece only.
func (avcCoder) Conditioner(p VideoParams, plan VideoPlan, piece Piece) Conditioner {
	return (&avcConditioner{params: p, plan: plan, piece: piece, period: -1}).condition
}

type avcConditioner struct {
	params VideoParams
	plan   VideoPlan
	piece  Piece
	sps    h264.SPS
	// period is the picture with the last buffering period. A piece's last
	// picture always has one, so its successor need not know what went before.
	period int
}

// delayBits is the width of every delay in the HRD.
const delayBits = 24

func (c *avcConditioner) condition(unit []byte, coded, shown int) (out []byte, err error) {
	last, timed := coded == c.piece.Count-1, false
	for _, nal := range splitNALs(unit) {
		switch kind := avcType(nal); kind {
		case h264.NALUTypeSEI:
			continue
		case h264.NALUTypeSPS:
			if nal, err = c.declareHRD(nal); err != nil {
				return nil, err
			}
		case h264.NALUTypeIDR, h264.NALUTypeNonIDR:
			if !timed {
				out, timed = c.appendTiming(out, coded, shown, last || kind == h264.NALUTypeIDR), true
			}
			if coded == 0 && c.piece.AfterFiller {
				nal = c.discardPriorPictures(nal)
			}
		default:
		}
		out = appendNAL(out, nal)
	}
	if last && c.piece.EndsStream {
		out = appendNAL(out, []byte{byte(h264.NALUTypeEndOfStream)})
	}
	return out, nil
}

// appendTiming writes the SEI messages of ITU-T H.264, D.1.2 and D.1.3. Their
// delays count fields.
func (c *avcConditioner) appendTiming(unit []byte, coded, shown int, newPeriod bool) []byte {
	header := []byte{byte(h264.NALUTypeSEI)}
	var timing bitWriter
	timing.write(2*(coded-c.period), delayBits)
	timing.write(2*(shown-coded+Reorder), delayBits)
	if c.params.Format.Interlaced {
		timing.write(topThenBottom<<2, 4+2) // with no clock time stamp for either field
	} else {
		timing.write(0, 4+1)
	}
	if newPeriod {
		var period bitWriter
		period.golomb(0)
		period.write(int(clock.STC(c.plan.SpliceDelay).PTS()), delayBits)
		period.write(0, delayBits)
		unit, c.period = appendNAL(unit, seiNAL(header, bufferingPeriodSEI, &period)), coded
	}
	return appendNAL(unit, seiNAL(header, pictureTimingSEI, &timing))
}

// declareHRD adds NAL HRD parameters (E.1.2) to an SPS that has none.
func (c *avcConditioner) declareHRD(nal []byte) ([]byte, error) {
	raw := unescape(nal)
	at, ok := findHRD(raw)
	if err := c.sps.Unmarshal(nal); err != nil || !ok {
		return nil, errors.Join(errors.New("x264 wrote an SPS of an unexpected form"), err)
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
	w.copy(raw, at+2, 8*len(raw)-1-bits.TrailingZeros8(raw[len(raw)-1]))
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

// discardPriorPictures sets no_output_of_prior_pics_flag in an IDR slice
// (7.3.3), as SCTE 138, 8.9 asks after Filler.
func (c *avcConditioner) discardPriorPictures(nal []byte) []byte {
	r := bitReader{data: unescape(nal), pos: 8}
	for range 3 { // first_mb_in_slice, slice_type, pic_parameter_set_id
		r.golomb()
	}
	r.read(int(c.sps.Log2MaxFrameNumMinus4) + 4)
	if !c.sps.FrameMbsOnlyFlag {
		r.read(1) // x264 codes no field pictures
	}
	r.golomb()
	r.read(int(c.sps.Log2MaxPicOrderCntLsbMinus4) + 4)
	if !c.sps.FrameMbsOnlyFlag {
		r.golomb() // delta_pic_order_cnt_bottom
	}
	r.data[r.pos/8] |= 0x80 >> (r.pos % 8)
	return escape(r.data)
}
