package inspect

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// cueBudget bounds the memory of the list of cues, each of which costs
	// cueOverhead and its bytes: over two days of a heartbeat every second.
	cueBudget   = 64 << 20
	cueOverhead = 300
	// maxUnconfirmed damaged sections are kept from a PID that may prove to carry cues.
	maxUnconfirmed = 16
)

// A carrier reads one cue PID. Several programs may list it; it is the first's.
type carrier struct {
	x       *inspector
	program *Program
	pid     ts.PID
	reader  ts.SectionReader

	confirmed        bool // by the PMT, or by a sound cue
	sections, breaks int
}

func newCarrier(x *inspector, program *Program, pid ts.PID) *carrier {
	c := &carrier{x: x, program: program, pid: pid}
	c.reader.Torn = func(start []byte) { c.take(start, true) }
	return c
}

func (c *carrier) write(p *ts.Packet) {
	if c.reader.Write(p, func(section []byte) { c.take(section, false) }) == ts.AfterLoss {
		c.breaks++
	}
}

func (c *carrier) take(section []byte, torn bool) {
	const padding = 3 // zeros after a section read as empty ones
	x, isCue := c.x, ts.TableID(section[0]) == cue.TableID
	if !isCue && (!c.confirmed || len(section) <= padding) {
		return
	}
	c.confirmed = c.confirmed || cue.Confirms(section)
	if c.sections++; !c.confirmed && c.sections > maxUnconfirmed {
		return
	}
	if x.room -= cueOverhead + len(section); x.room < 0 {
		x.omitted++
		return
	}

	s, err := cue.Parse(section, x.keys)
	entry := &Cue{Program: c.program.Number, PID: c.pid, Packet: x.Packets, Summary: s.String(), Bytes: slices.Clone(section), video: c.program.video}
	if torn {
		entry.Error = fmt.Sprintf("cut short: the packets after its first %d bytes are missing", len(section))
	} else if err != nil {
		entry.Error = err.Error()
	}
	// A cue that only fails its CRC is still placed: the fault may be the CRC's.
	if t, ok := s.Time(); ok && !errors.Is(err, cue.ErrMalformed) {
		entry.SplicePTS = &t
	}
	x.Cues = append(x.Cues, entry)
	x.pids[c.program.PCR].clock.await(entry)
}

func (c *carrier) finish() {
	if c.reader.Flush(); !c.confirmed {
		return
	}
	if c.breaks > 0 {
		c.x.warnf("breaks in the continuity counter of cue PID %v, where cues may have been lost: %d", c.pid, c.breaks)
	}
	if n := c.x.pids[c.pid].scrambled; n > 0 {
		c.x.warnf("scrambled packets on cue PID %v, which cannot be read: %d", c.pid, n)
	}
}
