package decision_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/decision"
)

func randomCampaign(dice *rand.Rand, n int) decision.Campaign {
	sometimes := func(n int) int { return dice.IntN(2) * n }
	c := decision.Campaign{
		Name: fmt.Sprint("c", n), Sequence: dice.IntN(5) == 0, Priority: dice.IntN(3), Weight: sometimes(dice.IntN(5)), Split: dice.IntN(4) == 0,
		Spacing: decision.Duration(sometimes(dice.IntN(200))) * decision.Minute, Category: []string{"", "cars", "food"}[dice.IntN(3)],
		Control: decision.Share(sometimes(200_000)),
	}
	for i := range 1 + dice.IntN(3) {
		c.Ads = append(c.Ads, fmt.Sprint(c.Name, "-", i))
	}
	for range dice.IntN(3) {
		c.Caps = append(c.Caps, decision.Cap{Impressions: 1 + dice.IntN(6), Per: decision.Duration(min(dice.IntN(8), 1)*(1+dice.IntN(12))) * decision.Hour})
	}
	if dice.IntN(3) == 0 {
		c.From = monday.Add(decision.Duration(dice.IntN(20)) * decision.Hour)
		c.Until = c.From.Add(decision.Day)
	}
	return c
}

// A showing is one ad that was chosen, for the test's own audit.
type showing struct {
	decision.Avail
	decision.Candidate
	counted bool
}

// audit returns a term that the last showing breaks, counting afresh from all of them.
func audit(shown []showing) string {
	last, before := shown[len(shown)-1], shown[:len(shown)-1]
	terms := last.Campaign
	within := func(period decision.Duration) (n int) {
		for _, s := range before {
			if s.counted && s.Campaign == terms && (period == 0 || last.Time-s.Time < decision.Time(period)) {
				n++
			}
		}
		return n
	}
	switch {
	case last.Obstacle != "":
		return "reach"
	case terms.From != 0 && (last.Time < terms.From || last.Time >= terms.Until):
		return "flight"
	case slices.ContainsFunc(terms.Caps, func(c decision.Cap) bool { return within(c.Per) >= c.Impressions }):
		return "cap"
	case terms.Spacing > 0 && within(terms.Spacing) > 0:
		return "spacing"
	case terms.Sequence && slices.Index(terms.Ads, last.Ad) != within(0):
		return "sequence"
	case terms.Category != "" && slices.ContainsFunc(before, func(s showing) bool { return s.Break == last.Break && s.Campaign.Category == terms.Category }):
		return "clash"
	}
	return ""
}

// Each household meets two days of random breaks, leaves some ads early, opts out
// and in, and now and then has its box restarted from its History.
func TestNoTermIsEverBroken(t *testing.T) {
	met := map[decision.Cause]int{}
	for seed := range uint64(200) {
		dice := rand.New(rand.NewPCG(seed, 6))
		var campaigns []decision.Campaign
		for n := range 2 + dice.IntN(5) {
			campaigns = append(campaigns, randomCampaign(dice, n))
		}
		all, h := offer(campaigns...), decision.Household{ID: fmt.Sprint("h", seed), Attributes: map[string]decision.Value{}}
		e, avail := decision.NewEngine(decision.NewBook(schema()), h), decision.Avail{Time: monday}
		var shown []showing
		for avail.Break = range 50 {
			avail.Time = avail.Time.Add(decision.Duration(1+dice.IntN(120)) * decision.Minute)
			optedOut := dice.IntN(10) == 0
			if h.Attributes[decision.OptOut] = decision.Flag(optedOut); dice.IntN(5) == 0 {
				history := e.History()
				e = decision.NewEngine(decision.NewBook(schema()), h)
				e.Remember(history)
			}
			e.Obey(decision.Command{Attributes: h.Attributes})
			for avail.Set = range 1 + dice.IntN(4) {
				avail.Time = avail.Time.Add(30 * decision.Second)
				offered := slices.DeleteFunc(slices.Clone(all), func(decision.Candidate) bool { return dice.IntN(3) == 0 })
				for i := range offered {
					offered[i].Obstacle = map[bool]string{true: "far"}[dice.IntN(8) == 0]
				}
				choice := e.Choose(avail, decision.Turn{}, offered)
				for i, step := range choice.Trace {
					met[step.Cause]++
					// A candidate is passed over for a term only if it would break one.
					broken := audit(append(slices.Clip(shown), showing{avail, offered[i], true}))
					if excused := step.Cause == decision.OptedOut || step.Cause == decision.InControl; !excused &&
						(broken == "") != (step.Cause == decision.Chosen || step.Cause >= decision.LowerPriority) {
						t.Fatalf("seed %d: %+v at %+v, where the audit says %q", seed, step, avail, broken)
					}
					if step.Cause == decision.Chosen != (step.Ad == choice.Ad) || optedOut != (step.Cause == decision.OptedOut) || step.Reason == "" {
						t.Fatalf("seed %d: %+v in %+v; opted out: %v", seed, step, choice, optedOut)
					}
				}
				if i := slices.IndexFunc(offered, func(c decision.Candidate) bool { return c.Ad == choice.Ad }); i >= 0 {
					if shown = append(shown, showing{avail, offered[i], dice.IntN(5) > 0}); !shown[len(shown)-1].counted {
						choice.Withdraw()
					}
				}
			}
		}
	}
	for _, cause := range []decision.Cause{
		decision.Chosen, decision.OptedOut, decision.Unreachable, decision.OutOfFlight, decision.InControl, decision.OutOfSequence,
		decision.Capped, decision.TooSoon, decision.Clashes, decision.LowerPriority, decision.Rotated, decision.Outranked,
	} {
		if met[cause] < 100 {
			t.Errorf("%v came up only %d times", cause, met[cause])
		}
	}
}

// FuzzCampaign takes terms as they come in band.
func FuzzCampaign(f *testing.F) {
	for seed := range uint64(20) {
		c := randomCampaign(rand.New(rand.NewPCG(seed, 7)), 0)
		text, _ := json.Marshal(c)
		var again decision.Campaign
		if err := json.Unmarshal(text, &again); err != nil || !reflect.DeepEqual(again, c) {
			f.Fatalf("%s came back as %+v, %v", text, again, err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var c decision.Campaign
		if json.Unmarshal(text, &c) == nil && c.Check() != nil && slices.Contains(hourly("h", 3, []decision.Candidate{{Ad: "c0-0", Campaign: &c}}), "c0-0") {
			t.Fatalf("%s was shown", text)
		}
		hourly("h", 3, offer(c))
	})
}
