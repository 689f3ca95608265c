package codec

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var (
	adts = &Codec{
		ID: "aac", Name: "AAC (ADTS)", Kind: Audio, Decoder: "aac", StreamID: ts.AudioStream,
		Labels: []Label{{Type: 0x0F}},
		audio:  adtsSyntax{},
	}
	latm = &Codec{
		ID: "aac-latm", Name: "AAC (LATM)", Kind: Audio, Decoder: "aac_latm", StreamID: ts.AudioStream,
		Labels: []Label{{Type: 0x11}},
		audio:  latmSyntax{},
	}
)

// adtsSyntax reads adts_frame (ISO/IEC 14496-3, 1.A.2.2).
type adtsSyntax struct{}

const adtsHeaderSize = 7

func (adtsSyntax) frame(b []byte) (frame, bool) {
	size := int(binary.BigEndian.Uint32(b[3:]) >> 13 & 0x1FFF)
	return frame{size: size}, b[0] == 0xFF && b[1]&0xF6 == 0xF0 && size > adtsHeaderSize
}

// latmSyntax reads AudioSyncStream (ISO/IEC 14496-3, 1.7.2).
type latmSyntax struct{}

func (latmSyntax) frame(b []byte) (frame, bool) {
	return frame{size: 3 + int(binary.BigEndian.Uint16(b[1:])&0x1FFF)}, b[0] == 0x56 && b[1]&0xE0 == 0xE0
}
