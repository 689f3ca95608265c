package page

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/sweep"
)

// Beyond these, neighbours share a cell of the map.
const maxMapColumns, maxMapRows = 120, 40

// A grid lays a sweep out with one setting across, and each combination of the others down.
type grid struct {
	*sweep.Result
	across        string
	others        []string
	columns, rows []string
	cells         [][]sweep.Point // by row and column
	folded        bool
	rowOf         []int // each point's, before any folding
}

func newGrid(r *sweep.Result, short func(string) string) *grid {
	g, column := &grid{Result: r, across: "Seed"}, map[string]int{}
	var values []string
	valueOf := func(run *sweep.Run) string { return fmt.Sprint(run.Seed) }
	if len(r.Axes) == 0 {
		for _, run := range r.Runs {
			values = append(values, valueOf(run))
		}
	} else {
		axis := slices.MaxFunc(r.Axes, func(a, b sweep.Axis) int { return len(a.Values) - len(b.Values) })
		if len(r.Boundaries) > 0 {
			axis = r.Axes[slices.Index(r.Varied, r.Boundaries[0].Setting)]
		}
		g.across, values, valueOf = axis.Key, axis.Values, func(run *sweep.Run) string { return run.Settings[axis.Key] }
		g.others = slices.DeleteFunc(slices.Clone(r.Varied), func(key string) bool { return key == axis.Key })
	}
	for i, value := range values {
		column[value] = i
	}
	var names []string
	row, rowOf := map[string]int{}, make([]int, len(r.Points))
	for i, p := range r.Points {
		var parts []string
		for _, key := range g.others {
			parts = append(parts, p.Settings[key])
		}
		name := strings.Join(parts, ", ")
		if _, known := row[name]; !known {
			row[name], names = len(names), append(names, name)
		}
		rowOf[i] = row[name]
	}
	var wide, deep int
	g.rowOf = rowOf
	g.columns, wide = fold(values, maxMapColumns, short)
	g.rows, deep = fold(names, maxMapRows, short)
	g.folded = wide > 1 || deep > 1
	runs := make([][]*sweep.Run, len(g.rows)*len(g.columns))
	for i, p := range r.Points {
		for _, run := range p.Members {
			at := rowOf[i]/deep*len(g.columns) + column[valueOf(run)]/wide
			runs[at] = append(runs[at], run)
		}
	}
	for line := range slices.Chunk(runs, len(g.columns)) {
		var cells []sweep.Point
		for _, members := range line {
			cells = append(cells, sweep.Summarise(nil, members))
		}
		g.cells = append(g.cells, cells)
	}
	return g
}

// fold groups names so that there are at most so many, and returns the first of each group and their size.
func fold(names []string, most int, short func(string) string) (firsts []string, size int) {
	size = (len(names) + most - 1) / most
	for group := range slices.Chunk(names, size) {
		firsts = append(firsts, short(group[0]))
	}
	return firsts, size
}

// tableRows returns the sweep's rows, folded along the setting that the map has across.
func (g *grid) tableRows() []sweep.Point {
	turned, byRow := *g.Result, make([][]sweep.Point, slices.Max(g.rowOf)+1)
	for i, p := range g.Points {
		byRow[g.rowOf[i]] = append(byRow[g.rowOf[i]], p)
	}
	turned.Points, turned.Varied = slices.Concat(byRow...), append(slices.Clone(g.others), g.across)
	return turned.Rows()
}

// sampled reports whether each cell is many trials of the same settings.
func (g *grid) sampled() bool { return g.Trials > 1 && len(g.Axes) > 0 }

func (g *grid) badge(p sweep.Point) badge {
	b := verdictBadge(p.Verdict)
	if g.sampled() && p.Verdict != report.NoSwitch {
		b = either(p.Clean(g.Share), good("clean"), bad("broken"))
	}
	return b
}

func (g *grid) passes(p sweep.Point) bool { return !report.Verdict(g.badge(p).Class).Failed() }

