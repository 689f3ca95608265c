package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// delaySlack is how exactly a multiplex can meet a decoding delay, when every
// stream of a content set wants the same slot.
const delaySlack = 2 * clock.Millisecond

// checkSplices applies ITU-T J.189, 4.3.2, if any stream of the point claims it
// by seamless_splice_flag.
func (p *point) checkSplices() {
	claimed := false
	for c := range p.cuts {
		claimed = claimed || len(c.old) > 0 && c.old.last().last.splice.Seamless || len(c.after()) > 0 && c.after()[0].first.splice.Seamless
	}
	for _, t := range p.tracks {
		for _, c := range t.cuts {
			// An alternative that replaces one stream leaves the others unspliced.
			if !claimed || len(t.cuts) == 1 && len(p.services) > 1 && c.evidence == noEvidence {
				continue
			}
			if len(c.old) > 0 {
				p.checkOutPoint(t, c)
			}
			if len(c.after()) > 0 {
				p.checkInPoint(c.after())
			}
			p.checkSides(c)
			p.checkSpliceTime(c)
		}
	}
}

func countdownOf(p packet) string { return either(p.marked, fmt.Sprint(p.splice.Countdown), "absent") }

func (p *point) checkOutPoint(t track, c *cut) {
	last, out := c.old.last(), c.lastPacket()
	at := last.at(out)
	if shown := c.old.lastShown(); t.kind == codec.Video {
		p.Require(rule.OutPicture, shown.start(), !shown.Bidirectional && (!last.Field || last.second),
			rule.Is("the last picture shown before the Out Point", either(shown.Bidirectional, "a B picture", "half a frame"), "a whole I or P frame"))
	}
	p.Require(rule.OutPacket, at, last.closesPES(), rule.Is("the last byte of the Out Point packet", "inside a PES packet", "it to end one"))
	if !p.Require(rule.OutPacket, at, out.marked && out.splice.Countdown == 0, rule.Is("splice_countdown in the Out Point packet", countdownOf(out), "0")) ||
		!p.Require(rule.OutFields, at, out.splice.Seamless, rule.Is("seamless_splice_flag in the Out Point packet", "0", "1")) {
		return
	}
	const firstUserDefined = 12
	kind, subject := int(out.splice.Type), "splice_type in the Out Point packet"
	if _, hasTable := rule.SpliceDelay.Clause(last.codec.ID); !hasTable {
		p.Require(rule.OutFields, at, kind == 0, rule.Is(subject, fmt.Sprint(kind), "0"))
	} else if kind > 3 && kind < firstUserDefined {
		p.Doubt("the splice types that Corrigendum 1 adds are not known", rule.OutFields, at, false, rule.Is(subject, fmt.Sprint(kind), "0 to 3"))
	}
	next := last.dts.Add(last.lasts)
	if after := c.after(); len(after) > 0 {
		next = last.dts.Add(after[0].decodedAfter(last))
	}
	p.Require(rule.OutFields, at, alike(out.splice.NextDTS.STC().Sub(next), 0), rule.Is("DTS_next_AU", stamp(out.splice.NextDTS.STC()), stamp(next)))
}

func (p *point) checkInPoint(run units) {
	first := run[0]
	in, at := first.first, first.start()
	p.Require(rule.InPacket, at, in.marked && in.splice.Countdown == ts.InPoint, rule.Is("splice_countdown in the In Point packet", countdownOf(in), "-1"))
	p.Require(rule.InPacket, at, first.opensPES() && first.stamped, rule.Is("the In Point packet", either(first.opensPES(), "without a PTS", "inside a PES packet"), "a PES header with a PTS"))
	p.Require(rule.InEntry, at, !first.pes.Unaligned, rule.Is("data_alignment_indicator at the In Point", "0", "1"))
	p.Require(rule.InEntry, at, in.randomAccess, rule.Is("random_access_indicator at the In Point", "0", "1"))
	// A stream that refreshes progressively opens with its headers and a P picture.
	entered := first.RandomAccess || first.Opening == codec.SequenceHeader
	p.Require(rule.InEntry, at, entered && (first.Closed || run.firstShown() == first), rule.Is("the stream after the In Point", "dependent on data before it", "that it decodes without any"))

	if promised, ok := first.spliceDelay(in); ok {
		delay := first.decode - in.sent.From
		p.doubtInTime(first.delayDoubt(), rule.SpliceDelay, at, (delay-promised).Abs() <= delaySlack,
			rule.Is("the decoding delay after the In Point", delay.String(), fmt.Sprintf("the %v of splice_type %d", promised, in.splice.Type)))
	}
}

// spliceDelay returns the splice_decoding_delay that one of a picture's packets promises.
func (u *unit) spliceDelay(p packet) (clock.Ticks, bool) {
	if !p.splice.Seamless || u.Sequence == nil || int(p.splice.Type) >= len(u.Sequence.SpliceDelays) {
		return 0, false
	}
	return u.Sequence.SpliceDelays[p.splice.Type], true
}

func (u *unit) delayDoubt() string {
	return either(u.Sequence.DelaysUnverified, "the splice decoding delays of High Level are unverified", "")
}

// checkSides applies the rules on a new time base (4.3.2.1.1, 4.3.2.2.1).
func (p *point) checkSides(c *cut) {
	jump := c.clock.jump
	if jump == nil || (jump.Time-p.span.From).Abs() > clock.Second {
		return
	}
	for _, u := range slices.Concat(c.old.tail(), c.after().head()) {
		straddles := u.pes.first.number < jump.Packet && jump.Packet < u.last.number
		p.Require(rule.OutTimeBase, u.start(), !u.astray && !straddles, rule.Is("a PES packet",
			fmt.Sprintf("stamped in a time base that does not hold for all its packets, since the PCR of packet %d changes it", jump.Packet), "each on its own side of that PCR"))
	}
}

// checkSpliceTime applies 4.3.2.3 with a cue's time. Only the stream that is
// designated can meet it exactly, and that is taken to be the video.
func (p *point) checkSpliceTime(c *cut) {
	i := slices.IndexFunc(p.signs, func(s sighting) bool {
		return s.service == c.service && s.cue != nil && s.cue.pts != nil && (!p.filled || (s.span.From-p.span.From).Abs() < (s.span.From-p.span.To).Abs())
	})
	if i < 0 {
		return
	}
	cue := p.signs[i].cue
	offset := func(u *unit) clock.Ticks {
		if sameBase(u.pes.base, cue.base) {
			return u.pts.Sub(*cue.pts)
		}
		return u.due - cue.time
	}
	check := func(u *unit, subject string, late clock.Ticks, required string) {
		slack := 2 * stampTick
		if c.codec.Kind == codec.Audio {
			slack, required = u.lasts, "less than a frame either way"
		}
		p.Require(rule.SpliceTime, u.start(), -slack <= late && late < u.lasts, rule.Is(subject, late.String(), required))
	}
	if len(c.old) > 0 {
		u := c.old.lastShown()
		check(u, "the time from the end of the old stream to the splice time", -offset(u)-u.lasts, "0 or more, and less than "+u.lasts.String())
	}
	if len(c.after()) > 0 {
		u := c.after().firstShown()
		check(u, "the time from the splice time to the start of the new stream", offset(u), "0 or more, and less than "+u.lasts.String())
	}
}
