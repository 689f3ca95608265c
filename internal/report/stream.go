package report

import (
	"bufio"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/player"
)

const (
	streamPMT, streamVideo, streamAudio ts.PID = 0x30, 0x31, 0x34

	streamPCRPeriod   = 35 * clock.Millisecond
	streamTablePeriod = 90 * clock.Millisecond
)

// Stream returns a view that writes what the decoders were fed, byte for byte,
// as one variable-rate program. Its PIDs stay fixed, and its time stamps stay
// in the first clock that the box had. A failure to write shows when w is flushed.
func Stream(w *bufio.Writer) event.View {
	s := &stream{w: w, pat: ts.Packetizer{PID: ts.PATPID}, pmt: ts.Packetizer{PID: streamPMT}}
	s.pids = [2]ts.Packetizer{{PID: streamVideo}, {PID: streamAudio}}
	return s.view
}

type stream struct {
	w        *bufio.Writer
	pat, pmt ts.Packetizer
	pids     [2]ts.Packetizer // by demux.Video and demux.Audio
	codecs   [2]*codec.Codec
	version  uint8
	pes      []byte

	skipped             clock.Ticks // outages are put back, so that the stamps are the source's
	started             bool
	base                clock.Base
	lastPCR, nextTables clock.Ticks
}

func (s *stream) view(at clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case demux.Loaded:
		if c := codec.Lookup(e.Stream.Codec); c != nil && c.NewSplitter() != nil && !s.started {
			s.codecs[e.Register] = c
		}
	case player.Fed:
		s.skipped = max(s.skipped, e.Skipped)
		at, e.Due, e.Began = at+s.skipped, e.Due+e.Skipped, e.Began+s.skipped
		if !s.started && e.Stamped {
			s.started, s.base = true, clock.BaseAt(e.PTS.STC(), e.Due)
			s.announce(e)
			s.writePCR(e.Began)
		}
		if s.started {
			s.writeUnit(at, e)
		}
	}
}

func (s *stream) announce(e player.Fed) {
	if c := codec.Lookup(e.Stream.Codec); c != s.codecs[e.Register] {
		s.codecs[e.Register], s.nextTables = c, s.lastPCR
		s.version++
	}
}

func (s *stream) writeUnit(at clock.Ticks, e player.Fed) {
	s.announce(e)
	for at-s.lastPCR > streamPCRPeriod { // the clock runs on through a retune
		s.writePCR(s.lastPCR + streamPCRPeriod)
	}
	s.writeTables(at)
	pts := s.base.STC(e.Due)
	s.pes = ts.PESHeader{
		StreamID: s.codecs[e.Register].StreamID, Payload: len(e.Data), Stamped: e.Stamped,
		PTS: pts.PTS(), DTS: pts.Add(e.DTS.STC().Sub(e.PTS.STC())).PTS(),
	}.Append(s.pes[:0])
	s.pes = append(s.pes, e.Data...)
	s.write(&s.pids[e.Register], s.pes, e.RandomAccess)
	if at > s.lastPCR {
		s.writePCR(at)
	}
}

func (s *stream) clockPID() *ts.Packetizer {
	if s.codecs[demux.Video] == nil {
		return &s.pids[demux.Audio]
	}
	return &s.pids[demux.Video]
}

func (s *stream) writePCR(at clock.Ticks) {
	s.writeTables(at)
	var p ts.Packet
	s.clockPID().PCR(&p, s.base.STC(at))
	_, _ = s.w.Write(p[:])
	s.lastPCR = at
}

func (s *stream) writeTables(at clock.Ticks) {
	if at < s.nextTables {
		return
	}
	s.nextTables = at + streamTablePeriod - streamPCRPeriod
	pmt := ts.PMT{Program: 1, Version: s.version, PCR: s.clockPID().PID}
	for r, c := range s.codecs {
		if c != nil {
			pmt.Streams = append(pmt.Streams, c.Stream(s.pids[r].PID))
		}
	}
	pat := ts.PAT{StreamID: 1, Programs: []ts.PATEntry{{Program: 1, PMT: streamPMT}}}
	s.write(&s.pat, ts.SectionPayload(pat.Section().Bytes()), false)
	s.write(&s.pmt, ts.SectionPayload(pmt.Section().Bytes()), false)
}

func (s *stream) write(on *ts.Packetizer, data []byte, randomAccess bool) {
	var p ts.Packet
	for marks := (ts.Marks{UnitStart: true, RandomAccess: randomAccess}); len(data) > 0; marks = (ts.Marks{}) {
		data = data[on.Payload(&p, data, marks):]
		_, _ = s.w.Write(p[:])
	}
}
