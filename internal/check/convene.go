package check

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// A point is one switch point, with the services that meet there.
type point struct {
	*checker
	signs    []sighting
	claim    *claim
	filled   bool       // it is at Level 0
	span     clock.Span // of presentation: the Filler, or an instant
	services []*service
	primary  *service // nil if it is not among the inputs
	tracks   []track
	result   Point
}

// party is some sightings, all of the services that are thought to switch together.
type party []sighting

func (p party) has(s *service) bool {
	return slices.ContainsFunc(p, func(o sighting) bool { return o.service == s })
}

func (p party) where(wanted func(sighting) bool) party {
	return slices.DeleteFunc(slices.Clone(p), func(s sighting) bool { return !wanted(s) })
}

// take removes every sighting of the services that some wanted sighting has.
func (p *party) take(wanted func(sighting) bool) party {
	chosen := p.where(wanted)
	taken := p.where(func(s sighting) bool { return chosen.has(s.service) })
	*p = p.where(func(s sighting) bool { return !chosen.has(s.service) })
	return taken
}

func (p party) services() (all []*service) {
	for _, s := range p {
		if !slices.Contains(all, s.service) {
			all = append(all, s.service)
		}
	}
	return all
}

// convene sorts a cluster of sightings into switch points. Claims say which
// services belong together. Of the rest, all that have Filler do, and so do
// those that share a multiplex and a clock or a cue.
func (c *checker) convene(cluster party) (points []*point) {
	// A service that is idle throughout hears the cues and criteria too.
	cluster = cluster.where(func(s sighting) bool { return s.by == ByName || s.destination || s.service.active(s.span) })
	for _, by := range []Witness{ByName, ByCriteria} {
		for claims := cluster.where(func(s sighting) bool { return s.by == by }); len(claims) > 0; {
			told := claims[0].claim
			tied := claims.where(func(s sighting) bool { return s.claim.tie == told.tie })
			signs := cluster.where(func(s sighting) bool { return tied.has(s.service) && (s.by != by || s.claim.tie == told.tie) })
			points = append(points, &point{checker: c, signs: signs, claim: told, filled: told.level == signalling.Level0})
			claims = claims.where(func(s sighting) bool { return s.claim.tie != told.tie })
		}
		if len(points) > 0 && by == ByName {
			// Ads that the list leaves out are not checked, but may still be idle between breaks.
			cluster.take(func(s sighting) bool { return s.by == ByName })
			for _, s := range cluster {
				(&point{checker: c, services: []*service{s.service}, span: s.span, filled: true}).excuse()
			}
			return points
		}
	}
	cluster.take(func(s sighting) bool { return s.claim != nil })

	all := cluster
	filled := cluster.take(func(s sighting) bool { return s.by == ByFiller && c.isFiller(s, all) })
	cluster = cluster.where(func(s sighting) bool { return s.by != ByFiller })
	for _, signs := range cluster.parties() {
		if len(filled) > 0 && signs.lacksFiller(filled) {
			filled = append(filled, signs...)
		} else {
			points = append(points, &point{checker: c, signs: append(signs, signs.recruit()...)})
		}
	}
	for _, signs := range filled.byChannel() {
		points = append(points, &point{checker: c, signs: signs, filled: true})
	}
	return points
}

// parties sorts signs without Filler into switch points.
func (p party) parties() (all []party) {
	for len(p) > 0 {
		signs := p.take(func(s sighting) bool { return s.service == p[0].service })
		for more := signs; len(more) > 0; signs = append(signs, more...) {
			more = p.take(func(s sighting) bool { return slices.ContainsFunc(signs, s.meets) })
		}
		all = append(all, signs)
	}
	// Ads that start or stop out of step still belong to the channel beside them.
	for i, strays := range all {
		host := slices.IndexFunc(all, func(o party) bool {
			return len(o) > 0 && o.runsOn() && o[0].service.mux == strays[0].service.mux && !o[0].service.rivals(strays[0].service)
		})
		if host >= 0 && !strays.runsOn() {
			all[host], all[i] = append(all[host], strays...), nil
		}
	}
	return slices.DeleteFunc(all, func(p party) bool { return len(p) == 0 })
}

func (p party) runsOn() bool {
	return slices.ContainsFunc(p, func(s sighting) bool { return s.service.through(s.span) })
}

