package codec

import "github.com/stb-sim/stb-sim/internal/ts"

// These codecs are recognised so that a stream which cannot be played is named.
var (
	vc1 = &Codec{ID: "vc1", Name: "VC-1", Kind: Video, Labels: []Label{{Type: 0xEA}}}
	vvc = &Codec{ID: "vvc", Name: "VVC", Kind: Video, Labels: []Label{{Type: 0x33}}}

	lpcm = &Codec{ID: "lpcm", Name: "Blu-ray LPCM", Kind: Audio, Labels: []Label{{Type: 0x80, BluRay: true}}}

	ac4 = &Codec{
		ID: "ac4", Name: "AC-4", Kind: Audio, StreamID: ts.PrivateStream1,
		Labels: []Label{described(0x7F, 0x15), registered("AC-4")},
	}
	mpegH = &Codec{
		ID: "mpeg-h", Name: "MPEG-H Audio", Kind: Audio, StreamID: ts.AudioStream,
		Labels: []Label{{Type: 0x2D}, {Type: 0x2E}},
	}
	dtsUHD = &Codec{
		ID: "dts-uhd", Name: "DTS-UHD", Kind: Audio, StreamID: ts.PrivateStream1,
		Labels: []Label{described(0x7F, 0x21)},
	}
)
