package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
)

const minGap = 10 * clock.Millisecond

// checkLevel1 applies SCTE 138, clause 9.
func (p *point) checkLevel1() {
	p.checkDestinations(rule.SameService)
	first := p.services[0]
	for _, s := range p.services[1:] {
		p.Require(rule.SameMultiplex, s.mux.placeAt(s.pmtPID, p.span.From), s.mux == first.mux,
			rule.Is(fmt.Sprint("program ", s.program), "in "+s.mux.Name, "it in "+first.mux.Name+", with the service that a box leaves"))
	}
	p.checkClocks()
	p.result.Shown = [2]clock.Span{p.span, p.span}
	p.result.Switch, p.result.Window = [2]clock.Ticks{p.span.From, p.span.From}, clock.Never
	var reported [2]bool
	for _, t := range p.tracks {
		if len(t.from()) == 0 || len(t.to()) == 0 {
			continue
		}
		gap := t.gap()
		if !reported[t.kind] {
			p.result.Switch[t.kind], p.result.Shown[t.kind] = gap.From, instant(t.from()[0].at)
		}
		if reported[t.kind] = true; len(t.cuts) == 1 {
			continue // no box switches this stream
		}
		p.result.Window = min(p.result.Window, gap.Len())
		if p.checkGap(t, gap); t.kind == codec.Video {
			p.checkVideoAtGap(t)
		} else {
			p.checkAudioAtGap(t)
		}
		p.result.Gaps = append(p.result.Gaps, p.checkBuffers(t, gap))
	}
	if len(p.result.Gaps) == 0 {
		p.result.Window = 0
	}
}

// checkClocks applies 9.4.1, and the rule of 9.5 on time bases.
func (p *point) checkClocks() {
	// Each clock is read on the same side of the Gap as the one that it is compared with.
	for _, t := range p.tracks {
		borders := [...]func(*cut) *unit{
			func(c *cut) *unit { return c.old.last() },
			func(c *cut) *unit { return c.next[0] },
		}
		for side, cuts := range [][]*cut{t.from(), t.to()} {
			border := borders[side]
			for _, c := range cuts[min(1, len(cuts)):] {
				like := cuts[0]
				// Between its PCRs, a multiplex of varying rate tells the time only roughly.
				slack := maxPCRInterval / 2
				if c.clock.constant || like.clock.constant {
					slack = 100 * clock.Microsecond
				}
				offset := apart(border(c).pes.base, border(like).pes.base)
				p.Require(rule.SameClock, border(c).at(border(c).pes.first), offset.Abs() <= slack || c.clock == like.clock,
					rule.Is(fmt.Sprintf("the offset of the clock on PID %v from that on PID %v of %s", c.clock.pid, like.clock.pid, like.mux.Name), offset.String(), "the same program clock"))
			}
		}
	}
	for _, s := range p.services {
		if jump := s.clock.jump; jump != nil && (jump.Time-p.span.From).Abs() < clock.Second {
			p.Fail(rule.SameTimeBase, *jump, rule.Is("the jump of the clock at the Gap", apart(s.clock.base, *s.clock.before).String(), "none"))
		} else {
			p.Pass(rule.SameTimeBase)
		}
	}
}

// silence returns the time in which a stream sends no PES data at its cut. It
// reaches back, or on, for ever where the PID is idle.
func (c *cut) silence() clock.Span {
	silence := clock.Span{From: -clock.Never, To: clock.Never}
	if len(c.next) > 0 {
		silence.To = c.next[0].first.sent.From
	}
	if len(c.old) > 0 {
		silence.From = c.lastPacket().sent.To
	}
	return silence
}

// lastPacket returns the last with payload before the cut, which may follow the old units.
func (c *cut) lastPacket() packet {
	last := c.old.last().last
	for _, p := range c.between(last.number, c.mux.number) {
		if after := c.after(); len(after) > 0 && p.number >= after[0].first.number || p.sent.From > last.sent.To+maxStampInterval {
			break
		}
		if p.payload {
			last = p
		}
	}
	return last
}

// gap returns the silence that all of a track's streams have in common. It ends
// before it begins if they overlap.
func (t track) gap() clock.Span {
	gap := clock.Span{From: -clock.Never, To: clock.Never}
	for _, c := range t.cuts {
		gap = gap.Intersect(c.silence())
	}
	return gap
}

