package audience

import "github.com/stb-sim/stb-sim/decision"

// frequencies is how many counts of impressions are told apart; the last stands for that many or more.
const frequencies = 10

// causeCount is how many values a decision.Cause has.
const causeCount = decision.Outranked + 1

// A tally is all whole numbers, so it comes out the same in any order of adding.
type tally struct {
	households, optedOut int64
	avails, defaults     int64
	ads                  []adTally
	both                 []int64 // for each pair of ads, the households that both reached

	counts  []int // of one household's impressions, by ad
	reached []int
}

type adTally struct {
	impressions, reach int64
	offered, defaults  int64 // avails, and those of them that showed the default
	frequency          [frequencies]int64
	outcomes           [causeCount]int64
}

func newTally(ads int) tally {
	return tally{ads: make([]adTally, ads), both: make([]int64, ads*ads), counts: make([]int, ads)}
}

func (t *tally) addAvail(ads []int, d decision.Decision, isDefault bool) {
	var defaults int64
	if isDefault {
		defaults = 1
	}
	t.avails, t.defaults = t.avails+1, t.defaults+defaults
	for i, ad := range ads {
		a := &t.ads[ad]
		a.offered, a.defaults = a.offered+1, a.defaults+defaults
		a.outcomes[d.Causes[i]]++
	}
}

// addHousehold takes one household's impressions, and leaves their counts until the next.
func (t *tally) addHousehold(seen []int) {
	for _, ad := range t.reached {
		t.counts[ad] = 0
	}
	t.households, t.reached = t.households+1, t.reached[:0]
	for _, ad := range seen {
		if t.counts[ad]++; t.counts[ad] == 1 {
			t.reached = append(t.reached, ad)
		}
	}
	for _, ad := range t.reached {
		a := &t.ads[ad]
		a.impressions, a.reach = a.impressions+int64(t.counts[ad]), a.reach+1
		a.frequency[min(t.counts[ad], frequencies)-1]++
		for _, other := range t.reached {
			t.both[ad*len(t.ads)+other]++
		}
	}
}

func (t *tally) add(o *tally) {
	t.households, t.optedOut, t.avails, t.defaults = t.households+o.households, t.optedOut+o.optedOut, t.avails+o.avails, t.defaults+o.defaults
	addEach(t.both, o.both)
	for i := range t.ads {
		a, b := &t.ads[i], &o.ads[i]
		a.impressions, a.reach, a.offered, a.defaults = a.impressions+b.impressions, a.reach+b.reach, a.offered+b.offered, a.defaults+b.defaults
		addEach(a.frequency[:], b.frequency[:])
		addEach(a.outcomes[:], b.outcomes[:])
	}
}

func addEach(sums, more []int64) {
	for i, n := range more {
		sums[i] += n
	}
}
