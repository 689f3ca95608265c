package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
)

const maxPCRLead = 5 * clock.Millisecond

// checkPictures applies SCTE 138, 8.4 to 8.4.3 and 8.8 to 8.10 to one stream.
func (p *point) checkPictures(c *cut) {
	words := syntaxes[c.filler[0].codec.ID]
	for rest := c.filler; len(rest) > 0; rest = rest[len(rest.gop()):] {
		for i, shade := range p.look(rest.gop()) {
			if at := rest[i].start(); p.Require(rule.FillerDecodes, at, shade.decoded, rule.Is("a picture of Filler", "undecodable", "valid "+c.codec.Name)) {
				p.Require(rule.FillerBlack, at, shade.black(), rule.Is("a picture of Filler", shade.String(), "black"))
			}
		}
	}
	for i, u := range c.filler.frames() {
		subject, want := fmt.Sprintf("picture %d of Filler", i+1), []string{words.filler.codings[0], words.predicted}[i%2]
		p.Doubt(either(i%2 == 1 && u.Coding == words.alternative, doubtFPP, ""), rule.FillerPattern, u.start(), u.Coding == want,
			rule.Is(subject, "of type "+u.Coding, "type "+want))
		if u.Intra {
			p.checkHeaders(rule.FillerHeaders, words.filler, u, subject)
			p.requireInTime(rule.FillerPCR, u.start(), u.pes.sincePCR <= maxPCRLead,
				rule.Is("the time from the last PCR to "+subject, u.pes.sincePCR.String(), atMost(maxPCRLead)))
		}
	}
	if len(c.old) > 0 {
		p.checkParity("", rule.FillerParity, c.old, c.filler)
	}
	if len(c.next) == 0 {
		return
	}
	first := c.next[0]
	words = syntaxes[first.codec.ID]
	p.checkParity("", rule.FillerParity, c.filler, c.next)
	p.require(rule.FillerEndCode)(endCodeOf(c.filler.last(), "the last picture of Filler"))
	if p.checkEntry(rule.AfterFiller, words.afterFiller, first, "Filler"); !first.Intra {
		return
	}
	p.require(rule.AfterFillerClosed)(closedGOP(first, "Filler"))
	p.checkHeaders(rule.AfterFillerSHRAP, words.filler, first, "the first picture after Filler")
	if slices.Contains(words.afterFiller.codings, first.Coding) {
		p.Require(rule.AfterFillerFlag, first.start(), first.DiscardsPrior == first.Slices,
			rule.Is("no_output_of_prior_pics_flag after Filler", fmt.Sprintf("0 in %d of %d slices", first.Slices-first.DiscardsPrior, first.Slices), "1 in all"))
	}
}

// require lets a rule take its arguments from one call.
func (p *point) require(r *rule.Rule) func(rule.Place, bool, rule.Measure) {
	return func(at rule.Place, ok bool, m rule.Measure) { p.Require(r, at, ok, m) }
}

// checkSound applies SCTE 138, 8.4, 8.4.4 to 8.4.9 and 8.11 to one stream.
func (p *point) checkSound(c *cut) {
	id := c.codec.ID
	if c.codec.Decoder == "" {
		p.Skip(c.codec.Name+" cannot be decoded, so its Filler was checked at frame level only", id, rule.FillerDecodes, rule.FillerSilent)
	} else {
		// A decoder that has just tuned in can do nothing before a random access point.
		heard := c.filler[max(slices.IndexFunc(c.filler, func(u *unit) bool { return u.RandomAccess }), 0):]
		for i, peak := range hear(heard) {
			if at := heard[i].start(); p.Require(rule.FillerDecodes, at, peak.silent() || peak.loud(), rule.Is("a frame of Filler", "undecodable", "valid "+c.codec.Name)) {
				p.Require(rule.FillerSilent, at, peak.silent(), rule.Is("the peak of a frame of Filler", peak.String(), "silence"))
			}
		}
	}
	_, everyFrame := rule.AfterFiller.Clause(id) // as only DTS-UHD has it
	for i, u := range c.filler {
		subject := fmt.Sprintf("frame %d of Filler", i+1)
		p.Require(rule.FillerFrames, u.start(), u.opensPES() && u.closesPES() && u.pes == u.endPES, rule.Is(subject, "not alone in its PES packet", "one whole frame in each"))
		if i == 0 || everyFrame {
			p.Doubt(accessDoubts[id], rule.FillerEntry, u.start(), u.RandomAccess, rule.Is(subject, "no random access point", "one"))
		}
	}
	if len(c.next) > 0 && everyFrame {
		p.Require(rule.AfterFiller, c.next[0].start(), c.next[0].RandomAccess, rule.Is("the first frame after Filler", "no random access point", "one"))
	}
}

// checkFormats allows only the width to change during an Insertion Sequence (8.4).
func (p *point) checkFormats(t track) {
	var pictures units
	for _, c := range t.cuts {
		for _, run := range []units{c.old[max(len(c.old)-1, 0):], c.filler, c.next} {
			if t.kind == codec.Video && len(run) > 0 && run[0].Sequence != nil && run[0].Sequence.Width > 0 {
				pictures = append(pictures, run[0])
			}
		}
	}
	for _, u := range pictures[min(1, len(pictures)):] {
		was, is := pictures[0].Sequence, u.Sequence
		if p.Require(rule.PictureFormat, u.start(), formatOf(is) == formatOf(was),
			rule.Is("the picture format", formatOf(is), formatOf(was)+", as on "+pictures[0].stream.String())) {
			p.require(rule.PictureFormat)(widthOf(u, was))
		}
	}
}

func formatOf(s *codec.Sequence) string {
	return fmt.Sprintf("%d lines, %s, at %v a frame, shaped %s", s.Height, either(s.Interlaced, "interlaced", "progressive"), s.Period, s.Aspect)
}

// widthOf allows a change of width only to one that SCTE 43 lists for the height.
func widthOf(u *unit, was *codec.Sequence) (rule.Place, bool, rule.Measure) {
	is := u.Sequence
	widths := codec.Format{Height: is.Height}.Widths()
	return u.start(), is.Width == was.Width || slices.Contains(widths, is.Width), rule.Is("the new width", fmt.Sprint(is.Width), fmt.Sprint("one of ", widths))
}
