// Package decision is the Decision Engine of SCTE 138, A.1: which member of a
// content set this household gets, and why. It touches no media, no files and
// no clock. docs/campaigns.md is the reference.
package decision

import (
	"cmp"
	"slices"
)

// Default is the name of the ad on the primary PIDs.
const Default = "default"

// longestBreak is how long after one of its sets a break's number may be another break's.
const longestBreak = 2 * Hour

// A Candidate is an addressable ad, with the criteria that came with it.
type Candidate struct {
	Ad       string
	Rule     string    // empty for every household
	Campaign *Campaign // nil for none
	// Referred is set if it has criteria out of band, without which it is not shown.
	Referred bool
	// Length is set for an ad on the box's disk. Those take turns, the least shown first.
	Length Duration
	// Obstacle, if set, says why the box cannot show it.
	Obstacle string
}

// An Engine decides for one household, and remembers what that has seen.
type Engine struct {
	book    *Book
	id      string
	key     uint64
	values  []Value // by Schema.Index
	records []Record

	lastAvail Avail
	shown     []*entry // in that break, with a category
	causes    []Cause
}

// NewEngine returns the Engine of a household that has seen nothing.
func NewEngine(b *Book, h Household) *Engine {
	e := &Engine{book: b}
	e.Reset(h.ID)
	e.Obey(Command{Attributes: h.Attributes})
	return e
}

// Reset makes the Engine that of another household, with no allocation. It
// returns the attributes for the caller to fill in, by Schema.Index.
func (e *Engine) Reset(id string) []Value {
	e.id, e.key, e.lastAvail, e.shown = id, hash(id), Avail{}, e.shown[:0]
	for i, r := range e.records {
		e.records[i] = Record{Times: r.Times[:0]}
	}
	if e.values == nil {
		e.values = make([]Value, len(e.book.schema.attributes))
	}
	clear(e.values)
	return e.values
}

// Household returns the household's ID.
func (e *Engine) Household() string { return e.id }

// Obey takes the part of a Command that is about this household's profile.
// Attributes that the Schema lacks are ignored, since no rule can read them.
func (e *Engine) Obey(c Command) {
	if c.Household != "" && c.Household != e.id {
		return
	}
	for name, value := range c.Attributes {
		if i := e.book.schema.Index(name); 0 <= i && i < len(e.values) {
			e.values[i] = value
		}
	}
}

// A Turn is one decision at an Avail. There are several if stored ads are shorter than it.
type Turn struct {
	Spot int      // from 0
	Into Duration // the Avail
	// Obstacle, if set, says why this box cannot show a candidate just now, or is "".
	Obstacle func(candidate int) string
}

func (t Turn) obstacle(candidate int) string {
	if t.Obstacle == nil {
		return ""
	}
	return t.Obstacle(candidate)
}

// A Decision is a Choice without its words.
type Decision struct {
	Winner int     // among the candidates, or -1 for Default
	Causes []Cause // of each candidate; valid until the Engine is next used
	Receipt
}

// Decide chooses among a Lineup, and counts the winner as seen.
func (e *Engine) Decide(l *Lineup, t Turn) Decision {
	return e.count(l, t, e.judge(l, t))
}

