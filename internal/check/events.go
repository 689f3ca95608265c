package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
)

const (
	minNotice = 4 * clock.Second
	// A cue's time is plausible if it is at most this far ahead.
	usualNotice = 60 * clock.Second
	// maxEvents bounds what one cue PID can make the checker remember.
	maxEvents = 256
	// cueSlack is how far apart two cues' times may be and name the same picture.
	cueSlack = 4 * clock.Millisecond
)

// An event is a splice that a cue has named, and whose time has not yet passed.
type event struct {
	id     uint32
	out    bool
	insert bool // by splice_insert(), and not by a segment or a duration
	// pts is nil where a duration implies the time.
	pts     *clock.STC
	time    clock.Ticks
	base    clock.Base  // that the time was read by
	heard   rule.Place  // when this time was first named
	skipped bool        // the capture lacks some of the time since then
	was     clock.Ticks // the time that it replaced, if any
}

func (e *event) String() string {
	return fmt.Sprintf("the %s cue of event %d", either(e.out, "out", "return"), e.id)
}

// repeats reports whether two cues name one time.
func (e *event) repeats(o *event) bool {
	return (e.time-o.time).Abs() <= cueSlack || (e.time-o.time).Abs() < reach && (e.pts == nil && o.pts == nil || e.pts != nil && o.pts != nil && *e.pts == *o.pts)
}

// An announcement is a stream_type_change() (ITU-T J.286, 5.3.1.2).
type announcement struct {
	*cue.StreamTypeChange
	at rule.Place
}

// advance times the cues in hand, once there is a clock, and acts on the events
// whose pictures have gone by.
func (c *carrier) advance(now clock.Ticks) {
	if !c.owner.clock.known || c.mux.Untimed {
		if len(c.untimed) > 0 && now == clock.Never {
			c.mux.Skip(c.owner.String()+" has no PCRs to time its cues by", "", rule.CueNotice, rule.CuePrecedes, rule.CueUnique)
		}
		return
	}
	for _, h := range c.untimed {
		c.hear(h)
	}
	c.untimed = nil
	c.events = slices.DeleteFunc(c.events, func(e *event) bool {
		c.checkTimeBase(e)
		over := e.time+clock.Second < now
		if over {
			c.settle(e)
		}
		return over
	})
	c.announced = slices.DeleteFunc(c.announced, func(a announcement) bool { return a.at.Time < min(now, c.mux.sent.From)-usualNotice })
}

func (c *carrier) hear(h heard) {
	e := event{heard: h.at, base: c.owner.clock.base, time: h.at.Time}
	if t, ok := h.Time(); ok {
		e.pts, e.time = new(t.STC()), e.base.When(t.STC(), h.at.Time)
		c.checkPreroll(h, e.time)
	}
	switch command := h.Command.(type) {
	case *cue.StreamTypeChange:
		c.announced = append(c.announced[max(len(c.announced)+1-maxEvents, 0):], announcement{command, h.at})
	case *cue.SpliceInsert:
		e.id, e.out, e.insert = command.SpliceEventID, command.OutOfNetworkIndicator, true
		// A cancellation ends an event, and a return cue overrides its duration.
		c.events = slices.DeleteFunc(c.events, func(o *event) bool {
			return o.id == e.id && o.time > h.at.Time && (command.SpliceEventCancelIndicator || o.pts == nil)
		})
		if e.pts == nil {
			return
		}
		if c.add(e); e.out && command.DurationFlag && command.BreakDuration.AutoReturn {
			c.add(event{id: e.id, time: e.time + cue.Ticks(command.BreakDuration.Duration), heard: h.at})
		}
	case *cue.TimeSignal:
		for _, d := range h.Segmentations() {
			t := d.SegmentationTypeID
			isBreak := t&^1 == cue.BreakStart || cue.ProviderAdvertisementStart <= t && t <= cue.DistributorPlacementOpportunityEnd ||
				cue.ProviderAdBlockStart <= t && t <= cue.DistributorAdBlockEnd
			if e.id, e.out = d.SegmentationEventID, t&1 == 0; d.SegmentationEventCancelIndicator {
				c.events = slices.DeleteFunc(c.events, func(o *event) bool { return o.id == e.id && !o.insert })
			} else if isBreak && e.pts != nil {
				c.add(e)
			}
		}
	}
}