func (g *grid) passFail() block {
	const height = 34
	c, b := newChart("pass-fail", "Pass/fail map", 0, float64(len(g.columns))), block{}
	for i, cells := range g.cells {
		y := c.row(either(g.rows[i] == "", "All runs", g.rows[i]), strings.Join(g.others, ", "), height)
		runs, failures := 0, 0
		for from, to := 0, 0; from < len(cells); from = to {
			mark, made, failed := g.badge(cells[from]), 0, 0
			for ; to < len(cells) && g.badge(cells[to]) == mark && (cells[to].Runs == 0) == (cells[from].Runs == 0); to++ {
				made, failed = made+cells[to].Runs, failed+cells[to].Failures
			}
			if runs, failures = runs+made, failures+failed; made == 0 {
				continue
			}
			inset := either(g.passes(cells[from]), 7.0, 2) // so a failure too narrow for its label still has a shape
			c.bar(mark.Class, float64(from), float64(to), y+inset, height-2*inset, mark.String(), fmt.Sprintf("%s from %s: %d of %d failed", mark.Word, g.columns[from], failed, made))
			if entry := (key{mark.Class, mark.Word}); !slices.Contains(b.Legend, entry) {
				b.Legend = append(b.Legend, entry)
			}
		}
		for n := 1; n < len(cells); n++ {
			if len(g.Axes) > 0 && cells[n-1].Runs > 0 && cells[n].Runs > 0 && g.passes(cells[n-1]) != g.passes(cells[n]) {
				c.line("boundary", float64(n), y, float64(n), y+height)
			}
		}
		c.value(y+height/2+4, sweep.Percent(float64(failures)/float64(max(runs, 1)))+" fail")
	}
	if b.Note = "Each cell has the worst verdict of its runs."; g.sampled() {
		b.Note = fmt.Sprintf("A cell is clean if %s of its runs are.", sweep.Percent(g.Share))
	}
	if g.folded {
		b.Note += " Neighbouring values share a cell, which is named by the first."
	}
	if len(g.Axes) > 0 {
		b.Legend = append(b.Legend, key{"boundary", "boundary between clean and broken"})
	}
	b.Charts = []*chart{g.axis(c)}
	return b
}

// axis names as many columns as fit.
func (g *grid) axis(c *chart) *chart {
	const room = 64 // letters, on the narrowest page
	longest := len(slices.MaxFunc(g.columns, func(a, b string) int { return len(a) - len(b) }))
	every := int(roundUp(max(float64(len(g.columns)*(longest+2))/room, 1)))
	for i := 0; i < len(g.columns); i += every {
		c.tick(float64(i)+0.5, g.columns[i])
	}
	return c.caption(g.across)
}

// rates draws the failure rate along the first few rows.
func (g *grid) rates() block {
	const most, height = 6, 120
	c := newChart("failure-rate", "Failure rate", 0, float64(len(g.columns)))
	b := block{Note: "Each mark is the share of runs that failed, and its band the 95% confidence interval."}
	if g.folded {
		b.Note = "Each mark is the share of runs that failed. Neighbouring values share one, so no interval is given."
	}
	if len(g.rows) > most {
		b.Note += fmt.Sprintf(" These are the first %d rows of the map.", most)
	}
	shown, top := g.cells[:min(len(g.cells), most)], 0.0
	for _, p := range slices.Concat(shown...) {
		top = max(top, either(p.Runs > 0, min(roundUp(p.Interval[1]), 1), 0))
	}
	for i, cells := range shown {
		y := c.row(either(g.rows[i] == "", "Runs that failed", g.rows[i]), strings.Join(g.others, ", "), height+36) + 22
		c.scale(y, height, top, 2, sweep.Percent)
		level := func(share float64) float64 { return y + float64(int(10*height*(1-share/top)))/10 }
		for n, p := range cells {
			at, tip := float64(n)+0.5, fmt.Sprintf("%s: %d of %d", g.columns[n], p.Failures, p.Runs)
			if p.Runs > 0 && !g.folded {
				c.line("interval", at, level(p.Interval[0]), at, level(p.Interval[1]))
				tip += ", or " + interval(p)
			}
			if mark := g.badge(p); p.Runs > 0 {
				c.text("mark "+mark.Class, at, level(p.FailureRate)+4, mark.Shape, tip)
			}
		}
	}
	b.Charts = []*chart{g.axis(c)}
	return b
}
