package codec

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type mpeg2Coder struct{}

// mpeg2Level holds the limits of Main Profile at one level.
type mpeg2Level struct {
	indication string
	samples    float64 // of luma, per second
	buffer     int     // bytes
	rates      rates
	splices    [4]spliceCondition // by splice_type
}

// A spliceCondition is what one splice_type promises (ITU-T H.222.0, 2.4.3.5).
type spliceCondition struct {
	delay clock.Ticks // in milliseconds
	rate  ts.Bitrate  // the most, in kb/s
}

var (
	mainLevel = mpeg2Level{
		"8", 10_368_000, 229_376, rates{1 * ts.Mbps, 3500 * ts.Kbps, 12 * ts.Mbps},
		[4]spliceCondition{{120, 15_000}, {150, 12_000}, {225, 8000}, {250, 7200}},
	}
	// High Level allows 1,222,656 bytes, but ATSC receivers have only these.
	highLevel = mpeg2Level{
		"4", 62_668_800, 999_424, rates{4 * ts.Mbps, 8 * ts.Mbps, 30 * ts.Mbps},
		[4]spliceCondition{{120, 80_000}, {160, 60_000}, {240, 40_000}, {250, 38_000}},
	}
)

func (mpeg2Coder) Plan(p VideoParams) (VideoPlan, error) {
	// The level is that of the widest picture, so that it survives a change of width.
	level := mainLevel
	like := readSequence([]byte(p.Like))
	if p.Format.SampleRate() > level.samples || like.profileAndLevel == mainAtHigh {
		level = highLevel
	}
	if p.Format.SampleRate() > level.samples || p.Format.Rate.Float() > 60 {
		return VideoPlan{}, &ParamError{"video.format",
			fmt.Sprintf("%s is beyond MPEG-2 High Level; use 1080i29.97 or 720p59.94, or another codec", p.Format.Name)}
	}
	plan, err := newVideoPlan(p, "mpeg2video", level.rates)
	if err != nil {
		return plan, err
	}
	// Take the longest delay over which the stream fills under half the buffer.
	plan.SpliceType = 3
	for plan.SpliceType > 0 && plan.Bitrate.Bytes(level.splices[plan.SpliceType].delay*clock.Millisecond) > int64(level.buffer)*48/100 {
		plan.SpliceType--
	}
	splice := level.splices[plan.SpliceType]
	plan.SpliceDelay = splice.delay * clock.Millisecond
	plan.Buffer = Buffer{Size: level.buffer, Rate: min(plan.Buffer.Rate, splice.rate*ts.Kbps, ts.QAM256)}
	plan.steer()
	maps.Copy(plan.Options, map[string]string{
		"profile": "4", "level": level.indication, "flags": "+cgop", "intra_vlc": "1", "bidir_refine": "0",
		"sc_threshold": "1000000000", // closed GOPs need scene detection off
	})
	// The non-linear scale reaches a step of 88 where the linear one stops at 62,
	// and 112 when the buffer is about to run dry (ISO/IEC 13818-2, table 7-6).
	plan.Coarse = map[string]string{
		"non_linear_quant": "1", "qmax": "28", "lmax": "4720",
		"luma_elim_threshold": "-20", "chroma_elim_threshold": "-20", "noise_reduction": "5000",
	}
	if p.Like == "" && p.Format.Interlaced || p.Like != "" && !like.progressive {
		plan.Options["flags"] += "+ildct" // field prediction too would double the time, for 1% of the bits
	}
	return plan, nil
}

// Conditioner declares the buffer and peak rate that the multiplexer uses, in
// place of the tighter ones that steered the encoder, and ends each piece with
// the sequence_end_code of SCTE 138, 8.8 and 9.4.3.
func (mpeg2Coder) Conditioner(p VideoParams, plan VideoPlan, piece Piece) Conditioner {
	like := readSequence([]byte(p.Like))
	return func(unit []byte, coded, _ int) ([]byte, error) {
		if _, h, _ := bytes.Cut(unit, startCode); len(h) > 9 && h[0] == sequenceHeader {
			if p.Like != "" {
				h[4] = h[4]&0x0F | byte(like.aspect)<<4
			}
			rate, size := uint32((plan.Buffer.Rate+399)/400), uint32(plan.Buffer.Size/2048)
			flags := binary.BigEndian.Uint32(h[5:]) & 7
			binary.BigEndian.PutUint32(h[5:], rate<<14|1<<13|size<<3|flags)
		}
		if coded == piece.Count-1 && !bytes.HasSuffix(unit, sequenceEndCode) {
			unit = append(unit, sequenceEndCode...)
		}
		return unit, nil
	}
}
