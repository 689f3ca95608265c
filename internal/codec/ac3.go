package codec

import (
	a52 "github.com/bluenviron/mediacommon/v2/pkg/codecs/ac3"
	a52e "github.com/bluenviron/mediacommon/v2/pkg/codecs/eac3"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var (
	ac3 = &Codec{
		ID: "ac3", Name: "AC-3", Kind: Audio, Decoder: "ac3", StreamID: ts.PrivateStream1,
		Labels:     []Label{{Type: 0x81}, described(0x6A), registered("AC-3")},
		audio:      stateless(ac3Syntax{}),
		examiner:   a52Examiner(2592),
		AudioCoder: ac3Coder{},
	}
	eac3 = &Codec{
		ID: "eac3", Name: "E-AC-3", Kind: Audio, Decoder: "eac3", StreamID: ts.PrivateStream1,
		Labels: []Label{
			{Type: 0x87}, described(0x7A), registered("EAC3"),
			{Type: 0x84, BluRay: true}, {Type: 0xA1, BluRay: true},
		},
		audio:      stateless(ac3Syntax{}),
		examiner:   a52Examiner(12_896),
		AudioCoder: eac3Coder{},
	}
)

// ac3Syntax reads both AC-3 and E-AC-3 (ATSC A/52, 5.3.1 and E.1.2), since an
// E-AC-3 stream may have an AC-3 core.
type ac3Syntax struct{ selfContained }

func (ac3Syntax) frame(b []byte) frame {
	switch {
	case b[0] != 0x0B:
		return frame{}
	case len(b) < 8:
		return incomplete
	}
	if info := (a52.SyncInfo{}); b[5]>>3 <= 10 && info.Unmarshal(b) == nil {
		return frame{size: info.FrameSize()}
	}
	const dependent = 1
	if info := (a52e.SyncInfo{}); info.Unmarshal(b) == nil {
		return frame{size: info.FrameSize(), extends: info.Strmtyp == dependent || info.Substreamid > 0}
	}
	return frame{}
}