// judge leaves each candidate's cause in e.causes, and returns the winner.
func (e *Engine) judge(l *Lineup, t Turn) (winner int) {
	if a, last := &l.avail, &e.lastAvail; a.Break != last.Break || a.Channel != last.Channel || a.Time < last.Time || a.Time > last.Time.Add(longestBreak) {
		e.shown = e.shown[:0]
	}
	e.lastAvail, e.causes, winner = l.avail, e.causes[:0], -1
	// First find the highest priority that is not ruled out, and whether any that has it has a weight.
	weighted := false
	for i := range l.entries {
		c := &l.entries[i]
		e.causes = append(e.causes, e.screen(l, t, i))
		switch {
		case e.causes[i] != Chosen:
		case winner < 0 || c.terms.Priority > l.entries[winner].terms.Priority:
			winner, weighted = i, c.terms.Weight > 0
		case c.terms.Priority == l.entries[winner].terms.Priority:
			weighted = weighted || c.terms.Weight > 0
		}
	}
	if winner < 0 {
		return winner
	}
	// Then play off those that have it, in the order in which they are offered.
	priority, loser := l.entries[winner].terms.Priority, Outranked
	if weighted {
		loser = Rotated
	}
	for i, cause := range e.causes {
		switch c := &l.entries[i]; {
		case cause != Chosen || i == winner:
		case c.terms.Priority < priority:
			e.causes[i] = LowerPriority
		case e.beats(l, t, c, &l.entries[winner], weighted):
			e.causes[winner], winner = loser, i
		default:
			e.causes[i] = loser
		}
	}
	return winner
}

// screen returns the first thing that rules a candidate out, or Chosen.
func (e *Engine) screen(l *Lineup, t Turn, i int) Cause {
	c, now := &l.entries[i], l.avail.Time.Add(t.Into)
	switch {
	case e.values[0].yes(): // OptOut
		return OptedOut
	case t.obstacle(i) != "":
		return Unreachable
	case c.barred != Chosen:
		return c.barred
	}
	for _, r := range c.rules {
		if v := r.value(facts{e.values, &l.values}); !v.known() {
			return RuleUnknown
		} else if !v.yes() {
			return RuleFalse
		}
	}
	terms, seen := c.terms, e.record(c.slot)
	switch {
	case terms.Control > 0 && within(mix(e.key, c.keys[0], forControl), terms.Control):
		return InControl
	case terms.Sequence && seen.Impressions != c.step:
		return OutOfSequence
	case len(terms.Caps) > 0 && seen.reached(terms.Caps, now) != nil:
		return Capped
	case terms.Spacing > 0 && seen.since(now, terms.Spacing) > 0:
		return TooSoon
	case terms.Category != "" && e.rival(terms.Category) != nil:
		return Clashes
	case terms.Probability != nil && !within(mix(e.key, c.keys[0], forPacing, l.key, uint64(t.Spot)), *terms.Probability):
		return Paced
	}
	return Chosen
}

// rival returns the ad of a category that this break has already shown, if any.
func (e *Engine) rival(category string) *entry {
	if i := slices.IndexFunc(e.shown, func(o *entry) bool { return o.terms.Category == category }); i >= 0 {
		return e.shown[i]
	}
	return nil
}

// beats reports whether a candidate wins over one of its priority that was offered before it.
func (e *Engine) beats(l *Lineup, t Turn, later, earlier *entry, weighted bool) bool {
	if !weighted {
		return later.Length > 0 && earlier.Length > 0 && e.record(later.slot).Begun < e.record(earlier.slot).Begun
	}
	draw := func(c *entry, key uint64) uint64 {
		if c.terms.Split {
			return mix(e.key, key, forRotation)
		}
		return mix(e.key, key, forRotation, l.key, uint64(t.Spot))
	}
	// A campaign has its weight however many ads it offers, and those share its turns.
	return cmp.Or(
		cmp.Compare(race(draw(later, later.keys[0]), later.terms.Weight), race(draw(earlier, earlier.keys[0]), earlier.terms.Weight)),
		cmp.Compare(draw(later, later.keys[0]+later.keys[1]), draw(earlier, earlier.keys[0]+earlier.keys[1])),
	) < 0
}

// count records the winner's impression in advance.
func (e *Engine) count(l *Lineup, t Turn, winner int) Decision {
	d := Decision{Winner: winner, Causes: e.causes}
	if winner >= 0 {
		c := &l.entries[winner]
		d.Receipt = Receipt{e, c.slot, l.avail.Time.Add(t.Into)}
		e.record(c.slot).add(d.at)
		if c.terms.Category != "" {
			e.shown = append(e.shown, c)
		}
	}
	return d
}
