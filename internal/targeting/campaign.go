package targeting

import (
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// Limits of one campaign.
const (
	maxAds      = 100
	maxCaps     = 8
	maxPriority = 1_000_000
	maxGoal     = 1 << 50
)

// A Campaign is what the head-end knows of one.
type Campaign struct {
	decision.Campaign
	// Goal is the impressions that are wanted of the whole audience, or 0.
	Goal int          `json:"goal,omitempty"`
	Pos  yamlfile.Pos `json:"-"`
}

// Unpaced reports whether c has a goal, and as yet no probability that would meet it.
func (c Campaign) Unpaced() bool { return c.Goal > 0 && c.Probability == nil }

func (p *Plan) campaignList(dst *[]Campaign) yamlfile.Reader {
	return yamlfile.Each(maxCampaigns, func(n yamlfile.Node) error {
		c, err := p.readCampaign(n)
		if err != nil {
			return err
		}
		for _, other := range *dst {
			if other.Name == c.Name {
				return c.Pos.Errorf("campaign %s is already on line %d; give this one another name", c.Name, other.Pos.Line)
			}
			if i := slices.IndexFunc(c.Ads, func(ad string) bool { return slices.Contains(other.Ads, ad) }); i >= 0 {
				return c.Pos.Errorf("%s is already in campaign %s, on line %d; an ad has one campaign", c.Ads[i], other.Name, other.Pos.Line)
			}
		}
		*dst = append(*dst, c)
		return nil
	})
}

func (p *Plan) readCampaign(n yamlfile.Node) (Campaign, error) {
	c := Campaign{Pos: n.Pos}
	err := n.Read(yamlfile.Fields{
		"name":     yamlfile.Into(&c.Name, parseName),
		"ads":      oneOrEach(maxAds, &c.Ads, ParseAdName),
		"sequence": yamlfile.Into(&c.Sequence, typed.Bool),
		"rule":     p.Rule(&c.Rule),
		"priority": yamlfile.Into(&c.Priority, typed.IntIn(-maxPriority, maxPriority)),
		"weight":   yamlfile.Into(&c.Weight, typed.IntIn(1, decision.MaxWeight)),
		"split":    yamlfile.Into(&c.Split, typed.Bool),
		"from":     yamlfile.Into(&c.From, parseInstant),
		"until":    yamlfile.Into(&c.Until, func(text string) (decision.Time, error) { return parseDate(text, decision.Day) }),
		"caps": oneOrEach(maxCaps, &c.Caps, func(text string) (limit decision.Cap, err error) {
			err = limit.UnmarshalText([]byte(text))
			return limit, err
		}),
		"spacing":  yamlfile.Into(&c.Spacing, decision.ParsePeriod),
		"category": yamlfile.Into(&c.Category, parseCategory),
		"control":  yamlfile.Into(&c.Control, parseShare),
		"goal":     yamlfile.Into(&c.Goal, typed.IntIn(1, maxGoal)),
		"probability": yamlfile.Into(&c.Probability, func(text string) (*decision.Share, error) {
			share, err := parseShare(text)
			return &share, err
		}),
	}, "name")
	if err != nil {
		return c, err
	}
	if !n.Has("ads") {
		c.Ads = []string{c.Name}
	}
	if err := c.Check(); err != nil {
		return c, c.Pos.Errorf("campaign %s: %w", c.Name, err)
	}
	return c, nil
}

// parseCategory folds case and spaces, so that "Cars" clashes with "cars".
func parseCategory(text string) (string, error) {
	return typed.Printable(strings.ToLower(strings.Join(strings.Fields(text), " "))), nil
}

// InForce returns the campaigns as they stand at power-on.
func (p *Plan) InForce() []Campaign {
	all := slices.Clone(p.Campaigns)
	for _, c := range p.Pushed {
		all = replace(all, c)
	}
	return all
}

// Pace has the head-end send a campaign's serving probability.
func (p *Plan) Pace(c Campaign, probability decision.Share) {
	c.Probability = &probability
	p.Pushed = replace(p.Pushed, c)
}

func replace(all []Campaign, c Campaign) []Campaign {
	if i := slices.IndexFunc(all, func(o Campaign) bool { return o.Name == c.Name }); i >= 0 {
		all[i] = c
		return all
	}
	return append(all, c)
}

// checkPushed refuses a campaign that would strip an ad of the terms that another gives it.
func (p *Plan) checkPushed() error {
	for _, c := range p.Pushed {
		for _, other := range p.InForce() {
			if i := slices.IndexFunc(c.Ads, func(ad string) bool { return slices.Contains(other.Ads, ad) }); i >= 0 && other.Name != c.Name {
				return c.Pos.Errorf("%s is already in campaign %s, at %v; an ad has one campaign, so give this one that name to replace it", c.Ads[i], other.Name, other.Pos)
			}
		}
	}
	return nil
}

// sent returns the campaigns that come from --campaigns, from pacing and in control messages.
func (p *Plan) sent() []Campaign {
	all := slices.Clone(p.Pushed)
	for _, m := range p.Control {
		all = append(all, m.campaigns...)
	}
	return all
}

// Idle warns of each ad that a campaign sent out of band names, and that was never
// on offer. It is for sources whose ads only their streams can tell.
func (p *Plan) Idle(offered []string) (warnings []string) {
	for _, c := range p.sent() {
		for _, ad := range c.Ads {
			if len(offered) > 0 && !slices.Contains(offered, ad) {
				warnings = append(warnings, c.Pos.Errorf("campaign %s names an ad that no avail offered: %w", c.Name, typed.Unknown("ad", ad, offered)).Error())
			}
		}
	}
	return warnings
}

// checkNames refuses a campaign or a message that names an ad or campaign that there is not.
func (p *Plan) checkNames(ads []string) error {
	names := slices.Clone(ads)
	for _, c := range slices.Concat(p.Campaigns, p.sent()) {
		for _, ad := range c.Ads {
			if !slices.Contains(ads, ad) {
				return c.Pos.Errorf("campaign %s: %w", c.Name, typed.Unknown("ad", ad, ads))
			}
		}
		// An ad with no campaign is its own, under its own name.
		if slices.Contains(ads, c.Name) && !slices.Contains(c.Ads, c.Name) {
			return c.Pos.Errorf("campaign %s has the name of an ad that is not in it; give it another", c.Name)
		}
		names = append(slices.DeleteFunc(names, func(name string) bool { return name != c.Name && slices.Contains(c.Ads, name) }), c.Name)
	}
	slices.Sort(names)
	for _, m := range p.Control {
		for _, name := range slices.Concat(m.Pause, m.Resume) {
			if !slices.Contains(names, name) {
				return m.pos.Errorf("%w", typed.Unknown("campaign", name, slices.Compact(names)))
			}
		}
	}
	return nil
}
