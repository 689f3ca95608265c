package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// An entry is what a clause asks of a picture at which a box may join.
type entry struct {
	codings []string
	headers codec.Header
	opening codec.Header // if not 0, it opens a PES packet, and with this
	// doubt says why the headers, which another standard defines, are unverified.
	doubt string
}

// A syntax is SCTE 138's wording for one video codec.
type syntax struct {
	filler, afterFiller, afterGap entry
	// predicted is every second picture of Filler. Its alternative might be too.
	predicted, alternative string
	endsOnAnchor           bool // no B picture is the last one shown before a Gap
	parityDoubt            string
}

const (
	doubtSHRAP  = "SCTE 215-1's definition of a SHRAP is unverified"
	doubtFPP    = "SCTE 128-1's definition of an FPP is unverified"
	doubtParity = "SCTE 172's rule on field parity is unverified"
	doubtAAC    = "SCTE 193-1's definition of a random access point is unverified"

	mpeg2Start = codec.SequenceHeader | codec.SequenceExtension
	srap       = codec.Delimiter | codec.SPS | codec.VUI | codec.PPS
	shrap      = srap | codec.VPS
)

var syntaxes = map[codec.ID]syntax{
	"mpeg2": {
		filler:      entry{codings: []string{"I"}, headers: mpeg2Start},
		afterFiller: entry{codings: []string{"I"}, headers: codec.SequenceHeader | codec.GOPHeader, opening: codec.SequenceHeader},
		afterGap:    entry{codings: []string{"I"}, headers: mpeg2Start | codec.GOPHeader, opening: codec.SequenceHeader},
		predicted:   "P", endsOnAnchor: true,
	},
	"avc": {
		filler:      entry{codings: []string{"IDR"}, headers: codec.SPS | codec.VUI},
		afterFiller: entry{codings: []string{"IDR"}},
		afterGap:    entry{codings: []string{"IDR"}, headers: srap, opening: codec.Delimiter},
		predicted:   "P", alternative: "B",
		parityDoubt: doubtParity,
	},
	"hevc": {
		filler:      entry{codings: []string{"IDR"}, headers: shrap, doubt: doubtSHRAP},
		afterFiller: entry{codings: []string{"IDR"}},
		afterGap:    entry{codings: []string{"IDR", "CRA", "BLA"}, headers: shrap, opening: codec.Delimiter, doubt: doubtSHRAP},
		predicted:   "TRAIL_N",
		parityDoubt: doubtParity,
	},
}

// accessDoubts says for which audio codecs a random access point is unverified.
var accessDoubts = map[codec.ID]string{"aac": doubtAAC, "aac-latm": doubtAAC}

// checkEntry applies a rule on the first picture after something.
func (p *point) checkEntry(r *rule.Rule, want entry, u *unit, after string) {
	subject := "the first picture after " + after
	if !p.Require(r, u.start(), slices.Contains(want.codings, u.Coding), rule.Is(subject, "of type "+u.Coding, "type "+strings.Join(want.codings, " or "))) {
		return
	}
	if want.opening != 0 && !p.Require(r, u.start(), u.opensPES(), rule.Is(subject, "inside a PES packet", "it to open one")) {
		return
	}
	if want.headers&^u.Headers == 0 && want.opening != 0 {
		p.Doubt(want.doubt, r, u.start(), u.Opening == want.opening, rule.Is("the start of "+subject, "its "+u.Opening.String(), "its "+want.opening.String()))
	} else {
		p.checkHeaders(r, want, u, subject)
	}
}

func (p *point) checkHeaders(r *rule.Rule, want entry, u *unit, subject string) {
	missing := want.headers &^ u.Headers
	p.Doubt(want.doubt, r, u.start(), missing == 0, rule.Is(subject, "without its "+missing.String(), either(missing&(missing-1) == 0, "one", "them")))
}

// checkParity requires the field after a join to be the opposite of the one before.
func (p *point) checkParity(doubt string, r *rule.Rule, old, next units) {
	last, first := old.lastShown(), next.firstShown()
	switch {
	case last.Last != codec.NoParity && first.First != codec.NoParity:
		p.Doubt(doubt, r, first.start(), first.First != last.Last,
			rule.Is(fmt.Sprintf("the field shown after %v on PID %v", last.Last, last.stream.pid), first.First.String(), (-last.Last).String()))
	case last.Sequence != nil && last.Sequence.Interlaced && last.Headers&codec.PictureTiming == 0 && last.Last == codec.NoParity:
		p.Skip("the pictures on "+last.stream.String()+" do not state their order of fields", last.codec.ID, r)
	case last.Last == first.First:
		p.Doubt(doubt, r, first.start(), true, rule.Measure{}) // frames follow frames
	}
}

func closedGOP(u *unit, after string) (rule.Place, bool, rule.Measure) {
	return u.start(), u.Closed, rule.Is("closed_gop of the first GOP after "+after, "0", "1")
}

func endCodeOf(u *unit, what string) (rule.Place, bool, rule.Measure) {
	return u.finish(), u.EndsSequence, rule.Is(what, "without a sequence end code", "one")
}
