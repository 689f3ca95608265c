// Package targeting reads what users write about who gets which ad: attributes,
// households, campaigns, control messages and the viewer's script. Scenarios,
// plants and switch lists share these keys. docs/campaigns.md is the reference.
package targeting

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// version is the newest format of household and campaign files.
const version = 1

// Limits of one Plan.
const (
	maxAttributes = 1000
	maxCampaigns  = 1000
	maxMessages   = 10_000
	maxTime       = 1000 * 3600 * clock.Second
)

// A Plan is a source's targeting. Read it through Fields, then Resolve it.
type Plan struct {
	Settings
	Households []*Profile
	Campaigns  []Campaign
	// Pushed are sent out of band at power-on, and take the place of Campaigns with their names.
	Pushed  []Campaign
	Rules   map[string]string // the streamed ads' own, if they go out of band
	Control []*Message
	Viewer  []Zap
	// Handovers are only in a plant that was recorded.
	Handovers []Handover

	Schema *decision.Schema // set by Resolve

	declared []decision.Attribute
	rules    []yamlfile.Node         // every rule, to be checked
	readers  map[string]yamlfile.Pos // the first rule to read each attribute
}

// A Delivery is how selection criteria reach the box (SCTE 138, A.5.1).
type Delivery string

// The deliveries.
const (
	InBand    Delivery = "in-band"
	OutOfBand Delivery = "out-of-band"
	Both      Delivery = "both" // the ads' own rules in band, and campaigns out of band
)

// Settings are the values that both a file and --set can give.
type Settings struct {
	AirTime    decision.Time  // at power-on
	Impression decision.Share // of an ad, from which it counts
	Delivery   Delivery
	Arrive     clock.Ticks // when the out-of-band criteria do, or clock.Never
}

// New returns the Plan of a source that says nothing.
func New() Plan {
	monday := time.Date(2026, time.January, 5, 20, 0, 0, 0, time.UTC)
	return Plan{Settings: Settings{AirTime: decision.TimeOf(monday), Impression: decision.All * 3 / 4, Delivery: InBand}}
}

// Readers returns the readers that change s, by setting name.
func (s *Settings) Readers() yamlfile.Fields {
	return yamlfile.Fields{
		"air_time":   yamlfile.Into(&s.AirTime, parseInstant),
		"impression": yamlfile.Into(&s.Impression, parseShare),
		"criteria.delivery": yamlfile.Into(&s.Delivery, func(text string) (Delivery, error) {
			text = strings.NewReplacer("_", "-", " ", "-").Replace(strings.TrimSpace(text))
			name, err := typed.OneOf(text, string(InBand), string(OutOfBand), string(Both))
			return Delivery(name), err
		}),
		"criteria.arrive": yamlfile.Into(&s.Arrive, func(text string) (clock.Ticks, error) {
			if strings.EqualFold(strings.TrimSpace(text), "never") {
				return clock.Never, nil
			}
			return ParseTime(text)
		}),
	}
}

// Fields adds the Plan's keys, other than its Settings, to a file's.
func (p *Plan) Fields(fields yamlfile.Fields) yamlfile.Fields {
	maps.Copy(fields, yamlfile.Fields{
		"attributes": func(n yamlfile.Node) error { return n.Entries(p.declare) },
		"households": profileList(&p.Households),
		"campaigns":  p.campaignList(&p.Campaigns),
		"control":    yamlfile.Each(maxMessages, p.readMessage),
		"viewer":     yamlfile.Each(maxMessages, p.readZap),
	})
	return fields
}

// ReadCampaigns reads the file that --campaigns names.
func ReadCampaigns(root yamlfile.Node) (*Plan, error) {
	if err := root.CheckVersion(version); err != nil {
		return nil, err
	}
	p := new(Plan)
	fields := p.Fields(yamlfile.Fields{"version": yamlfile.Skip, "description": yamlfile.Skip})
	delete(fields, "households")
	return p, root.Read(fields)
}

func (p *Plan) declare(n yamlfile.Node) error {
	var kind decision.Kind
	err := yamlfile.Into(&kind, parseKind)(n)
	switch {
	case err != nil:
		return err
	case len(p.declared) == maxAttributes:
		return n.Errorf("there are more than %d attributes", maxAttributes)
	case n.Key == decision.OptOut && kind != decision.Flags:
		return n.Errorf("this is always a flag")
	}
	p.declared = append(p.declared, decision.Attribute{Name: n.Key, Kind: kind})
	return checkAttributeName(n)
}

// Rule returns a Reader of a rule, which Resolve will check.
func (p *Plan) Rule(dst *string) yamlfile.Reader {
	return func(n yamlfile.Node) (err error) {
		*dst, err = n.Text()
		p.rules = append(p.rules, n)
		return err
	}
}

// Refer has a streamed ad's own rule sent out of band, if that is the Delivery.
func (p *Plan) Refer(ad, rule string, at yamlfile.Pos) error {
	if p.Delivery != OutOfBand {
		return nil
	}
	if earlier, again := p.Rules[ad]; again && earlier != rule {
		return at.Errorf("out of band an ad has one rule, and %s already has %s; use the same, or another name", ad, typed.Quote(earlier))
	}
	if p.Rules == nil {
		p.Rules = map[string]string{}
	}
	p.Rules[ad] = rule
	return nil
}

// Terms returns the criteria that travel with an ad, given its own rule.
func (p *Plan) Terms(ad, rule string) decision.Candidate {
	c := decision.Candidate{Ad: ad, Rule: rule, Referred: p.Delivery == OutOfBand}
	if _, referred := p.Rules[ad]; referred {
		c.Rule = ""
	}
	switch i := slices.IndexFunc(p.Campaigns, func(o Campaign) bool { return slices.Contains(o.Ads, ad) }); {
	case i < 0:
	case p.Delivery == InBand:
		c.Campaign = &p.Campaigns[i].Campaign
	default:
		c.Referred = true
	}
	return c
}
