package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// checkVideoAtGap applies SCTE 138, 9.4.3 to 9.4.5.
func (p *point) checkVideoAtGap(t track) {
	from, to := t.from(), t.to()
	p.checkEnds(rule.VideoEnds, t)
	p.checkSame(rule.VideoLastStamps, from, "the last DTS before the Gap", func(c *cut) (*unit, clock.STC) { return c.old.last(), c.old.last().dts })
	p.checkSame(rule.VideoLastStamps, from, "the last PTS before the Gap", func(c *cut) (*unit, clock.STC) { return c.old.lastShown(), c.old.lastShown().pts })
	p.checkSame(rule.VideoNextStamps, to, "the first DTS after the Gap", func(c *cut) (*unit, clock.STC) { return c.next[0], c.next[0].dts })
	p.checkSame(rule.VideoNextStamps, to, "the first PTS after the Gap", func(c *cut) (*unit, clock.STC) { return c.next.firstShown(), c.next.firstShown().pts })
	p.checkRunsOn(rule.VideoRunsOn, t)
	for _, c := range from {
		p.checkLastPictures(c.old)
	}
	for _, c := range to {
		p.checkFirstPictures(c.next)
		p.checkDecodingRunsOn(from[0].old, c.next[0])
		for _, before := range from {
			if p.checkCodec(before, c) {
				p.checkParameters(before.old.last(), c.next[0])
				p.checkParity(syntaxes[c.next[0].codec.ID].parityDoubt, rule.VideoParity, before.old, c.next)
			}
		}
	}
}

func (p *point) checkLastPictures(old units) {
	last, shown := old.last(), old.lastShown()
	p.require(rule.VideoEndCode)(endCodeOf(last, "the last picture before the Gap"))
	if syntaxes[last.codec.ID].endsOnAnchor {
		p.Require(rule.VideoLast, shown.start(), !shown.Bidirectional, rule.Is("the last picture shown before the Gap", "of type B", "type I or P"))
		return
	}
	waiting := slices.DeleteFunc(slices.Clone(old.tail()), func(u *unit) bool { return u.due+u.lasts < last.decode })
	slices.SortFunc(waiting, byDue)
	for i, u := range waiting[min(1, len(waiting)):] {
		step := u.shownAfter(waiting[i])
		p.Require(rule.VideoLast, u.start(), alike(step, waiting[i].lasts) || !u.stamped || !waiting[i].stamped,
			rule.Is("the step between the pictures that wait to be shown at the Gap", step.String(), waiting[i].lasts.String()))
	}
}

func (p *point) checkFirstPictures(next units) {
	first := next[0]
	if p.checkEntry(rule.VideoEntry, syntaxes[first.codec.ID].afterGap, first, "the Gap"); !first.Intra {
		return
	}
	p.require(rule.VideoClosed)(closedGOP(first, "the Gap"))
	p.Require(rule.VideoPriorFlag, first.start(), first.DiscardsPrior == 0, rule.Is("no_output_of_prior_pics_flag after the Gap", "1", "0"))
	leading := slices.IndexFunc(next.gop(), func(u *unit) bool { return u.due < first.due && !strings.HasPrefix(u.Coding, "RADL") })
	p.Require(rule.SelfContained, next[max(leading, 0)].start(), first.Closed || leading < 0,
		rule.Is("a leading picture of the open GOP after the Gap", "predicted from before the Gap", "a stream that stays compliant across a Switch"))
}

// checkDecodingRunsOn allows the duration of any recent picture, since with
// repeated fields it is the picture on show that sets the step.
func (p *point) checkDecodingRunsOn(old units, first *unit) {
	last := old.last()
	step := first.decodedAfter(last)
	p.Require(rule.VideoRunsOn, first.start(), slices.ContainsFunc(old[max(len(old)-4, 0):], func(u *unit) bool { return alike(step, u.lasts) }),
		rule.Is(fmt.Sprintf("the step from the last DTS on PID %v to the first after the Gap", last.stream.pid), step.String(), last.lasts.String()))
}

func (p *point) checkParameters(last, first *unit) {
	was, is := last.Sequence, first.Sequence
	if was == nil || is == nil {
		p.Skip("no sequence's headers come before the Gap on "+last.stream.String(), first.codec.ID, rule.VideoParameters)
		return
	}
	for _, old := range was.Parameters {
		i := slices.IndexFunc(is.Parameters, func(o codec.Parameter) bool { return o.Name == old.Name })
		if i >= 0 && is.Parameters[i].Value != old.Value && (!old.OfWidth || is.Width == was.Width) {
			p.Fail(rule.VideoParameters, first.start(), rule.Is(old.Name+" after the Gap", is.Parameters[i].Value, old.Value+", as before it on "+last.stream.String()))
			return
		}
	}
	if p.Require(rule.VideoParameters, first.start(), is.Aspect == was.Aspect, rule.Is("the picture's shape after the Gap", is.Aspect, was.Aspect)) {
		p.require(rule.VideoParameters)(widthOf(first, was))
	}
}
