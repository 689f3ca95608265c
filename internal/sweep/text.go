package sweep

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/internal/junit"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxRows is how many points are listed one by one. Beyond it, neighbours that fare alike share a row.
const maxRows = 40

// Percent writes a share with enough figures to tell it from none and from all.
func Percent(share float64) string {
	for places := 1; ; places++ {
		if x := round(100*share, places); places == 4 || (x > 0) == (share > 0) && (x < 100) == (share < 1) {
			return fmt.Sprintf("%g%%", x)
		}
	}
}

// Headline says in one sentence how the runs went.
func (r *Result) Headline() string {
	s := r.Summary
	text := fmt.Sprintf("%d of %s failed", s.Failures, report.Plural(s.Runs, "run"))
	if s.Idle > 0 {
		text += fmt.Sprintf(", and %d made no switch", s.Idle)
	}
	if len(r.Points) == 1 && s.judged() > 1 {
		text += fmt.Sprintf(": %s, or %s to %s with 95%% confidence", Percent(s.FailureRate), Percent(s.Interval[0]), Percent(s.Interval[1]))
	}
	if !r.Complete {
		text += "; the sweep was stopped before its end"
	}
	return text + "."
}

// Findings gives the shortest Filler or Gap, and the boundaries, a sentence each.
func (r *Result) Findings() (sentences []string) {
	if s := r.Shortest; s != nil {
		what := map[string]string{"filler": "Filler", "gap": "Gap"}[s.Setting]
		text := fmt.Sprintf("No %s keeps %s of the runs clean", what, Percent(r.Share))
		if s.Time != nil {
			text = fmt.Sprintf("The shortest %s that keeps %s of the runs clean is %s", what, Percent(r.Share), s.Value)
		}
		if s.Time != nil && r.Trials > 1 {
			text += fmt.Sprintf(": %s of %d were, or %s to %s with 95%% confidence", Percent(s.Clean), r.Trials, Percent(s.Interval[0]), Percent(s.Interval[1]))
		}
		if s.Limit != "" {
			text += "; " + s.Limit
		}
		sentences = append(sentences, text+".")
	}
	for _, b := range r.Boundaries[:min(len(r.Boundaries), maxRows)] {
		text, others := fmt.Sprintf("%s is clean at %s and broken at %s", b.Setting, b.Clean, b.Broken), ""
		for _, key := range r.Varied {
			if value, fixed := b.Settings[key]; fixed {
				others += " " + Setting{key, value}.String()
			}
		}
		if others != "" {
			text += ", with" + others
		}
		if r.Trials > 1 {
			text += fmt.Sprintf(" (clean is %s of the runs)", Percent(r.Share))
		}
		sentences = append(sentences, text+".")
	}
	if more := len(r.Boundaries) - maxRows; more > 0 {
		sentences = append(sentences, fmt.Sprintf("There are %d more boundaries.", more))
	}
	return sentences
}

// Rows returns the points as a table lists them. Of a row that stands for several, the last setting is a range.
func (r *Result) Rows() (rows []Point) {
	if len(r.Points) <= maxRows {
		return r.Points
	}
	last, others := r.Varied[len(r.Varied)-1], r.Varied[:len(r.Varied)-1]
	for rest := r.Points; len(rest) > 0; {
		first, n, runs := rest[0], 0, []*Run(nil)
		for ; n < len(rest) && rest[n].Verdict == first.Verdict && rest[n].Clean(r.Share) == first.Clean(r.Share) &&
			!slices.ContainsFunc(others, func(key string) bool { return rest[n].Settings[key] != first.Settings[key] }); n++ {
			runs = append(runs, rest[n].Members...)
		}
		settings := maps.Clone(first.Settings)
		if n > 1 {
			settings[last] += ".." + rest[n-1].Settings[last]
		}
		rows, rest = append(rows, Summarise(settings, runs)), rest[n:]
	}
	return rows
}

