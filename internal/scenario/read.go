package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// Limits of one scenario.
const (
	maxChannels = 100
	maxBreaks   = 5000
	MaxSets     = 64
	maxAds      = 32
	maxTitle    = 80
	maxUPID     = 255
	lastRF      = 158 // of the North American cable plan
	firstRF     = 30  // where a channel goes that does not say

	// MinPiece is the shortest ad, and the shortest programme between breaks. A
	// box must be home, and the buffers settled, before the next switch.
	MinPiece = clock.Second
)

// An Override is one --set. Its Value's place names the flag.
type Override struct {
	Name  string
	Value yamlfile.Node
}

// Read makes a Scenario of a parsed file, with the given settings changed.
func Read(root yamlfile.Node, overrides []Override) (*Scenario, error) {
	if err := root.CheckVersion(version); err != nil {
		return nil, err
	}
	s := &Scenario{Settings: DefaultSettings(root.File), Rates: map[ts.RF]ts.Bitrate{}}
	fields := s.Targeting.Fields(s.readers().Grouped())
	maps.Copy(fields, yamlfile.Fields{
		"version":     yamlfile.Skip,
		"description": yamlfile.Into(&s.Description, verbatim),
		"multiplexes": yamlfile.Each(lastRF, s.readMultiplex),
		"channels":    yamlfile.Each(maxChannels, s.readChannel),
		"stored":      yamlfile.Each(maxStored, s.readStored),
		"tour":        yamlfile.Each(maxScenes, s.readScene),
	})
	if err := root.Read(fields, "channels"); err != nil {
		return nil, err
	}
	if channels, _ := root.Child("channels"); len(s.Channels) == 0 {
		return nil, channels.Errorf("add at least one channel")
	}
	readers := s.readers()
	for _, o := range overrides {
		read := readers[o.Name]
		if read == nil {
			return nil, o.Value.Errorf("%w", typed.Unknown("setting", o.Name, SettingNames()))
		}
		if err := read(o.Value); err != nil {
			return nil, err
		}
	}
	if s.Duration == 0 && !slices.ContainsFunc(s.Channels, func(c Channel) bool { return c.Capture.File != nil }) {
		return nil, root.Errorf(`"duration" is missing; only a capture can do without it`)
	}
	if err := s.reconcile(); err != nil {
		return nil, err
	}
	for ad := range s.Ads() {
		if err := s.settle(ad); err != nil {
			return nil, err
		}
		if ad.Name != decision.Default {
			if err := s.Targeting.Refer(ad.Name, ad.Rule, ad.Pos); err != nil {
				return nil, err
			}
		}
		if slices.ContainsFunc(s.Stored, func(o StoredAd) bool { return o.Name == ad.Name }) {
			return nil, ad.Errorf("%s is also the name of a stored ad; give one of them another", ad.Name)
		}
	}
	return s, nil
}

var parseRF = typed.IntIn[ts.RF](1, lastRF)

func (s *Scenario) readMultiplex(n yamlfile.Node) error {
	var (
		rf   ts.RF
		rate ts.Bitrate
	)
	err := n.Read(yamlfile.Fields{"rf": yamlfile.Into(&rf, parseRF), "modulation": yamlfile.Into(&rate, parseModulation)},
		"rf", "modulation")
	if _, again := s.Rates[rf]; again && err == nil {
		err = n.Errorf("RF %d is listed twice; remove one", rf)
	}
	s.Rates[rf] = rate
	return err
}

func (s *Scenario) readChannel(n yamlfile.Node) error {
	c := Channel{Pos: n.Pos, Number: len(s.Channels) + 1, RF: firstRF}
	// Breaks come second, since their ads default to the channel's RF.
	err := n.Read(c.fields(c.Capture.fields(yamlfile.Fields{
		"number": yamlfile.Into(&c.Number, typed.IntIn(1, 9999)),
		"name":   yamlfile.Into(&c.Name, parseTitle),
		"rf":     yamlfile.Into(&c.RF, parseRF),
		"breaks": yamlfile.Skip,
	})))
	err = cmp.Or(err, c.checkCapture(n))
	if breaks, ok := n.Child("breaks"); ok && err == nil {
		err = yamlfile.Each(maxBreaks, func(n yamlfile.Node) error { return c.readBreak(n, &s.Targeting) })(breaks)
	}
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(s.Channels, func(o Channel) bool { return o.Number == c.Number }); i >= 0 {
		return n.Errorf("channel %d is already on line %d; give this one another number", c.Number, s.Channels[i].Line)
	}
	c.Name = cmp.Or(c.Name, fmt.Sprintf("Channel %d", c.Number))
	slices.SortStableFunc(c.Breaks, func(a, b Break) int { return cmp.Compare(a.At, b.At) })
	s.Channels = append(s.Channels, c)
	return nil
}

func parseTitle(text string) (string, error) {
	text = strings.Join(strings.Fields(text), " ")
	if n := utf8.RuneCountInString(text); n > maxTitle {
		return "", fmt.Errorf("this is %d characters long; shorten it to %d", n, maxTitle)
	}
	return typed.Printable(text), nil
}