// byChannel splits the services that have Filler at one time, if they are several
// channels with ads that start and stop. Each ad goes with the channel whose
// cues it has, or else whose Filler is most like its own.
func (p party) byChannel() (all []party) {
	if len(p) == 0 {
		return nil
	}
	channels := p.where(func(s sighting) bool { return s.by == ByFiller && !s.service.insertion && s.service.through(s.span) })
	if n := len(channels.services()); n < 2 || n == len(p.services()) {
		return []party{p}
	}
	homes := map[*service]party{}
	for _, in := range p.services() {
		signs := p.where(func(s sighting) bool { return s.service == in })
		own := signs[max(slices.IndexFunc(signs, func(s sighting) bool { return s.by == ByFiller }), 0)].span
		distance := func(c sighting) clock.Ticks {
			sameEvent := func(a sighting) bool {
				return slices.ContainsFunc(signs, func(b sighting) bool {
					return a.service == c.service && a.cue != nil && b.cue != nil && a.cue.id == b.cue.id
				})
			}
			switch {
			case c.service == in:
				return -2
			case c.service.sharesCues(in) || slices.ContainsFunc(p, sameEvent):
				return -1
			}
			return (c.span.From - own.From).Abs() + (c.span.To - own.To).Abs()
		}
		home := slices.MinFunc(channels, func(a, b sighting) int { return cmp.Compare(distance(a), distance(b)) }).service
		homes[home] = append(homes[home], signs...)
	}
	for _, in := range channels.services() {
		all = append(all, homes[in])
	}
	return all
}

// isFiller tells Filler from pictures that happen to alternate. It needs two of:
// being black, being long, and beginning or ending at another sign of a switch.
func (c *checker) isFiller(s sighting, cluster party) bool {
	near := func(a, b clock.Ticks) bool { return (a - b).Abs() <= 3*s.units[0].lasts }
	black, long := c.look(s.units[len(s.units)/2:].fromIntra().gop())[0].black(), len(s.units) >= 2*leastFiller
	return black && long || (black || long) && slices.ContainsFunc(cluster, func(o sighting) bool {
		return (o.by != ByFiller || black && o.service != s.service) && (near(o.span.From, s.span.From) || near(o.span.From, s.span.To))
	})
}

// meets reports whether two signs may be of one Level 1 switch point.
func (s sighting) meets(o sighting) bool {
	a, b := s.service, o.service
	return a.mux == b.mux && (a.sharesCues(b) || !a.rivals(b) && (s.edge || o.edge || a.sharesClock(b)) && (s.span.From-o.span.From).Abs() <= reach/4)
}

// lacksFiller reports whether some services belong to a Level 0 point although
// they have no Filler: as ads beside its ads, or as the Primary Channel that it lacks.
func (p party) lacksFiller(filled party) bool {
	isThrough := func(s sighting) bool { return s.service.through(s.span) }
	if through := p.where(isThrough).services(); len(through) > 0 {
		return len(p.services()) == 1 && len(filled.where(isThrough)) == 0
	}
	return slices.ContainsFunc(filled, func(s sighting) bool { return s.service.mux == p[0].service.mux }) || len(p.recruit()) == 0
}

// recruit finds the Primary Channel of ads that start or stop, where it has no
// sign of its own. It keeps their time, and has a random access point there that
// is held back or exactly in step. Of all that do, it falls silent or resumes most nearly with them.
func (p party) recruit() party {
	edges := p.where(func(s sighting) bool { return s.edge })
	if len(edges) == 0 || p.runsOn() {
		return nil
	}
	sign := edges[max(slices.IndexFunc(edges, func(s sighting) bool { return s.units[0].codec.Kind == codec.Video }), 0)]
	edge, best, least := sign.units[0], party(nil), clock.Never
	for _, o := range sign.service.mux.listing(func(o *service) bool { return o.sharesClock(sign.service) && o.through(sign.span) }) {
		for _, s := range o.of(edge.codec.Kind) {
			b, ok := s.locate(sign.span.From, 0, 2*edge.lasts)
			if !ok || len(b.old) == 0 || len(b.next) == 0 || !b.next[0].RandomAccess || !b.heldBack() && !edges.inStep(o, b) {
				continue
			}
			distance := (b.next[0].first.sent.From - edge.first.sent.From).Abs()
			if edge.rests {
				distance = (b.old.last().last.sent.To - edge.last.sent.To).Abs()
			}
			// Every audio frame is a random access point, so sound must agree closely.
			if distance < least && (edge.codec.Kind == codec.Video || distance < minGap/2) {
				best, least = party{{by: ByGap, service: o, span: sign.span}}, distance
			}
		}
	}
	return best
}

// heldBack reports whether the picture after a cut arrives with less time in
// hand than the intra picture before it, as a Gap leaves it.
func (c *cut) heldBack() bool {
	lead := func(u *unit) clock.Ticks { return u.decode - u.first.sent.From }
	for _, u := range slices.Backward(c.old) {
		if u.opensGOP() {
			return lead(c.next[0]) < lead(u)-minGap
		}
	}
	return false
}

// inStep reports whether streams start or stop exactly between a service's units,
// at a closed cut. A multiplex that signals its splices would have signalled this.
func (p party) inStep(in *service, at *cut) bool {
	return !in.mux.signalled && (at.next[0].Closed || at.codec.Kind == codec.Audio) && !slices.ContainsFunc(p, func(s sighting) bool {
		return !slices.ContainsFunc(in.of(s.units[0].codec.Kind), func(x *stream) bool { return len(x.cuts(s.span.From, clock.Millisecond)) > 0 })
	})
}
