package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// vicinity is how near to Filler or a Gap a PMT should not change.
const vicinity = clock.Second

// judge cuts the streams of a point, and applies every rule that holds there.
func (c *checker) judge(p *point) {
	if p.gather(); p.filled {
		p.cutAtFiller()
	} else {
		p.cutAtGap()
	}
	if !p.stands() {
		p.checkStrays()
		return
	}
	if i := slices.IndexFunc(p.services, p.blind); i >= 0 {
		p.warnf("the switch point near %v was not checked: it is too near an end of %s", p.span.From, p.services[i].mux.Name)
		p.excuse()
		return
	}
	if i := slices.IndexFunc(p.services, p.interrupted); i >= 0 {
		p.warnf("the switch point near %v was not checked: %s has lost packets there", p.span.From, p.services[i].mux.Name)
		p.excuse()
		return
	}
	p.result = Point{Time: p.tracks[0].cuts[0].at.Milliseconds()}
	switches := len(p.services) > 1
	switch {
	case p.filled:
		p.result.Level = new(signalling.Level0)
		p.checkLevel0()
	case switches, p.sightedBy(ByName):
		p.result.Level = new(signalling.Level1)
		p.checkLevel1()
	}
	if p.result.Level != nil {
		p.checkPMTs()
	}
	p.checkSplices()
	p.checkChange()
	if p.filled && (p.primary == nil || !switches && len(p.muxes) > 1) {
		p.warnf("the Filler at %v in %s has no %s beside it; are the multiplexes and their offsets right?",
			p.span.From, p.services[0].mux.Name, either(p.primary == nil, "Primary Channel", "ads"))
	}
	p.close(switches)
}

// gather lists the services, the Primary Channel first, and takes a first guess at the time.
func (p *point) gather() {
	signs := party(p.signs)
	first := signs[max(slices.IndexFunc(signs, func(s sighting) bool { return s.claim != nil && s.claim == p.claim }), 0)]
	p.span, p.services = first.span, signs.services()
	if first.by == ByName {
		p.primary = p.find(p.Named[p.claim.tie].Primary)
	}
	slices.SortFunc(p.services, func(a, b *service) int {
		if a.mux != b.mux {
			return slices.Index(p.muxes, a.mux) - slices.Index(p.muxes, b.mux)
		}
		return slices.Index(a.mux.services, a) - slices.Index(a.mux.services, b)
	})
	whole := p.span
	for _, s := range signs {
		whole.To = max(whole.To, s.span.To)
	}
	if i := slices.IndexFunc(p.services, func(s *service) bool { return !s.insertion && s.through(whole) }); i >= 0 && p.primary == nil {
		p.primary = p.services[i]
	}
	if i := slices.Index(p.services, p.primary); i > 0 {
		p.services = slices.Insert(slices.Delete(p.services, i, i+1), 0, p.primary)
	}
}

func (p *point) sightedBy(witnesses ...Witness) bool {
	return slices.ContainsFunc(p.signs, func(s sighting) bool { return slices.Contains(witnesses, s.by) })
}

// stands reports whether there is anything to judge, now that the streams are
// cut. A stream that merely stops, or ends a sequence, is no switch point.
func (p *point) stands() bool {
	var from, to bool
	present := map[*service]bool{}
	for c := range p.cuts {
		from, to = from || len(c.old) > 0, to || len(c.after()) > 0
		present[c.service] = true
	}
	for _, s := range p.signs {
		present[s.service] = present[s.service] || s.destination
	}
	p.services = slices.DeleteFunc(p.services, func(s *service) bool { return !present[s] })
	switch {
	case p.sightedBy(ByName):
		return slices.Contains(p.services, p.primary) && from && to
	case p.filled:
		return from || to
	}
	return from && to && (len(p.services) > 1 || p.sightedBy(ByCriteria, ByCue, ByCountdown))
}

