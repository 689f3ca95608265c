package headend

import (
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// The files named fault hold all that the head-end does wrong on purpose, which
// docs/faults.md lists. With no fault asked for, none of it changes anything.

// admitFaults refuses the faults that cannot apply, and warns of the others.
func (h *Headend) admitFaults() error {
	if err := h.scenario.CheckFaults(); err != nil {
		return err
	}
	for _, f := range h.scenario.Faults {
		rule := "SCTE 138, " + f.Clauses
		if h.scenario.Trigger == signalling.ByCue && f.Name == scenario.LateTrigger {
			rule += " and ITU-T J.181, 7.1"
		}
		h.warnf("the plant is deliberately faulty: %v breaks %s", f, rule)
	}
	return nil
}

// blameFaults explains data that a fault may have made late by the way, or is nil.
func (h *Headend) blameFaults(m *multiplex, late *mux.LateError) error {
	for _, f := range h.scenario.Faults {
		switch f.Name {
		case scenario.ShortGap, scenario.MisalignedGap, scenario.ShortFiller, scenario.TimeStamps, scenario.Underflow:
			return f.Errorf("leaves RF %d no room: %w; try another amount than %v, or lower the bit rates", m.rf, late, f.Amount)
		default:
		}
	}
	return nil
}
