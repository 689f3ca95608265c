package demux

import (
	"errors"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Chunk is the elementary stream data of one transport packet.
type Chunk struct {
	Stream Stream
	Data   []byte

	// Start is set if Data opens the payload of a PES packet, whose time stamps
	// are given if Stamped is set. End is set if it is known to close one.
	Start, End bool
	Stamped    bool
	PTS, DTS   clock.PTS

	// Broken is set if Data does not follow on from the chunk before: packets
	// were lost, or the register changed in the middle of a PES packet.
	Broken bool
}

// A pesReader strips the PES headers from one register's packets.
type pesReader struct {
	continuity ts.Continuity
	chunk      Chunk

	header    [ts.MaxPESHeader + ts.MaxPayload]byte // a header may span packets
	held      int
	inHeader  bool
	inPayload bool
	left      int // payload bytes to come, if the packet is bounded

	broken    bool
	newSource bool
}

// changeSource notes a new PID in the register. Payload goes on flowing: the
// decoders are not told of a Level 1 Switch (SCTE 138, A.4.3).
func (r *pesReader) changeSource() {
	r.continuity, r.newSource, r.inHeader, r.left = ts.Continuity{}, true, false, 0
}

// read returns the data in p, if there is any to pass on.
func (r *pesReader) read(p *Packet) (*Chunk, Fault) {
	fault := noFault
	switch r.continuity.Check(p) {
	case ts.Duplicate:
		return nil, PacketRepeated
	case ts.AfterLoss:
		fault, r.broken, r.inHeader, r.left = PacketsLost, true, false, 0
	case ts.InOrder:
	}
	r.broken = r.broken || r.newSource && !p.UnitStart()
	r.newSource = false
	r.chunk = Chunk{Data: p.Payload()}

	if p.UnitStart() {
		r.inHeader, r.inPayload, r.held = true, false, 0
	}
	if r.inHeader {
		if err := r.readHeader(); errors.Is(err, ts.ErrMalformed) {
			r.inHeader, r.broken = false, true
			return nil, BadHeader
		}
	}
	if !r.inPayload {
		return nil, fault
	}
	r.chunk.End = r.left > 0 && r.left == len(r.chunk.Data)
	r.left = max(r.left-len(r.chunk.Data), 0)
	r.chunk.Broken, r.broken = r.broken, false
	return &r.chunk, fault
}

func (r *pesReader) readHeader() error {
	r.held += copy(r.header[r.held:], r.chunk.Data)
	h, size, err := ts.ParsePESHeader(r.header[:r.held])
	if err == nil {
		r.chunk = Chunk{Data: r.header[size:r.held], Start: true, Stamped: h.Stamped, PTS: h.PTS, DTS: h.DTS}
		r.inHeader, r.inPayload, r.left = false, true, h.Payload
	}
	return err
}