// checkDestinations finds the services that a box may go to, and that lack a stream.
func (p *point) checkDestinations(r *rule.Rule) {
	for _, in := range p.services {
		joined := func(s *stream) bool {
			return slices.ContainsFunc(p.tracks, func(t track) bool {
				return slices.ContainsFunc(t.to(), func(c *cut) bool { return c.stream == s })
			})
		}
		claimed := slices.ContainsFunc(p.signs, func(s sighting) bool { return s.service == in && s.destination })
		if !claimed && !slices.ContainsFunc(in.streams, func(s *stream) bool { return joined(s) && s.services()[0] == in }) {
			continue
		}
		for _, kind := range []codec.Kind{codec.Video, codec.Audio} {
			streams, at := in.of(kind), in.mux.placeAt(in.pmtPID, p.span.From)
			switch {
			case len(p.services[0].of(kind)) == 0:
			case slices.ContainsFunc(streams, func(s *stream) bool { return s.hidden || s.splitter == nil }):
				p.Skip(fmt.Sprintf("the %v of %v is scrambled, or of a codec that cannot be parsed", kind, in), "", r)
			default:
				p.Require(r, at, slices.ContainsFunc(streams, joined), rule.Is(fmt.Sprintf("the %v of program %d after the switch point", kind, in.program),
					either(len(streams) == 0, "not in its PMT", "not on the air"), "all of a destination's streams in one service"))
			}
		}
	}
}

// checkPMTs applies SCTE 138, clause 7 and 8.4 to the changes of each PMT.
func (p *point) checkPMTs() {
	for _, s := range p.services {
		name := fmt.Sprint("the PMT of program ", s.program)
		if p.Pass(rule.PMTSteady); s.opened != nil {
			p.Pass(rule.PMTConstant)
		}
		for _, at := range s.changes {
			if distance := max(p.span.From-at.Time, at.Time-p.span.To, 0); distance < vicinity {
				p.Fail(rule.PMTSteady, at, rule.Is(name, fmt.Sprintf("changed %v from the switch point at %v", distance, p.span.From), "no change in its vicinity"))
			}
			if s.opened != nil && *s.opened <= at.Time && at.Time < p.span.From {
				p.Fail(rule.PMTConstant, at, rule.Is(name, fmt.Sprintf("changed between the switch points at %v and %v", *s.opened, p.span.From), "no change during an Insertion Sequence"))
			}
		}
	}
}

// opens reports whether a content set follows the point.
func (p *point) opens() bool {
	if p.claim != nil {
		return p.claim.opens
	}
	cues := party(p.signs).where(func(s sighting) bool { return s.cue != nil })
	if len(cues) > 0 {
		return slices.ContainsFunc(cues, func(s sighting) bool { return s.cue.out })
	}
	for c := range p.cuts {
		if len(c.next) > 0 && c.service.insertion {
			return true
		}
	}
	return false
}

// close notes what later points need to know of this one, and reports it.
func (p *point) close(switches bool) {
	p.excuse()
	opens := p.opens()
	for c := range p.cuts {
		if c.entered = nil; opens && len(c.filler) > 0 && len(c.next) > 0 {
			c.entered = c.next.firstShown()
		}
	}
	for _, s := range p.services {
		s.opened, s.switched = nil, s.switched || switches
		if opens {
			s.opened = new(p.span.From)
		}
		p.result.Services = append(p.result.Services, Service{s.mux.Name, s.program, s == p.primary})
	}
	for _, by := range []Witness{ByName, ByCriteria, ByCue, ByCountdown, ByFiller, ByGap} {
		if p.sightedBy(by) && (by != ByGap || !p.filled) && (by != ByFiller || p.filled) {
			p.result.FoundBy = append(p.result.FoundBy, by)
		}
	}
	if p.sightedBy(ByName) {
		p.naming[p.claim.tie].placed, p.result.Named = true, new(p.claim.tie)
	}
	p.report.add(p.result)
}

// placeAt returns roughly the packet that a multiplex sent at an instant.
func (m *multiplex) placeAt(id ts.PID, at clock.Ticks) rule.Place {
	place := m.here(id)
	if elapsed := place.Time - m.Offset; elapsed > 0 {
		place.Packet, place.Time = int64(float64(place.Packet)*float64(at-m.Offset)/float64(elapsed)), at
	}
	return place
}
