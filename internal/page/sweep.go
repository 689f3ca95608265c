package page

import (
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/sweep"
)

// Sweep writes a sweep's page. Any of the given paths that is absolute appears by its base name.
func Sweep(w io.Writer, source string, r *sweep.Result, paths []string) error {
	s, short := r.Summary, shortener(paths)
	d := &document{Command: "sweep", Source: source, Verdict: verdictBadge(s.Verdict), Headline: r.Headline()}
	switch {
	case len(r.Breaches) > 0:
		d.Verdict = bad("limit breached")
	case r.Shortest != nil && r.Shortest.Time != nil:
		d.Verdict = good("shortest " + r.Shortest.Setting + ": " + r.Shortest.Value)
	case s.Failures > 0 && s.Failures < s.Runs:
		d.Verdict.Word = sweep.Percent(s.FailureRate) + " of runs failed"
	}
	for _, sentence := range slices.Concat(atMost(maxNotes, r.Findings()), atMost(maxNotes, r.Breaches)) {
		d.Notes = append(d.Notes, short(sentence))
	}
	if r.Shortest != nil {
		d.Headline, d.Notes[0] = d.Notes[0], "Over all the lengths that were tried, "+d.Headline
	}
	d.Figures = []figure{{"Runs", count(s.Runs)}, {"Failed", count(s.Failures)}, {"Failure rate", sweep.Percent(s.FailureRate)}}
	if l := s.Latency; l != nil {
		d.Figures = append(d.Figures, []figure{
			{"Latency, median", millis(l.P50)}, {"Latency, P95", millis(l.P95)}, {"Latency, P99", millis(l.P99)},
			{"Worst latency", millis(l.Max)}, {"Least margin", millis(s.Margin.Min)},
		}...)
	}
	g := newGrid(r, short)
	d.add("map", "Pass/fail map", g.passFail())
	if g.sampled() {
		d.add("rates", "Failure rate", g.rates())
	}
	if s.Latency != nil {
		d.add("distributions", "Distributions",
			distribution("Latency", r.Runs, func(run *sweep.Run) *float64 { return run.Latency }),
			distribution("Margin", r.Runs, func(run *sweep.Run) *float64 { return run.Margin }))
	}
	d.addTable("fleet", "Fleet", either(len(r.Points) > 1, "Over all the settings.", ""), fleetTable(r, short))
	boundaries := newTable("boundary-list", "Setting", "Clean at", "Broken at", "With", "Replay the broken side")
	for _, b := range r.Boundaries {
		boundaries.add(word(b.Setting), word(b.Clean), word(b.Broken), plain(short(describe(r.Varied, b.Settings))), command(short(b.Replay)))
	}
	d.addTable("boundaries", "Boundaries", "", boundaries)
	rows := g.tableRows()
	d.addTable("points", "Results", either(len(rows) < len(r.Points), "Neighbours that fare alike share a row. ", "")+
		either(r.Trials > 1, "A range after a failure rate is its 95% confidence interval.", ""), pointTable(r, rows, short))
	return d.write(w, r.Warnings)
}

func shortener(paths []string) func(string) string {
	var pairs []string
	quoted := strings.NewReplacer("'", `'\''`).Replace                          // as in a replay command
	for _, path := range slices.Backward(slices.Sorted(slices.Values(paths))) { // a path before its prefixes
		if filepath.IsAbs(path) {
			pairs = append(pairs, path, filepath.Base(path), quoted(path), quoted(filepath.Base(path)))
		}
	}
	return strings.NewReplacer(pairs...).Replace
}

func command(text string) cell { return cell{Words: strings.Split(text, " "), Class: "command"} }

// describe writes those of some settings that have one of the keys.
func describe(keys []string, settings map[string]string) string {
	var parts []string
	for _, key := range keys {
		if value, set := settings[key]; set {
			parts = append(parts, key+"="+value)
		}
	}
	return strings.Join(parts, " ")
}

func interval(p sweep.Point) string {
	return sweep.Percent(p.Interval[0]) + " to " + sweep.Percent(p.Interval[1])
}

