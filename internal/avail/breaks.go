package avail

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

func same(a, b clock.Ticks) bool { return (a - b).Abs() <= Slack }

// setDuration ends b so long after it starts. A duration of 0 says nothing.
func (b *Break) setDuration(d clock.Ticks, how ending) {
	for stream, out := range b.Out {
		if b.ending != byCue && d > 0 && out != clock.Never {
			b.In[stream], b.ending = out+d, how
		}
	}
}

// open takes an out cue: a new break, a repeat, or an update. An identifier is
// free for a new break once its time has passed (7.5.1).
func (h hearing) open(e event, p point, duration clock.Ticks, how ending) {
	b := &Break{Out: p.at, In: [2]clock.Ticks{clock.Never, clock.Never}, book: h.Book, event: e, immediate: p.immediate, opener: h.number, Context: h.context}
	b.setDuration(duration, how)
	known := h.Find(func(o *Break) bool {
		running := p.immediate && o.immediate && h.Passed < min(o.End(), o.Start()+stale)
		return o.event == e && (same(o.Start(), b.Start()) || running)
	})
	if known != nil {
		h.repeat(known, duration, how)
		return
	}
	if moved := h.Find(func(o *Break) bool { return o.event == e && o.Pending() && o.Start() > h.Passed }); moved != nil {
		h.remove(moved, fmt.Sprintf("cue %d moved it by %v", h.number, b.Start()-moved.Start()))
	}
	if len(h.breaks) == maxBreaks {
		if i := slices.IndexFunc(h.breaks, func(o *Break) bool { return o.state == passed || o.state == finished }); i >= 0 {
			h.remove(h.breaks[i], "its break was forgotten")
		} else {
			h.conclude(None, "%d breaks are already waiting", maxBreaks)
			return
		}
	}
	h.breaks = append(h.breaks, b)
	slices.SortStableFunc(h.breaks, func(a, b *Break) int { return cmp.Or(cmp.Compare(a.Start(), b.Start()), cmp.Compare(b.End(), a.End())) })
	if o := h.orphan; o != nil && o.event == e && o.at[0] > b.Start() {
		h.orphan = nil
		hearing{Book: h.Book, Moment: h.Moment, number: o.number}.close(e, o.point)
	}
	if b.Start() > h.Passed+Slack {
		return
	}
	b.Late = fmt.Sprintf("it came late, when pictures up to %v past its time had gone to the decoder", max(h.Passed-b.Start(), 0))
	if b.End() <= h.Passed || b.ending == endless && b.Start() < h.Passed-stale {
		b.Pass("its break was over")
	}
}

func (h hearing) repeat(b *Break, duration clock.Ticks, how ending) {
	was := b.End()
	if b.state != finished && was > h.Passed {
		b.setDuration(duration, how)
	}
	if same(was, b.End()) {
		h.conclude(None, "it repeats cue %d", b.opener)
	} else {
		b.LateEnd = b.End() <= h.Passed
		h.conclude(Update, "%v now lasts %v", b, duration)
	}
}

// An earlyReturn is a return cue that may have come before its out cue.
type earlyReturn struct {
	event event
	point
	number Number
}

// close takes a return cue, which overrides any duration (7.5.2.2). Feeds do
// not always give it the identifier of the cue that it answers.
func (h hearing) close(e event, p point) {
	at := min(p.at[0], p.at[1])
	if again := h.Find(func(o *Break) bool {
		return o.ending == byCue && o.event.segment == e.segment && (same(o.End(), at) || p.immediate && o.event == e && o.End() <= at)
	}); again != nil {
		h.conclude(None, "it repeats the return from %v", again)
		return
	}
	var b *Break
	for _, o := range h.breaks {
		open := o.event.segment == e.segment && (o.End() > h.Passed || same(o.End(), at))
		if open && (o.event == e || o.Start() < at && (b == nil || b.event != e && b.state != taken)) {
			b = o
		}
	}
	switch {
	case b == nil:
		h.conclude(None, "it is a return, and no break was open")
		if at > h.Passed && !p.immediate {
			h.orphan = &earlyReturn{e, p, h.number}
		}
	case b.state == finished:
		h.conclude(None, "the box had already come back from %v", b)
	case at <= b.Start() && b.Pending():
		h.remove(b, fmt.Sprintf("cue %d returns before it leaves", h.number))
		h.conclude(Cancel, "it returns before %v leaves", b)
	default:
		b.dropCloser(fmt.Sprintf("cue %d moved it", h.number))
		for stream, in := range p.at {
			if b.In[stream] = in; in == clock.Never && b.Out[stream] != clock.Never {
				b.In[stream] = at
			}
		}
		b.ending, b.closer, b.Prompt, b.LateEnd = byCue, h.number, p.immediate, at <= h.Passed
	}
}

// cancel withdraws a break that has not begun. Only a return ends one that has (7.3.3.1).
func (h hearing) cancel(e event, named func(*Break) bool) {
	_, scheduled := h.scheduled[e.id]
	switch b := h.Find(func(o *Break) bool { return named(o) && o.Pending() }); {
	case b != nil:
		h.remove(b, fmt.Sprintf("cue %d cancelled it", h.number))
		h.conclude(Cancel, "it withdraws %v", b)
	case h.Find(func(o *Break) bool { return named(o) && o.End() > h.Passed }) != nil:
		h.conclude(None, "%v has begun, and only a return can end it", e)
	case scheduled && e.segment == 0:
		h.conclude(Cancel, "it withdraws %v from the schedule", e)
	default:
		h.conclude(None, "it cancels %v, which is not waiting", e)
	}
	if e.segment == 0 {
		delete(h.scheduled, e.id)
	}
}

func (k *Book) remove(b *Break, why string) {
	b.Pass(why)
	b.dropCloser(why)
	k.breaks = slices.DeleteFunc(k.breaks, func(o *Break) bool { return o == b })
}
