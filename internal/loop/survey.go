package loop

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// preamble is read first for its tables and clocks, without which the
	// packets that come before them would mean nothing.
	preamble = clock.Second
	// lastTablePID ends the PIDs that MPEG and DVB reserve for tables.
	lastTablePID ts.PID = 0x1F
)

// A survey is what one reading of a multiplex tells. Players only read it.
type survey struct {
	name    string // opens its messages
	open    func() tuner.Multiplex
	pace    pace
	streams map[ts.PID]*stream
	clock   *stream // the first with PCRs, for streams that no PMT lists
}

func (s *survey) run(ctx context.Context) error {
	err := s.read(ctx, preamble, func(p *ts.Packet, at clock.Ticks) {
		x := s.stream(p.PID())
		if stc, ok := p.PCR(); ok && !p.Errored() && !x.pcrs.first.known {
			x.pcrs.add(stc, at)
		}
		if x.table {
			s.readSections(x, p)
		}
	})
	if err != nil {
		return err
	}
	if err := s.read(ctx, clock.Never, s.add); err != nil {
		return err
	}
	if s.pace.packets == 0 {
		return fmt.Errorf("%sthere are no packets to loop", s.name)
	}
	for _, x := range s.streams {
		x.finish(s.pace.length())
	}
	return nil
}

func (s *survey) begin() (tuner.Multiplex, error) {
	if m := s.open(); m != nil {
		return m, nil
	}
	return nil, fmt.Errorf("%sthe source can be read only once, so it cannot be looped", s.name)
}

func (s *survey) read(ctx context.Context, until clock.Ticks, take func(*ts.Packet, clock.Ticks)) error {
	m, err := s.begin()
	for n := 0; err == nil; n++ {
		var (
			p  *ts.Packet
			at clock.Ticks
		)
		if p, at, err = m.Next(0); errors.Is(err, io.EOF) || at > until {
			return nil
		} else if err == nil {
			if take(p, at); n%4096 == 0 {
				err = ctx.Err()
			}
		}
	}
	return err
}

func (s *survey) stream(pid ts.PID) *stream {
	x := s.streams[pid]
	if x == nil {
		x = &stream{pid: pid, table: pid <= lastTablePID}
		s.streams[pid] = x
	}
	return x
}

func (s *survey) inOrder() []*stream {
	return slices.SortedFunc(maps.Values(s.streams), func(a, b *stream) int { return int(a.pid) - int(b.pid) })
}

// clockOf returns the stream whose PCRs time x. It may have none.
func (s *survey) clockOf(x *stream) *stream {
	switch {
	case x.pcrs.first.known:
		return x
	case x.clock != nil:
		return x.clock
	case s.clock != nil:
		return s.clock
	}
	return x
}

func (s *survey) add(p *ts.Packet, at clock.Ticks) {
	if s.pace.add(p, at); p.PID() == ts.NullPID {
		return
	}
	x := s.stream(p.PID())
	if stc, ok := p.PCR(); ok && !p.Errored() {
		if x.pcrs.add(stc, at); s.clock == nil {
			s.clock = x
		}
	}
	if x.add(p, at, s.clockOf(x).pcrs.last); x.codec == nil {
		s.readSections(x, p)
	}
}

func (s *survey) readSections(x *stream, p *ts.Packet) {
	if p.Scrambled() {
		return
	}
	if x.sections == nil {
		x.sections = new(ts.SectionReader)
	}
	x.sections.Write(p, func(b []byte) {
		if !x.table {
			x.signals = x.signals || moveSection(b, 0)
		} else if section, err := ts.ParseSection(b); err == nil {
			s.readTable(x.pid, section)
		}
	})
}

func (s *survey) readTable(on ts.PID, section ts.Section) {
	if pat, err := ts.ParsePAT(section); err == nil && on == ts.PATPID {
		for _, e := range pat.Programs {
			x := s.stream(e.PMT)
			x.table = x.codec == nil
		}
	}
	if pmt, err := ts.ParsePMT(section); err == nil {
		for _, listed := range pmt.Streams {
			x := s.stream(listed.PID)
			if x.clock = s.stream(pmt.PCR); x.codec == nil && !x.table {
				x.codec, x.label = codec.Identify(listed, pmt.Descriptors), listed.Type
			}
		}
	}
}

// cutTables ends each table where the next lap's begins, so that none is sent twice as often.
func (s *survey) cutTables(period clock.Ticks) {
	for _, x := range s.streams {
		for i := range x.lastTables.n {
			if start := x.lastTables.at(i); start.at >= period && start.at > x.kept.sent.From {
				x.kept.sent.To, x.kept.counters[1] = start.at, start.counter-1
				break
			}
		}
	}
}

func (s *survey) warnings() (warnings []string) {
	warn := func(format string, applies func(*stream) bool) {
		var pids []string
		for _, x := range s.inOrder() {
			if applies(x) {
				pids = append(pids, x.pid.String())
			}
		}
		if most := 8; len(pids) > most {
			pids = append(pids[:most], fmt.Sprintf("and %d more", len(pids)-most))
		}
		if len(pids) > 0 {
			warnings = append(warnings, s.name+fmt.Sprintf(format, strings.Join(pids, ", ")))
		}
	}
	warn("scrambling hides the time stamps on PID %s, so they start again on each lap", func(x *stream) bool { return x.scrambled })
	warn("the source begins or ends in mid-stream on PID %s; what cannot be decoded there is left out", func(x *stream) bool { return x.trimmed })
	warn("the video on PID %s does not begin with a closed GOP, so pictures may be damaged at each seam", func(x *stream) bool { return x.leansBack })
	warn("the time stamps on PID %s do not follow a PCR, so they may jump at each seam", func(x *stream) bool { return x.own.known })
	if !slices.ContainsFunc(s.inOrder(), func(x *stream) bool { return x.kept.stamped }) {
		warnings = append(warnings, s.name+"there is no video or audio to measure, so a lap is as long as the transmission")
	}
	return warnings
}