// add takes a new event, a repeat or an update. One PID may move an event (7.1),
// but an id that is pending on two, or that moves back again, names two events.
func (c *carrier) add(e event) {
	for _, on := range c.owner.carriers {
		i := slices.IndexFunc(on.events, func(o *event) bool {
			return o.id == e.id && o.out == e.out && o.insert == e.insert && (o.time > e.heard.Time || e.repeats(o))
		})
		if i < 0 {
			continue
		}
		known := on.events[i]
		if e.repeats(known) {
			return
		}
		if e.insert && (on != c || known.was != 0 && (known.was-e.time).Abs() <= cueSlack) {
			c.mux.Fail(rule.CueUnique, e.heard, rule.Is(fmt.Sprint("splice_event_id ", e.id),
				fmt.Sprintf("in use for splices at %v and, on PID %v, %v", e.time, on.PID, known.time), "it to be unique while it is pending"))
		}
		if on == c {
			e.was = known.time
			*known = e
			return
		}
	}
	if e.insert {
		c.mux.Pass(rule.CueUnique)
	}
	if len(c.events) < maxEvents {
		c.events = append(c.events, &e)
	}
}

func (c *carrier) checkPreroll(h heard, splice clock.Ticks) {
	for _, d := range h.Descriptors {
		dtmf, ok := d.(*cue.DTMFDescriptor)
		repeat := slices.ContainsFunc(c.events, func(e *event) bool { return (e.time - splice).Abs() <= cueSlack })
		if !ok || repeat {
			continue
		}
		if want := clock.Ticks(dtmf.Preroll)*clock.Second/10 + 2*clock.Second; splice-c.mux.Offset >= want {
			c.mux.Require(rule.CuePreroll, h.at, splice-h.at.Time >= want, rule.Is("the cue's notice", (splice-h.at.Time).String(), atLeast(want)))
		}
	}
}

// checkTimeBase looks at an event whose cue came near a jump of the clock.
func (c *carrier) checkTimeBase(e *event) {
	k := c.owner.clock
	if e.pts == nil || k.jump == nil || (k.jump.Time-e.heard.Time).Abs() > usualNotice {
		return
	}
	other, which := k.base, "still to come"
	if sameBase(e.base, k.base) {
		other, which = *k.before, "over"
	}
	plausible := func(t clock.Ticks) bool { return e.heard.Time-clock.Second < t && t < e.heard.Time+usualNotice }
	meant := other.When(*e.pts, e.heard.Time)
	if !c.mux.Require(rule.CueTimeBase, e.heard, plausible(e.time) || !plausible(meant),
		rule.Is("the time of "+e.String(), "in a time base that is "+which, "the time base that it arrives in")) {
		e.time = meant
	}
}

// settle applies the rules of notice to an event, and sights it.
func (c *carrier) settle(e *event) {
	m := c.mux
	for _, s := range c.services() {
		m.sight(sighting{by: ByCue, service: s, span: instant(e.time), cue: e})
	}
	if !e.insert {
		return
	}
	if e.out && e.time-m.Offset < minNotice {
		m.Skip(fmt.Sprintf("%s begins less than %v before the splice at %v", m.Name, minNotice, e.time), "", rule.CueNotice)
	} else if notice := e.time - e.heard.Time; e.out && !e.skipped {
		m.Require(rule.CueNotice, e.heard, notice >= minNotice, rule.Is("the notice that "+e.String()+" gives", notice.String(), atLeast(minNotice)))
	}
	for _, s := range c.owner.of(codec.Video) {
		if i := slices.IndexFunc(s.units, func(u *unit) bool { return (u.due - e.time).Abs() <= u.lasts/2 }); i >= 0 {
			picture := s.units[i].first
			m.Require(rule.CuePrecedes, e.heard, e.heard.Packet < picture.number,
				rule.Is(e.String(), fmt.Sprintf("%v behind the picture that it names, in packet %d", e.heard.Time-picture.sent.From, picture.number), "it to come first"))
			return
		}
	}
	if !m.covers(instant(e.time)) {
		m.Skip(fmt.Sprintf("the picture that %v names is not in %s", e, m.Name), "", rule.CuePrecedes)
	}
}
