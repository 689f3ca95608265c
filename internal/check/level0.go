package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	maxMisalignment = 35 * clock.Millisecond
	// tuningMargin is what the example of 8.5 adds to a device's tuning time.
	tuningMargin = 33 * clock.Millisecond
	maxTableRate = 80 * ts.Kbps
)

// checkLevel0 applies SCTE 138, clause 8.
func (p *point) checkLevel0() {
	for c := range p.cuts {
		if !p.checkPresent(c) {
			continue
		}
		if p.checkTransitions(c); c.codec.Kind == codec.Video {
			p.checkPictures(c)
		} else {
			p.checkSound(c)
		}
	}
	points := p.alignmentPoints()
	for _, t := range p.tracks {
		p.checkFormats(t)
		p.checkDurations(t, points)
	}
	p.checkMismatch()
	p.checkAlignment(points)
	if p.primary == nil {
		p.Skip("the Primary Channel is not among the multiplexes", "", rule.PrimaryFiller)
	}
	if len(p.services) > 1 {
		p.checkDestinations(rule.WholeService)
	} else {
		p.Skip(fmt.Sprintf("%v is alone at %v; give the ads' multiplex too", p.services[0], p.span.From), "",
			rule.WholeService, rule.FillerPresent, rule.FillerAligned, rule.FillerSent, rule.FillerShown, rule.SetDuration)
	}
}

func (p *point) checkPresent(c *cut) bool {
	r := rule.FillerPresent
	if c.service == p.primary {
		r = rule.PrimaryFiller
	}
	// Sound is cut by its service's pictures, so it is not blamed for their lack.
	for pictures := range p.cuts {
		if c.codec.Kind == codec.Audio && pictures.codec.Kind == codec.Video && pictures.service == c.service && len(pictures.filler) == 0 {
			return false
		}
	}
	return p.Require(r, c.some().start(), len(c.filler) > 0, rule.Is(fmt.Sprintf("the %v at the switch point at %v", c.codec.Kind, p.span.From), "without Filler", "Filler"))
}

// checkTransitions looks for a hole or an overlap, which would be seen or heard.
func (p *point) checkTransitions(c *cut) {
	run := slices.Concat(c.filler, c.next.head())
	if len(c.old) > 0 {
		run = append(run, c.old.lastShown())
	}
	slices.SortStableFunc(run, byDue)
	for i, u := range run[1:] {
		before := run[i]
		if u.due > c.filler.shown().To+2*u.lasts {
			break
		}
		// A new time base is known only to the accuracy of its PCRs.
		step := u.shownAfter(before)
		p.Require(rule.FillerTransition, u.start(), (step-before.lasts).Abs() < clock.Millisecond || !u.stamped && u.codec.Kind == codec.Video,
			rule.Is("the step between presentation times at Filler", step.String(), before.lasts.String()+", so that the transition goes unnoticed"))
	}
}

// checkMismatch applies 8.2 to each service that has content after the Filler.
func (p *point) checkMismatch() {
	for sound := range p.cuts {
		for pictures := range p.cuts {
			if sound.codec.Kind != codec.Audio || pictures.codec.Kind != codec.Video || sound.service != pictures.service ||
				len(sound.next) == 0 || len(pictures.next) == 0 || len(sound.filler) == 0 {
				continue
			}
			first := sound.next[0]
			mismatch := first.shownAfter(pictures.next.firstShown())
			p.Require(rule.Mismatch, first.start(), mismatch.Abs() <= first.lasts/2+3*stampTick,
				rule.Is("the time from the first picture after Filler to the first sound", mismatch.String(), "at most ±"+(first.lasts/2).String()))
		}
	}
}

// alignmentPoints returns the first unit of each service's later Filler (8.5).
func (p *point) alignmentPoints() map[*service]*unit {
	points := map[*service]*unit{}
	for c := range p.cuts {
		if known := points[c.service]; len(c.filler) > 0 && (known == nil || c.filler[0].first.sent.From > known.first.sent.From) {
			points[c.service] = c.filler[0]
		}
	}
	for c := range p.cuts {
		if len(c.filler) == 0 {
			delete(points, c.service) // it has no alignment point
		}
	}
	return points
}

