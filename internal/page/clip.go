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
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// A clip ends where a switch stops answering for harm.
	lead, aftermath = 200 * clock.Millisecond, clock.Second
	longestClip     = 8 * clock.Second
	maxShots        = 1000
	maxStills       = 12
	// stampSlack is more than any rounding of a time stamp, and less than a picture.
	stampSlack = 2 * clock.Millisecond
)

// A clip is what happened around one switch. Arrays are by demux.Video and demux.Audio.
type clip struct {
	clock.Span
	switching engine.Switching
	signal    clock.Ticks
	missed    bool
	took      [2]*clock.Ticks // from each switch point until the register held its new PID

	shots  []*shot // until it is developed
	scenes []scene
	stills []still
	peaks  []reading
	holes  []clock.Span
	levels [2][]reading
}

// A shot is one picture on the screen.
type shot struct {
	clock.Span
	due                             clock.Ticks
	stream                          demux.Stream
	damaged, frozen, black, blanked bool
	full                            player.Reference
	small                           *image.RGBA
}

func newShot(e player.Presented) *shot {
	s := &shot{
		Span: clock.Span{From: e.At, To: e.At + e.Lasts}, due: e.Due,
		stream: e.Stream, damaged: e.Damaged, frozen: e.Frozen,
	}
	if e.HasSamples() {
		s.full, s.black = e.Keep(), e.Black()
	}
	return s
}

func (s *shot) release() {
	s.full.Free()
	s.full = player.Reference{}
}

func newClip(e engine.Switching) *clip {
	c, filler := &clip{switching: e, signal: e.Point.First()}, e.Point.Streams[demux.Video].Filler
	c.From = max(min(c.signal, filler.From)-lead, 0)
	c.extend(max(c.signal, filler.To))
	return c
}

func missedClip(e engine.Missed) *clip {
	c := &clip{switching: engine.Switching{Ad: e.Ad}, signal: e.At, missed: true}
	c.From = max(e.At-lead, 0)
	c.extend(e.At)
	return c
}

func (c *clip) extend(past clock.Ticks) { c.To = min(max(c.To, past+aftermath), c.From+longestClip) }

func (c *clip) connect(e engine.Connected, at clock.Ticks) {
	c.took[e.Register] = new(at - e.Signal)
	c.extend(at)
}

func (c *clip) realign(e engine.Realigned) {
	if p := &c.switching.Point; p.Streams[demux.Video].Filler.To == e.Was {
		p.Streams[demux.Video].Filler.To += e.By
		p.Window += e.By
		c.extend(e.Was + e.By)
	}
}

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
	case s.stream != c.switching.To.Streams[demux.Video]:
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
		if span.Intersect(c.Span).Len() == 0 {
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
