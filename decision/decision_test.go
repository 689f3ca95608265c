package decision_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/decision"
)

func ExampleEngine_Choose() {
	book := decision.NewBook(decision.NewSchema(decision.Attribute{Name: "income"}, decision.Attribute{Name: "pets"}))
	engine := decision.NewEngine(book, home)
	biscuits := &decision.Campaign{Name: "pet-food", Ads: []string{"biscuits"}, Caps: []decision.Cap{{Impressions: 1, Per: decision.Day}}}
	offered := []decision.Candidate{{Ad: "yachts", Rule: "income > 500000"}, {Ad: "biscuits", Rule: `"dog" in pets`, Campaign: biscuits}}
	for hour := range decision.Duration(2) {
		for _, step := range engine.Choose(decision.Avail{Time: monday.Add(hour * decision.Hour)}, decision.Turn{}, offered).Trace {
			fmt.Printf("%s, %v: %s\n", step.Ad, step.Cause, step.Reason)
		}
	}
	// Output:
	// yachts, rule: income > 500000 is false (income is 50000)
	// biscuits, chosen: home matches "dog" in pets
	// yachts, rule: income > 500000 is false (income is 50000)
	// biscuits, cap: its cap of 1 per day is reached
}

func offer(campaigns ...decision.Campaign) (all []decision.Candidate) {
	for _, c := range campaigns {
		if c.Ads == nil {
			c.Ads = []string{c.Name}
		}
		for _, ad := range c.Ads {
			all = append(all, decision.Candidate{Ad: ad, Campaign: &c})
		}
	}
	return all
}

// hourly returns what one household gets in a break each hour.
func hourly(id string, hours int, offered []decision.Candidate) (ads []string) {
	e := decision.NewEngine(decision.NewBook(schema()), decision.Household{ID: id})
	for h := range hours {
		ads = append(ads, e.Choose(decision.Avail{Time: monday.Add(decision.Duration(h) * decision.Hour), Break: h}, decision.Turn{}, offered).Ad)
	}
	return ads
}

func TestTerms(t *testing.T) {
	type terms = decision.Campaign
	const hour = decision.Hour
	for want, campaigns := range map[string][]terms{
		"a a a a a":             {{Name: "a"}, {Name: "b"}},
		"b b b b b":             {{Name: "a"}, {Name: "b", Priority: 1}},
		"b a a b b":             {{Name: "a", From: monday.Add(hour), Until: monday.Add(3 * hour)}, {Name: "b"}},
		"a a b a a":             {{Name: "a", Caps: []decision.Cap{{Impressions: 2, Per: 3 * hour}}}, {Name: "b"}},
		"a b a b b":             {{Name: "a", Spacing: 2 * hour, Caps: []decision.Cap{{Impressions: 2}}}, {Name: "b"}},
		"z y x default default": {{Name: "story", Ads: []string{"z", "y", "x"}, Sequence: true}},
		"c c c c c":             {{Name: "a", Control: decision.All}, {Name: "b", Probability: new(decision.Share)}, {Name: "c"}},
	} {
		if got := strings.Join(hourly("h", 5, offer(campaigns...)), " "); got != want {
			t.Errorf("%+v gives %s, want %s", campaigns, got, want)
		}
	}
}

func TestDrawsHaveTheirSharesAndControlGroupsAreStable(t *testing.T) {
	const households, hours = 4000, 5
	for name, c := range map[string]struct {
		offered []decision.Candidate
		share   float64
		stable  bool
	}{
		"weight":       {offer(decision.Campaign{Name: "a", Weight: 3}, decision.Campaign{Name: "b"}), 0.75, false},
		"two ads":      {offer(decision.Campaign{Name: "b", Ads: []string{"x", "y"}, Weight: 1}, decision.Campaign{Name: "a", Weight: 1}), 0.5, false},
		"split":        {offer(decision.Campaign{Name: "b", Weight: 4, Split: true}, decision.Campaign{Name: "a", Weight: 1, Split: true}), 0.2, true},
		"control":      {offer(decision.Campaign{Name: "a", Control: decision.All / 10}), 0.9, true},
		"probability":  {offer(decision.Campaign{Name: "a", Probability: new(decision.All / 4)}), 0.25, false},
		"independence": {offer(decision.Campaign{Name: "b", Control: decision.All / 2}, decision.Campaign{Name: "a", Control: decision.All / 2}), 0.25, true},
	} {
		got, varied := 0.0, false
		for i := range households {
			ads := hourly(fmt.Sprint("home-", i), hours, c.offered)
			got += float64(strings.Count(" "+strings.Join(ads, "  ")+" ", " a ")) / (households * hours)
			varied = varied || len(slices.Compact(ads)) > 1
		}
		if math.Abs(got-c.share) > 3.5*math.Sqrt(c.share*(1-c.share)/households) || varied == c.stable {
			t.Errorf("%s: a has %.3f of the avails, want %v; varies in a household: %v", name, got, c.share, varied)
		}
	}
}

func TestOutOfBandCriteriaAndCommands(t *testing.T) {
	book := decision.NewBook(schema())
	e := decision.NewEngine(book, home)
	offered := []decision.Candidate{{Ad: "a", Referred: true}, {Ad: "b", Referred: true}}
	for _, c := range []struct {
		command decision.Command
		want    string
	}{
		{decision.Command{}, "default: no selection criteria came in time, out of band"},
		{decision.Command{Criteria: true, Rules: map[string]string{"a": "not owner"}}, "b: it is for every household"},
		{decision.Command{Household: "other", Attributes: map[string]decision.Value{"owner": decision.Flag(false)}}, "b: it is for every household"},
		{decision.Command{Attributes: map[string]decision.Value{"owner": decision.Flag(false)}}, "a: home matches not owner"},
		{decision.Command{Campaigns: []decision.Campaign{{Name: "push", Ads: []string{"b"}, Priority: 1}}}, "b: it is for every household; the highest priority"},
		{decision.Command{Pause: []string{"push", "a"}}, "default: every ad is ruled out for home"},
		{decision.Command{Resume: []string{"a"}}, "a: home matches not owner"},
		{decision.Command{Attributes: map[string]decision.Value{decision.OptOut: decision.Flag(true)}}, "default: home has opted out"},
	} {
		if err := book.Obey(c.command); err != nil {
			t.Fatal(err)
		}
		e.Obey(c.command)
		if got := e.Choose(decision.Avail{Time: monday}, decision.Turn{}, offered); got.Ad+": "+got.Reason != c.want {
			t.Errorf("after %+v: %s: %s; want %s", c.command, got.Ad, got.Reason, c.want)
		}
	}
}

func TestPickIgnoresRulesAndFallsBack(t *testing.T) {
	offered := []decision.Candidate{{Ad: "a"}, {Ad: "b", Rule: "false"}, {Ad: "far", Obstacle: "out of reach"}}
	for want, pick := range map[string]decision.Pick{"b": {"c", "far", "b", "a"}, decision.Default: {"c", "far"}} {
		if got := pick.Choose(decision.Avail{}, decision.Turn{}, offered); got.Ad != want {
			t.Errorf("%v chose %+v", pick, got)
		}
	}
}
