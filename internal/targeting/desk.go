package targeting

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A Desk checks the control messages that come while boxes are running, as Resolve does
// those of a file. It is not safe for concurrent use.
type Desk struct {
	plan Plan
	ads  []string
}

// Desk returns one for a resolved Plan. Ads are as for Resolve.
func (p *Plan) Desk(ads []string) *Desk {
	d := &Desk{plan: *p, ads: addressable(ads)}
	d.plan.Schema, d.plan.Pushed = p.Schema.Clone(), slices.Clone(p.Pushed)
	return d
}

// Campaigns reads a message with campaigns, pause or resume.
func (d *Desk) Campaigns(n yamlfile.Node) (decision.Command, error) {
	p, m := d.plan, &Message{pos: n.Pos}
	p.rules, p.Control, p.Schema = nil, []*Message{m}, p.Schema.Clone()
	fields := p.messageFields(m)
	err := n.Read(yamlfile.Fields{"version": yamlfile.Skip, "campaigns": fields["campaigns"], "pause": fields["pause"], "resume": fields["resume"]})
	if err == nil && len(m.campaigns)+len(m.Pause)+len(m.Resume) == 0 {
		err = n.Errorf("this message changes nothing; add campaigns, pause or resume")
	}
	if err != nil {
		return decision.Command{}, err
	}
	p.Pushed = slices.DeleteFunc(slices.Clone(p.Pushed), func(old Campaign) bool {
		return slices.ContainsFunc(m.campaigns, func(c Campaign) bool { return c.Name == old.Name })
	})
	if p.Pushed = append(p.Pushed, m.campaigns...); len(p.Pushed) > maxCampaigns {
		return decision.Command{}, n.Errorf("there would be more than %d campaigns", maxCampaigns)
	}
	if err = cmp.Or(m.check(), p.compile(nil), p.checkPushed()); err == nil && d.ads != nil {
		err = p.checkNames(d.ads)
	}
	if err == nil {
		d.plan.Pushed, d.plan.Schema = p.Pushed, p.Schema
	}
	return m.Command, err
}

// Attributes returns a Reader of a household's new values.
func (d *Desk) Attributes(dst *map[string]decision.Value) yamlfile.Reader {
	return func(n yamlfile.Node) error {
		var attributes []yamlfile.Node
		if err := attributeList(&attributes)(n); err != nil {
			return err
		}
		*dst = map[string]decision.Value{}
		return d.plan.convert(attributes, *dst)
	}
}
