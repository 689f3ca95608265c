package console

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/take"
)

func (c *Console) moveTo(t clock.Ticks) {
	if p := c.unit().progress; p.Ended || c.unit().chart.Ended {
		t = min(t, max(p.Reached, c.unit().chart.Reached))
	}
	c.playhead, c.rolling, c.ended, c.steps = max(t, 0), false, false, 0
}

// seek moves the playhead for the user.
func (c *Console) seek(t clock.Ticks) {
	if p := c.unit().progress; c.opts.Only != nil && (t < p.Earliest || t > p.Reached) {
		c.refuseOnce()
		return
	}
	if c.leaveTour(); c.loop != nil && !around(*c.loop).Contains(t) {
		c.loop = nil
	}
	c.moveTo(t)
	c.timeline.reveal(c.playhead)
}

func (c *Console) togglePause() {
	if c.ended && c.opts.Only == nil {
		c.paused = false
		c.seek(0)
	} else {
		c.paused = !c.paused
	}
}

// step takes one of the steps that have been asked for, once the box has got to the playhead.
func (c *Console) step() {
	if u := c.unit(); c.steps != 0 && !u.outdated && u.shows(c.playhead) {
		left := c.steps - cmp.Compare(c.steps, 0)
		c.paused = true
		c.seek(u.reel.Step(c.playhead, c.steps > 0))
		c.steps = left
	}
}

func (c *Console) nextSpeed() {
	if c.plant.Source.Cable != nil {
		c.refuseOnce()
		return
	}
	c.speed = speeds[(slices.Index(speeds, c.speed)+1)%len(speeds)]
}

// points returns the chosen box's switch points. A cut to the disk at a signalled point is one with it.
func (c *Console) points() []take.Point {
	points := slices.Clone(c.unit().chart.Points)
	slices.SortStableFunc(points, func(a, b take.Point) int { return cmp.Compare(a.First(), b.First()) })
	return slices.CompactFunc(points, func(a, b take.Point) bool { return (a.First() - b.First()).Abs() < leadIn/2 })
}

// nearestPoint returns the switch point that is being watched or, if none is, the nearest that suits.
func (c *Console) nearestPoint(suits func(take.Point) bool) (nearest *take.Point) {
	distance := func(p take.Point) clock.Ticks {
		if c.loop != nil {
			return (p.First() - c.loop.First()).Abs()
		}
		return max(around(p).From-c.playhead, (c.playhead-around(p).To)/4, 0) // one just seen is the more likely meant
	}
	for _, p := range c.points() {
		if suits(p) && (nearest == nil || distance(p) < distance(*nearest)) {
			nearest = &p
		}
	}
	return nearest
}

func anyPoint(take.Point) bool { return true }

// jump goes to the next switch point, or the one before.
func (c *Console) jump(forwards bool) {
	points := c.points()
	i := slices.IndexFunc(points, func(p take.Point) bool { return around(p).From > c.playhead })
	if i < 0 {
		i = len(points)
	}
	if !forwards {
		// From the start of one, or from its loop, back is the one before.
		if i--; i >= 0 && (c.loop != nil || c.playhead < points[i].First()) {
			i--
		}
	}
	if i < 0 || i == len(points) {
		c.sayNone("There is no switch point that way")
		return
	}
	looping := c.loop != nil
	if c.seek(around(points[i]).From); looping {
		c.loop = &points[i]
	}
}

func (c *Console) toggleLoop() {
	switch p := c.nearestPoint(anyPoint); {
	case c.loop != nil:
		c.loop = nil
	case c.opts.Only != nil:
		c.refuseOnce()
	case p == nil:
		c.sayNone("There is no switch point to loop")
	default:
		c.replay(p)
	}
}

// replay loops a switch point from its start.
func (c *Console) replay(p *take.Point) {
	c.seek(around(*p).From)
	c.loop, c.paused = p, false
}

// sayNone says that something was not found, and whether it may yet be.
func (c *Console) sayNone(text string) {
	if u := c.unit(); !u.charted() {
		text += fmt.Sprintf(" up to %s. The rest is still being measured.", stamp(u.survey.Chart(c.playhead).Reached, 0))
	}
	c.view.say(text)
}

// nextHarm stops at the next run of pictures that are damaged or missing.
func (c *Console) nextHarm() {
	screen := c.unit().chart.Screen
	i := slices.IndexFunc(screen, func(s take.Scene) bool { return s.Look.Harmed() && s.From > c.playhead })
	if i < 0 && c.unit().charted() {
		if i = slices.IndexFunc(screen, func(s take.Scene) bool { return s.Look.Harmed() }); i >= 0 {
			c.view.say("There is none after that, so this is the first")
		}
	}
	if i < 0 {
		c.sayNone("No picture is damaged or missing")
		return
	}
	c.paused = true
	c.seek(screen[i].From)
}
