package codec

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type mpeg2Coder struct{}

// mpeg2Level holds the limits of Main Profile at one level.
type mpeg2Level struct {
	indication      string
	buffer          int // bytes
	least, most     ts.Bitrate
	usual, mostPeak ts.Bitrate
}

var (
	mainLevel = mpeg2Level{"8", 229_376, 1 * ts.Mbps, 12 * ts.Mbps, 3500 * ts.Kbps, 15 * ts.Mbps}
	// High Level allows 1,222,656 bytes, but ATSC receivers have only these.
	highLevel = mpeg2Level{"4", 999_424, 4 * ts.Mbps, 30 * ts.Mbps, 8500 * ts.Kbps, 38_800 * ts.Kbps}
)

func (mpeg2Coder) Plan(p VideoParams) (VideoPlan, error) {
	level := mainLevel
	if p.Format.HD() {
		level = highLevel
	}
	if p.Format.Height == 1080 && p.Format.Rate.Float() > 30 {
		return VideoPlan{}, &ParamError{"video.format",
			fmt.Sprintf("%s is beyond MPEG-2 High Level; use 1080i29.97 or 720p59.94", p.Format.Name)}
	}
	rate := cmp.Or(p.Bitrate, level.usual)
	if rate < level.least || rate > level.most {
		return VideoPlan{}, &ParamError{"video.bitrate",
			fmt.Sprintf("MPEG-2 at %s needs a rate from %v to %v, not %v", p.Format.Name, level.least, level.most, rate)}
	}
	// Before a Gap a stream runs ahead by the splice delay, on top of the
	// encoder's own swing. Holding each to half the buffer lets both fit.
	delay := min(250*clock.Millisecond, rate.Time(int64(level.buffer)*48/100))
	flags := "+cgop"
	if p.Format.Interlaced {
		flags += "+ildct" // field prediction too would double the time, for 1% of the bits
	}
	return VideoPlan{
		Plan: Plan{
			Encoder: "mpeg2video",
			Options: map[string]string{
				"profile": "4", "level": level.indication, "flags": flags,
				"g": strconv.Itoa((clock.Second / 2).Count(p.Format.Period())), "bf": "2",
				"sc_threshold": "1000000000", // closed GOPs need scene detection off
				"b":            strconv.FormatInt(int64(rate)*85/100, 10),
				"maxrate":      strconv.FormatInt(int64(rate), 10),
				"bufsize":      strconv.FormatInt(8*rate.Bytes(delay), 10),
				"intra_vlc":    "1", "bidir_refine": "0",
			},
			Bitrate: rate,
			Buffer:  Buffer{Size: level.buffer, Rate: min(rate*19/10, level.mostPeak)},
			Period:  p.Format.Period(),
		},
		Reorder:     1,
		SpliceDelay: delay,
	}, nil
}

// Condition declares the buffer and peak rate that the multiplexer uses, in
// place of the tighter ones that steered the encoder, and ends each piece with
// the sequence_end_code of SCTE 138, 8.8 and 9.4.3.
func (mpeg2Coder) Condition(unit []byte, plan VideoPlan, at Place) []byte {
	for e := range elements(unit) {
		if e[0] == sequenceHeader && len(e) > 8 {
			rate, size := uint32((plan.Buffer.Rate+399)/400), uint32(plan.Buffer.Size/2048)
			flags := binary.BigEndian.Uint32(e[5:]) & 7
			binary.BigEndian.PutUint32(e[5:], rate<<14|1<<13|size<<3|flags)
		}
		break
	}
	if at.Last {
		unit = append(unit, sequenceEndCode...)
	}
	return unit
}
