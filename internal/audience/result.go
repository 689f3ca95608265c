package audience

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/report"
)

// A Result is what an audience saw. docs/audience.md defines each figure.
type Result struct {
	Schema       int          `json:"schema"`
	Households   int64        `json:"households"`
	OptedOut     int64        `json:"opted_out"`
	Days         int          `json:"days"`
	Avails       int          `json:"avails"` // that each household met
	DefaultShare float64      `json:"default_share"`
	Ads          []Ad         `json:"ads"`
	Goals        []Goal       `json:"goals"`
	Explain      *Explanation `json:"explain,omitempty"`
	Warnings     []string     `json:"warnings"`
}

// An Ad is one ad's figures, or the default's.
type Ad struct {
	Ad           string                   `json:"ad"`
	Impressions  int64                    `json:"impressions"`
	Reach        int64                    `json:"reach"`
	Frequency    float64                  `json:"frequency"`
	Frequencies  []int64                  `json:"frequencies"`
	Offered      int64                    `json:"offered"`
	DefaultShare float64                  `json:"default_share"`
	Overlap      map[string]int64         `json:"overlap"`
	Outcomes     map[decision.Cause]int64 `json:"outcomes"`
}

// A Goal is how a campaign was paced.
type Goal struct {
	Campaign    string  `json:"campaign"`
	Goal        int     `json:"goal"`
	Impressions int64   `json:"impressions"`
	Probability float64 `json:"probability"`

	share decision.Share
}

// An Explanation is every decision for one household.
type Explanation struct {
	Household  string            `json:"household"`
	Attributes map[string]string `json:"attributes"` // as a rule would spell them
	Decisions  []Decision        `json:"decisions"`
}

// A Decision is as in a run's result, with what came of it.
type Decision struct {
	Day int `json:"day"` // from 1
	report.Decision
	Presented  string  `json:"presented"`
	Viewed     float64 `json:"viewed"`
	Impression bool    `json:"impression"`
}

func (v *viewer) describe(choice decision.Choice, t decision.Turn) Decision {
	d := v.step.Decided
	d.Choice, d.Spot, d.Time = choice, t.Spot, d.Time.Add(decision.Duration(v.day)*decision.Day)
	if t.Spot > 0 {
		d.Offered = d.Offered[:v.step.stored]
	}
	return Decision{Day: v.day + 1, Decision: report.NewDecision(v.step.at+t.Into.Ticks(), d)}
}

// ratio is to six places, and 0 if there is nothing to divide by.
func ratio(part, whole int64) float64 {
	return math.Round(1e6*float64(part)/float64(max(whole, 1))) / 1e6
}

func (sc *schedule) result(t *tally, warnings []string) *Result {
	r := &Result{
		Schema: report.Schema, Households: t.households, OptedOut: t.optedOut, Days: len(sc.days), Avails: len(sc.days) * len(sc.avails),
		DefaultShare: ratio(t.defaults, t.avails), Goals: []Goal{}, Warnings: append(append([]string{}, sc.Warnings...), warnings...),
	}
	if sc.ads == nil {
		r.Warnings = append(r.Warnings, sc.plan.Idle(sc.names[1:])...)
	}
	if slices.ContainsFunc(sc.avails, (*chance).overruns) {
		r.Warnings = append(r.Warnings, "this box is too slow for some switches, so how much is viewed is an estimate; run measures it")
	}
	t.ads[0].offered, t.ads[0].defaults = t.avails, t.defaults
	for i, name := range sc.names {
		a := t.ads[i]
		ad := Ad{
			Ad: name, Impressions: a.impressions, Reach: a.reach, Frequency: ratio(a.impressions, a.reach), Frequencies: a.frequency[:],
			Offered: a.offered, DefaultShare: ratio(a.defaults, a.offered), Overlap: map[string]int64{}, Outcomes: map[decision.Cause]int64{},
		}
		for other, both := range t.both[i*len(t.ads):][:len(t.ads)] {
			if both > 0 && other != i {
				ad.Overlap[sc.names[other]] = both
			}
		}
		for cause, n := range a.outcomes {
			if n > 0 {
				ad.Outcomes[decision.Cause(cause)] = n
			}
		}
		if r.Ads = append(r.Ads, ad); i > 0 && a.impressions == 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("nobody gets %s: %s", name, sc.whyNobody(ad)))
		}
	}
	r.Ads = append(r.Ads[1:], r.Ads[0])
	if len(sc.avails) == 0 {
		r.Warnings = append(r.Warnings, "the viewer meets no avail; --channel chooses another channel, and --ad gives a capture's cues an ad")
	}
	for _, c := range sc.plan.InForce() {
		if c.Goal == 0 {
			continue
		}
		g := Goal{c.Name, c.Goal, sc.delivered(t, c.Ads), float64(*c.Probability) / float64(decision.All), *c.Probability}
		if r.Goals = append(r.Goals, g); g.Impressions < int64(g.Goal) && g.share == decision.All {
			r.Warnings = append(r.Warnings, fmt.Sprintf("campaign %s takes every chance, and still has only %d of its goal of %d", c.Name, g.Impressions, g.Goal))
		}
	}
	return r
}

// outcomes says what each cause means for an ad.
var outcomes = [causeCount]string{
	decision.Chosen: "chosen", decision.OptedOut: "opted out", decision.Unreachable: "out of the box's reach", decision.NoCriteria: "no criteria",
	decision.Invalid: "unusable criteria", decision.Paused: "paused", decision.OutOfFlight: "out of flight", decision.RuleFalse: "rule false",
	decision.RuleUnknown: "rule unknown", decision.InControl: "control group", decision.OutOfSequence: "out of sequence", decision.Capped: "capped",
	decision.TooSoon: "too soon", decision.Clashes: "clash", decision.Paced: "paced", decision.LowerPriority: "lower priority",
	decision.Rotated: "lost the rotation", decision.Outranked: "another ad came first",
}

// WhyNot lists the commonest things that kept an ad from being chosen.
func (a Ad) WhyNot(most int) (text string) {
	var causes []decision.Cause
	for cause := range a.Outcomes {
		if cause != decision.Chosen {
			causes = append(causes, cause)
		}
	}
	slices.SortFunc(causes, func(x, y decision.Cause) int {
		return cmp.Or(cmp.Compare(a.Outcomes[y], a.Outcomes[x]), cmp.Compare(x, y))
	})
	for _, cause := range causes[:min(most, len(causes))] {
		text += fmt.Sprintf(", %s %s", outcomes[cause], Percent(ratio(a.Outcomes[cause], a.Offered)))
	}
	return text[min(2, len(text)):]
}

func (sc *schedule) whyNobody(a Ad) string {
	if a.Outcomes[decision.Chosen] > 0 {
		return "it is chosen, but too little of it is viewed"
	}
	if a.Offered == 0 {
		if i := slices.IndexFunc(sc.avails, func(c *chance) bool { return slices.Contains(c.Offered, a.Ad) }); i >= 0 {
			return sc.avails[i].Reason
		}
		return "no avail that the viewer meets offers it"
	}
	// What rules it out for all is the same for a household with no attributes.
	for _, d := range sc.explain(decision.Household{}).Decisions {
		for _, step := range d.Trace {
			if step.Ad == a.Ad && decision.Unreachable <= step.Cause && step.Cause <= decision.OutOfFlight && 2*a.Outcomes[step.Cause] > a.Offered {
				return step.Reason
			}
		}
	}
	return a.WhyNot(3)
}
