package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	maxPCRInterval = 100 * clock.Millisecond
	// maxPCRError is 500 ns, and the half tick to which a PCR is rounded.
	maxPCRError = 14.0
	// Accuracy is measured against a line through this many PCRs: few enough that
	// a clock's legal drift does not bend it.
	pcrRun, leastPCRRun = 32, 8
)

// A programClock is the PCRs of one PID.
type programClock struct {
	mux *multiplex
	pid ts.PID

	known  bool
	base   clock.Base
	before *clock.Base // of the time base before this one
	jump   *rule.Place // where that ended
	last   clock.STC
	lastAt clock.Ticks

	run      []pcrSample
	constant bool // the last run lay on a line
}

type pcrSample struct {
	rule.Place
	stc clock.STC
}

func (m *multiplex) clockOn(id ts.PID) *programClock {
	on := m.pid(id)
	if on.clock == nil {
		on.clock = &programClock{mux: m, pid: id, lastAt: m.sent.From}
		m.clocks = append(m.clocks, on.clock)
	}
	return on.clock
}

// apart returns how far one clock is ahead of another.
func apart(a, b clock.Base) clock.Ticks { return a.STC(0).Sub(b.STC(0)) }

// sameBase tells the jitter of one time base from a change to another.
func sameBase(a, b clock.Base) bool { return apart(a, b).Abs() <= maxPCRInterval }

func (c *programClock) take(stc clock.STC, discontinuity bool) {
	m, at := c.mux, c.mux.here(c.pid)
	base := clock.BaseAt(stc, at.Time)
	if c.known {
		m.within(rule.PCRInterval, at, "a PCR", c.lastAt, maxPCRInterval)
		if step := stc.Sub(c.last); discontinuity || 0 <= step && step <= maxPCRInterval {
			m.Pass(rule.PCRJump)
		} else {
			m.Fail(rule.PCRJump, at, rule.Is("the step from the last PCR, with no discontinuity_indicator,", step.String(), "0 to 100ms"))
		}
		if !sameBase(base, c.base) || discontinuity && apart(base, c.base).Abs() > clock.Millisecond {
			c.measureAccuracy()
			if c.before, c.jump = new(c.base), &at; !discontinuity {
				c.skip(apart(base, c.base))
			}
		}
	}
	c.known, c.base, c.last, c.lastAt = true, base, stc, at.Time
	if c.run = append(c.run, pcrSample{at, stc}); len(c.run) == pcrRun {
		c.measureAccuracy()
	}
}

// skip takes a jump that nothing signals as a stretch that the capture lacks, so
// that all which was to come is due that much sooner.
func (c *programClock) skip(by clock.Ticks) {
	m := c.mux
	if by < 0 || by > usualNotice {
		return
	}
	for i, s := range m.sightings {
		if s.by == ByCriteria && s.service.mux == m && s.service.signals != nil && s.service.signals.owner.clock == c && s.span.From > m.sent.From {
			m.sightings[i].span = clock.Span{From: s.span.From - by, To: s.span.To - by}
		}
	}
	for _, on := range m.carriers {
		for _, e := range on.events {
			if on.owner.clock == c && e.time > m.sent.From {
				e.time, e.base, e.skipped = e.time-by, clock.BaseAt(e.base.STC(by), 0), true
			}
		}
	}
}

// measureAccuracy compares a run of PCRs with the places of their packets, which
// tell the time only at a constant rate (ETSI TR 101 290, 5.3.2.6). The line is
// drawn by medians, so that a wrong PCR does not pull it.
func (c *programClock) measureAccuracy() {
	run := c.run
	if c.run = c.run[:0]; len(run) < leastPCRRun {
		return
	}
	var spacings, errors, sizes []float64
	for i, later := range run[len(run)/2:] {
		spacings = append(spacings, float64(later.stc.Sub(run[i].stc))/float64(later.Packet-run[i].Packet))
	}
	spacing := median(spacings)
	for _, s := range run {
		errors = append(errors, float64(s.stc.Sub(run[0].stc))-spacing*float64(s.Packet-run[0].Packet))
	}
	middle := median(errors)
	for _, e := range errors {
		sizes = append(sizes, math.Abs(e-middle))
	}
	// At a constant rate three in four lie within a twentieth of a packet. With no
	// null packets to vouch for it, the rest have to be near too.
	if slices.Sort(sizes); spacing <= 0 || sizes[len(sizes)*3/4] > spacing/20 || !c.mux.stuffed && sizes[len(sizes)-1] > spacing/20 {
		c.constant = false
		c.mux.Skip(c.mux.Name+" is not at a constant rate, so its packets do not tell the time", "", rule.PCRAccuracy)
		return
	}
	c.constant = true
	for i, e := range errors {
		if e -= middle; math.Abs(e) <= maxPCRError {
			c.mux.Pass(rule.PCRAccuracy)
		} else {
			c.mux.Fail(rule.PCRAccuracy, run[i].Place, rule.Is("the PCR's error", fmt.Sprintf("%+.0fns", e*1000/float64(clock.Microsecond)), "at most ±500ns"))
		}
	}
}

// median returns the middle value, or the later of two.
func median[T float64 | clock.Ticks](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func (c *programClock) finish() {
	m := c.mux
	if c.measureAccuracy(); c.known && m.Unused(rule.PCRAccuracy) {
		m.Skip("too few PCRs come in an unbroken run", "", rule.PCRAccuracy)
	}
	inUse := m.listing(func(s *service) bool {
		return s.clock == c && slices.ContainsFunc(s.streams, func(x *stream) bool { return x.heard })
	})
	if c.pid != ts.NullPID && len(inUse) > 0 && (c.known || m.sent.From-c.lastAt > maxPCRInterval) {
		m.within(rule.PCRInterval, m.here(c.pid), "a PCR", c.lastAt, maxPCRInterval)
	}
}
