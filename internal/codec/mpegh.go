package codec

import (
	"bytes"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var mpegH = &Codec{
	ID: "mpeg-h", Name: "MPEG-H Audio", Kind: Audio, StreamID: ts.AudioStream,
	Labels:   []Label{{Type: 0x2D}, {Type: 0x2E}},
	audio:    func() Splitter { return newAudioSplitter(new(mhasSyntax)) },
	examiner: timedExaminer(Model{}),
	// Its own figures are not public, so these are those of AAC with up to eight channels.
	Carriage: func(maxFrame int) Buffer { return Buffer{max(8976, 3*maxFrame), 5_529_600} },
}

// mhasSyntax reads the MPEG-H audio stream (ISO/IEC 23008-3, clause 14). An
// access unit is the packets up to and including a frame.
type mhasSyntax struct {
	samples, rate int
}

// MHAS packet types.
const (
	mhasConfig     = 1
	mhasFrame      = 2
	mhasTruncation = 17
)

var mhasSync = []byte{0xC0, 0x01, 0xA5}

// escaped reads a field in which a part of all ones is added to the next.
func (r *bitReader) escaped(widths ...int) (value int) {
	for _, w := range widths {
		part := r.read(w)
		if value += part; part != 1<<w-1 {
			break
		}
	}
	return value
}

// mhasPacket reads one packet's header, and returns where its payload lies.
func mhasPacket(b []byte) (kind, start, end int) {
	r := bitReader{data: b}
	kind = r.escaped(3, 8, 8)
	r.escaped(2, 8, 32)
	size := r.escaped(11, 24, 24)
	if r.short {
		return 0, len(b) + 1, len(b) + 1
	}
	return kind, r.pos / 8, r.pos/8 + size
}

func (*mhasSyntax) frame(b []byte) frame {
	f := frame{unsynced: !bytes.HasPrefix(b, mhasSync[:min(len(b), len(mhasSync))])}
	const maxPackets = 64
	for range maxPackets {
		kind, _, end := mhasPacket(b[f.size:])
		if f.size += end; kind == mhasFrame || f.size > maxAudioUnit {
			return f
		}
		if f.size >= len(b) {
			f.size = incomplete.size
			return f
		}
	}
	return frame{}
}

func (s *mhasSyntax) describe(u *Unit) {
	cut := 0
	for b := u.Data; len(b) > 0; {
		kind, start, end := mhasPacket(b)
		if end > len(b) {
			return
		}
		r := bitReader{data: b[start:end]}
		switch kind {
		case mhasConfig:
			r.read(8)
			if index := r.read(5); index == 31 {
				s.rate = r.read(24)
			} else {
				s.rate = samplingFrequencies[index]
			}
			s.samples, u.RandomAccess = [8]int{768, 1024, 2048, 2048, 4096}[r.read(3)], true
		case mhasTruncation:
			if active := r.read(3) >= 4; active {
				cut = r.read(13)
			}
		}
		b = b[end:]
	}
	u.Lasts = lasts(max(s.samples-cut, 0), s.rate)
}
