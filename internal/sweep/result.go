package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/internal/report"
)

// A Result is what a sweep found. Times are milliseconds of emulated time.
type Result struct {
	Schema   int      `json:"schema"`
	Complete bool     `json:"complete"` // every run of its shard was made
	Varied   []string `json:"varied"`
	Trials   int      `json:"trials"`
	Share    float64  `json:"share"`

	Summary    Point      `json:"summary"` // of all the runs
	Shortest   *Shortest  `json:"shortest"`
	Boundaries []Boundary `json:"boundaries"`
	Points     []Point    `json:"points"`
	Runs       []*Run     `json:"runs"`
	Breaches   []string   `json:"breaches"`
	Warnings   []string   `json:"warnings"`

	// Axes are what was varied.
	Axes []Axis `json:"-"`

	overall []string // the breaches that are no one run's
}

// A Run is one trial, by the worst of its switches.
type Run struct {
	Number   int               `json:"run"` // from 1, in the whole grid
	Settings map[string]string `json:"settings"`
	Device   string            `json:"device"` // in a fleet
	Seed     uint64            `json:"seed"`
	Switches int               `json:"switches"`
	report.Figures
	FirstPicture *float64 `json:"first_picture_ms"`
	// The rest are sums over its switches.
	Black   float64 `json:"black_ms"`
	Frozen  float64 `json:"frozen_ms"`
	Silent  float64 `json:"silent_ms"`
	Lost    int     `json:"lost_pictures"`
	Damaged int     `json:"damaged_pictures"`
	Wrong   int     `json:"wrong_pictures"`
	Reason  string  `json:"reason"`
	Replay  string  `json:"replay"`

	trial    Trial
	point    int
	breaches []string
}

func (r *Run) record(result *report.Result, replay string) {
	r.Settings, r.Device, r.Seed, r.Replay = byKey(r.trial.Settings), r.trial.Device, r.trial.Seed, replay
	r.Switches, r.Figures = len(result.Switches), result.Worst()
	for _, s := range slices.Backward(result.Switches) {
		if s.Verdict == r.Verdict {
			r.Reason = s.Reason
		}
		if s.FirstPicture != nil && (r.FirstPicture == nil || *s.FirstPicture > *r.FirstPicture) {
			r.FirstPicture = s.FirstPicture
		}
		r.Black, r.Frozen, r.Silent = round(r.Black+s.Black, 3), round(r.Frozen+s.Frozen, 3), round(r.Silent+s.Silent, 3)
		r.Lost, r.Damaged, r.Wrong = r.Lost+s.Lost, r.Damaged+s.Damaged, r.Wrong+s.Wrong
	}
}

func byKey(settings []Setting) map[string]string {
	all := map[string]string{}
	for _, s := range settings {
		all[s.Key] = s.Value
	}
	return all
}

func round(x float64, places int) float64 {
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}

// A Point is the runs that have the same settings.
type Point struct {
	Settings map[string]string `json:"settings"`
	Runs     int               `json:"runs"`
	Failures int               `json:"failures"` // runs with an artifact or a missed switch
	// Idle runs made no switch, and so are neither clean nor failures.
	Idle int `json:"no_switch"`
	// FailureRate is among the others. It has a 95% Interval, by Wilson's score.
	FailureRate  float64        `json:"failure_rate"`
	Interval     [2]float64     `json:"failure_interval"`
	Verdict      report.Verdict `json:"verdict"` // the worst
	Latency      *Percentiles   `json:"latency_ms"`
	Margin       *Percentiles   `json:"margin_ms"`
	FirstPicture *Percentiles   `json:"first_picture_ms"`
	Replay       string         `json:"replay"` // of its worst run

	// Members are its runs.
	Members []*Run `json:"-"`
}

