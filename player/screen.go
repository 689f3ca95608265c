package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
)

// A Concealment is what a screen shows in place of pictures that are damaged or missing.
type Concealment int

// The concealments.
const (
	Conceal Concealment = iota // whatever libav makes of them, and the last picture through a hole
	Freeze                     // the last sound picture
	Blank                      // black
)

// usualPeriod serves until a stream has stated or shown its own.
const usualPeriod = 40 * clock.Millisecond

// A screen shows each picture at its time, and holds it until the next. It
// never drops one: a picture that comes late is shown late.
type screen struct {
	log       *event.Log
	attention *attention
	onDamage  Concealment
	blanked   bool
	on        *picture
	shown     clock.Ticks // when it appeared
	arrived   clock.Ticks // when its last byte did
	covered   clock.Ticks // pictures have been shown for the time up to here
	cadence   cadence
}

// show presents the first of the ready pictures if its time has come, and then
// owns its frame.
func (s *screen) show(ready []*picture, now clock.Ticks) bool {
	p := ready[0]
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
	// Where the end of a capture has cut off the pictures between two others,
	// they are not a loss.
	if s.on != nil && !p.last {
		step := s.on.stepTo(p)
		if len(ready) > 1 && near(step, p.stepTo(ready[1])) && p.intact() && ready[1].intact() && step <= clock.Second {
			s.cadence.settled = step // the rate has changed
		}
		s.account(p.place(), at, p.epoch != s.on.epoch)
		s.cadence.observe(step)
	}
	if s.on == nil || p.epoch != s.on.epoch {
		s.covered = p.place()
	}
	frozen := s.conceal(p)
	s.free()
	s.on, s.shown, s.arrived, s.blanked = p, at, p.arrived, false
	if p.frame.decoded || p.frame.period > 0 {
		s.cadence.declare(p.frame.period)
	}
	s.covered = max(s.covered, p.place()+s.lasts())
	s.log.Emit(Presented{
		At: at, Due: p.due, Lasts: s.lasts(), Arrived: p.arrived,
		PTS: p.pts, Stream: p.stream, Damaged: p.damaged, Leading: p.leading, Stored: p.inserted, Frozen: frozen, frame: p.frame,
	})
	return true
}

// conceal hides p if it is damaged and the screen is one that does, and reports
// whether the picture before has taken its place.
func (s *screen) conceal(p *picture) (frozen bool) {
	if !p.damaged {
		return false
	}
	s.attention.harm(p.due, p.due)
	if frozen = s.onDamage == Freeze && s.on != nil; frozen {
		p.frame.cover(s.on.frame)
	} else if s.onDamage != Conceal {
		p.frame.cover(nil)
	}
	return frozen
}

// blank turns the screen black once its picture is overdue, if it is one that does.
func (s *screen) blank(now clock.Ticks) {
	if s.onDamage != Blank || s.on == nil || s.blanked {
		return
	}
	if until := max(s.shown, s.on.due) + s.lasts(); now >= until+s.lasts()/2 {
		s.blanked = true
		s.log.Emit(Blanked{until})
	}
}

// stepTo returns the frame period that would lead from p to next.
func (p *picture) stepTo(next *picture) clock.Ticks {
	return max((next.place()-p.place())*2/clock.Ticks(p.frame.fields), clock.Millisecond)
}

func (p *picture) intact() bool { return !p.afterLoss && !p.damaged }

// follow times a picture without a stamp of its own by the one before it.
func (s *screen) follow(p *picture) {
	p.due = p.arrived
	if s.on != nil {
		p.due, p.epoch, p.skipped = s.on.due+s.lasts(), s.on.epoch, s.on.skipped
		p.pts = s.on.pts.STC().Add(s.lasts()).PTS()
	}
}

// lasts returns how long the picture on the screen is meant to stay.
func (s *screen) lasts() clock.Ticks {
	return s.cadence.period() * clock.Ticks(s.on.frame.fields) / 2
}

// account logs what the viewer went without between the picture on the screen
// and one that has the given place and appears at the given instant.
func (s *screen) account(place, at clock.Ticks, acrossJump bool) {
	if s.cadence.settled == 0 {
		return
	}
	slots := func(from, to clock.Ticks) Slots {
		return Slots{from, s.cadence.period(), (to - from).Count(s.cadence.period()), acrossJump}
	}
	if missing := slots(max(s.covered-s.on.skipped, s.on.due+s.lasts()), place-s.on.skipped); missing.Count > 0 {
		s.log.Emit(PicturesMissing{missing})
	}
	if held := slots(max(s.shown, s.on.due)+s.lasts(), at); held.Count > 0 {
		s.attention.harm(held.From, at)
		s.log.Emit(PictureHeld{held, s.on.due, s.on.frame.measure().black || !s.on.frame.decoded, s.on.frame.decoded, s.onDamage == Blank})
	}
}

// starve accounts for a picture that has no successor up to the given instant.
func (s *screen) starve(until clock.Ticks) {
	if s.on != nil {
		s.account(until+s.on.skipped, until, false)
	}
}

func (s *screen) free() {
	if s.on != nil {
		s.on.frame.free()
	}
}

// cadence works out the frame period. Streams leave it out or misstate it, so
// it is a step that the stamps have taken twice running, with nothing lost.
type cadence struct {
	declared, settled, step clock.Ticks
}

func (c *cadence) declare(period clock.Ticks) {
	if !near(period, c.declared) {
		*c = cadence{declared: period}
	}
}

func (c *cadence) observe(step clock.Ticks) {
	if step > clock.Millisecond && near(step, c.step) && (c.settled == 0 || step < c.settled) {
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
