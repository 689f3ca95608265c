package check

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// A page is text in sections, with cells that may hold a user's or a stream's words.
type page struct{ strings.Builder }

func (p *page) table(rows [][]string) {
	if len(rows) <= 1 {
		return
	}
	t := tabwriter.NewWriter(p, 0, 0, 2, ' ', 0)
	for _, cells := range rows {
		for i, cell := range cells {
			cells[i] = typed.Printable(cell)
		}
		_, _ = fmt.Fprintln(t, strings.Join(cells, "\t")) // a strings.Builder cannot fail
	}
	_ = t.Flush()
	p.WriteString("\n")
}

// cite gives a long run of clauses by its two ends. MPEG audio's 9.4.2 follows
// the other audio codecs' run, and is no part of it.
func cite(r rule.Result) string {
	if clauses := strings.Split(strings.TrimSuffix(r.Clause, ", 9.4.2"), ", "); len(clauses) > 3 {
		return fmt.Sprintf("%s, %s to %s", r.Standard, clauses[0], clauses[len(clauses)-1])
	}
	return fmt.Sprintf("%s, %s", r.Standard, r.Clause)
}

// WriteCatalogue lists the rules for people.
func WriteCatalogue(w io.Writer) error {
	var p page
	rows := [][]string{{"RULE", "CLAUSE", "SEVERITY", "REQUIRES"}}
	for _, r := range rule.All() {
		rows = append(rows, []string{r.ID, cite(r.Entry()), string(r.Severity), r.Text})
	}
	p.table(rows)
	_, err := io.WriteString(w, strings.TrimSuffix(p.String(), "\n"))
	return err
}

// WriteText writes the report for people. It ends with the findings and the
// verdict, which is what a terminal leaves in view.
func (r *Report) WriteText(w io.Writer) error {
	var p page
	rows := [][]string{{"OUTCOME", "RULE", "CLAUSE", "REASON"}}
	for _, result := range r.Rules {
		outcome := either(result.Outcome == rule.Failed, "FAIL", strings.ReplaceAll(string(result.Outcome), "_", " "))
		rows = append(rows, []string{outcome, result.Rule, cite(result), result.Reason})
	}
	p.table(rows)
	p.table(r.pointRows())
	p.table(r.bufferRows())
	for _, f := range r.Findings {
		heading := fmt.Sprintf("%s: %s, %s (%s)", f.Severity, f.Standard, f.Clause, f.Rule)
		p.WriteString(heading + "\n  " + typed.Printable(f.Message) + "\n\n")
	}
	if p.WriteString(r.Summary + "\n"); r.switches == 0 {
		p.WriteString("To name the services and times, give a switch list; \"stb-sim new switches\" prints one.\n")
	}
	_, err := io.WriteString(w, p.String())
	return err
}

func (r *Report) pointRows() [][]string {
	rows := [][]string{{"POINT", "TIME", "LEVEL", "SERVICES", "GAP OR FILLER", "FOUND BY"}}
	for i, p := range r.Points {
		var services, windows, witnesses []string
		for n, s := range p.Services {
			services = append(services, either(n == 0 || p.Services[n-1].Mux != s.Mux, s.Mux+" ", "")+fmt.Sprint(s.Program))
		}
		for _, g := range p.Gaps {
			windows = append(windows, fmt.Sprintf("%s %.1f ms", g.Kind, g.Length))
		}
		if p.Filler != nil {
			windows = append(windows, fmt.Sprintf("%.1f ms", *p.Filler))
		}
		for _, by := range p.FoundBy {
			witnesses = append(witnesses, string(by))
		}
		level := "-"
		if p.Level != nil {
			level = fmt.Sprint(*p.Level)
		}
		rows = append(rows, []string{
			fmt.Sprint(i + 1), fmt.Sprintf("%.3f s", p.Time/1000), level, strings.Join(services, ", "),
			either(len(windows) == 0, "-", strings.Join(windows, ", ")), strings.Join(witnesses, ", "),
		})
	}
	return rows
}

func (r *Report) bufferRows() [][]string {
	rows := [][]string{{"POINT", "BUFFER", "PATHS", "WORST PATH", "FILL", "SIZE", "HEADROOM", "LEAST MARGIN"}}
	for i, p := range r.Points {
		for _, g := range p.Gaps {
			for n, b := range g.Buffers {
				rows = append(rows, []string{
					fmt.Sprint(i + 1), g.Kind + " " + b.Name, fmt.Sprint(g.Paths), fmt.Sprintf("%#x to %#x", uint16(b.From), uint16(b.To)),
					fmt.Sprint(b.Fill), fmt.Sprint(b.Size) + either(g.Unverified, " (unverified)", ""), fmt.Sprint(b.Headroom),
					either(n == len(g.Buffers)-1, fmt.Sprintf("%.1f ms", *g.Margin), "-"),
				})
			}
		}
	}
	return rows
}
