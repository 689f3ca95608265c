package targeting

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A Message is a Command, and when it reaches the box (SCTE 138, A.5.3).
type Message struct {
	At clock.Ticks
	decision.Command

	pos        yamlfile.Pos
	campaigns  []Campaign
	attributes []yamlfile.Node
}

// A Zap is a scripted change of channel. One at time 0 is where the viewer begins.
type Zap struct {
	At      clock.Ticks
	Channel int
	Pos     yamlfile.Pos
}

func (p *Plan) readMessage(n yamlfile.Node) error {
	m := &Message{pos: n.Pos}
	p.Control = append(p.Control, m)
	if err := n.Read(p.messageFields(m), "at"); err != nil {
		return err
	}
	return m.check()
}

func (p *Plan) messageFields(m *Message) yamlfile.Fields {
	return yamlfile.Fields{
		"at":         yamlfile.Into(&m.At, ParseTime),
		"campaigns":  p.campaignList(&m.campaigns),
		"pause":      oneOrEach(maxCampaigns, &m.Pause, parseName),
		"resume":     oneOrEach(maxCampaigns, &m.Resume, parseName),
		"household":  yamlfile.Into(&m.Household, parseID),
		"attributes": attributeList(&m.attributes),
	}
}

// check completes a message that has been read.
func (m *Message) check() error {
	m.Campaigns = terms(m.campaigns)
	switch i := slices.IndexFunc(m.campaigns, func(c Campaign) bool { return c.Goal > 0 }); {
	case i >= 0:
		return m.campaigns[i].Pos.Errorf("a box knows nothing of goals; send it a probability")
	case len(m.attributes)+len(m.campaigns)+len(m.Pause)+len(m.Resume) == 0:
		return m.pos.Errorf("this message changes nothing; add attributes, campaigns, pause or resume")
	case m.Household != "" && len(m.campaigns)+len(m.Pause)+len(m.Resume) > 0:
		return m.pos.Errorf("campaigns change for every household; put them in a message of their own")
	}
	return nil
}

func (p *Plan) readZap(n yamlfile.Node) error {
	z := Zap{Pos: n.Pos}
	err := n.Read(yamlfile.Fields{"at": yamlfile.Into(&z.At, ParseTime), "channel": yamlfile.Into(&z.Channel, typed.IntIn(1, 0xFFFF))}, "at", "channel")
	p.Viewer = append(p.Viewer, z)
	return err
}

func terms(campaigns []Campaign) (all []decision.Campaign) {
	for _, c := range campaigns {
		all = append(all, c.Campaign)
	}
	return all
}

// AtPowerOn returns what a box is told before anything else.
func (p *Plan) AtPowerOn() decision.Command { return decision.Command{Campaigns: terms(p.Pushed)} }

// Messages returns what a box is told out of band after that, in order of time.
func (p *Plan) Messages() (all []*Message) {
	if p.Delivery != InBand && p.Arrive != clock.Never {
		all = append(all, &Message{At: p.Arrive, Command: decision.Command{Criteria: true, Rules: p.Rules, Campaigns: terms(p.Campaigns)}})
	}
	all = append(all, p.Control...)
	slices.SortStableFunc(all, func(a, b *Message) int { return cmp.Compare(a.At, b.At) })
	return all
}
