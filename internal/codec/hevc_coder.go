package codec

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"github.com/stb-sim/stb-sim/internal/ts"
)

type hevcCoder struct{}

// Plan uses Main profile, Main tier, at level 4.1 or, beyond 1080p60, 5. It
// declares no HRD, so the T-STD takes the level's limits; those of 4.1 hold for both.
func (hevcCoder) Plan(p VideoParams) (VideoPlan, error) {
	const leak, buffer, samples = 22 * ts.Mbps, 2_750_000, 133_693_440
	allowed, level := rates{400 * ts.Kbps, 1500 * ts.Kbps, 16 * ts.Mbps}, 41
	if p.Format.HD() {
		allowed.least, allowed.usual = ts.Mbps, 5*ts.Mbps
	}
	if p.Format.SampleRate() > samples {
		level = 50
	}
	plan, err := newVideoPlan(p, "libx265", allowed)
	if err != nil {
		return plan, err
	}
	plan.Buffer, plan.MarksFiller = Buffer{Size: buffer, Rate: min(plan.Buffer.Rate, leak)}, true
	plan.steer()
	params := fmt.Sprintf("level-idc=%d:high-tier=0:bframes=2:b-adapt=0:b-pyramid=0:scenecut=0:open-gop=0:min-keyint=1:"+
		"aud=1:repeat-headers=1:info=0:pools=none:frame-threads=1:log-level=none", level)
	if p.Format.Interlaced {
		params += fmt.Sprint(":pic-struct=", topThenBottom)
	}
	maps.Copy(plan.Options, map[string]string{"preset": "ultrafast", "forced-idr": "1", "x265-params": params})
	return plan, nil
}

// Conditioner meets SCTE 138, 8.4.3 and 8.10. HEVC has no tools for interlace,
// so an interlaced frame is coded whole and labelled as two fields.
func (hevcCoder) Conditioner(p VideoParams, _ VideoPlan, piece Piece) Conditioner {
	return func(unit []byte, coded, _ int) (out []byte, _ error) {
		for _, nal := range splitNALs(unit) {
			switch kind := hevcType(nal); {
			case kind == h265.NALUType_PREFIX_SEI_NUT:
				continue
			case p.Format.Interlaced && (kind == h265.NALUType_VPS_NUT || kind == h265.NALUType_SPS_NUT):
				raw := unescape(nal)
				flags := &raw[sourceFlagsOffset(kind)]
				*flags = *flags&^progressiveSource | interlacedSource
				nal = escape(raw)
			case kind == h265.NALUType_TRAIL_R && piece.Filler:
				nal[0] = byte(h265.NALUType_TRAIL_N) << 1 // the next picture is an IDR, so nothing refers to it
			case kind < h265.NALUType_VPS_NUT && coded == 0 && piece.AfterFiller:
				nal[2] |= noOutputOfPriorPics
			}
			if p.Format.Interlaced && (hevcSyntax{}).classify(nal) == firstSlice {
				var timing bitWriter
				timing.write(p.picStruct()<<3, 4+2+1) // from an interlaced source, and no duplicate
				out = appendNAL(out, seiNAL([]byte{byte(h265.NALUType_PREFIX_SEI_NUT) << 1, 1}, pictureTimingSEI, &timing))
			}
			out = appendNAL(out, nal)
		}
		return out, nil
	}
}

// Differs compares whole parameter sets (SCTE 138, 9.4.5). x265 writes its
// own, so only a feed that was coded with the same settings can be matched.
func (hevcCoder) Differs(feed, other []byte) *Obstacle {
	find := func(unit []byte, kind h265.NALUType) []byte {
		return findElement(unit, func(nal []byte) bool { return hevcType(nal) == kind })
	}
	if find(other, h265.NALUType_SPS_NUT) == nil {
		return nil // the last ones still hold
	}
	return cmp.Or(
		differingSet[h265.SPS]("SPS", find(feed, h265.NALUType_SPS_NUT), find(other, h265.NALUType_SPS_NUT)),
		differ("VPS", hex.EncodeToString(find(feed, h265.NALUType_VPS_NUT)), hex.EncodeToString(find(other, h265.NALUType_VPS_NUT))),
	)
}

func (hevcCoder) CanEnter(closed bool) bool { return closed }

func (hevcCoder) Carrier(_ VideoParams, _ VideoPlan, piece Piece, _ int) Conditioner {
	return func(unit []byte, coded, _ int) ([]byte, error) {
		if coded > 0 || !piece.AfterFiller {
			return unit, nil
		}
		for nal := range elements(unit) {
			if hevcType(nal) < h265.NALUType_VPS_NUT && len(nal) > 2 {
				nal[2] |= noOutputOfPriorPics
			}
		}
		return unit, nil
	}
}
