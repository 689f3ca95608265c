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
