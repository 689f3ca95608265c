package report

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// Limits are what a result is held to, beyond its verdicts. A nil one is not checked.
type Limits struct {
	MaxLatency, MinMargin *clock.Ticks
	// Tolerance is by how much a time may be worse than a baseline's.
	Tolerance clock.Ticks
}

// Figures are those of a switch, or the worst of a run's, that Limits apply to.
type Figures struct {
	Verdict Verdict  `json:"verdict"`
	Latency *float64 `json:"latency_ms"`
	Margin  *float64 `json:"margin_ms"`
}

// Figures returns the switch's.
func (s Switch) Figures() Figures { return Figures{s.Verdict, s.Latency, s.Margin} }

// Worst returns the worst of each figure, with the verdict NoSwitch if there was none.
func (r *Result) Worst() Figures {
	worst := Figures{Verdict: NoSwitch}
	for _, s := range r.Switches {
		if s.Verdict.WorseThan(worst.Verdict) {
			worst.Verdict = s.Verdict
		}
		if s.Latency != nil && (worst.Latency == nil || *s.Latency > *worst.Latency) {
			worst.Latency = s.Latency
		}
		if s.Margin != nil && (worst.Margin == nil || *s.Margin < *worst.Margin) {
			worst.Margin = s.Margin
		}
	}
	return worst
}

// hasThreshold reports whether a threshold is set.
func (l Limits) hasThreshold() bool { return l.MaxLatency != nil || l.MinMargin != nil }

// Breached says how some figures fail the thresholds. A switch that was missed meets neither, and nor does a run with none.
func (l Limits) Breached(f Figures) (breaches []string) {
	if f.Verdict == Missed && l.hasThreshold() {
		breaches = append(breaches, "a switch was missed, so it meets no threshold")
	}
	if f.Verdict == NoSwitch && l.hasThreshold() {
		breaches = append(breaches, "the box made no switch, so it meets no threshold")
	}
	if l.MaxLatency != nil && f.Latency != nil && *f.Latency > l.MaxLatency.Milliseconds() {
		breaches = append(breaches, fmt.Sprintf("the latency of %g ms is above --max-latency %v", *f.Latency, *l.MaxLatency))
	}
	if l.MinMargin != nil && f.Margin != nil && *f.Margin < l.MinMargin.Milliseconds() {
		breaches = append(breaches, fmt.Sprintf("the margin of %g ms is below --min-margin %v", *f.Margin, *l.MinMargin))
	}
	return breaches
}

// Regressed says how some figures are worse than they were.
func (l Limits) Regressed(f, was Figures) (breaches []string) {
	const rounding = 0.0005
	if f.Verdict.regressedFrom(was.Verdict) {
		breaches = append(breaches, fmt.Sprintf("the verdict is %s, and was %s in the baseline", f.Verdict, was.Verdict))
	}
	if f.Latency != nil && was.Latency != nil && *f.Latency-*was.Latency > l.Tolerance.Milliseconds()+rounding {
		breaches = append(breaches, fmt.Sprintf("the latency is %g ms, and was %g ms in the baseline", *f.Latency, *was.Latency))
	}
	if f.Margin != nil && was.Margin != nil && *was.Margin-*f.Margin > l.Tolerance.Milliseconds()+rounding {
		breaches = append(breaches, fmt.Sprintf("the margin is %g ms, and was %g ms in the baseline", *f.Margin, *was.Margin))
	}
	return breaches
}

// regressedFrom is WorseThan, except that to stop switching is a regression, and to begin is one only if it fails.
func (v Verdict) regressedFrom(was Verdict) bool {
	if was == NoSwitch {
		return v.Failed()
	}
	return v == NoSwitch || v.WorseThan(was)
}

// Hold fills in the result's Breaches. Its switches are compared in order with any baseline's.
func (r *Result) Hold(l Limits, baseline *Baseline) {
	for i := range r.Switches {
		s := &r.Switches[i]
		if s.breaches = l.Breached(s.Figures()); baseline != nil && i < len(baseline.Switches) {
			was := baseline.Switches[i]
			if before := (Switch{Ad: was.Ad}).Destination(); before != s.Destination() {
				s.breaches = append(s.breaches, fmt.Sprintf("it goes to %s, and went to %s in the baseline", s.Destination(), before))
			} else {
				s.breaches = append(s.breaches, l.Regressed(s.Figures(), was.Figures)...)
			}
		}
		for _, breach := range s.breaches {
			r.Breaches = append(r.Breaches, fmt.Sprintf("Switch %d: %s.", i+1, breach))
		}
	}
	switch {
	case baseline != nil && len(baseline.Switches) != len(r.Switches):
		r.mismatch = fmt.Sprintf("The run has %s, and the baseline %d.", Plural(len(r.Switches), "switch"), len(baseline.Switches))
	case l.hasThreshold() && len(r.Switches) == 0:
		r.mismatch = "The box made no switch, so it meets no threshold."
	default:
		return
	}
	r.Breaches = append(r.Breaches, r.mismatch)
}
