package box

import (
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
)

// Orders are the sum of some control messages, for a box or a household that comes later.
// The zero value has none.
type Orders struct {
	campaigns  []decision.Campaign
	paused     map[string]bool
	attributes map[string]map[string]decision.Value // by household, and under "" for all
}

// Add takes a message.
func (o *Orders) Add(c decision.Command) {
	if o.paused == nil {
		o.paused, o.attributes = map[string]bool{}, map[string]map[string]decision.Value{}
	}
	for _, campaign := range c.Campaigns {
		o.campaigns = append(slices.DeleteFunc(o.campaigns, func(old decision.Campaign) bool { return old.Name == campaign.Name }), campaign)
	}
	for _, name := range c.Pause {
		o.paused[name] = true
	}
	for _, name := range c.Resume {
		o.paused[name] = false
	}
	if len(c.Attributes) > 0 && o.attributes[c.Household] == nil {
		o.attributes[c.Household] = map[string]decision.Value{}
	}
	for household, values := range o.attributes {
		if c.Household == "" || c.Household == household {
			maps.Copy(values, c.Attributes)
		}
	}
}

// Commands returns messages with the same effect as all that were added.
func (o *Orders) Commands() (all []decision.Command) {
	c := decision.Command{Campaigns: slices.Clone(o.campaigns)}
	for _, name := range slices.Sorted(maps.Keys(o.paused)) {
		if o.paused[name] {
			c.Pause = append(c.Pause, name)
		} else {
			c.Resume = append(c.Resume, name)
		}
	}
	if len(o.campaigns)+len(o.paused) > 0 {
		all = append(all, c)
	}
	for _, household := range slices.Sorted(maps.Keys(o.attributes)) {
		all = append(all, decision.Command{Household: household, Attributes: maps.Clone(o.attributes[household])})
	}
	return all
}
