package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
)

// within applies a rule that limits the time since something last came.
func (m *multiplex) within(r *rule.Rule, at rule.Place, what string, since, limit clock.Ticks) {
	if waited := at.Time - since; m.timed(r) && waited > limit {
		m.Fail(r, at, rule.Is("the time without "+what, waited.String(), atMost(limit)))
	}
}

// timed notes that a rule of timing applies, and reports whether it can be checked.
func (m *multiplex) timed(r *rule.Rule) bool {
	if m.Untimed {
		m.Skip(m.Name+" has no PCRs to time it by", "", r)
	} else {
		m.Pass(r)
	}
	return !m.Untimed
}

// roughness says why the multiplex's packets have no exact times, or is empty.
func (m *multiplex) roughness() string {
	if m.stuffed || slices.ContainsFunc(m.clocks, func(c *programClock) bool { return c.constant }) {
		return ""
	}
	return m.Name + " has no null packets and a varying rate, so its packets have no exact times"
}

// requireInTime is Require for a rule that needs those times.
func (c *checker) requireInTime(r *rule.Rule, at rule.Place, ok bool, m rule.Measure) bool {
	c.doubtInTime("", r, at, ok, m)
	return ok
}

func (c *checker) doubtInTime(why string, r *rule.Rule, at rule.Place, ok bool, m rule.Measure) {
	if i := slices.IndexFunc(c.muxes, func(x *multiplex) bool { return x.Name == at.Mux }); !ok && why == "" && i >= 0 {
		why = c.muxes[i].roughness()
	}
	c.Doubt(why, r, at, ok, m)
}
