package audience

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxOverlapColumns is how many ads fit across a terminal. The JSON has them all.
const maxOverlapColumns = 12

// Percent writes a share, and never 0.0% for one that is not nothing.
func Percent(share float64) string {
	if 0 < share && share < 0.0005 {
		return "<0.1%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// WriteTable writes the result for people.
func (r *Result) WriteTable(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s (%d opted out) met %s over %s; %s showed the default.\n\n",
		report.Plural(int(r.Households), "household"), r.OptedOut, report.Plural(r.Avails, "avail"), report.Plural(r.Days, "day"), Percent(r.DefaultShare))
	table := func(rows [][]string) {
		t := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
		for _, cells := range rows {
			report.Row(t, cells...)
		}
		if _ = t.Flush(); len(rows) > 0 { // a strings.Builder cannot fail
			b.WriteString("\n")
		}
	}
	table(r.adRows())
	table(r.overlapRows())
	table(r.goalRows())
	if e := r.Explain; e != nil {
		b.WriteString(typed.Printable(e.Household))
		for _, name := range slices.Sorted(maps.Keys(e.Attributes)) {
			fmt.Fprintf(&b, " %s=%s", name, typed.Printable(e.Attributes[name]))
		}
		b.WriteString("\n")
		for _, d := range e.Decisions {
			fmt.Fprintf(&b, "\n%s, channel %d\n", d.AirTime.Format()[:len("2006-01-02 15:04:05")], d.Channel)
			if d.WriteTrace(&b); !d.Impression || d.Presented != d.Ad {
				fmt.Fprintf(&b, "  %s of %s is viewed\n", Percent(d.Viewed), typed.Printable(d.Presented))
			}
		}
	}
	_, err := io.WriteString(w, strings.TrimRight(b.String(), "\n")+"\n")
	return err
}

func (r *Result) adRows() [][]string {
	rows := [][]string{{"AD", "IMPRESSIONS", "REACH", "OF ALL", "FREQUENCY", "DEFAULT SHARE", "WHY NOT"}}
	for _, a := range r.Ads {
		rows = append(rows, []string{
			a.Ad, fmt.Sprint(a.Impressions), fmt.Sprint(a.Reach), Percent(ratio(a.Reach, r.Households)), fmt.Sprintf("%.2f", a.Frequency),
			Percent(a.DefaultShare), a.WhyNot(2),
		})
	}
	return rows
}

func (r *Result) overlapRows() [][]string {
	ads := slices.DeleteFunc(slices.Clone(r.Ads), func(a Ad) bool { return a.Reach == 0 || a.Ad == decision.Default })
	if len(ads) < 2 || len(ads) > maxOverlapColumns {
		return nil
	}
	rows := [][]string{{"REACHED BY BOTH"}}
	for i, a := range ads[1:] {
		rows[0] = append(rows[0], ads[i].Ad)
		row := []string{a.Ad}
		for _, other := range ads[:i+1] {
			row = append(row, fmt.Sprint(a.Overlap[other.Ad]))
		}
		rows = append(rows, append(row, make([]string, len(ads)-len(row))...))
	}
	return rows
}

func (r *Result) goalRows() (rows [][]string) {
	for _, g := range r.Goals {
		rows = append(rows, []string{g.Campaign, fmt.Sprint(g.Goal), fmt.Sprint(g.Impressions), g.share.String()})
	}
	if rows == nil {
		return nil
	}
	return slices.Insert(rows, 0, []string{"CAMPAIGN", "GOAL", "IMPRESSIONS", "PROBABILITY"})
}
