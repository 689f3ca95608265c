package engine

import (
	"cmp"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

const (
	// A box that has been on the channel this long before a set begins should
	// have heard its criteria and its trigger. One that has not was simply too late for them.
	fairNotice = clock.Second
	joinedLate = "the viewer joined too late for the switch point"
	// Messages are repeated, and a set is forgotten this long after its last.
	setMemory = 10 * clock.Second
	// maxSets bounds what a stream can make the box remember.
	maxSets = 256
)

// A contentSet is what the box has heard about one slot. The slot that closes
// a break is never announced.
type contentSet struct {
	slot      signalling.Slot
	announced bool // by criteria or a booking
	offers    []Offer
	context   avail.Context
	// opens and closes are the points at its two ends, as last heard.
	opens, closes Point
	heard         clock.Ticks
	timer         *clock.Timer // for the switch point or, until that is known, for missing it
	armed         bool         // the trigger has come
	withdrawn     bool         // and has been cancelled
	over          bool         // the moment to switch has passed
}

// ReadSection takes one section from the Trigger register.
func (e *Engine) ReadSection(section []byte) {
	if e.cfg.Trigger == ByBooking {
		return
	}
	message, err := signalling.Parse(section)
	if err != nil {
		e.cfg.Log.Warnf("ignored a message on the trigger PID: %v", err)
		return
	}
	if _, locked := e.cfg.Demux.Clock(); !locked {
		return // its times mean nothing yet, and it will be repeated
	}
	switch m := message.(type) {
	case signalling.Criteria:
		e.hearCriteria(m)
	case signalling.Trigger:
		if e.cfg.Trigger == BySTC {
			e.hearTrigger(m)
		}
	}
}

// ReadJump takes a jump of the program's clock. One that goes back unannounced is a sender
// that has started again, so what it had said was coming will not come at that time.
func (e *Engine) ReadJump(j demux.ClockJumped) {
	if j.Signalled || j.By > 0 || e.cfg.Trigger == ByBooking || e.ad != decision.Default || e.stay != nil {
		return
	}
	for _, set := range e.sets {
		set.timer.Stop()
	}
	clear(e.sets)
	if e.cfg.Trigger == ByCue {
		e.closeCues("the program's clock went back")
		e.expectCue()
	}
}

// when returns the instant at which the program's clock reads stc.
func (e *Engine) when(stc clock.STC) clock.Ticks {
	base, _ := e.cfg.Demux.Clock()
	return base.When(stc, e.cfg.Clock.Now())
}

func (e *Engine) point(h signalling.Header, cuts signalling.Cuts) Point {
	p := Point{Level: h.Level, Window: h.Window, closes: h.Set >= h.Sets}
	for r, cut := range cuts {
		p.Streams[r].Filler = clock.Span{From: e.when(cut.Out.STC()), To: e.when(cut.In.STC())}
	}
	return p
}

func (e *Engine) hearCriteria(c signalling.Criteria) {
	following := c.Header
	following.Set++
	opens, closes := e.point(c.Header, c.Opens), e.point(following, c.Closes)
	for r := range opens.Streams {
		opens.Streams[r].Switch = opens.Streams[r].Filler.From - c.Leads[0][r]
		closes.Streams[r].Switch = closes.Streams[r].Filler.From - c.Leads[1][r]
	}
	set, next := e.set(c.Slot, opens), e.set(following.Slot, closes)
	if set == nil || next == nil {
		return
	}
	set.announced, set.offers, set.closes = true, nil, closes
	set.context = avail.Context{Number: int(c.Set) + 1, Segmentation: int(c.Segmentation), UPID: c.UPID}
	for _, m := range c.Members {
		set.offers = append(set.offers, e.offer(m))
	}
	e.hearAgain(set)
	e.prepare(set)
	e.await(set)
	e.armByCues()
}

// prepare has any second tuner make ready for a set that is still to come.
func (e *Engine) prepare(set *contentSet) {
	if i := slices.IndexFunc(set.offers, func(o Offer) bool { return o.Place.RF != e.tuned }); i >= 0 && !set.over {
		e.cfg.Tuner.Prepare(set.offers[i].Place.RF)
	}
}

// await notices if a set begins with no trigger.
func (e *Engine) await(set *contentSet) {
	if set.timer == nil && set.announced {
		start := set.opens.Streams[demux.Video].Filler.To
		set.timer = e.cfg.Clock.At(start, func() { e.untriggered(set, start) })
	}
}

func (e *Engine) hearTrigger(t signalling.Trigger) {
	p := e.point(t.Header, t.Cuts)
	if set := e.set(t.Slot, p); set != nil {
		for r, stc := range t.Switch {
			p.Streams[r].Switch = e.when(stc)
		}
		e.arm(set, p)
	}
}

// arm sets the timer for a switch point, the first time that it is heard of.
func (e *Engine) arm(set *contentSet, p Point) {
	if set.armed || set.over {
		return
	}
	e.cfg.Log.Emit(Triggered{p})
	set.timer.Stop()
	set.armed, set.timer = true, e.cfg.Clock.At(p.First(), func() { e.reach(set, p) })
}

func (e *Engine) setsInOrder() []*contentSet {
	return slices.SortedFunc(maps.Values(e.sets), func(a, b *contentSet) int {
		return cmp.Or(cmp.Compare(a.slot.Break, b.slot.Break), cmp.Compare(a.slot.Set, b.slot.Set))
	})
}

// set returns the record of the slot that opens at a point, or nil if there is
// no room for it. A stream that is played in a loop uses each slot again.
func (e *Engine) set(slot signalling.Slot, opens Point) *contentSet {
	now := e.cfg.Clock.Now()
	maps.DeleteFunc(e.sets, func(_ signalling.Slot, s *contentSet) bool {
		return (s.over || s.timer == nil) && now-s.heard > setMemory
	})
	set := e.sets[slot]
	if set != nil && (opens.Streams[demux.Video].Filler.From-set.opens.Streams[demux.Video].Filler.From).Abs() > maxSkew {
		set.timer.Stop()
		set = nil
	}
	if set == nil {
		if e.sets == nil || len(e.sets) >= maxSets {
			return nil
		}
		set = &contentSet{slot: slot}
		e.sets[slot] = set
	}
	set.opens, set.heard = opens, now
	return set
}
