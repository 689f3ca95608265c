package codec

import (
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg1audio"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// mpegAudio is Layer II in broadcasts. libav's decoder takes Layer III too.
var mpegAudio = &Codec{
	ID: "mp2", Name: "MPEG audio", Kind: Audio, Decoder: "mp2", StreamID: ts.AudioStream,
	Labels:     []Label{{Type: 0x03}, {Type: 0x04}},
	audio:      stateless(mpegAudioSyntax{}),
	examiner:   mpegAudioExaminer,
	AudioCoder: layer2Coder{},
}

// mpegAudioSyntax reads the header of ISO/IEC 11172-3, 2.4.1.3.
type mpegAudioSyntax struct{ selfContained }

func (mpegAudioSyntax) frame(b []byte) frame {
	var h mpeg1audio.FrameHeader
	switch {
	case b[0] == 0xFF && len(b) < 5:
		return incomplete
	case b[0] != 0xFF || h.Unmarshal(b) != nil:
		return frame{}
	}
	size := h.SampleCount() / 8 * h.Bitrate / h.SampleRate
	if h.Padding {
		size++
	}
	return frame{size: size}
}

// layer2Coder plans MPEG-1 Layer II, for the feeds of DVB broadcasters.
type layer2Coder struct{ framed }

func (layer2Coder) Plan(p AudioParams) (AudioPlan, error) {
	if p.Surround {
		return AudioPlan{}, &ParamError{"audio.channels", "MPEG audio has at most two channels"}
	}
	allowed := []ts.Bitrate{96, 112, 128, 160, 192, 224, 256, 320, 384}
	if p.Mono {
		allowed = allowed[:5]
	}
	plan, err := newAudioPlan(p, "mp2", 1152, 481, 192, allowed)
	plan.Buffer.Size = 3584
	return plan, err
}
