package demux

import (
	"bytes"
	"slices"

	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Service is what a box needs of a PMT: a value for each register, and the
// PID of the clock. A stream that the program lacks has NoPID.
type Service struct {
	Program Program
	PCR     PID
	Streams [3]Stream // indexed by Register
	Cues    Cues
}

// ReadService reads a PMT's section, and picks the streams that a set-top presents. Unlabelled is as in Config.
func ReadService(section []byte, unlabelled map[PID]Codec) (Service, error) {
	s, err := ts.ParseSection(section)
	if err != nil {
		return Service{}, err
	}
	pmt, err := ts.ParsePMT(s)
	return serviceOf(pmt, unlabelled), err
}

func serviceOf(pmt ts.PMT, unlabelled map[PID]Codec) Service {
	pmt.Streams = slices.Clone(pmt.Streams)
	for i, s := range pmt.Streams {
		if c := codec.Lookup(unlabelled[s.PID]); c != nil && codec.Identify(s, pmt.Descriptors) == nil {
			pmt.Streams[i] = c.Stream(s.PID)
		}
	}
	service := Service{Program: pmt.Program, PCR: pmt.PCR, Streams: [3]Stream{{PID: NoPID}, {PID: NoPID}, {PID: NoPID}}}
	for r, kind := range [...]codec.Kind{Video: codec.Video, Audio: codec.Audio} {
		if stream, c := codec.Choose(pmt, kind); c != nil {
			service.Streams[r] = Stream{stream.PID, c.ID}
		}
	}
	if i := slices.IndexFunc(pmt.Streams, signalling.Carries); i >= 0 {
		service.Streams[Trigger].PID = pmt.Streams[i].PID
	}
	service.Cues = cuesOf(pmt, service)
	return service
}

// WatchProgram follows the PAT to a program's PMT, and calls found with the
// first that it reads and with every change, until the next Clear.
func (d *Demux) WatchProgram(program Program, found func(Service)) {
	d.tables.stop()
	d.tables.program, d.tables.found = program, found
}

// tables follows one program. It tells a change by a section's bytes, since
// multiplexers do not always step version_number.
type tables struct {
	log        *event.Log
	unlabelled map[PID]Codec
	program    Program
	found      func(Service)
	pmtPID     PID
	pat, pmt   table
}

type table struct {
	reader ts.SectionReader
	last   []byte
}

func (t *tables) stop() { *t = tables{log: t.log, unlabelled: t.unlabelled, pmtPID: NoPID} }

func (t *tables) write(pid PID, p *Packet) {
	switch {
	case t.found == nil:
	case pid == ts.PATPID:
		t.pat.reader.Write(p, t.readPAT)
	case pid == t.pmtPID:
		t.pmt.reader.Write(p, t.readPMT)
	}
}

// current returns a section if it is new, sound and in force.
func (t *tables) current(in *table, pid PID, section []byte) (ts.Section, bool) {
	if bytes.Equal(section, in.last) {
		return ts.Section{}, false
	}
	s, err := ts.ParseSection(section)
	if err != nil {
		t.log.Emit(Damage{pid, BadHeader})
		return s, false
	}
	in.last = append(in.last[:0], section...)
	return s, !s.Next
}

func (t *tables) readPAT(section []byte) {
	s, ok := t.current(&t.pat, ts.PATPID, section)
	if !ok {
		return
	}
	pat, err := ts.ParsePAT(s)
	i := slices.IndexFunc(pat.Programs, func(e ts.PATEntry) bool { return e.Program == t.program })
	switch {
	case err != nil:
		t.log.Emit(Damage{ts.PATPID, BadHeader})
	case i < 0 && s.Last == 0:
		t.log.Warnf("the PAT does not list program %d", t.program)
	case i >= 0 && pat.Programs[i].PMT != t.pmtPID:
		t.pmtPID, t.pmt = pat.Programs[i].PMT, table{}
	}
}

func (t *tables) readPMT(section []byte) {
	if ts.TableID(section[0]) != ts.TablePMT {
		return
	}
	s, ok := t.current(&t.pmt, t.pmtPID, section)
	if !ok || Program(s.Extension) != t.program {
		return
	}
	if pmt, err := ts.ParsePMT(s); err != nil {
		t.log.Emit(Damage{t.pmtPID, BadHeader})
	} else {
		t.found(serviceOf(pmt, t.unlabelled))
	}
}
