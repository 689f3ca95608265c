package codec

import (
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg4audio"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// aacCoder plans AAC-LC. Every frame carries the whole configuration, so each
// is a random access point (SCTE 138, 8.4.5 and 9.4.7).
type aacCoder struct{}

func (aacCoder) Plan(p AudioParams) (AudioPlan, error) {
	usual, allowed, buffer := ts.Bitrate(128), []ts.Bitrate{64, 80, 96, 112, 128, 160, 192, 224, 256}, Buffer{3584, 2 * ts.Mbps}
	if p.Surround {
		usual, allowed, buffer = 320, []ts.Bitrate{192, 224, 256, 288, 320, 384, 448, 512}, Buffer{8976, 5_529_600}
	}
	plan, err := newAudioPlan(p, "aac", 1024, 1024, usual, allowed)
	if err != nil {
		return plan, err
	}
	if p.Surround {
		plan.Layout = "5.1" // the one that channel configuration 6 names
	}
	plan.Options["aac_coder"], plan.Options["flags"] = "fast", "+bitexact"
	// Frames vary in size. The multiplexer's dry run catches a rare larger one.
	plan.Buffer, plan.MaxFrame = buffer, 2*plan.MaxFrame
	return plan, nil
}

type adtsCoder struct{ aacCoder }

func (adtsCoder) Frame(packet []byte, plan AudioPlan) ([]byte, error) {
	return mpeg4audio.ADTSPackets{{
		Type: mpeg4audio.ObjectTypeAACLC, SampleRate: plan.Rate, ChannelConfig: uint8(plan.Channels), AU: packet,
	}}.Marshal()
}

type latmCoder struct{ aacCoder }

func (latmCoder) Frame(packet []byte, plan AudioPlan) ([]byte, error) {
	const variableRate = 0xFF
	layer := &mpeg4audio.StreamMuxConfigLayer{
		AudioSpecificConfig: &mpeg4audio.AudioSpecificConfig{Type: mpeg4audio.ObjectTypeAACLC, SampleRate: plan.Rate, ChannelConfig: uint8(plan.Channels)},
		LatmBufferFullness:  variableRate,
	}
	element, err := mpeg4audio.AudioMuxElement{
		MuxConfigPresent: true,
		StreamMuxConfig:  &mpeg4audio.StreamMuxConfig{Programs: []*mpeg4audio.StreamMuxConfigProgram{{Layers: []*mpeg4audio.StreamMuxConfigLayer{layer}}}},
		Payloads:         [][][][]byte{{{packet}}},
	}.Marshal()
	if err != nil {
		return nil, err
	}
	return mpeg4audio.AudioSyncStream{AudioMuxElements: [][]byte{element}}.Marshal()
}