func (p *point) checkAlignment(points map[*service]*unit) {
	var all units
	for _, s := range p.services {
		if points[s] != nil {
			all = append(all, points[s])
		}
	}
	p.result.Shown = [2]clock.Span{p.span, p.span}
	if len(all) == 0 {
		at := p.tracks[0].cuts[0].some().first.sent.From
		p.result.Switch = [2]clock.Ticks{at, at}
		return
	}
	bySent := func(a, b *unit) int { return cmp.Compare(a.first.sent.From, b.first.sent.From) }
	earliest, latest := slices.MinFunc(all, bySent), slices.MaxFunc(all, bySent)
	if spread := latest.first.sent.From - earliest.first.sent.From; len(all) > 1 {
		odd, other := latest, earliest
		if latest == points[p.primary] {
			odd, other = earliest, latest
		}
		p.requireInTime(rule.FillerAligned, odd.start(), spread <= maxMisalignment,
			rule.Is("the time between this alignment point and that on "+other.stream.String(), spread.String(), atMost(maxMisalignment)))
	}
	// A box leaves once the unit that marks the last alignment point is whole.
	sent := clock.Span{From: latest.last.sent.To, To: clock.Never}
	for _, t := range p.tracks {
		for _, c := range t.filled() {
			sent.To = min(sent.To, c.filler.last().last.sent.To)
		}
	}
	p.result.Switch, p.result.Window = [2]clock.Ticks{sent.From, sent.From}, sent.Len()
	p.result.Filler = new(sent.Len().Milliseconds())
	for _, t := range slices.Backward(p.tracks) {
		if filled := t.filled(); len(filled) > 0 {
			p.result.Shown[t.kind] = filled[0].filler.shown()
		}
	}
	p.checkTableRate(sent)
}

func (p *point) checkTableRate(during clock.Span) {
	during.To = max(during.To, during.From+clock.Second) // so that one packet more is no breach
	for _, m := range p.muxes {
		if slices.ContainsFunc(p.services, func(s *service) bool { return s.mux == m }) {
			count := firstFrom(m.tableTimes, during.To) - firstFrom(m.tableTimes, during.From)
			rate := ts.RateOf(count*ts.PacketSize, during.Len())
			p.Require(rule.TableRate, m.placeAt(ts.PATPID, during.From), rate <= maxTableRate,
				rule.Is("the rate of PAT, PMTs and CAT during Filler", rate.String(), "at most "+maxTableRate.String()))
		}
	}
}

// checkDurations applies 8.5, 8.6 and 8.7 to one track.
func (p *point) checkDurations(t track, points map[*service]*unit) {
	filled := t.where(func(c *cut) bool { return len(c.filler) > 0 && points[c.service] != nil })
	sent := func(c *cut) clock.Ticks { return c.filler.last().last.sent.To - points[c.service].first.sent.From }
	for i, c := range filled {
		last, like := c.filler.last(), filled[0]
		if len(c.next) > 0 {
			need := p.Tune + tuningMargin
			p.Require(rule.FillerCovers, last.finish(), sent(c) >= need, rule.Is(fmt.Sprintf("the transmission of %v Filler after the alignment point", t.kind),
				sent(c).String(), fmt.Sprintf("%s for a device that tunes in %v", atLeast(need), p.Tune)))
		}
		if i == 0 {
			continue
		}
		// Filler is sent in whole units, so durations are the same to within one.
		p.requireInTime(rule.FillerSent, last.finish(), (sent(c)-sent(like)).Abs() <= last.lasts,
			rule.Is(fmt.Sprintf("the transmission of %v Filler after the alignment point", t.kind), sent(c).String(), asOn(sent(like).String(), like)))
		p.Require(rule.FillerShown, last.finish(), alike(c.filler.duration(), like.filler.duration()),
			rule.Is(fmt.Sprintf("the presentation of %v Filler", t.kind), c.filler.duration().String(), asOn(like.filler.duration().String(), like)))
	}
	ended := t.where(func(c *cut) bool { return c.entered != nil && len(c.old) > 0 && len(c.filler) > 0 })
	length := func(c *cut) clock.Ticks { return c.old.lastShown().shownAfter(c.entered) + c.old.lastShown().lasts }
	for _, c := range ended[min(1, len(ended)):] {
		p.Require(rule.SetDuration, c.old.last().finish(), alike(length(c), length(ended[0])),
			rule.Is(fmt.Sprintf("the presentation of the content set's %v", t.kind), length(c).String(), asOn(length(ended[0]).String(), ended[0])))
	}
}
