package codec

import (
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg1audio"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// mpegAudio is Layer II in broadcasts. libav's decoder takes Layer III too.
var mpegAudio = &Codec{
	ID: "mp2", Name: "MPEG audio", Kind: Audio, Decoder: "mp2", StreamID: ts.AudioStream,
	Labels: []Label{{Type: 0x03}, {Type: 0x04}},
	audio:  stateless(mpegAudioSyntax{}),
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
