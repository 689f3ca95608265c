package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// searchState is how far a stream has been searched.
type searchState struct {
	next    int         // among its units
	filler  *unit       // the last of the latest Filler
	lastRAP clock.Ticks // how long before its decoding the last random access point began
}

// search looks for signs of a switch in the units that began before an instant.
func (s *stream) search(before clock.Ticks) {
	for i := &s.searched.next; *i < len(s.units) && s.units[*i].first.sent.From < before; *i++ {
		u := s.units[*i]
		if !u.resumes && !u.rests && !u.marked && !u.EndsSequence && !u.Intra {
			continue
		}
		old, rest := s.stretchTo(*i+1), s.stretchFrom(*i)
		if u.resumes {
			s.sight(sighting{by: ByGap, span: instant(rest.shown().From), units: rest[:1], edge: true})
		}
		if end := instant(old.shown().To); u.marked {
			s.sight(sighting{by: ByCountdown, span: end, units: rest[:1], edge: u.rests})
		} else if u.rests || u.EndsSequence && len(rest) > 1 && sameBase(u.pes.base, rest[1].pes.base) {
			s.sight(sighting{by: ByGap, span: end, units: rest[:1], edge: u.rests})
		}
		if u.opensGOP() && (s.searched.filler == nil || u.Offset > s.searched.filler.Offset) {
			if filler := rest[:alternation(rest)]; len(filler.frames()) >= leastFiller {
				if s.searched.filler = filler.last(); filler.duration() <= maxFiller {
					s.sight(sighting{by: ByFiller, span: filler.shown(), units: slices.Clone(filler)})
				}
			} else if len(old) > 1 {
				s.searchHeldBack(old[len(old)-2], u)
			}
		}
	}
}

// sight gives a sign in a stream to the service that owns it: the first to list it.
func (s *stream) sight(sign sighting) {
	if in := s.services(); len(in) > 0 {
		sign.service, sign.units = in[0], slices.Clone(sign.units)
		s.mux.sight(sign)
	}
}

// stretchTo returns the units before index i, back to where the PID was idle.
func (s *stream) stretchTo(i int) units {
	from := i
	for from > 0 && (from == i || !s.units[from-1].rests) {
		from--
	}
	return s.units[from:i]
}

// stretchFrom returns the units from index i until the PID is idle.
func (s *stream) stretchFrom(i int) units {
	if n := slices.IndexFunc(s.units[i:], func(u *unit) bool { return u.rests }); n >= 0 {
		return s.units[i : i+n+1]
	}
	return s.units[i:]
}

// alternation returns how many of the units look like Filler: intra and
// predicted frames in turn. What follows opens with an intra frame of its own.
func alternation(us units) (end int) {
	frames := 0
	for i, u := range us {
		switch {
		case u.second:
			continue
		case i > 0 && us[i-1].EndsSequence:
			return i
		case u.Intra:
			end = i
		}
		if u.Intra != (frames%2 == 0) {
			return end
		}
		frames++
	}
	if len(us) > 0 && us.last().rests {
		return len(us)
	}
	return end
}

// searchHeldBack finds a Gap in streams that run on through it, and have no
// other sign of it. Silence before a random access point is ordinary. A Gap
// also costs the buffer some of its lead, and begins and ends together in
// streams that have the same decoding time.
func (s *stream) searchHeldBack(before, u *unit) {
	const together = 2 * clock.Millisecond
	m, lead, usual := s.mux, u.decode-u.first.sent.From, s.searched.lastRAP
	s.searched.lastRAP = lead
	_, hasEndCode := rule.VideoEndCode.Clause(s.codec.ID)
	if m.signalled || hasEndCode || s.codec.Kind != codec.Video || lead > usual-minGap || u.first.sent.From-before.last.sent.To < minGap {
		return
	}
	sign := sighting{by: ByGap, span: instant(u.due), units: units{before, u}}
	for _, o := range m.heldBack {
		if a, b := o.units[0], o.units[1]; b.dts == u.dts && (a.last.sent.To-before.last.sent.To).Abs() <= together && (b.first.sent.From-u.first.sent.From).Abs() <= together {
			b.stream.sight(o)
			s.sight(sign)
			break
		}
	}
	m.heldBack = append(m.heldBack, sign)
}
