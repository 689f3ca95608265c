package avail

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
)

// A Moment is where a program stands when a cue arrives.
type Moment struct {
	// Passed is the time of the latest picture that is beyond recall.
	Passed clock.Ticks
	// Period is how long a picture lasts, or 0 if that is not known.
	Period clock.Ticks
	// When returns the time that a stamp names.
	When func(clock.PTS) clock.Ticks
	// Tag returns the component_tag of the video (0) or the audio (1).
	Tag func(stream int) (uint8, bool)
}

// A hearing is one cue on its way into a Book.
type hearing struct {
	*Book
	Moment
	number  Number
	section *cue.Section
	context Context
}

func (h hearing) conclude(a Action, format string, args ...any) {
	h.settle(h.number, a, fmt.Sprintf(format, args...))
}

// Hear takes a sound cue.
func (k *Book) Hear(n Number, s *cue.Section, at Moment) {
	h := hearing{Book: k, Moment: at, number: n, section: s}
	switch {
	case s.ProtocolVersion != 0:
		h.conclude(None, "its protocol_version is %d, and only 0 is defined", s.ProtocolVersion)
		return
	case s.Tier != cue.AllTiers && k.rules.Tier != cue.AllTiers && s.Tier != k.rules.Tier:
		h.conclude(None, "it is for tier %d, and the box is in tier %d", s.Tier, k.rules.Tier)
		return
	}
	switch c := s.Command.(type) {
	case *cue.SpliceInsert:
		h.insert(c)
	case *cue.SpliceSchedule:
		h.schedule(c)
	case *cue.TimeSignal:
		h.signal(c)
	case *cue.SpliceNull:
		h.conclude(None, "it is a heartbeat")
	default:
		h.conclude(None, "%v asks for no splice", c.Type())
	}
}

// A point is when each stream is to be spliced.
type point struct {
	at        [2]clock.Ticks
	immediate bool
}

func (h hearing) point(t cue.SpliceTime) point {
	at := h.Passed + max(h.Period, 2*Slack)
	if t.TimeSpecifiedFlag {
		at = h.When(h.section.Adjust(t.PTSTime))
	}
	return point{[2]clock.Ticks{at, at}, !t.TimeSpecifiedFlag}
}

// components narrows a point to the streams whose tag has a time. It reports
// false if that leaves none.
func (h hearing) components(p *point, timeOf func(tag uint8) (clock.Ticks, bool)) (found bool) {
	for stream := range p.at {
		p.at[stream] = clock.Never
		if tag, tagged := h.Tag(stream); tagged {
			if at, ok := timeOf(tag); ok {
				p.at[stream], found = at, true
			}
		}
	}
	if !found {
		h.conclude(None, "it is in component mode, and the PMT gives none of its tags to the video or audio that the box presents")
	}
	return found
}

func (h hearing) insert(c *cue.SpliceInsert) {
	e := event{id: c.SpliceEventID}
	if c.SpliceEventCancelIndicator {
		h.cancel(e, func(b *Break) bool { return b.event == e })
		return
	}
	p := h.point(c.SpliceTime)
	if !c.ProgramSpliceFlag && len(c.Components) > 0 {
		p = h.point(c.Components[0].SpliceTime) // the default for the others (7.5.2.1)
	}
	usual := p.at[0]
	if !c.ProgramSpliceFlag && !h.components(&p, func(tag uint8) (clock.Ticks, bool) {
		i := slices.IndexFunc(c.Components, func(x cue.Component) bool { return x.ComponentTag == tag })
		if i >= 0 && c.Components[i].SpliceTime.TimeSpecifiedFlag {
			return h.point(c.Components[i].SpliceTime).at[0], true
		}
		return usual, i >= 0
	}) {
		return
	}
	if h.context.Number = int(c.AvailNum); len(h.section.Segmentations()) > 0 {
		h.describe(h.section.Segmentations()[0])
	}
	switch scheduled := h.scheduled[e.id]; {
	case !c.OutOfNetworkIndicator:
		h.close(e, p)
	case c.DurationFlag && c.BreakDuration.AutoReturn:
		h.open(e, p, cue.Ticks(c.BreakDuration.Duration), byAutoReturn)
	case c.DurationFlag:
		h.open(e, p, cue.Ticks(c.BreakDuration.Duration), byDuration)
	default:
		h.open(e, p, scheduled, byDuration)
	}
}

// schedule keeps durations only. A box has no UTC that is true to a picture,
// and each event must be followed by its splice_insert (7.3.2).
func (h hearing) schedule(c *cue.SpliceSchedule) {
	if len(c.Events) == 0 {
		h.conclude(None, "it schedules nothing")
	}
	for _, x := range c.Events {
		e := event{id: x.SpliceEventID}
		if x.SpliceEventCancelIndicator {
			h.cancel(e, func(b *Break) bool { return b.event == e })
			continue
		}
		if len(h.scheduled) == maxBreaks {
			clear(h.scheduled)
		}
		if x.OutOfNetworkIndicator {
			h.scheduled[e.id] = cue.Ticks(x.BreakDuration.Duration)
		}
		h.conclude(None, "it announces %v, whose splice_insert will say when", e)
	}
}

func (h hearing) signal(c *cue.TimeSignal) {
	if len(h.section.Segmentations()) == 0 {
		h.conclude(None, "it has no segmentation descriptor")
	}
	for _, d := range h.section.Segmentations() {
		h.segment(d, h.point(c.SpliceTime))
	}
}

func (h hearing) segment(d *cue.SegmentationDescriptor, p point) {
	e, usual := event{d.SegmentationEventID, d.SegmentationTypeID}, p.at[0]
	if d.SegmentationEventCancelIndicator {
		h.cancel(event{e.id, cue.BreakStart}, func(b *Break) bool { return b.event.segment != 0 && b.event.id == e.id })
		return
	}
	ended := slices.IndexFunc(h.rules.Opens, func(t cue.SegmentationType) bool {
		end, ok := t.End()
		return ok && end == e.segment
	})
	if ended < 0 && !slices.Contains(h.rules.Opens, e.segment) {
		h.conclude(None, "%v (%#02x) is not among the types that open or close a break", e.segment, uint8(e.segment))
		return
	}
	if !d.ProgramSegmentationFlag && !h.components(&p, func(tag uint8) (clock.Ticks, bool) {
		if i := slices.IndexFunc(d.Components, func(x cue.SegmentationComponent) bool { return x.ComponentTag == tag }); i >= 0 {
			return usual + d.Components[i].PTSOffset.STC().Sub(0), true
		}
		return 0, false
	}) {
		return
	}
	if ended >= 0 {
		h.close(event{e.id, h.rules.Opens[ended]}, p)
	} else {
		h.describe(d)
		h.open(e, p, cue.Ticks(d.SegmentationDuration), byDuration)
	}
}

func (h *hearing) describe(d *cue.SegmentationDescriptor) {
	h.context.Segmentation, h.context.UPID = int(d.SegmentationTypeID), d.UPID.Text()
}
