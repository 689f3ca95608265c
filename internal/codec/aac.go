package codec

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var (
	adts = &Codec{
		ID: "aac", Name: "AAC (ADTS)", Kind: Audio, Decoder: "aac", StreamID: ts.AudioStream,
		Labels:     []Label{{Type: 0x0F}},
		audio:      stateless(adtsSyntax{}),
		examiner:   adtsExaminer,
		AudioCoder: adtsCoder{},
	}
	latm = &Codec{
		ID: "aac-latm", Name: "AAC (LATM)", Kind: Audio, Decoder: "aac_latm", StreamID: ts.AudioStream,
		Labels:     []Label{{Type: 0x11}},
		audio:      stateless(latmSyntax{}),
		examiner:   latmExaminer,
		AudioCoder: latmCoder{},
		reenter:    repeatMuxConfig,
	}
)

// samplingFrequencies is by sampling_frequency_index, which has four bits in AAC
// and five in MPEG-H. The others are 0.
var samplingFrequencies = [32]int{96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350}

// adtsSyntax reads adts_frame (ISO/IEC 14496-3, 1.A.2.2).
type adtsSyntax struct{ selfContained }

func (adtsSyntax) frame(b []byte) frame {
	const headerSize = 7
	switch {
	case b[0] != 0xFF:
		return frame{}
	case len(b) < headerSize:
		return incomplete
	}
	if size := int(binary.BigEndian.Uint32(b[3:]) >> 13 & 0x1FFF); b[1]&0xF6 == 0xF0 && size > headerSize {
		return frame{size: size}
	}
	return frame{}
}

// latmSyntax reads AudioSyncStream (ISO/IEC 14496-3, 1.7.2).
type latmSyntax struct{}

func (latmSyntax) frame(b []byte) frame {
	switch {
	case b[0] != 0x56:
		return frame{}
	case len(b) < 3:
		return incomplete
	case b[1]&0xE0 != 0xE0:
		return frame{}
	}
	return frame{size: 3 + int(binary.BigEndian.Uint16(b[1:])&0x1FFF)}
}

// describe finds a random access point by useSameStreamMux.
func (latmSyntax) describe(u *Unit) { u.RandomAccess = len(u.Data) > 3 && u.Data[3]&0x80 == 0 }
