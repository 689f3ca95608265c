package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	// MaxBoxes is the most that the window shows at once.
	MaxBoxes = 4

	maxScenes, maxCaptions, maxSceneSettings = 100, 100, 32
	maxCaption                               = 240
)

// A Scene is one part of the tour that the window gives of a scenario.
type Scene struct {
	yamlfile.Pos
	clock.Span
	Boxes    []Box // at least one
	Speed    float64
	Captions []Caption
}

// A Box is a set-top in a Scene. What it leaves empty is the default.
type Box struct {
	Household, Device string
	Set               []string // as for --set
}

// A Caption is shown from an instant until the next, or until its Scene ends.
type Caption struct {
	At   clock.Ticks
	Text string
}

func (s *Scenario) readScene(n yamlfile.Node) error {
	scene := Scene{Pos: n.Pos, Speed: 1}
	err := n.Read(yamlfile.Fields{
		"from":     yamlfile.Into(&scene.From, duration(0, MaxDuration)),
		"to":       yamlfile.Into(&scene.To, duration(0, MaxDuration)),
		"speed":    yamlfile.Into(&scene.Speed, parseSpeed),
		"boxes":    yamlfile.Each(MaxBoxes, scene.readBox),
		"captions": yamlfile.Each(maxCaptions, scene.readCaption),
	}, "from", "to")
	if err == nil && scene.To <= scene.From {
		err = n.Errorf(`this scene ends before it begins; make "to" later than "from"`)
	}
	if len(scene.Boxes) == 0 {
		scene.Boxes = []Box{{}}
	}
	s.Tour = append(s.Tour, scene)
	return err
}

func parseSpeed(text string) (float64, error) {
	speed, err := strconv.ParseFloat(text, 64)
	if err != nil || !(0.01 <= speed && speed <= 1) {
		return 0, fmt.Errorf("%s is not a speed from 0.01 to 1", typed.Quote(text))
	}
	return speed, nil
}

func verbatim(text string) (string, error) { return text, nil }

func (s *Scene) readBox(n yamlfile.Node) error {
	s.Boxes = append(s.Boxes, Box{})
	b := &s.Boxes[len(s.Boxes)-1]
	return n.Read(yamlfile.Fields{
		"household": yamlfile.Into(&b.Household, verbatim),
		"device":    yamlfile.Into(&b.Device, verbatim),
		"set":       yamlfile.Each(maxSceneSettings, yamlfile.Into(&b.Set, func(text string) ([]string, error) { return append(b.Set, text), nil })),
	})
}

func (s *Scene) readCaption(n yamlfile.Node) error {
	var c Caption
	err := n.Read(yamlfile.Fields{"at": yamlfile.Into(&c.At, duration(0, MaxDuration)), "text": yamlfile.Into(&c.Text, verbatim)}, "text")
	if err == nil && utf8.RuneCountInString(c.Text) > maxCaption {
		err = n.Errorf("a caption has at most %d characters; split it in two", maxCaption)
	}
	s.Captions = append(s.Captions, c)
	slices.SortStableFunc(s.Captions, func(a, b Caption) int { return cmp.Compare(a.At, b.At) })
	return err
}
