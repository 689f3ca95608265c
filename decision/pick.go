package decision

import (
	"cmp"
	"slices"
	"strings"
)

// Pick stands in for an Engine, and chooses ads by name. It counts nothing.
type Pick []string

// Choose returns the first of the names that is on offer and can be reached.
func (p Pick) Choose(_ Avail, t Turn, candidates []Candidate) Choice {
	choice := Choice{Ad: Default, Reason: "the set does not offer " + strings.Join(p, " or "), Trace: []Step{}}
	for i, c := range candidates {
		step := Step{c.Ad, c.Ad, Outranked, "it was not picked"}
		if c.Campaign != nil {
			step.Campaign = c.Campaign.Name
		}
		if obstacle := cmp.Or(c.Obstacle, t.obstacle(i)); obstacle != "" {
			step.Cause, step.Reason = Unreachable, obstacle
		}
		choice.Trace = append(choice.Trace, step)
	}
	for _, name := range p {
		i := slices.IndexFunc(choice.Trace, func(s Step) bool { return s.Ad == name })
		switch {
		case i >= 0 && choice.Trace[i].Cause == Unreachable:
			choice.Reason = choice.Trace[i].Reason
		case i >= 0:
			choice.Trace[i].Cause, choice.Trace[i].Reason = Chosen, picked
			fallthrough
		case name == Default:
			choice.Ad, choice.Reason = name, picked
			return choice
		}
	}
	return choice
}

const picked = "picked by name"
