package audience

import (
	"context"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

const (
	// maxPacingPasses bounds the search for serving probabilities, each step of which reads the roll.
	maxPacingPasses = 12
	// A goal is met to within one part in this many.
	pacingParts = 500
)

// A pacing is the search for one campaign's probability.
type pacing struct {
	targeting.Campaign
	try decision.Share
	// The goal lies between what was delivered at two probabilities.
	low, high struct {
		probability decision.Share
		delivered   int64
	}
}

// Pace does the head-end's part: it finds for each campaign that has a goal the
// serving probability at which this audience meets it, and adds that to the Plan.
func (s *Script) Pace(ctx context.Context, households *roll.Roll, days int) error {
	var all []*pacing
	for _, c := range s.plan.InForce() {
		if c.Unpaced() {
			all = append(all, &pacing{Campaign: c, try: decision.All})
		}
	}
	for pass, moved := 0, len(all) > 0; moved; pass++ {
		for _, p := range all {
			s.plan.Pace(p.Campaign, p.try)
		}
		if pass == maxPacingPasses {
			break
		}
		sc, reader, err := s.prepare(households, days)
		if err != nil {
			return err
		}
		t, err := sc.pass(ctx, reader, nil, nil)
		if err != nil {
			return err
		}
		moved = false
		for _, p := range all {
			moved = p.adjust(sc.delivered(t, p.Ads), len(all) > 1) || moved
		}
	}
	return nil
}

// adjust picks the next probability to try, between the nearest two so far, and
// reports whether it is another. Beside other paced campaigns, which take and
// leave chances as they go, an earlier bound may no longer hold.
func (p *pacing) adjust(delivered int64, contested bool) (moved bool) {
	goal, was := int64(p.Goal), p.try
	switch {
	case max(delivered-goal, goal-delivered) <= goal/pacingParts, delivered < goal && was == decision.All:
		return false
	case contested:
		p.try = decision.Share(min(float64(max(was, 1))*float64(goal)/float64(max(delivered, 1)), float64(decision.All)))
		return p.try != was
	case delivered > goal:
		p.high.probability, p.high.delivered = was, delivered
	default:
		p.low.probability, p.low.delivered = was, delivered
	}
	// Staying off the ends keeps a curve that a cap has flattened from slowing the search.
	between := float64(goal-p.low.delivered) / float64(p.high.delivered-p.low.delivered)
	if p.low.probability == 0 && was != decision.All {
		between *= between
	} else if p.low.probability > 0 {
		between = min(max(between, 0.15), 0.85)
	}
	p.try = p.low.probability + decision.Share(math.Ceil(between*float64(p.high.probability-p.low.probability)))
	return p.try != was
}

func (sc *schedule) delivered(t *tally, ads []string) (impressions int64) {
	for _, ad := range ads {
		if i := slices.Index(sc.names, ad); i >= 0 {
			impressions += t.ads[i].impressions
		}
	}
	return impressions
}