// checkGap applies 9.3. If most streams leave a Gap, the others' data is in it.
func (p *point) checkGap(t track, gap clock.Span) {
	var ends, starts []clock.Ticks
	for _, c := range t.from() {
		ends = append(ends, c.silence().From)
	}
	for _, c := range t.to() {
		starts = append(starts, c.silence().To)
	}
	opener, closer := t.from()[slices.Index(ends, gap.From)], t.to()[slices.Index(starts, gap.To)]
	measured := gap.Len().String()
	if gap.To < gap.From {
		measured = fmt.Sprintf("none (they overlap by %v)", gap.From-gap.To)
	}
	// Whatever the rate, the order of the packets shows when there is no Gap at all.
	require := p.requireInTime
	if closer.next[0].first.number <= opener.lastPacket().number {
		require = p.Require
	}
	subject := fmt.Sprintf("the time common to all %v Gaps, from the last old packet (%d, on PID %v) to this first new one,", t.kind, opener.lastPacket().number, opener.pid)
	long := require(rule.GapLength, closer.next[0].start(), gap.Len() >= minGap, rule.Is(subject, measured, atLeast(minGap)))

	slices.Sort(ends)
	usual := clock.Span{From: ends[(len(ends)-1)/2], To: median(starts)}
	for _, c := range t.cuts {
		var intruders []packet
		if silence := c.silence().Intersect(usual); !long && usual.Len() >= minGap && silence.Len() < minGap {
			intruders = slices.DeleteFunc(slices.Clone(c.packets), func(x packet) bool { return !x.payload || !usual.Contains(x.sent.From) })
		}
		if len(intruders) == 0 {
			p.Pass(rule.GapEmpty)
			continue
		}
		require(rule.GapEmpty, c.some().at(intruders[0]), false, rule.Is(
			fmt.Sprintf("the number of packets with PES data in the other streams' Gap, from %v for %v,", usual.From, usual.Len()), fmt.Sprint(len(intruders)), "none"))
	}
}

// checkEnds requires each old stream to end with a whole unit and PES packet.
func (p *point) checkEnds(r *rule.Rule, t track) {
	for _, c := range t.from() {
		last := c.old.last()
		p.Require(r, last.at(c.lastPacket()), last.closesPES() && (c.lastPacket().number == last.last.number || last.EndsSequence),
			rule.Is("the last byte before the Gap", either(last.endPES.whole(), "not the end of both an access unit and a PES packet", "short of PES_packet_length"), "the end of both"))
	}
}

// checkSame requires one time stamp to have the same value in all streams.
func (p *point) checkSame(r *rule.Rule, cuts []*cut, subject string, of func(*cut) (*unit, clock.STC)) {
	like, want := of(cuts[0])
	for _, c := range cuts {
		u, got := of(c)
		if inferred := !u.stamped || !like.stamped; inferred && u.codec.Kind == codec.Video {
			p.Skip("a picture next to the Gap on "+c.String()+" has no time stamps", u.codec.ID, r)
		} else {
			p.Require(r, u.start(), got == want || inferred && alike(got.Sub(want), 0),
				rule.Is(subject, fmt.Sprintf("%s (%v off)", stamp(got), got.Sub(want)), asOn(stamp(want), cuts[0])))
		}
	}
}

// checkRunsOn requires each new stream to be presented as the old ones end.
func (p *point) checkRunsOn(r *rule.Rule, t track) {
	last := t.from()[0].old.lastShown()
	for _, c := range t.to() {
		first := c.next.firstShown()
		step := first.shownAfter(last)
		p.Require(r, first.start(), alike(step, last.lasts) && (first.stamped || !first.opensPES()),
			rule.Is(fmt.Sprintf("the step from the last PTS on PID %v to the first after the Gap", last.stream.pid), either(first.stamped || !first.opensPES(), step.String(), "unstated"), last.lasts.String()))
	}
}

// checkCodec reports whether a path keeps its codec, and applies 9.4.2 if not.
func (p *point) checkCodec(from, to *cut) bool {
	was, is := from.old.last().codec, to.next[0].codec
	p.Require(rule.SameCodec, to.next[0].start(), is == was || is.Kind == codec.Video && len(p.announcements()) > 0,
		rule.Is("the codec after the Gap", is.Name, asOn(was.Name, from)))
	return is == was
}

// checkAudioAtGap applies 9.4.6 to 9.4.11.
func (p *point) checkAudioAtGap(t track) {
	p.checkEnds(rule.AudioEnds, t)
	p.checkSame(rule.AudioLastStamp, t.from(), "the last PTS before the Gap", func(c *cut) (*unit, clock.STC) { return c.old.last(), c.old.last().pts })
	p.checkSame(rule.AudioNextStamp, t.to(), "the first PTS after the Gap", func(c *cut) (*unit, clock.STC) { return c.next[0], c.next[0].pts })
	p.checkRunsOn(rule.AudioRunsOn, t)
	for _, c := range t.to() {
		first := c.next[0]
		p.Require(rule.AudioEntry, first.start(), first.opensPES(), rule.Is("the first frame after the Gap", "inside a PES packet", "it to open one"))
		p.Doubt(accessDoubts[first.codec.ID], rule.AudioAccess, first.start(), first.RandomAccess, rule.Is("the first frame after the Gap", "no random access point", "one"))
		for _, from := range t.from() {
			p.checkCodec(from, c)
		}
	}
}

// checkStrays finds the ads that start or stop in the middle of their channel's content set.
func (p *point) checkStrays() {
	for _, sign := range p.signs {
		in := sign.service
		for _, o := range in.mux.listing(func(o *service) bool { return sign.edge && o != in && o.opened != nil && o.sharesCues(in) }) {
			if u := sign.units[0]; o.through(sign.span) {
				p.Fail(rule.SameService, u.start(), rule.Is(fmt.Sprintf("the %v of program %d", u.codec.Kind, in.program),
					fmt.Sprintf("%s between switch points, %v after the one at %v", either(u.rests, "stopped", "started"), sign.span.From-*o.opened, *o.opened),
					"all of a destination's streams from one switch point to the next"))
				break
			}
		}
	}
}
