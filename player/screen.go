package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
)

// usualPeriod serves until a stream has stated or shown its own.
const usualPeriod = 40 * clock.Millisecond

// A screen shows each picture at its time, and holds it until the next. It
// never drops one: a picture that comes late is shown late.
type screen struct {
	log     *event.Log
	on      *picture
	shown   clock.Ticks // when it appeared
	arrived clock.Ticks // when its last byte did
	covered clock.Ticks // pictures have been shown for the time up to here
	cadence cadence
}

// show presents p if its time has come, and then owns its frame.
func (s *screen) show(p *picture, now clock.Ticks) bool {
	if !p.stamped {
		s.follow(p)
	}
	at := max(p.due, p.arrived)
	if s.on != nil {
		at = max(at, s.shown+1)
	}
	if at > now {
		return false
	}
	// After a jump in the clock, or where the end of a capture has cut off the
	// pictures between two others, a step in the stamps is not a loss.
	if s.on != nil && p.epoch == s.on.epoch && !p.last {
		s.account(p.due, at)
		s.cadence.observe((p.due - s.on.due) * 2 / clock.Ticks(s.on.frame.Fields()))
	}
	if s.on == nil || p.epoch != s.on.epoch {
		s.covered = p.due
	}
	s.free()
	s.on, s.shown, s.arrived = p, at, p.arrived
	s.cadence.declare(p.declared)
	s.covered = max(s.covered, p.due+s.lasts())
	s.log.Emit(Presented{
		At: at, Due: p.due, Lasts: s.lasts(), Arrived: p.arrived,
		PTS: p.pts, Stream: p.stream, Damaged: p.damaged, frame: p.frame,
	})
	return true
}

// follow times a picture without a stamp of its own by the one before it.
func (s *screen) follow(p *picture) {
	p.due = p.arrived
	if s.on != nil {
		p.due, p.epoch = s.on.due+s.lasts(), s.on.epoch
		p.pts = s.on.pts.STC().Add(s.lasts()).PTS()
	}
}

// lasts returns how long the picture on the screen is meant to stay.
func (s *screen) lasts() clock.Ticks {
	return s.cadence.period() * clock.Ticks(s.on.frame.Fields()) / 2
}

// account logs what the viewer went without between the picture on the screen
// and one that was due at one instant and appears at another.
func (s *screen) account(due, at clock.Ticks) {
	if s.cadence.settled == 0 {
		return
	}
	slots := func(from, to clock.Ticks) Slots {
		return Slots{from, s.cadence.period(), (to - from).Count(s.cadence.period())}
	}
	if missing := slots(max(s.covered, s.on.due+s.lasts()), due); missing.Count > 0 {
		s.log.Emit(PicturesMissing{missing})
	}
	if held := slots(max(s.shown, s.on.due)+s.lasts(), at); held.Count > 0 {
		s.log.Emit(PictureHeld{held, s.on.due, s.on.frame.Black()})
	}
}

// starve accounts for a picture that has no successor up to the given instant.
func (s *screen) starve(until clock.Ticks) {
	if s.on != nil {
		s.account(until, until)
	}
}

func (s *screen) free() {
	if s.on != nil {
		s.on.frame.Free()
	}
}

// cadence works out the frame period. Streams leave it out or misstate it, so
// it is the shortest step that the stamps have taken twice running.
type cadence struct {
	declared, settled, step clock.Ticks
}

func (c *cadence) declare(period clock.Ticks) {
	if period != c.declared {
		*c = cadence{declared: period}
	}
}

func (c *cadence) observe(step clock.Ticks) {
	if step >= clock.Millisecond && near(step, c.step) && (c.settled == 0 || step < c.settled) {
		c.settled = step
	}
	c.step = step
}

func (c *cadence) period() clock.Ticks {
	switch {
	case c.settled > 0 && !near(c.settled, c.declared):
		return c.settled
	case c.declared >= clock.Millisecond && c.declared <= clock.Second:
		return c.declared
	}
	return usualPeriod
}

// near allows for stamps that were once rounded to milliseconds.
func near(a, b clock.Ticks) bool { return (a - b).Abs() <= a/16 }