// Percentiles are by nearest rank, so each is the figure of some run.
type Percentiles struct {
	Min float64 `json:"min"`
	P50 float64 `json:"p50"`
	P90 float64 `json:"p90"`
	P95 float64 `json:"p95"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

// figures returns one figure of every run that has it, in order.
func figures(runs []*Run, of func(*Run) *float64) (all []float64) {
	for _, r := range runs {
		if x := of(r); x != nil {
			all = append(all, *x)
		}
	}
	slices.Sort(all)
	return all
}

func percentiles(sorted []float64) *Percentiles {
	if len(sorted) == 0 {
		return nil
	}
	at := func(percent int) float64 { return sorted[max((percent*len(sorted)+99)/100, 1)-1] }
	return &Percentiles{at(0), at(50), at(90), at(95), at(99), at(100)}
}

// wilson returns the 95% confidence interval of a proportion.
func wilson(hits, tries int) [2]float64 {
	if tries == 0 {
		return [2]float64{0, 1}
	}
	const z = 1.959963984540054
	k, n := float64(hits), float64(tries)
	middle, reach := k+z*z/2, z*math.Sqrt(k*(n-k)/n+z*z/4)
	return [2]float64{math.Abs(round((middle-reach)/(n+z*z), 6)), round((middle+reach)/(n+z*z), 6)}
}

func margin(r *Run) *float64 { return r.Margin }

// Summarise makes one Point of some runs.
func Summarise(settings map[string]string, runs []*Run) Point {
	p := Point{Settings: settings, Runs: len(runs), Verdict: report.NoSwitch, Members: runs}
	var worst *Run
	for _, r := range runs {
		if r.Verdict.Failed() {
			p.Failures++
		} else if r.Verdict == report.NoSwitch {
			p.Idle++
		}
		if worst == nil || r.Verdict.WorseThan(worst.Verdict) || r.Verdict == worst.Verdict && r.Margin != nil && worst.Margin != nil && *r.Margin < *worst.Margin {
			worst, p.Verdict, p.Replay = r, r.Verdict, r.Replay
		}
	}
	p.FailureRate, p.Interval = round(float64(p.Failures)/float64(max(p.judged(), 1)), 6), wilson(p.Failures, p.judged())
	p.Latency = percentiles(figures(runs, func(r *Run) *float64 { return r.Latency }))
	p.FirstPicture = percentiles(figures(runs, func(r *Run) *float64 { return r.FirstPicture }))
	p.Margin = percentiles(figures(runs, margin))
	return p
}

func (p Point) judged() int { return p.Runs - p.Idle }

// Clean reports whether at least a share of the point's runs that made a switch were.
func (p Point) Clean(share float64) bool {
	const rounding = 1e-9
	return float64(p.judged()-p.Failures) >= share*float64(p.judged())-rounding
}

// result sums up those of some runs that were made, which are in order of point.
func (s *sweeper) result(runs []*Run, complete bool) *Result {
	r := &Result{
		Schema: report.Schema, Complete: complete, Varied: []string{}, Trials: s.Trials, Share: s.Share, Boundaries: []Boundary{}, Points: []Point{},
		Runs: []*Run{}, Breaches: []string{}, Warnings: append([]string{}, s.warnings...), Axes: s.Axes,
	}
	for _, a := range s.Axes {
		r.Varied = append(r.Varied, a.Key)
	}
	r.Runs = append(r.Runs, slices.DeleteFunc(slices.Clone(runs), func(run *Run) bool { return run.Verdict == "" })...)
	for from, to := 0, 0; from < len(r.Runs); from = to {
		for to < len(r.Runs) && r.Runs[to].point == r.Runs[from].point {
			to++
		}
		r.Points = append(r.Points, Summarise(r.Runs[from].Settings, r.Runs[from:to]))
	}
	if r.Summary = Summarise(map[string]string{}, r.Runs); r.Summary.Idle > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("in %s the box made no switch, because it had no ad to go to or never heard of the break; "+
			"those are neither clean nor failed", report.Plural(r.Summary.Idle, "run")))
	}
	return r
}
