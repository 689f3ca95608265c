package page

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/report"
)

// maxBars bounds a chart that has a row for each thing.
const maxBars = 40

// leastGap is in milliseconds (SCTE 138, 9.3).
const leastGap = 10.0

// Check writes a check's page.
func Check(w io.Writer, source string, r *check.Report) error {
	d := &document{Command: "check", Source: source, Headline: r.Summary, Verdict: map[check.Verdict]badge{
		check.Conformant: good("conformant"), check.Nonconformant: bad("not conformant"), check.Inconclusive: neutral("inconclusive"),
	}[r.Verdict]}
	findings, errors := newTable("finding-list", "Severity", "Clause", "Finding", ">Time", ">Count"), 0
	for _, severity := range []rule.Severity{rule.Shall, rule.Should} {
		for _, f := range r.Findings {
			if f.Severity != severity {
				continue
			}
			errors += either(severity == rule.Shall, 1, 0)
			findings.add(cell{Badge: severityBadge(severity)}, cell{Text: fmt.Sprintf("%s, %s", f.Standard, f.Clause), Class: "clause", Below: []string{f.Rule}},
				plain(f.Message), number(seconds(f.Time)), number(count(f.Count)))
		}
	}
	outcomes := map[rule.Outcome]int{}
	for _, each := range r.Rules {
		outcomes[each.Outcome]++
	}
	d.Figures = []figure{
		{"Errors", count(errors)}, {"Warnings", count(len(r.Findings) - errors)}, {"Switch points", count(len(r.Points))},
		{"Rules passed", count(outcomes[rule.Passed])}, {"Rules failed", count(outcomes[rule.Failed])},
		{"Not applicable", count(outcomes[rule.NotApplicable])}, {"Not checked", count(outcomes[rule.NotChecked])},
	}
	d.addTable("findings", "Findings", "", findings)
	if len(r.Points) > 0 {
		d.add("points", "Switch points", windowChart(r.Points), block{Table: switchPointTable(r.Points)})
	}
	if buffers := bufferTable(r.Points); len(buffers.Rows) > 0 {
		d.add("buffers", "Buffers", headroomChart(r.Points), block{Table: buffers})
	}
	muxes := newTable("multiplex-list", "Multiplex", ">Packets", ">Offset", ">Length")
	for _, m := range r.Multiplexes {
		muxes.add(plain(m.Mux), number(count(m.Packets)), number(millis(m.Offset)), number(seconds(m.Duration)))
	}
	d.addTable("multiplexes", "Multiplexes", "", muxes)
	d.addTable("rules", "Rules", "", ruleTable(r.Rules))
	return d.write(w, r.Warnings)
}

func severityBadge(s rule.Severity) badge { return either(s == rule.Shall, bad, caution)(string(s)) }

// A window is a point's Filler, or one of its Gaps.
type window struct {
	key
	length float64
}

func windowsOf(p check.Point) (all []window) {
	for _, g := range p.Gaps {
		all = append(all, window{key{"gap", g.Kind + " Gap"}, g.Length})
	}
	if p.Filler != nil {
		all = append(all, window{key{"filler", "Filler"}, *p.Filler})
	}
	return all
}

// windowChart draws Gaps and Filler apart, since one is many times the other.
func windowChart(points []check.Point) (b block) {
	for _, kind := range windows {
		var bars []window
		least, most := 0.0, either(kind.Class == "gap", leastGap, 0)
		for i, p := range points {
			for _, w := range windowsOf(p) {
				if w.Class != kind.Class {
					continue
				}
				if len(bars) == maxBars {
					b.Note = "The charts have the first few only."
					break
				}
				w.Text = fmt.Sprintf("Point %d, %s", i+1, w.Text)
				bars, least, most = append(bars, w), min(least, w.length), max(most, w.length)
			}
		}
		c := newChart(kind.Class+"-lengths", "The length of each "+kind.Text, least, 1.05*most)
		for _, w := range bars {
			y := c.row(w.Text, "", 21)
			c.bar(either(w.length < 0, "overrun", w.Class), min(w.length, 0), max(w.length, 0), y+4, 13, "", "")
			c.value(y+15, millis(w.length))
		}
		caption := kind.Text + " common to all the services, milliseconds"
		if kind.Class == "gap" {
			c.line("limit", leastGap, 0, leastGap, c.Height)
			caption += "; the dashed line is the least allowed"
		}
		if len(bars) > 0 {
			b.Charts = append(b.Charts, c.axis(caption, 1))
		}
	}
	return b
}

