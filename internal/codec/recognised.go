package codec

// recognised are the codecs that are known only so that a stream which cannot
// be played is named.
var recognised = []*Codec{
	{ID: "mpeg4", Name: "MPEG-4 Part 2", Kind: Video, Labels: []Label{{Type: 0x10}}},
	{ID: "jpeg2000", Name: "JPEG 2000", Kind: Video, Labels: []Label{{Type: 0x21}}},
	{ID: "vvc", Name: "VVC", Kind: Video, Labels: []Label{{Type: 0x33}}},
	{ID: "vc1", Name: "VC-1", Kind: Video, Labels: []Label{{Type: 0xEA}}},
	{ID: "opus", Name: "Opus", Kind: Audio, Labels: []Label{registered("Opus")}},
	{ID: "302m", Name: "SMPTE 302M PCM", Kind: Audio, Labels: []Label{registered("BSSD")}},
	{ID: "lpcm", Name: "Blu-ray LPCM", Kind: Audio, Labels: []Label{{Type: 0x80, BluRay: true}}},
	{ID: "truehd", Name: "TrueHD", Kind: Audio, Labels: []Label{{Type: 0x83, BluRay: true}}},
}
