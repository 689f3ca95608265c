package codec

import "github.com/stb-sim/stb-sim/internal/ts"

var ac4 = &Codec{
	ID: "ac4", Name: "AC-4", Kind: Audio, StreamID: ts.PrivateStream1,
	Labels:   []Label{described(0x7F, 0x15, 0x00), described(0x7F, 0x15), registered("AC-4")},
	audio:    stateless(ac4Syntax{}),
	examiner: timedExaminer(audioModel(0, 131_072)),
	// The standard gives no leak rate, so it is that of other audio.
	Carriage: func(int) Buffer { return Buffer{131_072, 2 * ts.Mbps} },
}

// ac4Syntax reads the sync frame and its table of contents (ETSI TS 103 190-2).
type ac4Syntax struct{}

// ac4Rates gives the frames per second of each frame_rate_index at 48 kHz.
var ac4Rates = []Ratio{
	{24000, 1001}, {24, 1}, {25, 1}, {30000, 1001}, {30, 1}, {48000, 1001}, {48, 1},
	{50, 1}, {60000, 1001}, {60, 1}, {100, 1}, {120000, 1001}, {120, 1}, {48000, 2048},
}

// header reads up to the payload, and returns the whole frame's size.
func (ac4Syntax) header(r *bitReader) int {
	if r.read(15) != 0xAC40>>1 {
		return 0
	}
	crc, size := 2*r.read(1), r.read(16)
	if size == 0xFFFF {
		size = r.read(24)
	}
	return r.pos/8 + size + crc
}

func (s ac4Syntax) frame(b []byte) frame {
	r := bitReader{data: b}
	size := s.header(&r)
	if r.short && b[0] == 0xAC {
		return incomplete
	}
	return frame{size: size}
}

func (s ac4Syntax) describe(u *Unit) {
	r := bitReader{data: u.Data}
	s.header(&r)
	for more := r.read(2) == 3; more; { // bitstream_version
		more = r.read(3)&1 == 1
	}
	r.read(10)
	if waits := r.flag(); waits && r.read(3) > 0 {
		r.read(2)
	}
	at48kHz, index := r.flag(), r.read(4)
	switch {
	case r.short || index >= len(ac4Rates):
		return
	case at48kHz:
		u.Lasts = ac4Rates[index].Period()
	default:
		u.Lasts = lasts(2048, 44100)
	}
	u.RandomAccess = r.flag()
}
