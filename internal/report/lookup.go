package report

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

// VerdictAt returns the verdict, on the evidence so far, of the last switch with that signal.
func (m *Meter) VerdictAt(signal clock.Ticks) Verdict {
	for _, s := range slices.Backward(m.switches) {
		if s.signal == signal {
			return s.judge(m.files, m.now).Verdict
		}
	}
	return NoSwitch
}

// Settled returns the switches from an index on, as far as nothing more can be charged to them.
func (m *Meter) Settled(from int, ended bool) (settled []Switch) {
	for _, s := range m.switches[min(from, len(m.switches)):] {
		if !ended && !m.settled(s) {
			break
		}
		settled = append(settled, s.judge(m.files, m.now))
	}
	return settled
}
