package take

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// stampSlack is more than any rounding of a time stamp, and less than a picture.
	stampSlack = 2 * clock.Millisecond
	// These bound the chart of a stream that is damaged without end.
	maxScenes, maxWarnings = 50_000, 100
)

// A charter is a view of the log that makes a Chart.
type charter struct {
	Chart
	home     Key
	settled  bool             // the registers hold the home service's PIDs
	moving   engine.Switching // the latest switch
	showings []showing
	open     *engine.Decided // of the last Set, whose end may still move
	cues     map[int]clock.Ticks
}

// A showing is an ad that the box has chosen, in presentation time.
type showing struct {
	ad     string
	begins clock.Ticks
	ends   func() clock.Ticks
	stored bool
}

func (c *charter) view(at clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case engine.ChannelChanged:
		c.closeSet(at)
		c.home, c.settled, c.showings = Key{e.Channel.RF, e.Channel.Program}, false, nil
		c.service(c.home).Channel = &e.Channel
	case demux.Cleared:
		c.leave(demux.Video, at)
		c.leave(demux.Audio, at)
	case demux.Loaded:
		if !c.settled && e.Register != demux.Trigger {
			c.service(c.home).PIDs[e.Register] = e.Stream.PID
			c.enter(e.Register, at, c.home, decision.Default)
		}
	case engine.Triggered:
		c.trigger(at, e.Point)
	case engine.Decided:
		c.decide(at, e)
	case engine.Switching:
		if c.moving, c.settled = e, true; e.Stored {
			c.cut(at, e)
		}
	case engine.Connected:
		if c.moving.Moves[e.Register] {
			c.enter(e.Register, at, keyOf(c.moving.To), c.moving.Ad)
		}
	case engine.CueHeard:
		c.cues = map[int]clock.Ticks{e.Number: e.At}
	case engine.CueSettled:
		if heard, ok := c.cues[e.Number]; ok && e.Action != "none" {
			c.Cues, c.cues = append(c.Cues, Spot{heard, c.here()}), nil
		}
	case demux.Damage:
		if e.Fault != demux.PacketRepeated && len(c.Faults) < maxScenes {
			c.Faults = append(c.Faults, Spot{at, c.here()})
		}
	case event.Warning:
		if len(c.Warnings) < maxWarnings && !slices.ContainsFunc(c.Warnings, func(w Warning) bool { return w.Text == string(e) }) {
			c.Warnings = append(c.Warnings, Warning{at, string(e)})
		}
	default:
		c.watch(e)
	}
}

// service returns a service's entry, which it adds if need be.
func (c *charter) service(k Key) *Service {
	i := slices.IndexFunc(c.Services, func(s Service) bool { return s.Key == k })
	if i < 0 {
		i, c.Services = len(c.Services), append(c.Services, Service{Key: k, PIDs: [2]demux.PID{demux.NoPID, demux.NoPID}})
	}
	return &c.Services[i]
}

func (c *charter) here() Key {
	if path := c.Paths[demux.Video]; len(path) > 0 {
		return path[len(path)-1].Key
	}
	return c.home
}

func (c *charter) leave(r demux.Register, at clock.Ticks) {
	if path := c.Paths[r]; len(path) > 0 {
		path[len(path)-1].To = min(path[len(path)-1].To, at)
	}
}

func (c *charter) enter(r demux.Register, at clock.Ticks, k Key, ad string) {
	c.leave(r, at)
	c.Paths[r] = append(c.Paths[r], Leg{clock.Span{From: at, To: clock.Never}, k, ad})
}

func (c *charter) trigger(at clock.Ticks, p engine.Point) {
	point := Point{Point: p, Heard: at, On: c.here(), Services: []Key{c.home}}
	if n := len(c.Sets); c.open != nil && p.First() > c.Sets[n-1].From && (p.Streams[demux.Video].Filler.From-c.open.Ends()).Abs() < clock.Second/2 {
		for _, ad := range c.Sets[n-1].Ads {
			point.Services = append(point.Services, ad.Key)
		}
		c.Sets[n-1].To, c.open = p.First(), nil
	}
	c.Points = append(c.Points, point)
}

