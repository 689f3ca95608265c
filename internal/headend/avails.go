package headend

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/scenario"
)

// cuedBreaks puts a break at each that a capture's cues announce, in place of
// the one that stands for them.
func (h *Headend) cuedBreaks(c *scenario.Channel) error {
	i := slices.IndexFunc(c.Breaks, scenario.Break.OnCues)
	if i < 0 {
		return nil
	}
	pattern, g, name := c.Breaks[i], h.grid, c.Capture.File.Name
	c.Breaks = slices.Delete(slices.Clone(c.Breaks), i, i+1)
	var (
		made     []scenario.Break
		free     int // the first picture after the last of those
		shortest = scenario.MinPiece.Count(g.video.Period)
	)
	for _, cued := range h.announced(h.feeds[c.Number], name) {
		b := breakAt(cued, pattern)
		out := b.At.Count(g.video.Period)
		// One that follows another directly is its next set, and shares its Filler.
		joins := len(made) > 0 && len(made[len(made)-1].Sets) < scenario.MaxSets && out == free && len(b.Sets) == 1 && b.Sets[0].Duration == 0
		end := g.fitBreak(b, cued.End(), joins)
		var why string
		switch {
		case out < free:
			why = "it begins inside the break before"
		case b.Sets[0].Duration == 0:
			why = "no cue says when it ends; give the break a duration"
		case b.Sets[0].Duration.Count(g.video.Period) < shortest:
			why = fmt.Sprintf("it leaves less than %v for an ad", scenario.MinPiece)
		case out < free+shortest && !joins:
			why = fmt.Sprintf("less than %v of programme comes before it", scenario.MinPiece)
		case end+shortest > g.pictures:
			why = fmt.Sprintf("less than %v of programme follows it", scenario.MinPiece)
		}
		switch {
		case why != "":
			h.warnf("%s: the break of %v, at %v, is left as it is: %s", name, cued, b.At, why)
		case joins:
			last := &made[len(made)-1]
			last.Sets, free = append(last.Sets, b.Sets...), end
		default:
			made, free = append(made, b), end
		}
	}
	if len(made) == 0 {
		return pattern.Errorf(`%s has no cue for a break that can be used%s; give "at" a time`, name, bracketed(h.Warnings))
	}
	c.Breaks = append(c.Breaks, made...)
	slices.SortStableFunc(c.Breaks, func(a, b scenario.Break) int { return cmp.Compare(a.At, b.At) })
	return nil
}

// breakAt copies a break to a cue's time. The cue supplies what its sets leave out.
func breakAt(cued *avail.Break, b scenario.Break) scenario.Break {
	b.At, b.Sets = cued.Start(), slices.Clone(b.Sets)
	for i := range b.Sets {
		set := &b.Sets[i]
		set.Segmentation = cmp.Or(set.Segmentation, uint8(cued.Segmentation))
		set.UPID = cmp.Or(set.UPID, cued.UPID[:min(len(cued.UPID), 0xFF)])
	}
	return b
}

// fitBreak gives a break that has no duration the one that ends it when its cue
// does, if that is known, and returns the first picture after the break. The
// Filler comes out of the break, so that no programme is lost.
func (g grid) fitBreak(b scenario.Break, cuedEnd clock.Ticks, sharesFiller bool) (end int) {
	period := g.video.Period
	out := b.At.Count(period)
	in := g.junctionAt(out, b.Level).in[codec.Video]
	filler := in - out
	if sharesFiller {
		in = out
	}
	if set := &b.Sets[0]; set.Duration == 0 && cuedEnd < clock.Never {
		set.Duration = max(clock.Ticks(cuedEnd.Count(period)-in-filler), 1) * period
	}
	end = in
	for _, set := range b.Sets {
		end += set.Duration.Count(period) + filler
	}
	return end
}

// bracketed lists the first few reasons, each in brackets.
func bracketed(reasons []string) (text string) {
	for _, r := range reasons[:min(len(reasons), 10)] {
		text += " (" + r + ")"
	}
	return text
}

// announced returns the breaks of a feed's cues, as the last of them left each.
// The whole capture is in hand, so no cue is too late.
func (h *Headend) announced(f *feed.Feed, name string) (breaks []*avail.Break) {
	book := avail.NewBook(avail.DefaultRules(), func(avail.Number, avail.Action, string) {})
	collect := func(by clock.Ticks) {
		due := func(b *avail.Break) bool { return b.Pending() && b.Start() <= by }
		for b := book.Find(due); b != nil; b = book.Find(due) {
			b.Take("")
			breaks = append(breaks, b)
		}
	}
	for i, c := range f.Cues {
		s, err := cue.Parse(c.Section, nil)
		if err != nil {
			h.warnf("%s: cue %d is not used: %v", name, i+1, err)
			continue
		}
		passed := max(c.Passed, -clock.Second)
		collect(passed)
		book.Hear(avail.Number(i+1), s, avail.Moment{
			Passed: passed, Period: f.Video.Format.Period(), When: c.When, Tag: f.Tag,
		})
	}
	collect(clock.Never - 1)
	return breaks
}
