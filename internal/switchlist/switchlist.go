// Package switchlist reads the file in which a user names the captures,
// services and times of someone else's switches. docs/check.md is the reference.
package switchlist

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// version is the newest format.
const version = 1

// Limits of one list.
const (
	MaxCaptures = 32
	maxBreaks   = 5000
	maxAds      = 32
	// maxTime keeps within half a turn of the 33-bit clock.
	maxTime = 12 * 3600 * clock.Second
)

// A List is some captures, and the breaks in them.
type List struct {
	Captures  []Capture
	Breaks    []Break
	Targeting targeting.Plan
}

// A Capture is one multiplex.
type Capture struct {
	*scenario.File
	Offset clock.Ticks // of its first packet, from time 0
}

// A Break is one content set.
type Break struct {
	yamlfile.Pos
	Level     signalling.Level
	Primary   Service
	At, Until Time
	Ads       []Ad
}

// A Time is After so long from time 0 or, if it is Stamped, from when PTS is presented.
type Time struct {
	Stamped bool
	PTS     clock.PTS
	After   clock.Ticks
}

// A Service is a program of one of the Captures.
type Service struct {
	Capture int
	Program ts.Program
}

// An Ad is an addressable member of a Break.
type Ad struct {
	yamlfile.Pos
	Service
	Name, Rule string
}

// Is reports whether a parsed file is a switch list, and not a scenario.
func Is(root yamlfile.Node) bool {
	return root.Has("captures") || root.Has("breaks") && !root.Has("channels")
}

// Read makes a List of a parsed file.
func Read(root yamlfile.Node) (*List, error) {
	l := &List{Targeting: targeting.New()}
	if err := root.CheckVersion(version); err != nil {
		return nil, err
	}
	fields := l.Targeting.Fields(l.Targeting.Readers().Grouped())
	maps.Copy(fields, yamlfile.Fields{
		"version": yamlfile.Skip, "description": yamlfile.Skip, "breaks": yamlfile.Skip,
		"captures": yamlfile.Each(MaxCaptures, l.readCapture),
	})
	err := root.Read(fields, "captures")
	if captures, _ := root.Child("captures"); err == nil && len(l.Captures) == 0 {
		err = captures.Errorf("add at least one capture")
	}
	if breaks, ok := root.Child("breaks"); ok && err == nil {
		err = yamlfile.Each(maxBreaks, l.readBreak)(breaks)
	}
	return l, err
}

