package sweep

import (
	"fmt"
	"strings"

	"github.com/stb-sim/stb-sim/internal/report"
)

// maxBreaches is how many runs' breaches are spelt out.
const maxBreaches = 20

// Limits are what a sweep is held to. With none, it cannot fail.
type Limits struct {
	report.Limits
	MaxFailures *float64 // the share of all runs
	Baseline    *report.Baseline
}

// Hold fills in the result's Breaches. A run is compared with the baseline's that has its settings and seed.
func (r *Result) Hold(l Limits) {
	identity := func(settings map[string]string, seed uint64) string { return fmt.Sprint(settings, seed) } // maps print in order
	earlier, matched, count := map[string]report.Figures{}, 0, 0
	if l.Baseline != nil {
		for _, run := range l.Baseline.Runs {
			earlier[identity(run.Settings, run.Seed)] = run.Figures
		}
	}
	for _, run := range r.Runs {
		run.breaches = l.Breached(run.Figures)
		if was, found := earlier[identity(run.Settings, run.Seed)]; found {
			run.breaches, matched = append(run.breaches, l.Regressed(run.Figures, was)...), matched+1
		}
		if len(run.breaches) == 0 {
			continue
		}
		if count++; count <= maxBreaches {
			r.Breaches = append(r.Breaches, fmt.Sprintf("Run %d (%s): %s.", run.Number, run.Label(), strings.Join(run.breaches, "; ")))
		}
	}
	if count > maxBreaches {
		r.Breaches = append(r.Breaches, fmt.Sprintf("So it is in %s more.", report.Plural(count-maxBreaches, "run")))
	}
	if all := (Point{Runs: r.Summary.Runs, Failures: r.Summary.Failures + r.Summary.Idle}); l.MaxFailures != nil && !all.Clean(1-*l.MaxFailures) {
		r.overall = append(r.overall, fmt.Sprintf("%s of the runs failed or made no switch, which is above --max-failures %g%%.",
			Percent(float64(all.Failures)/float64(all.Runs)), round(100**l.MaxFailures, 9)))
	}
	if l.Baseline != nil && matched == 0 && len(r.Runs) > 0 {
		r.overall = append(r.overall, "No run has the settings and seed of one in the baseline, so nothing could be compared.")
	} else if l.Baseline != nil && matched < len(r.Runs) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the baseline has nothing to compare with %s", report.Plural(len(r.Runs)-matched, "run")))
	}
	r.Breaches = append(r.Breaches, r.overall...)
}

// Label tells a run from the others: "device.tune=400ms seed 3".
func (r *Run) Label() string {
	return strings.Join(strings.Fields(fmt.Sprintf("%s %s seed %d", strings.Trim(fmt.Sprint(r.trial.Settings), "[]"), r.Device, r.Seed)), " ")
}
