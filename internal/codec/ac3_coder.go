package codec

import (
	"slices"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// ac3Rates are in kb/s, in the order of bit_rate_code.
var ac3Rates = []ts.Bitrate{32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640}

// planA52 plans AC-3 or E-AC-3, at a rate of at most the given kb/s.
func planA52(p AudioParams, encoder string, most ts.Bitrate) (AudioPlan, error) {
	least, usual := ts.Bitrate(96), ts.Bitrate(192)
	if p.Surround {
		least, usual = 224, 384
	}
	return newAudioPlan(p, encoder, 1536, 256, usual, ac3Rates[slices.Index(ac3Rates, least):slices.Index(ac3Rates, most)+1])
}

type ac3Coder struct{ framed }

func (ac3Coder) Plan(p AudioParams) (AudioPlan, error) {
	plan, err := planA52(p, "ac3", 448) // the limit of ATSC A/53 Part 5
	mode := byte(2)                     // acmod
	if p.Surround {
		mode = 7
	}
	plan.Buffer.Size = 2592
	plan.Descriptors = ts.Descriptors{
		ts.Registration("AC-3"),
		// A/52, A.4.3: 48 kHz, bsid 8, a complete main service.
		{Tag: 0x81, Data: []byte{0x08, byte(slices.Index(ac3Rates, plan.Bitrate/ts.Kbps)) << 2, mode<<1 | 1}},
	}
	return plan, err
}

type eac3Coder struct{ framed }

func (eac3Coder) Plan(p AudioParams) (AudioPlan, error) {
	plan, err := planA52(p, "eac3", 640)
	channels := byte(2)
	if p.Surround {
		channels = 4 // more than two, and at most 5.1
	}
	plan.Buffer.Size = 12_896
	plan.Descriptors = ts.Descriptors{
		ts.Registration("EAC3"),
		// A/52, G.3.5: a complete main service, bsid 16.
		{Tag: 0xCC, Data: []byte{0xC0, 0xC0 | channels, 0x30}},
	}
	return plan, err
}
