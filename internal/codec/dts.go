package codec

import (
	"github.com/stb-sim/stb-sim/internal/ts"
)

var (
	dts = &Codec{
		ID: "dts", Name: "DTS", Kind: Audio, Decoder: "dca", StreamID: ts.PrivateStream1,
		Labels:     []Label{registered("DTS1"), registered("DTS2"), registered("DTS3"), described(0x7B), {Type: 0x8A}, {Type: 0x82}},
		audio:      func() Splitter { return newAudioSplitter(new(dtsSyntax)) },
		examiner:   timedExaminer(bluRayModel(2*ts.Mbps, 9088)),
		AudioCoder: dtsCoder{},
	}
	dtsHD = &Codec{
		ID: "dts-hd", Name: "DTS-HD", Kind: Audio, Decoder: "dca", StreamID: ts.PrivateStream1,
		Labels: []Label{registered("DTSH"), described(0x7F, 0x0E), {Type: 0x88}, {Type: 0x85, BluRay: true}, {Type: 0x86, BluRay: true}},
		audio: func() Splitter {
			s := newAudioSplitter(new(dtsSyntax))
			s.spansPES = true
			return s
		},
		examiner: timedExaminer(bluRayModel(32*ts.Mbps, 66_432)),
		Carriage: dtsHDBuffer,
	}
)

// dtsHDBuffer returns Blu-ray's T-STD buffers, since cable's are not public:
// the lossless one for a stream that needs it.
func dtsHDBuffer(maxFrame int) Buffer {
	if maxFrame > 4096 {
		return Buffer{66_432, 32 * ts.Mbps}
	}
	return Buffer{17_814, 8 * ts.Mbps}
}

// dtsSyntax reads the core frame and the extension substream (ETSI TS 102 114,
// 5.3 and 7.4).
type dtsSyntax struct {
	samples, rate int
}

const (
	dtsCoreSync      = 0x7FFE8001
	dtsExtensionSync = 0x64582025
)

// read returns a header's frame and, if it states them, its samples and their rate.
func (*dtsSyntax) read(b []byte) (f frame, samples, rate int) {
	if b[0] != dtsCoreSync>>24 && b[0] != dtsExtensionSync>>24 {
		return f, 0, 0
	}
	r := bitReader{data: b}
	switch r.read(32) {
	case dtsCoreSync:
		r.read(7)
		samples, f.size = 32*(r.read(7)+1), r.read(14)+1
		r.read(6)
		rate = [16]int{1: 8000, 16000, 32000, 6: 11025, 22050, 44100, 11: 12000, 24000, 48000}[r.read(4)]
		if f.size < 96 {
			f = frame{}
		}
	case dtsExtensionSync:
		r.read(8)
		f.extends, f.mayLead = true, r.read(2) == 0
		wider := 4 * r.read(1)
		r.read(8 + wider)
		f.size = r.read(16+wider) + 1
		if staticFields := r.flag(); staticFields {
			rate, samples = dtsClocks[r.read(2)], 512*(r.read(3)+1)
		}
	}
	if r.short {
		f = incomplete
	}
	return f, samples, rate
}

var dtsClocks = [4]int{32000, 44100, 48000}

func (s *dtsSyntax) frame(b []byte) frame {
	f, _, _ := s.read(b)
	return f
}

func (s *dtsSyntax) describe(u *Unit) {
	if _, samples, rate := s.read(u.Data); samples > 0 {
		s.samples, s.rate, u.RandomAccess = samples, rate, true
	}
	u.Lasts = lasts(s.samples, s.rate)
}

type dtsCoder struct{ framed }

func (dtsCoder) Plan(p AudioParams) (AudioPlan, error) {
	allowed := []ts.Bitrate{384, 576, 768, 960, 1152, 1344, 1509}
	if p.Surround {
		allowed = allowed[2:]
	}
	plan, err := newAudioPlan(p, "dca", 512, 512, 768, allowed)
	if err == nil {
		plan.Options["strict"], plan.Buffer.Size = "experimental", 9088
	}
	return plan, err
}