func pointTable(r *sweep.Result, rows []sweep.Point, short func(string) string) *table {
	t := newTable("point-list", slices.Concat(r.Varied, []string{"Worst", ">Runs", ">Failed", ">Median latency", ">Worst latency", ">Least margin", "Replay the worst"})...)
	for _, p := range rows {
		var cells []cell
		for _, key := range r.Varied {
			cells = append(cells, plain(short(p.Settings[key])))
		}
		failed, median, most, least := number(count(p.Failures)), "-", "-", "-"
		if r.Trials > 1 && p.Runs <= r.Trials { // runs with other settings are no sample of anything
			failed.Below = []string{sweep.Percent(p.FailureRate) + " (" + interval(p) + ")"}
		}
		if p.Latency != nil {
			median, most, least = millis(p.Latency.P50), millis(p.Latency.Max), millis(p.Margin.Min)
		}
		t.add(append(cells, cell{Badge: verdictBadge(p.Verdict)}, number(count(p.Runs)), failed, number(median), number(most), number(least), command(short(p.Replay)))...)
	}
	return t
}

func fleetTable(r *sweep.Result, short func(string) string) *table {
	t, runs := newTable("fleet-list", "Device", "Worst", ">Runs", ">Failed", ">Failure rate", "Replay the worst"), map[string][]*sweep.Run{}
	for _, run := range r.Runs {
		if run.Device != "" {
			runs[run.Device] = append(runs[run.Device], run)
		}
	}
	for _, device := range slices.Sorted(maps.Keys(runs)) {
		p := sweep.Summarise(nil, runs[device])
		t.add(plain(short(device)), cell{Badge: verdictBadge(p.Verdict)}, number(count(p.Runs)), number(count(p.Failures)),
			number(sweep.Percent(p.FailureRate)), command(short(p.Replay)))
	}
	return t
}

// distribution draws a histogram of one figure of the runs, under its cumulative curve.
func distribution(name string, runs []*sweep.Run, of func(*sweep.Run) *float64) block {
	const bins, height, curvePoints = 50, 140, 500
	var values []float64
	for _, run := range runs {
		if x := of(run); x != nil {
			values = append(values, *x)
		}
	}
	slices.Sort(values)
	width := roundUp(max((values[len(values)-1]-values[0])/bins, 0.1))
	binOf := func(x float64) int { return int(math.Floor(x/width + 1e-9)) }
	first, last := binOf(values[0])-1, binOf(values[len(values)-1])+1
	if spare := 10 - (last - first); spare > 0 {
		first, last = first-spare/2, last+spare/2
	}
	all, failed := make([]int, last-first+1), make([]int, last-first+1)
	for _, run := range runs {
		if x := of(run); x != nil {
			all[binOf(*x)-first]++
			failed[binOf(*x)-first] += either(run.Verdict.Failed(), 1, 0)
		}
	}
	c, tallest := newChart(strings.ToLower(name), name+" of the runs", float64(first)*width, float64(last+1)*width), slices.Max(all)
	y := c.row("Runs per "+trim(width, 1)+" ms", "the tallest bar is "+count(tallest), height+8) + 8
	c.scale(y, height, 1, 4, sweep.Percent)
	for i, n := range all {
		from, base := float64(first+i)*width, y+height
		for part, share := range []int{failed[i], n - failed[i]} {
			if h := math.Ceil(100*height*float64(share)/float64(tallest)) / 100; share > 0 {
				base = math.Round(100*(base-h)) / 100
				tip := fmt.Sprintf("%s %s, from %s", count(share), [...]string{"failed", "clean"}[part], millis(from))
				c.bar([...]string{"failures", "amount"}[part], from+width/20, from+width*19/20, base, h, "", tip)
			}
		}
	}
	curve, stride := []point{{c.from, 0}}, (len(values)+curvePoints-1)/curvePoints
	for i := (len(values) - 1) % stride; i < len(values); i += stride {
		curve = append(curve, point{values[i], curve[len(curve)-1].y}, point{values[i], float64(i+1) / float64(len(values))})
	}
	c.plot("curve", y, height, append(curve, point{c.to, 1}))
	return block{
		Heading: name, Note: "The worst of each run's switches, over " + report.Plural(len(values), "run") + ".",
		Charts: []*chart{c.axis(name+", milliseconds", 1)},
		Legend: []key{{"amount", "clean runs"}, {"failures", "failed runs, at the foot of each bar"}, {"curve", "the share of runs at or below each value"}},
	}
}
