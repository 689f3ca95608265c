package codec

import (
	"bytes"
	"encoding/binary"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var dtsUHD = &Codec{
	ID: "dts-uhd", Name: "DTS-UHD", Kind: Audio, SyncFiller: true, StreamID: ts.PrivateStream1,
	Labels:   []Label{described(0x7F, 0x21)},
	audio:    func() Splitter { return newAudioSplitter(&dtsUHDSyntax{hasAudio: true}) },
	examiner: timedExaminer(Model{}),
	Carriage: dtsHDBuffer,
}

// dtsUHDSyntax reads the frame table of contents (ETSI TS 103 491) of a stream
// that holds one full channel-based mix. Its fields are the last sync frame's.
type dtsUHDSyntax struct {
	samples, rate int
	hasAudio      bool
}

const (
	uhdSyncFrame      = 0x40411BF2
	uhdOtherFrame     = 0x71C442E8
	uhdBroadcastChunk = 0x2A3E2523
)

// variable reads a field whose prefix picks one of four widths.
func (r *bitReader) variable(widths ...int) (value int) {
	for len(widths) > 1 && r.flag() {
		value, widths = value+1<<widths[0], widths[1:]
	}
	return value + r.read(widths[0])
}

// read returns a header's frame, and the syntax as it would stand after it.
func (s dtsUHDSyntax) read(b []byte) (f frame, after dtsUHDSyntax, sync bool) {
	if b[0] != uhdSyncFrame>>24 && b[0] != uhdOtherFrame>>24 {
		return f, s, false
	}
	r := bitReader{data: b}
	word := r.read(32)
	if sync = word == uhdSyncFrame; !sync && word != uhdOtherFrame && !r.short {
		return f, s, false
	}
	f.size = r.variable(5, 8, 10, 12) + 1
	if sync {
		if fullMix := r.flag(); !fullMix && !r.short {
			return frame{}, s, false
		}
		s.samples = [4]int{512, 480, 384}[r.read(2)] * (r.read(3) + 1)
		s.rate = dtsClocks[r.read(2)]
		r.skipIf(36)
		r.read(2)
		f.size += r.variable(6, 9, 12, 15)
		s.hasAudio = r.variable(2, 4, 6, 8) != 0
	}
	if s.hasAudio {
		f.size += r.variable(9, 11, 13, 16)
	}
	if r.short {
		f = incomplete
	}
	return f, s, sync
}

// chunk returns the size of a BroadcastChunk that opens b. It belongs to the
// sync frame after it (SCTE 138, 8.11), which marks its end.
func (*dtsUHDSyntax) chunk(b []byte) (size int) {
	const maxChunk = 4096
	if len(b) < 4 || binary.BigEndian.Uint32(b) != uhdBroadcastChunk {
		return 0
	}
	if size = bytes.Index(b[:min(len(b), maxChunk)], binary.BigEndian.AppendUint32(nil, uhdSyncFrame)); size < 0 && len(b) < maxChunk {
		return len(b)
	}
	return max(size, 0)
}

func (s *dtsUHDSyntax) frame(b []byte) frame {
	chunk := s.chunk(b)
	if chunk == len(b) || len(b) < 4 && b[0] == uhdBroadcastChunk>>24 {
		return incomplete
	}
	f, _, _ := s.read(b[chunk:])
	if f.size > 0 && f != incomplete {
		f.size += chunk
	}
	return f
}

func (s *dtsUHDSyntax) describe(u *Unit) {
	if chunk := s.chunk(u.Data); chunk < len(u.Data) {
		_, *s, u.RandomAccess = s.read(u.Data[chunk:])
	}
	u.Lasts = lasts(s.samples, s.rate)
}
