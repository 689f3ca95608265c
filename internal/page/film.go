package page

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/jpeg"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
)

// The states of the screen.
var (
	oldContent = key{"old", "old content"}
	newContent = key{"new", "new content"}
	unswitched = key{"old", "not switched"}
	black      = key{"black", "black"}
	filler     = key{"black", "Filler"}
	damaged    = key{"damaged", "damaged"}
	wrong      = key{"wrong", "wrong stream"}
	held       = key{"held", "held"}
	heldBlack  = key{"black", "held black"}
	blanked    = key{"held", "blanked"}
)

func (c *clip) state(s *shot) key {
	between := c.switching.Point.Streams[demux.Video].Filler
	switch due := s.due + stampSlack; {
	case s.blanked:
		return blanked
	case s.frozen:
		return held
	case s.damaged:
		return damaged
	case s.black:
		return black
	case c.missed:
		return unswitched
	case between.Contains(due):
		return filler
	case due < between.From:
		return oldContent
	case c.switching.Moves[demux.Video] && s.stream != c.switching.To.Streams[demux.Video]:
		return wrong
	}
	return newContent
}

// A scene is a time for which the screen was in one state.
type scene struct {
	clock.Span
	state key
}

// A still is one frame of a filmstrip.
type still struct {
	Number       int
	Time, Absent string
	State        key
	Image        template.URL

	clock.Span
	picture *image.RGBA
	edge    bool // of a scene
}

// develop turns the shots into scenes and a few stills, and lets them go.
func (c *clip) develop() error {
	var all []still
	add := func(span clock.Span, state key, picture *image.RGBA) {
		if span.Intersect(c.Span).Len() < stampSlack {
			return
		}
		last := len(c.scenes) - 1
		begins := last < 0 || c.scenes[last].state != state
		if begins {
			c.scenes = append(c.scenes, scene{span, state})
		}
		if c.scenes[len(c.scenes)-1].To = span.To; begins && last >= 0 {
			all[len(all)-1].edge = true
		}
		all = append(all, still{State: state, Span: span, picture: picture, edge: begins})
	}
	for i, s := range c.shots {
		next := c.To
		if i+1 < len(c.shots) {
			next = c.shots[i+1].From
		}
		if s.blanked || next-s.To < s.Len()/2 {
			add(clock.Span{From: s.From, To: next}, c.state(s), s.small)
			continue
		}
		add(s.Span, c.state(s), s.small)
		add(clock.Span{From: s.To, To: next}, either(s.black || c.state(s) == filler, heldBlack, held), s.small)
	}
	c.shots, c.stills = nil, choose(all)
	for i := range c.stills {
		if err := c.stills[i].finish(i + 1); err != nil {
			return err
		}
	}
	return nil
}

// choose takes the pictures on each side of a change, and then those farthest from any that it has.
func choose(all []still) []still {
	var chosen []still
	for len(chosen) < maxStills && len(all) > 0 {
		worth := func(s still) clock.Ticks {
			distance := longestClip
			for _, other := range chosen {
				distance = min(distance, (s.From - other.From).Abs())
			}
			if s.State == black {
				distance /= 8 // one is much like another
			}
			unseen := !slices.ContainsFunc(chosen, func(other still) bool { return other.State == s.State })
			return distance + either(s.edge, longestClip, 0) + either(unseen, 2*longestClip, 0)
		}
		best := slices.Index(all, slices.MaxFunc(all, func(a, b still) int { return cmp.Compare(worth(a), worth(b)) }))
		chosen = append(chosen, all[best])
		all = slices.Delete(all, best, best+1)
	}
	slices.SortFunc(chosen, func(a, b still) int { return cmp.Compare(a.From, b.From) })
	return chosen
}

func (s *still) finish(number int) error {
	s.Number, s.Time, s.Absent = number, seconds(s.From.Milliseconds()), either(s.State == blanked, "", "not decoded")
	if s.State == held || s.State == heldBlack || s.State == blanked {
		s.State.Text += fmt.Sprintf(" for %.0f ms", s.Len().Milliseconds())
	}
	if s.picture == nil {
		return nil
	}
	var file bytes.Buffer
	err := jpeg.Encode(&file, s.picture, &jpeg.Options{Quality: 80})
	s.Image, s.picture = template.URL("data:image/jpeg;base64,"+base64.StdEncoding.EncodeToString(file.Bytes())), nil
	return err
}
