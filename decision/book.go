package decision

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// maxRemembered bounds the rules and campaigns that streams can make a Book keep.
const maxRemembered = 10_000

// A Book is what a box has been told of campaigns out of band. Any number of
// households' Engines may share one. It is not safe for concurrent use, but the
// Lineups that it prepares are.
type Book struct {
	*catalogue
	told      bool
	rules     map[string]string // by ad
	campaigns map[string]*Campaign
	byAd      map[string]*Campaign
	paused    map[string]bool
}

// A catalogue is what a Book and its clones have in common.
type catalogue struct {
	schema   *Schema
	compiled map[string]*Rule
	// slots gives each campaign's name its place in every History.
	slots map[string]int
	names []string
}

// A Command is a message of command and control (SCTE 138, A.5.3). Any part may be empty.
type Command struct {
	// Criteria is set on the message that brings the out-of-band criteria (A.5.1):
	// the ads' own Rules, and the first Campaigns.
	Criteria bool
	Rules    map[string]string
	// Campaigns take the place of any with the same names.
	Campaigns     []Campaign
	Pause, Resume []string

	// Attributes change the profile of one Household, or of all if that is empty.
	// An unknown Value removes one.
	Household  string
	Attributes map[string]Value
}

// NewBook returns an empty Book, whose rules may name a Schema's attributes.
func NewBook(s *Schema) *Book {
	return &Book{
		catalogue: &catalogue{schema: s, compiled: map[string]*Rule{}, slots: map[string]int{}},
		rules:     map[string]string{}, campaigns: map[string]*Campaign{}, byAd: map[string]*Campaign{}, paused: map[string]bool{},
	}
}

// Clone returns a Book that can be told other things, for the same Engines.
func (b *Book) Clone() *Book {
	return &Book{b.catalogue, b.told, maps.Clone(b.rules), maps.Clone(b.campaigns), maps.Clone(b.byAd), maps.Clone(b.paused)}
}

// Obey takes the part of a Command that is about campaigns. If it returns an
// error, nothing has changed.
func (b *Book) Obey(c Command) error {
	for _, campaign := range c.Campaigns {
		_, err := b.compile(campaign.Rule)
		if err = cmp.Or(campaign.Check(), err); err != nil {
			return fmt.Errorf("campaign %s: %w", campaign.Name, err)
		}
	}
	b.told = b.told || c.Criteria
	maps.Copy(b.rules, c.Rules)
	for _, campaign := range c.Campaigns {
		// Criteria that come late do not undo a command that came before them.
		if c.Criteria && b.campaigns[campaign.Name] != nil {
			continue
		}
		maps.DeleteFunc(b.byAd, func(_ string, o *Campaign) bool { return o.Name == campaign.Name })
		b.campaigns[campaign.Name] = &campaign
		for _, ad := range campaign.Ads {
			b.byAd[ad] = &campaign
		}
	}
	for _, name := range c.Pause {
		b.paused[name] = true
	}
	for _, name := range c.Resume {
		delete(b.paused, name)
	}
	return nil
}

// compile returns a rule, which it compiles once, or nil if it is always true.
func (c *catalogue) compile(text string) (*Rule, error) {
	if r := c.compiled[text]; r != nil || text == "" || text == "true" {
		return r, nil
	}
	r, err := c.schema.Compile(text)
	if err == nil && len(c.compiled) < maxRemembered {
		c.compiled[text] = r
	}
	return r, err
}

func (c *catalogue) slot(campaign string) (int, bool) {
	if _, known := c.slots[campaign]; !known && len(c.names) < maxRemembered {
		c.slots[campaign], c.names = len(c.names), append(c.names, campaign)
	}
	slot, ok := c.slots[campaign]
	return slot, ok
}

// A Lineup is an Avail's candidates, with all settled that is the same for every household.
type Lineup struct {
	avail   Avail
	values  [len(fields)]Value
	key     uint64 // tells its draws from those of other avails
	entries []entry
}

type entry struct {
	Candidate
	terms  *Campaign
	rules  []*Rule // the ad's and the campaign's
	slot   int
	step   int       // its place in the campaign's Ads
	keys   [2]uint64 // of the campaign and the ad
	barred Cause     // for every household, or Chosen
	why    string    // it is barred
}

// Prepare looks up the candidates' terms. Those that the Book has been told take
// the place of those that came in band.
func (b *Book) Prepare(a Avail, candidates []Candidate) *Lineup {
	l := &Lineup{avail: a, values: a.values(), key: mix(uint64(a.Time.midnight()), uint64(a.Channel), uint64(a.Break), uint64(a.Set))}
	for _, c := range candidates {
		e := entry{Candidate: c, terms: cmp.Or(b.byAd[c.Ad], c.Campaign, &Campaign{Name: c.Ad, Ads: []string{c.Ad}})}
		e.step, e.keys = slices.Index(e.terms.Ads, c.Ad), [2]uint64{hash(e.terms.Name), hash(c.Ad)}
		e.barred, e.why = b.bar(&e, a.Time)
		l.entries = append(l.entries, e)
	}
	return l
}

// bar compiles an entry's rules, and says whether anything rules it out for all.
func (b *Book) bar(e *entry, now Time) (Cause, string) {
	terms := e.terms
	slot, room := b.slot(terms.Name)
	e.slot = slot
	switch {
	case e.Obstacle != "":
		return Unreachable, e.Obstacle
	case e.Referred && !b.told:
		return NoCriteria, "its selection criteria had not come out of band"
	case !room:
		return Invalid, fmt.Sprintf("the box already knows of %d campaigns", maxRemembered)
	case terms.Check() != nil || e.step < 0:
		return Invalid, "its campaign's terms make no sense"
	}
	for _, text := range []string{e.Rule, b.rules[e.Ad], terms.Rule} {
		if r, err := b.compile(text); err != nil {
			return Invalid, "its rule cannot be used: " + err.Error()
		} else if r != nil {
			e.rules = append(e.rules, r)
		}
	}
	switch {
	case b.paused[terms.Name]:
		return Paused, "campaign " + terms.Name + " is paused"
	case terms == e.Campaign && b.campaigns[terms.Name] != nil:
		return Paused, "campaign " + terms.Name + " no longer has it"
	case terms.From != 0 && now < terms.From:
		return OutOfFlight, "its flight begins at " + terms.From.Format()
	case terms.Until != 0 && now >= terms.Until:
		return OutOfFlight, "its flight ended at " + terms.Until.Format()
	}
	return Chosen, ""
}
