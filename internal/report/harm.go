package report

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/player"
)

// harm is what the viewer could see or hear.
type harm struct {
	lost, corrupt, repeated int
	foreign                 int // pictures of a stream that the box should have left
	silence, foreignSound   clock.Ticks
}

func (h *harm) add(o harm) {
	*h = harm{
		h.lost + o.lost, h.corrupt + o.corrupt, h.repeated + o.repeated, h.foreign + o.foreign,
		h.silence + o.silence, h.foreignSound + o.foreignSound,
	}
}

func (h harm) describe() (parts []string) {
	pictures := func(n int, what string) {
		if n > 0 {
			parts = append(parts, Plural(n, "picture")+" "+what)
		}
	}
	sound := func(d clock.Ticks, what string) {
		if d > 0 {
			parts = append(parts, fmt.Sprintf("%.0f ms of sound %s", d.Milliseconds(), what))
		}
	}
	pictures(h.lost, "lost")
	pictures(h.corrupt, "damaged")
	pictures(h.repeated, "repeated")
	pictures(h.foreign, "from the wrong stream")
	sound(h.silence, "lost")
	sound(h.foreignSound, "from the wrong stream")
	return parts
}

// charge adds harm to the run's total, and to the switch that answers for its time.
func (m *Meter) charge(r demux.Register, during clock.Span, h harm) {
	m.total.add(h)
	if s := m.owner(r, during.From); s != nil {
		s.harm.add(h)
		s.horizon = max(s.horizon, during.To+chainSlack)
	}
}

// excuse notes the loss of Filler, which the viewer cannot tell.
func (m *Meter) excuse(r demux.Register, at clock.Ticks) {
	if s := m.owner(r, at); s != nil {
		s.fillerLost = true
	}
}

// owner returns the switch that answers for an instant of presentation, if any.
// Harm that runs on from one switch stays that switch's until the next one's
// content is due.
func (m *Meter) owner(r demux.Register, at clock.Ticks) (owner *measurement) {
	for _, s := range slices.Backward(m.switches) {
		if !s.begun || s.signal > at {
			continue
		}
		if at < s.horizon {
			owner = s
		}
		if at+stampSlack >= s.Point.Streams[r].Filler.From {
			break
		}
	}
	return owner
}

// inFiller reports whether the picture due at an instant is Filler.
func (m *Meter) inFiller(due clock.Ticks) bool {
	for _, filler := range slices.Backward(m.fillers[demux.Video]) {
		if due+stampSlack >= filler.From {
			return filler.Contains(due + stampSlack)
		}
	}
	return false
}

func (m *Meter) picture(e player.Presented) {
	m.presented++
	var h harm
	s := m.owner(demux.Video, e.Due)
	if s != nil && s.leansOnFiller(e) {
		e.Damaged = true
	}
	if e.Damaged && m.inFiller(e.Due) && e.Black() {
		m.excuse(demux.Video, e.Due)
	} else if e.Damaged {
		h.corrupt = 1
	}
	m.watch(s, e)
	if m.see(s, e); s != nil && s.presents(demux.Video, e.Stream, e.Due, e.Arrived) && !e.Damaged {
		h.foreign = 1
	}
	if h != (harm{}) {
		m.charge(demux.Video, clock.Span{From: e.Due, To: e.Due + e.Lasts}, h)
	}
}

func (m *Meter) sound(e player.Played) {
	m.played += e.Len()
	if m.checked = cmp.Or(m.checked, Decoded); !e.Decoded() {
		m.checked = FrameLevel
	}
	s := m.owner(demux.Audio, e.From)
	if m.hear(s, e); s == nil {
		return
	}
	if s.listen(e); s.presents(demux.Audio, e.Stream, e.From, e.Arrived) {
		m.charge(demux.Audio, e.Span, harm{foreignSound: e.Len()})
	}
}

// counts reports whether a hole is a loss. Across a jump of the clock it is
// one only at a switch, where the head-end meant presentation to run on.
func (m *Meter) counts(r demux.Register, from clock.Ticks, acrossJump bool) bool {
	return !acrossJump || m.owner(r, from) != nil
}

func (m *Meter) slots(s player.Slots) iter.Seq[clock.Span] {
	return func(yield func(clock.Span) bool) {
		if !m.counts(demux.Video, s.From, s.AcrossJump) {
			return
		}
		for i := range clock.Ticks(s.Count) {
			if !yield(clock.Span{From: s.From + i*s.Period, To: s.From + (i+1)*s.Period}) {
				return
			}
		}
	}
}

func (m *Meter) missingPictures(e player.PicturesMissing) {
	for slot := range m.slots(e.Slots) {
		if m.inFiller(slot.From) {
			m.excuse(demux.Video, slot.From)
		} else {
			m.charge(demux.Video, slot, harm{lost: 1})
		}
	}
}

// heldPicture counts repeats, except of Filler that really is black.
func (m *Meter) heldPicture(e player.PictureHeld) {
	filler := e.Black && m.inFiller(e.Due)
	for slot := range m.slots(e.Slots) {
		if !filler && (!e.Blanked || !m.inFiller(slot.From)) {
			m.charge(demux.Video, slot, harm{repeated: 1})
		}
		switch s := m.owner(demux.Video, slot.From); {
		case s == nil:
		case filler || e.Blanked || e.Black && e.Decoded:
			s.viewing.black += slot.Len()
		default:
			s.viewing.frozen += slot.Len()
		}
	}
}

// missingSound charges the parts of a hole that lie outside Filler.
func (m *Meter) missingSound(e player.SoundMissing) {
	hole := e.Span
	if !m.counts(demux.Audio, hole.From, e.AcrossJump) {
		return
	}
	m.hush(hole)
	lose := func(until clock.Ticks) {
		if part := (clock.Span{From: hole.From, To: until}); part.Len() > stampSlack {
			m.charge(demux.Audio, part, harm{silence: part.Len()})
		}
	}
	for _, filler := range m.fillers[demux.Audio] {
		// At Level 1 the Filler is an instant, which still divides two switches.
		if filler.To < hole.From || filler.From >= hole.To {
			continue
		}
		lose(filler.From)
		if shared := hole.Intersect(filler); shared.Len() > stampSlack {
			m.excuse(demux.Audio, shared.From)
		}
		hole.From = filler.To
	}
	lose(hole.To)
}
