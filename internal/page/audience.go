package page

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/audience"
	"github.com/stb-sim/stb-sim/internal/report"
)

// maxOverlap is how many ads fit across a page.
const maxOverlap = 10

func share(part, whole int64) float64 { return float64(part) / float64(max(whole, 1)) }

// Audience writes an audience's page.
func Audience(w io.Writer, source string, r *audience.Result) error {
	ads := slices.Clone(r.Ads) // the default is last, and stays there
	addressed := ads[:len(ads)-1]
	slices.SortStableFunc(addressed, func(a, b audience.Ad) int { return cmp.Compare(b.Impressions, a.Impressions) })
	impressions, delivered := int64(0), 0
	for _, a := range addressed {
		impressions, delivered = impressions+a.Impressions, delivered+either(a.Impressions > 0, 1, 0)
	}
	d := &document{
		Command: "audience", Source: source, Notes: atMost(maxNotes, r.Warnings),
		Verdict: either(delivered == len(addressed) && delivered > 0, good, caution)(fmt.Sprintf("%d of %s delivered", delivered, report.Plural(len(addressed), "ad"))),
		Headline: fmt.Sprintf("%s %s met %s over %s; %s showed the default.", count(r.Households), either(r.Households == 1, "household", "households"),
			report.Plural(r.Avails, "avail"), report.Plural(r.Days, "day"), audience.Percent(r.DefaultShare)),
		Figures: []figure{
			{"Households", count(r.Households)}, {"Opted out", count(r.OptedOut)}, {"Days", count(r.Days)}, {"Avails each", count(r.Avails)},
			{"Addressed impressions", count(impressions)}, {"Default share", audience.Percent(r.DefaultShare)},
		},
	}
	d.add("ads", "Impressions and reach", reachChart(ads, r.Households), block{Table: adTable(ads, r.Households)})
	goals := newTable("goal-list", "Campaign", ">Goal", ">Impressions", ">Of the goal", ">Serving probability")
	for _, g := range r.Goals {
		goals.add(plain(g.Campaign), number(count(g.Goal)), number(count(g.Impressions)),
			number(audience.Percent(share(g.Impressions, int64(g.Goal)))), number(audience.Percent(g.Probability)))
	}
	d.addTable("goals", "Goals", "", goals)
	reached := slices.DeleteFunc(slices.Clone(ads), func(a audience.Ad) bool { return a.Reach == 0 })
	d.addTable("frequency", "Frequency", "Households, by how many times they saw each ad. Darker is a greater share of its reach.", frequencyTable(reached))
	if reached = slices.DeleteFunc(reached, func(a audience.Ad) bool { return a.Ad == decision.Default }); len(reached) > 1 {
		note := "Households that both ads reached. Darker is a greater share of the row's reach."
		if len(reached) > maxOverlap {
			note += fmt.Sprintf(" These are the %d ads with the most impressions.", maxOverlap)
		}
		d.addTable("overlap", "Overlap", note, overlapTable(reached[:min(len(reached), maxOverlap)]))
	}
	if e := r.Explain; e != nil {
		d.add("explain", "Household "+e.Household, explain(e))
	}
	return d.write(w, either(len(r.Warnings) > maxNotes, r.Warnings, nil))
}

func reachChart(ads []audience.Ad, households int64) (b block) {
	if len(ads) > maxBars {
		ads, b.Note = ads[:maxBars], fmt.Sprintf("The chart has the %d ads with the most impressions.", maxBars)
	}
	most := slices.MaxFunc(ads, func(a, b audience.Ad) int { return cmp.Compare(a.Reach, b.Reach) }).Reach
	c := newChart("reach", "Reach", 0, min(105*share(most, households), 100))
	for _, a := range ads {
		y := c.row(a.Ad, "", 22)
		c.bar(either(a.Ad == decision.Default, "programme", "amount"), 0, 100*share(a.Reach, households), y+4, 14, "", a.Ad)
		c.value(y+15, count(a.Reach))
	}
	b.Charts = []*chart{c.axis("Reach, percent of all households", 1)}
	return b
}

func adTable(ads []audience.Ad, households int64) *table {
	t := newTable("ad-list", "Ad", ">Impressions", ">Reach", ">Of all", ">Frequency", ">Default share", "Why it was not chosen")
	for _, a := range ads {
		t.add(plain(a.Ad), number(count(a.Impressions)), number(count(a.Reach)), number(audience.Percent(share(a.Reach, households))),
			number(fmt.Sprintf("%.2f", a.Frequency)), number(audience.Percent(a.DefaultShare)), plain(a.WhyNot(3)))
	}
	return t
}

// heat is a count, shaded by its share of a whole.
func heat(part, whole int64) cell {
	c := number(count(part))
	if part > 0 {
		c.Class += fmt.Sprint(" heat", 1+min(4*part/whole, 3))
	}
	return c
}

func frequencyTable(ads []audience.Ad) *table {
	t := newTable("frequency-list", "Ad")
	for i, a := range ads {
		cells := []cell{plain(a.Ad)}
		for n, households := range a.Frequencies {
			if cells = append(cells, heat(households, a.Reach)); i == 0 {
				t.Columns = append(t.Columns, number(count(n+1)+either(n+1 == len(a.Frequencies), "+", "")))
			}
		}
		t.add(cells...)
	}
	return t
}

func overlapTable(ads []audience.Ad) *table {
	t := newTable("overlap-list", "Ad")
	for _, a := range ads {
		t.Columns = append(t.Columns, number(a.Ad))
		cells := []cell{plain(a.Ad)}
		for _, other := range ads {
			cells = append(cells, either(other.Ad == a.Ad, number("-"), heat(a.Overlap[other.Ad], a.Reach)))
		}
		t.add(cells...)
	}
	return t
}

func explain(e *audience.Explanation) block {
	t := newTable("decision-list", "Air time", "Choice", "Why", ">Viewed", "Impression")
	for _, d := range e.Decisions {
		when := cell{Text: d.AirTime.Format()[:len("2006-01-02 15:04:05")], Class: "word", Below: []string{d.Label()}}
		t.add(when, plain(d.Ad), trace(d.Decision), number(audience.Percent(d.Viewed)),
			impression(d.Impression, either(d.Presented == d.Ad, "", d.Presented+" was presented")))
	}
	return block{Note: describe(slices.Sorted(maps.Keys(e.Attributes)), e.Attributes), Table: t}
}
