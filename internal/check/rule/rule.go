// Package rule is the catalogue of what the checker holds streams to, and the
// ledger of how they fared. docs/clauses.md maps the standards onto it.
package rule

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
)

// A Standard is named as findings cite it.
type Standard string

// The standards that have rules.
const (
	SCTE138 Standard = "SCTE 138"
	J181    Standard = "ITU-T J.181"
	J189    Standard = "ITU-T J.189"
	J286    Standard = "ITU-T J.286"
	TR290   Standard = "ETSI TR 101 290"
)

// Severity follows the standard's verb.
type Severity string

// The severities.
const (
	Shall  Severity = "error"
	Should Severity = "warning"
)

// A Rule is one requirement that can be seen in a stream.
type Rule struct {
	ID       string
	Standard Standard
	Severity Severity
	Text     string
	// Needs is what the streams must have for the rule to apply.
	Needs   string
	clauses clauses
}

// clauses says where a standard states a rule, for each codec that it covers.
type clauses []clause

type clause struct {
	codec  codec.ID // empty for all
	number string
}

func in(number string) clauses { return clauses{{"", number}} }

// video takes the clauses for MPEG-2, AVC and HEVC, of which some may be empty.
func video(mpeg2, avc, hevc string) clauses {
	return slices.DeleteFunc(clauses{{"mpeg2", mpeg2}, {"avc", avc}, {"hevc", hevc}}, func(c clause) bool { return c.number == "" })
}

// audio numbers SCTE 138's run of clauses on the audio codecs.
func audio(section string, first int) (all clauses) {
	for i, family := range [][]codec.ID{{"ac3", "eac3"}, {"aac", "aac-latm"}, {"ac4"}, {"mpeg-h"}, {"dts", "dts-hd"}, {"dts-uhd"}} {
		for _, id := range family {
			all = append(all, clause{id, fmt.Sprint(section, ".", first+i)})
		}
	}
	return all
}

func (all clauses) only(ids ...codec.ID) clauses {
	return slices.DeleteFunc(slices.Clone(all), func(c clause) bool { return !slices.Contains(ids, c.codec) })
}

// Clause returns the clause that holds for a codec, if one does.
func (r *Rule) Clause(id codec.ID) (string, bool) {
	for _, c := range r.clauses {
		if c.codec == "" || c.codec == id {
			return c.number, true
		}
	}
	return "", false
}

// Clauses lists every clause that states the rule.
func (r *Rule) Clauses() (numbers []string) {
	for _, c := range r.clauses {
		numbers = append(numbers, c.number)
	}
	return slices.Compact(numbers)
}

// A chapter is a run of rules that apply in the same circumstances.
type chapter struct {
	standard Standard
	needs    string
}

var catalogue []*Rule

func (c chapter) shall(id string, where clauses, text string) *Rule {
	catalogue = append(catalogue, &Rule{id, c.standard, Shall, text, c.needs, where})
	return catalogue[len(catalogue)-1]
}

func (c chapter) should(id string, where clauses, text string) *Rule {
	r := c.shall(id, where, text)
	r.Severity = Should
	return r
}

// standards lists the standards in the order of reports.
var standards = []Standard{SCTE138, J181, J189, J286, TR290}

// All returns the catalogue.
func All() []*Rule {
	return slices.SortedStableFunc(slices.Values(catalogue), func(a, b *Rule) int {
		return slices.Index(standards, a.Standard) - slices.Index(standards, b.Standard)
	})
}