// AdNames returns the name of every ad, once each.
func (l *List) AdNames() []string {
	names := []string{decision.Default}
	for _, b := range l.Breaks {
		for _, ad := range b.Ads {
			names = append(names, ad.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// ParseOffset reads when a capture began.
func ParseOffset(text string) (clock.Ticks, error) { return typed.Duration(text, -maxTime, maxTime) }

func (l *List) readCapture(n yamlfile.Node) (err error) {
	var c Capture
	if n.IsMap() {
		err = n.Read(yamlfile.Fields{"file": scenario.IntoFile(&c.File), "offset": yamlfile.Into(&c.Offset, ParseOffset)}, "file")
	} else {
		err = scenario.IntoFile(&c.File)(n)
	}
	if err == nil && slices.ContainsFunc(l.Captures, func(o Capture) bool { return filepath.Clean(o.Name) == filepath.Clean(c.Name) }) {
		err = n.Errorf("%s is listed twice; remove one", c.Name)
	}
	l.Captures = append(l.Captures, c)
	return err
}

func (l *List) fields(s *Service, more yamlfile.Fields) yamlfile.Fields {
	more["program"] = yamlfile.Into(&s.Program, typed.IntIn[ts.Program](1, 0xFFFF))
	more["capture"] = yamlfile.Into(&s.Capture, func(text string) (int, error) {
		var names []string
		for i, c := range l.Captures {
			if names = append(names, c.Name); filepath.Clean(c.Name) == filepath.Clean(text) {
				return i, nil
			}
		}
		return 0, typed.Unknown("capture", text, names)
	})
	return more
}

func parseTime(text string) (Time, error) {
	if digits, ok := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "pts"); ok {
		pts, err := typed.Int(strings.TrimLeft(digits, " ="), 0, clock.MaxPTS)
		return Time{Stamped: true, PTS: pts}, err
	}
	after, err := typed.Duration(text, 0, maxTime)
	if pts, notWhole := typed.Int(text, 0, clock.MaxPTS); err != nil && notWhole == nil {
		err = fmt.Errorf(`%w; for a time stamp, write "pts %d"`, err, pts)
	}
	return Time{After: after}, err
}

func (l *List) readBreak(n yamlfile.Node) error {
	var duration clock.Ticks
	b := Break{Pos: n.Pos}
	err := n.Read(yamlfile.Fields{
		"level":    yamlfile.Into(&b.Level, typed.IntIn(signalling.Level0, signalling.Level1)),
		"at":       yamlfile.Into(&b.At, parseTime),
		"until":    yamlfile.Into(&b.Until, parseTime),
		"duration": yamlfile.Into(&duration, func(text string) (clock.Ticks, error) { return typed.Duration(text, scenario.MinPiece, maxTime) }),
		"ads":      yamlfile.Skip, // they default to the primary's capture
		"primary": func(n yamlfile.Node) error {
			if !n.IsMap() {
				return l.fields(&b.Primary, yamlfile.Fields{})["program"](n)
			}
			return n.Read(l.fields(&b.Primary, yamlfile.Fields{}), "program")
		},
	}, "level", "primary", "at", "ads")
	ads, _ := n.Child("ads")
	if err = cmp.Or(err, yamlfile.Each(maxAds, func(n yamlfile.Node) error { return l.readAd(&b, n) })(ads)); err != nil {
		return err
	}
	if n.Has("duration") {
		b.Until = Time{b.At.Stamped, b.At.PTS, b.At.After + duration}
	}
	switch length, known := b.Until.since(b.At); {
	case n.Has("duration") == n.Has("until"):
		return n.Errorf(`give either "duration" or "until"`)
	case known && length < scenario.MinPiece:
		return n.Errorf(`"until" must be at least %v after "at"`, scenario.MinPiece)
	case len(b.Ads) == 0:
		return ads.Errorf("add at least one ad")
	}
	for _, before := range slices.Backward(l.Breaks) {
		if pause, known := b.At.since(before.Until); before.Primary == b.Primary && known && !b.Follows(before) && pause < scenario.MinPiece {
			return n.Errorf("this break must begin as the one on line %d ends, at its level, or at least %v later", before.Line, scenario.MinPiece)
		} else if before.Primary == b.Primary {
			break
		}
	}
	l.Breaks = append(l.Breaks, b)
	return nil
}

func (l *List) readAd(b *Break, n yamlfile.Node) error {
	ad := Ad{Pos: n.Pos, Service: Service{Capture: b.Primary.Capture}, Rule: "true"}
	err := n.Read(l.fields(&ad.Service, yamlfile.Fields{
		"name": yamlfile.Into(&ad.Name, targeting.ParseAdName),
		"rule": l.Targeting.Rule(&ad.Rule),
	}), "program")
	ad.Name = cmp.Or(ad.Name, fmt.Sprint("ad", len(b.Ads)+1))
	switch {
	case err != nil:
	case ad.Service == b.Primary:
		err = n.Errorf("program %d is the Primary Channel, which carries the default ad; name another", ad.Program)
	case slices.ContainsFunc(b.Ads, func(o Ad) bool { return o.Name == ad.Name }):
		err = n.Errorf("this break already has %s; give this ad another name", ad.Name)
	}
	b.Ads = append(b.Ads, ad)
	return err
}

// since returns the time from u to t, if that can be told without the streams.
func (t Time) since(u Time) (clock.Ticks, bool) {
	return t.PTS.STC().Sub(u.PTS.STC()) + t.After - u.After, t.Stamped == u.Stamped
}

// Follows reports whether b is the next content set of the break before it.
func (b Break) Follows(before Break) bool {
	const samePicture = 50 * clock.Millisecond
	pause, known := b.At.since(before.Until)
	return b.Primary == before.Primary && b.Level == before.Level && known && pause.Abs() < samePicture
}
