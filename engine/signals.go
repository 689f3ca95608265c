package engine

import (
	"maps"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

const (
	// A box that has been on the channel this long before a set begins should
	// have heard its trigger. One that has not was simply too late for it.
	fairNotice = clock.Second
	// Messages are repeated. After this long without one, a slot's number is
	// taken to name a new set.
	setMemory = 10 * clock.Second
	// maxSets bounds what a stream can make the box remember.
	maxSets = 256
)

// A contentSet is what the box has heard about one slot.
type contentSet struct {
	slot     signalling.Slot
	criteria *signalling.Criteria
	heard    clock.Ticks
	timer    *clock.Timer // for the switch point or, until that is known, for missing it
	armed    bool         // the trigger has come
	over     bool         // the moment to switch has passed
}

// ReadSection takes one section from the Trigger register.
func (e *Engine) ReadSection(section []byte) {
	message, err := signalling.Parse(section)
	if err != nil {
		e.cfg.Log.Warnf("ignored a message on the trigger PID: %v", err)
		return
	}
	base, locked := e.cfg.Demux.Clock()
	if !locked {
		return // its times mean nothing yet, and it will be repeated
	}
	when := func(stc clock.STC) clock.Ticks { return base.When(stc, e.cfg.Clock.Now()) }
	switch m := message.(type) {
	case signalling.Criteria:
		e.hearCriteria(m, when(m.Start.STC()))
	case signalling.Trigger:
		e.hearTrigger(m, when)
	}
}

func (e *Engine) hearCriteria(c signalling.Criteria, start clock.Ticks) {
	set := e.set(c.Slot)
	if set == nil {
		return
	}
	for i := range c.Members {
		if c.Members[i].RF == signalling.SameMultiplex {
			c.Members[i].RF = e.at.RF
		}
	}
	set.criteria = &c
	if set.timer == nil {
		set.timer = e.cfg.Clock.At(start, func() { e.untriggered(set, start) })
	}
}

func (e *Engine) hearTrigger(t signalling.Trigger, when func(clock.STC) clock.Ticks) {
	set := e.set(t.Slot)
	if set == nil || set.armed || set.over {
		return
	}
	p := Point{Level: t.Level, Window: t.Window, end: when(t.End.STC()), closes: t.Closes()}
	for r, s := range []signalling.Point{t.Video, t.Audio} {
		p.Streams[r] = Timing{when(s.Switch), clock.Span{From: when(s.Out.STC()), To: when(s.In.STC())}}
	}
	e.cfg.Log.Emit(Triggered{p})
	set.timer.Stop()
	set.armed, set.timer = true, e.cfg.Clock.At(p.First(), func() { e.reach(set, p) })
}

// set returns the record of a slot, or nil if there is no room for it.
func (e *Engine) set(slot signalling.Slot) *contentSet {
	now := e.cfg.Clock.Now()
	maps.DeleteFunc(e.sets, func(_ signalling.Slot, s *contentSet) bool { return s.over && now-s.heard > setMemory })
	set := e.sets[slot]
	if set == nil {
		if e.sets == nil || len(e.sets) >= maxSets {
			return nil
		}
		set = &contentSet{slot: slot}
		e.sets[slot] = set
	}
	set.heard = now
	return set
}
