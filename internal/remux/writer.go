// Package remux makes one variable-rate program of the access units that a box has
// put together from several. Its PIDs stay fixed, whatever theirs were.
package remux

import (
	"bufio"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	pmtPID, videoPID, audioPID ts.PID = 0x30, 0x31, 0x34

	pcrPeriod   = 35 * clock.Millisecond
	tablePeriod = 90 * clock.Millisecond
)

// A unit is a picture or an audio frame, with the stamps that it is to have.
type unit struct {
	register     demux.Register
	codec        *codec.Codec
	data         []byte
	randomAccess bool
	stamped      bool
	pts, dts     clock.STC
}

// A writer packs units, with tables and PCRs. A failure to write shows when w is flushed.
type writer struct {
	w        *bufio.Writer
	pat, pmt ts.Packetizer
	pids     [2]ts.Packetizer // by demux.Video and demux.Audio
	codecs   [2]*codec.Codec
	version  uint8
	pes      []byte

	started             bool
	base                clock.Base // of the PCRs
	lastPCR, nextTables clock.Ticks
	lastSTC             clock.STC
}

func newWriter(w *bufio.Writer) writer {
	return writer{w: w, pat: ts.Packetizer{PID: ts.PATPID}, pmt: ts.Packetizer{PID: pmtPID}, pids: [2]ts.Packetizer{{PID: videoPID}, {PID: audioPID}}}
}

// expect has the first PMT list a stream, even if its units come later.
func (s *writer) expect(e demux.Loaded) {
	if c := codec.Lookup(e.Stream.Codec); c != nil && c.NewSplitter() != nil && !s.started {
		s.codecs[e.Register] = c
	}
}

// start writes the tables and the first PCR, ahead of a unit.
func (s *writer) start(at clock.Ticks, base clock.Base, first unit) {
	s.started, s.base, s.lastSTC = true, base, base.STC(at-1)
	s.announce(first)
	s.writePCR(at)
}

func (s *writer) announce(u unit) {
	if u.codec != s.codecs[u.register] {
		s.codecs[u.register], s.nextTables = u.codec, s.lastPCR
		s.version++
	}
}

func (s *writer) writeUnit(at clock.Ticks, u unit) {
	s.announce(u)
	s.runClock(at)
	s.writeTables(at)
	s.pes = ts.PESHeader{StreamID: u.codec.StreamID, Payload: len(u.data), Stamped: u.stamped, PTS: u.pts.PTS(), DTS: u.dts.PTS()}.Append(s.pes[:0])
	s.pes = append(s.pes, u.data...)
	s.write(&s.pids[u.register], s.pes, u.randomAccess)
	if at > s.lastPCR {
		s.writePCR(at)
	}
}

// runClock keeps the PCRs coming through a time with no units, as in a retune.
func (s *writer) runClock(until clock.Ticks) {
	for until-s.lastPCR > pcrPeriod {
		s.writePCR(s.lastPCR + pcrPeriod)
	}
}

func (s *writer) clockPID() *ts.Packetizer {
	if s.codecs[demux.Video] == nil {
		return &s.pids[demux.Audio]
	}
	return &s.pids[demux.Video]
}

func (s *writer) writePCR(at clock.Ticks) {
	s.writeTables(at)
	// A base that has been put right must not turn the clock back.
	if stc := s.base.STC(at); stc.Sub(s.lastSTC) > 0 {
		p := s.packet()
		s.clockPID().PCR(p, stc)
		_, _ = s.w.Write(p[:])
		s.lastSTC = stc
	}
	s.lastPCR = at
}

func (s *writer) writeTables(at clock.Ticks) {
	if at < s.nextTables {
		return
	}
	s.nextTables = at + tablePeriod - pcrPeriod
	pmt := ts.PMT{Program: 1, Version: s.version, PCR: s.clockPID().PID}
	for r, c := range s.codecs {
		if c != nil {
			pmt.Streams = append(pmt.Streams, c.Stream(s.pids[r].PID))
		}
	}
	pat := ts.PAT{StreamID: 1, Programs: []ts.PATEntry{{Program: 1, PMT: pmtPID}}}
	s.write(&s.pat, ts.SectionPayload(pat.Section().Bytes()), false)
	s.write(&s.pmt, ts.SectionPayload(pmt.Section().Bytes()), false)
}

func (s *writer) write(on *ts.Packetizer, data []byte, randomAccess bool) {
	for marks := (ts.Marks{UnitStart: true, RandomAccess: randomAccess}); len(data) > 0; marks = (ts.Marks{}) {
		p := s.packet()
		data = data[on.Payload(p, data, marks):]
		_, _ = s.w.Write(p[:])
	}
}

// packet returns room for the next packet: where it will go in the buffer, if it fits there.
func (s *writer) packet() *ts.Packet {
	if s.w.Available() < ts.PacketSize {
		return new(ts.Packet)
	}
	return (*ts.Packet)(s.w.AvailableBuffer()[:ts.PacketSize])
}
