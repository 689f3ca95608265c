package codec

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type ac3Coder struct{}

// ac3Rates are in kb/s, in the order of bit_rate_code. ATSC A/53 Part 5 stops at 448.
var ac3Rates = []ts.Bitrate{32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448}

func (ac3Coder) Plan(p AudioParams) (AudioPlan, error) {
	const samples, lowestUsable = 1536, 6
	rate := cmp.Or(p.Bitrate, 192*ts.Kbps)
	code := slices.Index(ac3Rates, rate/ts.Kbps)
	if code < lowestUsable || rate%ts.Kbps != 0 {
		return AudioPlan{}, &ParamError{"audio.bitrate",
			fmt.Sprintf("AC-3 has no rate of %v; use one of %d kb/s", rate, ac3Rates[lowestUsable:])}
	}
	period := samples * clock.Second / SampleRate
	return AudioPlan{
		Plan: Plan{
			Encoder: "ac3",
			Options: map[string]string{"b": strconv.FormatInt(int64(rate), 10)},
			Bitrate: rate,
			Buffer:  Buffer{Size: 2592, Rate: 2 * ts.Mbps},
			Period:  period,
			Descriptors: ts.Descriptors{
				ts.Registration("AC-3"),
				// A/52, A.4.3: 48 kHz, bsid 8, a complete main service in stereo.
				{Tag: 0x81, Data: []byte{0x08, byte(code) << 2, 2<<1 | 1}},
			},
		},
		Samples:  samples,
		Delay:    256,
		MaxFrame: int(rate.Bytes(period)),
	}, nil
}
