package capture

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// probeSize is how much of a file is looked at before it is played: 3.4 s of a
// 256-QAM multiplex, in which every table is due eight times.
const probeSize = 16 << 20

// A Probe is what the start of a capture holds.
type Probe struct {
	// Programs are those with a PMT, in the order of the PAT.
	Programs []Program
	// Unlabelled gives the codecs of streams that their PMT does not identify.
	Unlabelled map[ts.PID]codec.ID
	Warnings   []string

	head     []byte
	found    []*ts.Packet // in head
	rest     io.Reader
	partial  bool // the stream goes on past the head
	noTables error
}

// NewProbe reads the start of a capture. Name is for messages.
func NewProbe(name string, r io.Reader) (*Probe, error) {
	p, err := Survey(name, r)
	if err != nil {
		return nil, err
	}
	return p, p.Programless(name)
}

// Programless says why the probe found no program, or is nil.
func (p *Probe) Programless(name string) error {
	if p.noTables == nil {
		return nil
	}
	return fmt.Errorf("%s: %w in the first %d bytes", name, p.noTables, len(p.head))
}

// Survey is NewProbe for a capture that need not have any programs.
func Survey(name string, r io.Reader) (*Probe, error) {
	head := make([]byte, probeSize)
	n, err := io.ReadFull(r, head)
	if head = head[:n]; err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, err
	}
	if len(head) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	p := &Probe{rest: r, partial: len(head) == probeSize}
	return p, p.survey(name, head)
}

// SurveyStart is Survey for the first bytes of a stream that goes on.
func SurveyStart(name string, head []byte) (*Probe, error) {
	p := &Probe{rest: bytes.NewReader(nil), partial: true}
	return p, p.survey(name, head)
}

// split finds the packets of the head.
func (p *Probe) split(head []byte) error {
	reader := ts.NewReader(bytes.NewReader(head))
	_, offset, err := reader.Next()
	if err != nil {
		return err
	}
	for p.head, p.found = head, make([]*ts.Packet, 0, len(head)/ts.PacketSize); err == nil; _, offset, err = reader.Next() {
		p.found = append(p.found, (*ts.Packet)(head[offset:]))
	}
	return nil
}

func (p *Probe) survey(name string, head []byte) error {
	if err := p.split(head); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	var pmts []ts.PMT
	pmts, p.noTables = p.readTables()
	p.identifyStrangers(pmts)
	traffic := map[ts.PID]*traffic{}
	for _, pmt := range pmts {
		service, _ := demux.ReadService(pmt.Section().Bytes(), p.Unlabelled) // it has been read once
		p.Programs = append(p.Programs, Program{Service: service, PMT: pmt, traffic: traffic})
	}
	p.count(traffic)
	return nil
}

// Reader returns the whole capture from its first byte. It can be used once.
func (p *Probe) Reader() io.Reader { return io.MultiReader(bytes.NewReader(p.head), p.rest) }

// Head returns the part of the capture that was probed.
func (p *Probe) Head() io.Reader { return bytes.NewReader(p.head) }

// packets yields the packets of the head that are not marked as errored.
func (p *Probe) packets(yield func(int, *ts.Packet) bool) {
	for i, packet := range p.found {
		if !packet.Errored() && !yield(i, packet) {
			return
		}
	}
}

// sections calls take with each section on the wanted PIDs.
func (p *Probe) sections(wanted func(ts.PID) bool, take func(pid ts.PID, section []byte)) {
	readers := map[ts.PID]*ts.SectionReader{}
	for _, packet := range p.packets {
		pid := packet.PID()
		if !wanted(pid) {
			continue
		}
		if readers[pid] == nil {
			readers[pid] = new(ts.SectionReader)
		}
		readers[pid].Write(packet, func(section []byte) { take(pid, section) })
	}
}

// readTables returns the first PMT of each program. It makes two passes, since
// a short capture may have its only PMT before its only PAT.
func (p *Probe) readTables() ([]ts.PMT, error) {
	var order []ts.Program
	listed, pmtPIDs := map[ts.PATEntry]bool{}, map[ts.PID]bool{}
	p.sections(func(pid ts.PID) bool { return pid == ts.PATPID }, func(_ ts.PID, section []byte) {
		s, err := ts.ParseSection(section)
		if err != nil {
			return
		}
		pat, _ := ts.ParsePAT(s) // a bad one lists nothing
		for _, e := range pat.Programs {
			if !listed[e] {
				order, listed[e], pmtPIDs[e.PMT] = append(order, e.Program), true, true
			}
		}
	})
	if len(order) == 0 {
		return nil, errors.New("no PAT lists a program")
	}
	found := map[ts.Program]ts.PMT{}
	p.sections(func(pid ts.PID) bool { return pmtPIDs[pid] }, func(pid ts.PID, section []byte) {
		parsed, _ := ts.ParseSection(section) // a bad one is no PMT
		s, err := ts.ParsePMT(parsed)
		if _, again := found[s.Program]; err == nil && !again && listed[ts.PATEntry{Program: s.Program, PMT: pid}] {
			found[s.Program] = s
		}
	})
	var pmts []ts.PMT
	for _, program := range order {
		if s, ok := found[program]; ok {
			pmts = append(pmts, s)
			delete(found, program)
		}
	}
	if len(pmts) == 0 {
		return nil, errors.New("the PAT lists programs, but no PMT comes")
	}
	return pmts, nil
}

// Choose returns the wanted program or, for 0, the first that can be played,
// preferring one with pictures.
func (p *Probe) Choose(want ts.Program) (Program, error) {
	if want != 0 {
		i := slices.IndexFunc(p.Programs, func(x Program) bool { return x.Program == want })
		if i < 0 {
			return Program{}, fmt.Errorf("there is no program %d; there is a PMT for %d", want, p.numbers())
		}
		return p.Programs[i], p.Programs[i].Unplayable()
	}
	for _, r := range []demux.Register{demux.Video, demux.Audio} {
		if i := slices.IndexFunc(p.Programs, func(x Program) bool { return x.Obstacle(r) == "" }); i >= 0 {
			return p.Programs[i], nil
		}
	}
	const most = 12
	var errs []error
	for _, x := range p.Programs[:min(len(p.Programs), most)] {
		errs = append(errs, x.Unplayable())
	}
	return Program{}, errors.Join(errs...)
}

func (p *Probe) numbers() (numbers []ts.Program) {
	for _, x := range p.Programs {
		numbers = append(numbers, x.Program)
	}
	return numbers
}
