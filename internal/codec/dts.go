package codec

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var dts = &Codec{
	ID: "dts", Name: "DTS", Kind: Audio, Decoder: "dca", StreamID: ts.PrivateStream1,
	Labels: []Label{
		registered("DTS1"), registered("DTS2"), registered("DTS3"), registered("DTSH"),
		described(0x7B), described(0x7F, 0x0E), {Type: 0x88}, {Type: 0x8A}, {Type: 0x82},
		{Type: 0x85, BluRay: true}, {Type: 0x86, BluRay: true},
	},
	audio: dtsSyntax{},
}

// dtsSyntax reads the core frame and the extension substream (ETSI TS 102 114,
// 5.3 and 7.4).
type dtsSyntax struct{}

const (
	dtsCoreSync      = 0x7FFE8001
	dtsExtensionSync = 0x64582025
)

func (dtsSyntax) frame(b []byte) (frame, bool) {
	fields := binary.BigEndian.Uint64(b[2:]) << 16 // the 48 bits after the sync word
	switch binary.BigEndian.Uint32(b) {
	case dtsCoreSync:
		size := int(fields>>36&0x3FFF) + 1
		return frame{size: size}, size >= 96
	case dtsExtensionSync:
		if longHeader := fields>>53&1 != 0; longHeader {
			return frame{size: int(fields>>21&0xFFFFF) + 1, extension: true}, true
		}
		return frame{size: int(fields>>29&0xFFFF) + 1, extension: true}, true
	}
	return frame{}, false
}