// WriteTable writes the result for people.
func (r *Result) WriteTable(w io.Writer) error {
	var b strings.Builder
	t, rows := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0), r.Rows()
	several := slices.ContainsFunc(rows, func(p Point) bool { return p.Runs > 1 })
	heading := []string{"VERDICT", "LATENCY", "MARGIN", "REPLAY"}
	if several {
		heading = []string{"RUNS", "FAILED", "95% INTERVAL", "WORST", "LATENCY P50", "P95", "P99", "MAX", "LEAST MARGIN", "REPLAY THE WORST"}
	}
	report.Row(t, slices.Concat(r.Varied, heading)...)
	for _, p := range rows {
		report.Row(t, r.cells(p, several)...)
	}
	_ = t.Flush() // a strings.Builder cannot fail
	for _, line := range slices.Concat([]string{"", r.Headline()}, r.Findings(), r.Breaches) {
		b.WriteString(typed.Printable(line) + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (r *Result) cells(p Point, several bool) (cells []string) {
	for _, key := range r.Varied {
		cells = append(cells, p.Settings[key])
	}
	times, least, interval := []string{"-", "-", "-", "-"}, "-", "-"
	if l := p.Latency; l != nil {
		for i, ms := range []float64{l.P50, l.P95, l.P99, l.Max} {
			times[i] = report.Milliseconds(&ms)
		}
		least = report.Milliseconds(&p.Margin.Min)
	}
	if !several {
		return append(cells, string(p.Verdict), times[0], least, p.Replay)
	}
	if r.Trials > 1 && p.Runs <= r.Trials { // runs with other settings are no sample of anything
		interval = Percent(p.Interval[0]) + " to " + Percent(p.Interval[1])
	}
	return slices.Concat(cells, []string{fmt.Sprint(p.Runs), Percent(p.FailureRate), interval, string(p.Verdict)}, times, []string{least, p.Replay})
}

// WriteCSV writes a row for each run, with the JSON's names.
func (r *Result) WriteCSV(w io.Writer) error {
	var c report.CSV
	c.Text(slices.Concat([]string{"run"}, r.Varied, strings.Fields(`fleet_device seed verdict switches latency_ms margin_ms first_picture_ms
		black_ms frozen_ms silent_ms lost_pictures damaged_pictures wrong_pictures reason replay`))...)
	err := c.EndRow(w)
	for _, run := range r.Runs {
		c.Count(run.Number)
		for _, key := range r.Varied {
			c.Text(run.Settings[key])
		}
		c.Text(run.Device, fmt.Sprint(run.Seed), string(run.Verdict))
		c.Count(run.Switches)
		c.Number(run.Latency, run.Margin, run.FirstPicture, &run.Black, &run.Frozen, &run.Silent)
		c.Count(run.Lost, run.Damaged, run.Wrong)
		c.Text(run.Reason, run.Replay)
		err = cmp.Or(err, c.EndRow(w))
	}
	return err
}

// WriteJUnit writes a case for each run, which fails by its verdict or by a breach.
func (r *Result) WriteJUnit(w io.Writer, source string) error {
	suite := junit.Suite{Name: source}
	for _, run := range r.Runs {
		c, faults := junit.Case{Class: source, Name: run.Label(), Output: run.Replay}, run.breaches
		if run.Verdict.Failed() {
			faults = append([]string{string(run.Verdict) + ": " + run.Reason}, faults...)
		}
		if c.Failure = junit.Faults(faults); c.Failure == nil && run.Verdict == report.NoSwitch {
			c.Skipped = &junit.Note{Message: "the box made no switch"}
		}
		suite.Cases = append(suite.Cases, c)
	}
	faults := r.overall
	if !r.Complete {
		faults = append([]string{"The sweep was stopped before its end."}, faults...)
	}
	if len(faults) > 0 {
		suite.Cases = append(suite.Cases, junit.Case{Class: source, Name: "sweep", Failure: junit.Faults(faults)})
	}
	return junit.Write(w, "stb-sim sweep", []junit.Suite{suite})
}