func switchPointTable(points []check.Point) *table {
	t := newTable("point-list", "Point", ">Time", ">Level", "Services", "Gap or Filler", "Found by")
	for i, p := range points {
		var services, lengths, witnesses []string
		for n, s := range p.Services {
			services = append(services, either(n == 0 || p.Services[n-1].Mux != s.Mux, s.Mux+" ", "")+fmt.Sprint("#", s.Program))
		}
		for _, w := range windowsOf(p) {
			lengths = append(lengths, w.Text+" "+millis(w.length))
		}
		for _, by := range p.FoundBy {
			witnesses = append(witnesses, string(by))
		}
		level := "-"
		if p.Level != nil {
			level = fmt.Sprint(*p.Level)
		}
		t.add(word(count(i+1)), number(seconds(p.Time)), number(level),
			plain(strings.Join(services, ", ")), plain(strings.Join(lengths, ", ")), plain(strings.Join(witnesses, ", ")))
	}
	return t
}

func bufferTable(points []check.Point) *table {
	t := newTable("buffer-list", "Point", "Buffer", ">Paths", "Worst path", ">Fill, bytes", ">Size", ">Headroom", ">Least margin")
	for i, p := range points {
		for _, g := range p.Gaps {
			for n, b := range g.Buffers {
				t.add(word(count(i+1)), word(g.Kind+" "+b.Name), number(count(g.Paths)), word(pid(b.From)+" → "+pid(b.To)),
					number(count(b.Fill)), number(count(b.Size)+either(g.Unverified, " (unverified)", "")), number(count(b.Headroom)),
					number(report.Milliseconds(either(n == len(g.Buffers)-1, g.Margin, nil))))
			}
		}
	}
	return t
}

// headroomChart draws how full each kind of buffer ever is.
func headroomChart(points []check.Point) block {
	var names []string
	fullest, most := map[string]float64{}, 100.0
	for _, p := range points {
		for _, g := range p.Gaps {
			for _, b := range g.Buffers {
				name := g.Kind + " " + b.Name
				if !slices.Contains(names, name) {
					names = append(names, name)
				}
				fullest[name] = max(fullest[name], 100*float64(b.Fill)/float64(max(b.Size, 1)))
				most = max(most, fullest[name])
			}
		}
	}
	c := newChart("headroom", "The fullest that each buffer gets", 0, most)
	for _, name := range names {
		y := c.row(name, "", 21)
		c.bar(either(fullest[name] > 100, "overrun", "amount"), 0, fullest[name], y+4, 13, "", "")
		c.value(y+15, fmt.Sprintf("%.1f%%", fullest[name]))
	}
	c.line("limit", 100, 0, 100, c.Height)
	return block{Note: "The fullest that each T-STD buffer gets, on any path across any Gap.", Charts: []*chart{c.axis("Percent of its size", 1)}}
}

func ruleTable(rules []rule.Result) *table {
	t := newTable("rule-list", "Outcome", "Rule", "Clause", "Requires")
	for _, outcome := range []rule.Outcome{rule.Failed, rule.Passed, rule.NotChecked, rule.NotApplicable} {
		for _, r := range rules {
			if r.Outcome != outcome {
				continue
			}
			mark := either(outcome == rule.Passed, good, neutral)(strings.ReplaceAll(string(outcome), "_", " "))
			if outcome == rule.Failed {
				mark = either(r.Severity == rule.Shall, bad, caution)("fail")
			}
			t.add(cell{Badge: mark}, word(r.Rule), cell{Text: fmt.Sprintf("%s, %s", r.Standard, r.Clause), Class: "clause"},
				cell{Text: r.Text, Below: either(r.Reason == "", nil, []string{r.Reason})})
		}
	}
	return t
}
