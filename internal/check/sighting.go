package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

const (
	// reach is how far apart the signs of one switch point may be. It is under
	// half the length of the shortest ad.
	reach = 400 * clock.Millisecond
	// leastFiller is the fewest pictures that show a pattern.
	leastFiller = 4
	// maxSightings bounds what the streams can make the checker remember.
	maxSightings = 1 << 14
)

// A Witness is a way in which a switch point is found.
type Witness string

// The witnesses.
const (
	ByName      Witness = "switch list"
	ByCriteria  Witness = "criteria"
	ByCue       Witness = "cue"
	ByCountdown Witness = "countdown"
	ByFiller    Witness = "filler"
	ByGap       Witness = "gap"
)

// A sighting is one sign that a service has a switch point.
type sighting struct {
	by      Witness
	service *service
	span    clock.Span // of presentation: the Filler, or an instant

	claim       *claim
	destination bool // the claim is that a box may go to this service
	cue         *event
	units       units // that are the sign, if it is in the video or audio
	edge        bool  // they begin or end a PID's activity
}

// A claim is what the user or the criteria say of a point.
type claim struct {
	tie   int // shared by the sightings of one break
	level signalling.Level
	opens bool // a content set follows
}

func instant(at clock.Ticks) clock.Span { return clock.Span{From: at, To: at} }

func (c *checker) sight(s sighting) {
	known := func(o sighting) bool {
		return o.by == s.by && o.service == s.service && o.destination == s.destination && s.units == nil && (o.span.From-s.span.From).Abs() <= reach/4 && (s.cue == nil || o.cue.out == s.cue.out)
	}
	if len(c.sightings) < maxSightings && !slices.ContainsFunc(c.sightings, known) {
		c.sightings = append(c.sightings, s)
	}
}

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
		if u.Intra && !u.second && (s.searched.filler == nil || u.Offset > s.searched.filler.Offset) {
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

// nextCluster removes and returns the earliest sightings that lie together, if
// no more can join them.
func (c *checker) nextCluster(now clock.Ticks) (cluster []sighting) {
	c.sightings = slices.DeleteFunc(c.sightings, func(s sighting) bool {
		return s.by != ByName && s.service.judged != nil && s.span.From < *s.service.judged+reach
	})
	slices.SortStableFunc(c.sightings, func(a, b sighting) int { return int(a.span.From - b.span.From) })
	if len(c.sightings) == 0 || c.sightings[0].span.From+judgeAge > now {
		return nil
	}
	span, n := c.sightings[0].span, 0
	for ; n < len(c.sightings) && c.sightings[n].span.From <= span.To+reach; n++ {
		if s := c.sightings[n].span; s.Len() > 0 {
			span.To = min(max(span.To, s.To), span.From+maxFiller)
		}
	}
	cluster, c.sightings = slices.Clone(c.sightings[:n]), slices.Delete(c.sightings, 0, n)
	return cluster
}
