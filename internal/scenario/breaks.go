package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// readBreak takes a list of sets, or the keys of its one set.
func (c *Channel) readBreak(n yamlfile.Node, plan *targeting.Plan) error {
	b, only, rf := Break{Pos: n.Pos}, newSet(n), c.RF
	fields := only.fields(plan)
	if n.Has("sets") {
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			if child, ok := n.Child(key); ok {
				return child.Errorf("a break with sets has no %s of its own; move it into a set", key)
			}
		}
	}
	maps.Copy(fields, yamlfile.Fields{
		"at":         yamlfile.Into(&b.At, c.parseAt),
		"level":      yamlfile.Into(&b.Level, typed.IntIn(signalling.Level0, signalling.Level1)),
		"rf":         yamlfile.Into(&rf, parseRF),
		"clock_jump": yamlfile.Into(&b.ClockJump, duration(-2*MaxDuration, 2*MaxDuration)),
		"sets": yamlfile.Each(MaxSets, func(n yamlfile.Node) error {
			set := newSet(n)
			err := n.Read(set.fields(plan), "duration")
			b.Sets = append(b.Sets, *set)
			return err
		}),
	})
	if err := n.Read(fields, "at", "level"); err != nil {
		return err
	}
	if !n.Has("sets") && !b.OnCues() && only.Duration == 0 {
		return n.Errorf(`"duration" is missing`)
	}
	if !n.Has("sets") {
		b.Sets = []Set{*only}
	} else if len(b.Sets) == 0 {
		return n.Errorf("add at least one set")
	}
	for _, set := range b.Sets {
		for i := range set.Ads {
			ad := &set.Ads[i]
			ad.RF = cmp.Or(ad.RF, rf)
			if err := c.checkLevel(*ad, b.Level); err != nil {
				return err
			}
		}
	}
	c.Breaks = append(c.Breaks, b)
	return nil
}

func (c *Channel) checkLevel(ad Ad, level signalling.Level) error {
	switch {
	case level == signalling.Level1 && ad.RF != c.RF:
		return ad.Errorf("%s is on RF %d, but Level 1 stays in the channel's multiplex, RF %d (SCTE 138, 9.1); remove rf or use level 0",
			ad.Name, ad.RF, c.RF)
	case level == signalling.Level0 && !ad.whole():
		return ad.Errorf(`%s replaces one stream, but a Level 0 Switch moves both; remove "only" or use level 1`, ad.Name)
	}
	return nil
}

func newSet(n yamlfile.Node) *Set {
	return &Set{Pos: n.Pos, Default: Ad{Pos: n.Pos, Name: decision.Default, Title: "House Ad", Has: [2]bool{true, true}}}
}

func (s *Set) fields(plan *targeting.Plan) yamlfile.Fields {
	return yamlfile.Fields{
		"duration": yamlfile.Into(&s.Duration, duration(MinPiece, 3600*clock.Second)),
		"default": func(n yamlfile.Node) error {
			fields := s.Default.fields(yamlfile.Fields{})
			if s.Default.Pos, s.OwnDefault = n.Pos, true; !n.IsMap() {
				return fields["title"](n)
			}
			return n.Read(fields)
		},
		"ads":          yamlfile.Each(maxAds, func(n yamlfile.Node) error { return s.readAd(n, plan) }),
		"segmentation": yamlfile.Into(&s.Segmentation, typed.IntIn[uint8](1, 0xFF)),
		"upid":         yamlfile.Into(&s.UPID, parseUPID),
	}
}

func parseUPID(text string) (string, error) {
	if len(text) > maxUPID {
		return "", fmt.Errorf("this is %d bytes long; the limit is %d", len(text), maxUPID)
	}
	return text, nil
}

func (s *Set) readAd(n yamlfile.Node, plan *targeting.Plan) error {
	ad := Ad{Pos: n.Pos, Rule: "true", Has: [2]bool{true, true}}
	err := n.Read(ad.fields(yamlfile.Fields{
		"name": yamlfile.Into(&ad.Name, targeting.ParseAdName),
		"rule": plan.Rule(&ad.Rule),
		"rf":   yamlfile.Into(&ad.RF, parseRF),
		"only": yamlfile.Into(&ad.Has, named(map[string][2]bool{"video": {codec.Video: true}, "audio": {codec.Audio: true}})),
	}), "name")
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(s.Ads, func(o Ad) bool { return o.Name == ad.Name }); i >= 0 {
		return n.Errorf("this set already has %s, on line %d; give this ad another name", ad.Name, s.Ads[i].Line)
	}
	ad.Title = cmp.Or(ad.Title, ad.Name)
	s.Ads = append(s.Ads, ad)
	return nil
}
