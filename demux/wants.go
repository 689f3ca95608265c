package demux

import (
	"slices"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// A PIDSet says for each PID whether its packets are wanted.
type PIDSet = ts.PIDSet

// wants is a PIDSet, and what it was made of.
type wants struct {
	set  PIDSet
	pids [5]PID
	cues []*cueFilter
}

// Wants returns the PIDs on which a packet could have any effect just now.
func (d *Demux) Wants() *PIDSet {
	w := &d.wants
	pids := [...]PID{d.registers[Video].PID, d.registers[Audio].PID, d.registers[Trigger].PID, d.recovery.pid, d.tables.pmtPID}
	if pids == w.pids && slices.Equal(d.cues, w.cues) {
		return &w.set
	}
	*w = wants{pids: pids, cues: d.cues}
	for _, pid := range pids {
		w.set[pid] = true
	}
	for _, f := range d.cues {
		w.set[f.PID] = true
	}
	w.set[ts.PATPID], w.set[NoPID] = true, false
	return &w.set
}
