// Package inspect lists a transport stream's programs and cues, and finds the
// picture that each cue names. It reads the stream once and decodes nothing.
package inspect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// An inspector is the state of one pass.
type inspector struct {
	Report
	pids       [ts.NullPID + 1]pid
	programs   map[ts.Program]*Program
	unlabelled map[ts.PID]codec.ID
	errored    int
	// room is what is left of cueBudget, and omitted the cues that found none.
	room, omitted int
}

// A pid is what is known of one PID, and who reads it.
type pid struct {
	packets, scrambled int64
	media              bool // the latest PMT has video or audio here
	tables             *tables
	clock              *programClock
	video              *video
	cues               *carrier
}

// Read inspects a whole stream. Name is for messages.
func Read(ctx context.Context, name string, in io.Reader, keys cue.Keys) (*Report, error) {
	// Looking ahead for the tables keeps the cues and pictures that precede them.
	probe, err := capture.NewProbe(name, in)
	if err != nil {
		return nil, err
	}
	x := &inspector{
		Report:   Report{Warnings: []string{}, keys: keys},
		programs: map[ts.Program]*Program{}, unlabelled: probe.Unlabelled, room: cueBudget,
	}
	x.pids[ts.PATPID].tables = new(tables)
	for _, p := range probe.Programs {
		x.takePMT(p.PMT)
	}
	for r := ts.NewReader(probe.Reader()); ; x.Packets++ {
		p, _, err := r.Next()
		if errors.Is(err, io.EOF) {
			return x.finish(r), nil
		}
		if err == nil && x.Packets%1024 == 0 {
			err = ctx.Err()
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		x.write(p)
	}
}

func (x *inspector) write(p *ts.Packet) {
	if p.Errored() {
		x.errored++
		return
	}
	on := &x.pids[p.PID()]
	on.packets++
	if stc, ok := p.PCR(); ok && on.clock != nil {
		on.clock.take(x.Packets, stc, p.Discontinuity())
	}
	if p.Scrambled() {
		on.scrambled++
		return
	}
	if on.tables != nil {
		on.tables.reader.Write(p, func(section []byte) { x.takeTable(p.PID(), section) })
	}
	if on.video != nil {
		on.video.write(x.Packets, p)
	}
	if on.cues != nil && !on.media {
		on.cues.write(p)
	}
}

func (x *inspector) warnf(format string, args ...any) {
	x.Warnings = append(x.Warnings, fmt.Sprintf(format, args...))
}

func (x *inspector) finish(r *ts.Reader) *Report {
	x.PacketSize = r.Stride()
	if n := r.SyncLosses(); n > 0 {
		x.warnf("losses of packet sync: %d", n)
	}
	if x.errored > 0 {
		x.warnf("packets left out for their transport_error_indicator: %d", x.errored)
	}
	x.Packets-- // a section that the end cuts short belongs to the last packet
	for _, on := range &x.pids {
		if on.cues != nil {
			on.cues.finish()
		}
	}
	x.Packets++
	x.Cues = slices.DeleteFunc(x.Cues, func(c *Cue) bool { return !x.pids[c.PID].cues.confirmed })
	if x.omitted > 0 {
		x.warnf("the list of cues is full; sections left out: %d", x.omitted)
	}

	best := new(programClock)
	for _, on := range &x.pids {
		if on.clock != nil {
			if on.clock.release(); on.clock.timed > best.timed {
				best = on.clock
			}
		}
	}
	for _, on := range &x.pids {
		if on.video != nil {
			on.video.restart()
		}
	}
	x.measure(best)
	return new(x.Report)
}

// measure gives the streams their rates, by the clock that timed most of the file.
func (x *inspector) measure(by *programClock) {
	rate := func(int64) *ts.Bitrate { return nil }
	if by.elapsed > 0 {
		ticks := float64(by.elapsed) * float64(x.Packets) / float64(by.timed)
		rate = func(packets int64) *ts.Bitrate {
			return new(ts.Bitrate(float64(packets*8*ts.PacketSize)*float64(clock.Second)/ticks + 0.5))
		}
		x.Duration = new(Millis(ticks))
	}
	x.Bitrate = rate(x.Packets)
	for _, program := range x.Programs {
		for _, s := range program.Streams {
			on := x.pids[s.PID]
			s.Packets, s.Bitrate, s.Scrambled = on.packets, rate(on.packets), on.scrambled > 0
			if on.cues != nil && on.cues.confirmed && s.Codec == unknownCodec {
				s.Codec = cueCodec
			}
			if on.cues == nil && s.Codec == cueCodec {
				x.warnf("cue PID %v was not read: a program may have only %d (J.181, 5.4.1)", s.PID, cue.MaxPIDs)
			}
		}
	}
}
