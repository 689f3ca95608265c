package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
)

// announcements returns the stream_type_change() commands that came ahead of the point.
func (p *point) announcements() (all []announcement) {
	for _, s := range p.services {
		for _, c := range s.carriers {
			all = append(all, slices.DeleteFunc(slices.Clone(c.announced), func(a announcement) bool {
				return a.at.Time > p.span.From || a.at.Time < p.span.From-usualNotice/2
			})...)
		}
	}
	return all
}

// checkChange applies ITU-T J.286, 5.3.2 where the video codec may change, and
// a stream_type_change() has claimed it. What it shares with J.189 is checked as that.
func (p *point) checkChange() {
	announced := p.announcements()
	if len(announced) == 0 || p.tracks[0].kind != codec.Video {
		return
	}
	var old, next []units
	for _, c := range p.tracks[0].cuts {
		if len(c.old) > 0 {
			old = append(old, c.old)
		}
		if len(c.after()) > 0 {
			next = append(next, c.after())
		}
	}
	left, joined := map[*unit]bool{}, map[*unit]bool{}
	for _, before := range old {
		for _, after := range next {
			if before.last().codec == after[0].codec {
				continue
			}
			if !left[before.last()] {
				p.checkChangeOut(before)
			}
			if !joined[after[0]] {
				p.checkChangeIn(after, announced)
			}
			left[before.last()], joined[after[0]] = true, true
			if was, is := before.last().Sequence, after[0].Sequence; was != nil && is != nil {
				p.Require(rule.ChangeScan, after[0].start(), was.Interlaced == is.Interlaced,
					rule.Is("the scan after the In Point", either(is.Interlaced, "interlaced", "progressive"), "the scan before it"))
			}
		}
	}
}

func (p *point) checkChangeOut(old units) {
	last, shown := old.last(), old.lastShown()
	p.Require(rule.ChangeEnd, last.finish(), last.EndsSequence, rule.Is("the last picture before the Out Point", "without end_of_stream", "that NAL unit"))
	p.Require(rule.ChangeLastField, shown.start(), shown.Last != codec.Top, rule.Is("the last field shown before the Out Point", shown.Last.String(), codec.Bottom.String()))
	// The clause has the last old byte arrive with the first new one. The Gap that
	// SCTE 138 puts between them can only come out of the old stream's time.
	if delay, ok := last.spliceDelay(last.last); ok {
		stay, want, gap := last.decode-last.last.sent.To, delay-last.lasts, p.tracks[0].gap().Len()
		if p.result.Level == nil || p.filled {
			gap = 0
		}
		p.doubtInTime(last.delayDoubt(), rule.ChangeOutDelay, last.finish(), want-delaySlack <= stay && stay <= want+gap+delaySlack,
			rule.Is("the time that the last byte before the Out Point waits", stay.String(), want.String()+either(gap > 0, ", and at most the Gap more", "")))
	}
}

func (p *point) checkChangeIn(next units, announced []announcement) {
	first, shown := next[0], next.firstShown()
	s := first.stream
	var listed []cue.NextStream
	for _, a := range announced {
		listed = append(listed, a.Streams...)
	}
	named := slices.IndexFunc(listed, func(n cue.NextStream) bool { return n.PID == s.pid && n.Type != s.label })
	p.Require(rule.ChangeAnnounced, announced[0].at, slices.ContainsFunc(listed, func(n cue.NextStream) bool { return n.Type == s.label }),
		rule.Is(fmt.Sprintf("the %s on PID %v", first.codec.Name, s.pid), either(named >= 0, "announced with another stream_type", "not announced"), fmt.Sprintf("stream_type %#02x", uint8(s.label))))
	p.Require(rule.ChangeTopField, shown.start(), shown.First != codec.Bottom, rule.Is("the first field shown after the In Point", shown.First.String(), codec.Top.String()))
	if _, covered := rule.ChangeEntry.Clause(first.codec.ID); !covered {
		return
	}
	headers := codec.Delimiter | codec.SPS | codec.PPS | codec.BufferingPeriod | codec.PictureTiming
	p.checkEntry(rule.ChangeEntry, entry{codings: []string{"IDR"}, headers: headers, opening: codec.Delimiter}, first, "the In Point")
	if delay := first.decode - first.first.sent.From; first.RemovalDelay > 0 {
		p.requireInTime(rule.ChangeInDelay, first.start(), (delay-first.RemovalDelay).Abs() <= delaySlack,
			rule.Is("the decoding delay after the In Point", delay.String(), "its initial_cpb_removal_delay, "+first.RemovalDelay.String()))
	}
}
