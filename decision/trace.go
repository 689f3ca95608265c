package decision

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Cause is what became of a candidate.
type Cause uint8

// The causes, in the order in which they are looked for. Outranked is always the last.
const (
	Chosen Cause = iota
	OptedOut
	Unreachable
	NoCriteria
	Invalid
	Paused
	OutOfFlight
	RuleFalse
	RuleUnknown
	InControl
	OutOfSequence
	Capped
	TooSoon
	Clashes
	Paced
	LowerPriority
	Rotated
	Outranked
)

var causeNames = [...]string{
	"chosen", "opt_out", "unreachable", "no_criteria", "invalid", "paused", "flight", "rule", "unknown",
	"control", "sequence", "cap", "spacing", "clash", "pacing", "priority", "rotation", "order",
}

func (c Cause) String() string { return causeNames[c] }

// MarshalText implements encoding.TextMarshaler.
func (c Cause) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// A Choice is a Candidate's Ad, or Default, with the reasons for it.
type Choice struct {
	Ad     string
	Reason string
	Trace  []Step // one for each candidate, in their order
	Receipt
}

// A Step is what became of one candidate, and why.
type Step struct {
	Ad       string `json:"ad"`
	Campaign string `json:"campaign"`
	Cause    Cause  `json:"outcome"`
	Reason   string `json:"reason"`
}

// Choose is Explain, for candidates that have not been prepared.
func (e *Engine) Choose(a Avail, t Turn, candidates []Candidate) Choice {
	choice, _ := e.Explain(e.book.Prepare(a, candidates), t)
	return choice
}

// Explain is Decide, and also puts the decision into words.
func (e *Engine) Explain(l *Lineup, t Turn) (Choice, Decision) {
	winner, choice := e.judge(l, t), Choice{Ad: Default, Trace: []Step{}}
	for i, cause := range e.causes {
		c := &l.entries[i]
		choice.Trace = append(choice.Trace, Step{c.Ad, c.terms.Name, cause, e.describe(l, t, i, winner)})
	}
	if winner >= 0 {
		choice.Ad, choice.Reason = l.entries[winner].Ad, choice.Trace[winner].Reason
	} else {
		choice.Reason = e.summarise(choice.Trace)
	}
	d := e.count(l, t, winner)
	choice.Receipt = d.Receipt
	return choice, d
}

func (e *Engine) describe(l *Lineup, t Turn, i, winner int) string {
	c, now := &l.entries[i], l.avail.Time.Add(t.Into)
	terms, seen := c.terms, e.record(c.slot)
	switch cause := e.causes[i]; cause {
	case Chosen:
		return e.commend(c)
	case OptedOut:
		return e.id + " has opted out"
	case RuleFalse, RuleUnknown:
		f := facts{e.values, &l.values}
		r := c.rules[slices.IndexFunc(c.rules, func(r *Rule) bool { return !r.value(f).yes() })]
		return fmt.Sprintf("%s is %s%s", r.text, map[Cause]string{RuleFalse: "false", RuleUnknown: "unknown"}[cause], r.explain(f))
	case InControl:
		return fmt.Sprintf("%s is in the control group of %v", e.id, terms.Control)
	case OutOfSequence:
		if seen.Impressions > c.step {
			return fmt.Sprintf("it is step %d of its sequence, and has been seen", c.step+1)
		}
		return fmt.Sprintf("it is step %d of its sequence, and %s has not been seen", c.step+1, terms.Ads[max(seen.Impressions, 0)])
	case Capped:
		return fmt.Sprintf("its cap of %v is reached", seen.reached(terms.Caps, now))
	case TooSoon:
		return fmt.Sprintf("it was seen at %s, and needs a spacing of %v", seen.Times[len(seen.Times)-1].Format(), terms.Spacing)
	case Clashes:
		return fmt.Sprintf("%s, also in %s, is already in this break", e.rival(terms.Category).Ad, terms.Category)
	case Paced:
		return fmt.Sprintf("it is paced to %v of its chances, and this is not one", *terms.Probability)
	case LowerPriority:
		return fmt.Sprintf("its priority of %d is below the %d of %s", terms.Priority, l.entries[winner].terms.Priority, l.entries[winner].Ad)
	case Rotated:
		return "the rotation by weight fell to " + l.entries[winner].Ad
	case Outranked:
		if winner > i {
			return l.entries[winner].Ad + " has been shown less"
		}
		return l.entries[winner].Ad + " is offered before it"
	default:
		return cmp.Or(c.Obstacle, t.obstacle(i), c.why)
	}
}

// commend says why a candidate won.
func (e *Engine) commend(c *entry) string {
	var rules []string
	for _, r := range c.rules {
		rules = append(rules, r.text)
	}
	reason := fmt.Sprintf("%s matches %s", e.id, strings.Join(rules, ", and "))
	if len(rules) == 0 {
		reason = "it is for every household"
	}
	if c.terms.Sequence {
		reason += fmt.Sprintf("; step %d of %d", c.step+1, len(c.terms.Ads))
	}
	if slices.Contains(e.causes, Rotated) {
		reason += "; its turn by weight"
	} else if slices.Contains(e.causes, LowerPriority) {
		reason += "; the highest priority"
	}
	return reason
}

// summarise says why no candidate won.
func (e *Engine) summarise(trace []Step) string {
	all := func(is func(Step) bool) bool { return !slices.ContainsFunc(trace, func(s Step) bool { return !is(s) }) }
	switch {
	case len(trace) == 0:
		return "the set has no addressable ad"
	case all(func(s Step) bool { return s.Cause == RuleFalse || s.Cause == RuleUnknown }):
		return "no rule matches " + e.id
	case all(func(s Step) bool { return s.Cause == NoCriteria }):
		return "no selection criteria came in time, out of band"
	case all(func(s Step) bool { return s.Cause <= Unreachable && s.Reason == trace[0].Reason }):
		return trace[0].Reason
	case all(func(s Step) bool { return s.Cause == Unreachable }):
		return "the box can reach none of the set's ads"
	}
	return "every ad is ruled out for " + e.id
}