func (c *charter) decide(at clock.Ticks, d engine.Decided) {
	c.showings = append(c.showings[max(len(c.showings)-3, 0):], showing{d.Ad, d.Begins, d.Ends, d.To.RF == dvr.RF})
	if d.Spot > 0 {
		return
	}
	c.closeSet(at)
	set := Set{Span: clock.Span{From: at, To: clock.Never}, Home: c.home}
	for i, p := range d.Places {
		if s := c.service(keyOf(p)); p.RF != dvr.RF {
			ad := Ad{Name: d.Offered[i], Key: s.Key}
			for r := range ad.Has {
				if ad.Has[r] = p.RF != d.Home.RF || p.Streams[r] != d.Home.Streams[r]; ad.Has[r] {
					s.PIDs[r] = p.Streams[r].PID
				}
			}
			set.Ads = append(set.Ads, ad)
		}
	}
	if i := slices.IndexFunc(c.Points, func(p Point) bool { return p.Point == d.Point }); i >= 0 {
		services := slices.Clone(c.Points[i].Services)
		for _, ad := range set.Ads {
			services = append(services, ad.Key)
		}
		c.Points[i].Services = services
	}
	if d.Point != (engine.Point{}) {
		set.From = d.Point.First()
	}
	c.Sets, c.open = append(c.Sets, set), &d
	c.moveEnd()
}

// moveEnd ends the last Set as far ahead of its presentation as it began, until a trigger says better.
func (c *charter) moveEnd() {
	if c.open != nil {
		set := &c.Sets[len(c.Sets)-1]
		set.To = set.From + c.open.Ends() - c.open.Begins + c.open.Point.Streams[demux.Video].Filler.Len()
	}
}

func (c *charter) closeSet(at clock.Ticks) {
	if c.moveEnd(); c.open != nil {
		set := &c.Sets[len(c.Sets)-1]
		set.To, c.open = min(set.To, at), nil
	}
}

// cut takes a switch to or from the disk, whose Point has just been added.
func (c *charter) cut(at clock.Ticks, e engine.Switching) {
	c.Points[len(c.Points)-1].Services = nil
	if c.service(keyOf(e.To)); e.Moves[demux.Video] {
		c.leave(demux.Video, at)
	}
	if n := len(c.showings); n > 0 && e.Ad != decision.Default {
		c.showings[n-1].begins = e.Point.Streams[demux.Video].Filler.To
	}
}

// watch follows what the viewer gets.
func (c *charter) watch(e event.Event) {
	switch e := e.(type) {
	case player.Presented:
		scene := c.content(e)
		if black := e.Black(); black && (e.Stored || c.inFiller(demux.Video, e.Due)) {
			scene = Scene{Look: Filler}
		} else if e.Damaged {
			scene = Scene{Look: Damaged}
		}
		c.show(scene, e.At, e.Lasts)
	case player.PictureHeld:
		for i := range clock.Ticks(e.Count) {
			scene, at := Scene{Look: Missing}, e.From+i*e.Period
			if (e.Black || e.Blanked) && c.inFiller(demux.Video, at) {
				scene.Look = Filler
			}
			c.show(scene, at, e.Period)
		}
	case player.SoundMissing:
		if c.inFiller(demux.Audio, e.From) {
			e.From = c.filler(demux.Audio, e.From).To
		}
		if e.Len() > stampSlack && !e.AcrossJump && len(c.Silences) < maxScenes {
			c.Silences = append(c.Silences, e.Span)
		}
	}
}

func (c *charter) content(e player.Presented) Scene {
	for _, s := range slices.Backward(c.showings) {
		switch due := e.Due + stampSlack; {
		case due < s.begins || due >= s.ends() && !e.Stored:
		case s.ad != decision.Default && (e.Stored || !s.stored && c.wasAway(e.Arrived)):
			return Scene{Look: OwnAd, Ad: s.ad}
		default:
			return Scene{Look: DefaultAd}
		}
	}
	return Scene{Look: Programme}
}

// wasAway reports whether either decoder was connected to an ad just before an instant.
func (c *charter) wasAway(t clock.Ticks) bool {
	return !c.Took(demux.Video, c.home, t) || !c.Took(demux.Audio, c.home, t) && !c.moving.Moves[demux.Video]
}

// filler returns the last Filler that has begun by an instant.
func (c *charter) filler(r demux.Register, t clock.Ticks) clock.Span {
	for _, p := range slices.Backward(c.Points) {
		if f := p.Streams[r].Filler; f.From <= t+stampSlack {
			return f
		}
	}
	return clock.Span{}
}

func (c *charter) inFiller(r demux.Register, t clock.Ticks) bool {
	return c.filler(r, t).Contains(t + stampSlack)
}

func (c *charter) show(s Scene, at, lasts clock.Ticks) {
	if n := len(c.Screen); n > 0 && at-c.Screen[n-1].To < lasts {
		last := &c.Screen[n-1]
		if last.To = at; last.Look == s.Look && last.Ad == s.Ad {
			last.To += lasts
			return
		}
	}
	s.Span = clock.Span{From: at, To: at + lasts}
	c.Screen = append(c.Screen[max(len(c.Screen)-maxScenes, 0):], s)
}
