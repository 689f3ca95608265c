package main

import (
	"cmp"
	"fmt"

	"github.com/stb-sim/stb-sim/decision"
)

// bids is our Decision Engine: an auction. It ignores the ads' rules, and gives
// each avail to the highest bidder that the box can reach.
type bids map[string]int

// Choose implements engine.Decider.
func (b bids) Choose(_ decision.Avail, turn decision.Turn, offered []decision.Candidate) decision.Choice {
	choice, best := decision.Choice{Ad: decision.Default, Reason: "no bids"}, 0
	for i, c := range offered {
		obstacle := c.Obstacle
		if turn.Obstacle != nil {
			obstacle = cmp.Or(obstacle, turn.Obstacle(i))
		}
		if obstacle == "" && b[c.Ad] > best {
			best = b[c.Ad]
			choice.Ad, choice.Reason = c.Ad, fmt.Sprintf("the highest bid, %d", best)
		}
	}
	return choice
}
