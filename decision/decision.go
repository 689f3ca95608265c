// Package decision is the Decision Engine of SCTE 138, A.1: which member of a
// content set this household gets, and why. It touches no media and no files.
package decision

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Default is the name of the ad on the primary PIDs.
const Default = "default"

// A Candidate is an addressable ad with the rule that selects it.
type Candidate struct {
	Ad   string
	Rule string
}

// A Choice is a Candidate's Ad, or Default, with the reason for it.
type Choice struct {
	Ad     string
	Reason string
	// Warning, if set, names a rule that could not be applied to the household.
	Warning string
}

// An Engine chooses for one household.
type Engine struct {
	Household Household
}

// Choose returns the first candidate whose rule the household meets.
func (e *Engine) Choose(candidates []Candidate) Choice {
	choice := Choice{Ad: Default, Reason: "no rule matches " + e.Household.ID}
	for _, c := range candidates {
		matched, err := e.match(c.Rule)
		if matched && c.Rule == "true" {
			choice.Ad, choice.Reason = c.Ad, "it is for every household"
			break
		}
		if matched {
			choice.Ad, choice.Reason = c.Ad, fmt.Sprintf("%s matches %s", e.Household.ID, c.Rule)
			break
		}
		if err != nil {
			choice.Reason += fmt.Sprintf("; for %s, %v", c.Ad, err)
		}
		if err != nil && !errors.Is(err, errNoAttribute) {
			choice.Warning = fmt.Sprintf("the rule for %s cannot be applied to %s: %v", c.Ad, e.Household.ID, err)
		}
	}
	return choice
}

func (e *Engine) match(text string) (bool, error) {
	rule, err := CompileRule(text)
	if err != nil {
		return false, err
	}
	return rule.Match(e.Household)
}

// Pick stands in for an Engine, and chooses ads by name.
type Pick []string

// Choose returns the first of the names that is on offer.
func (p Pick) Choose(candidates []Candidate) Choice {
	for _, name := range p {
		if name == Default || slices.ContainsFunc(candidates, func(c Candidate) bool { return c.Ad == name }) {
			return Choice{Ad: name, Reason: "picked by name"}
		}
	}
	return Choice{Ad: Default, Reason: "the set does not offer " + strings.Join(p, " or ")}
}
