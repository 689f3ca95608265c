package rule

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Place is a packet of a multiplex.
type Place struct {
	Mux    string
	PID    ts.PID
	Packet int64 // counted from 0
	Time   clock.Ticks
	Codec  codec.ID // of the PID, if it is video or audio
}

// A Measure completes the sentence "Subject is Measured, where the clause
// requires Required".
type Measure struct{ Subject, Measured, Required string }

// Is returns a Measure.
func Is(subject, measured, required string) Measure { return Measure{subject, measured, required} }

// A Finding is the first breach of one rule on one PID, and a count of them all.
type Finding struct {
	Rule     string   `json:"rule"`
	Standard Standard `json:"standard"`
	Clause   string   `json:"clause"`
	Severity Severity `json:"severity"`
	Mux      string   `json:"mux"`
	PID      ts.PID   `json:"pid"`
	Packet   int64    `json:"packet"`
	Time     float64  `json:"time_ms"`
	Measured string   `json:"measured"`
	Required string   `json:"required"`
	Count    int      `json:"count"`
	Last     float64  `json:"last_time_ms"`
	Message  string   `json:"message"`
}

// An Outcome is how the streams fared by one rule.
type Outcome string

// The outcomes.
const (
	Passed        Outcome = "pass"
	Failed        Outcome = "fail"
	NotApplicable Outcome = "not_applicable"
	NotChecked    Outcome = "not_checked"
)

// A Result is a rule with its outcome. Its clauses are those for the codecs that were met.
type Result struct {
	Rule     string   `json:"rule"`
	Standard Standard `json:"standard"`
	Clause   string   `json:"clause"`
	Severity Severity `json:"severity"`
	Text     string   `json:"text"`
	Outcome  Outcome  `json:"outcome,omitempty"`
	Reason   string   `json:"reason,omitempty"`
}

// Entry returns the rule as the catalogue lists it.
func (r *Rule) Entry() Result {
	return Result{Rule: r.ID, Standard: r.Standard, Clause: strings.Join(r.Clauses(), ", "), Severity: r.Severity, Text: r.Text}
}

// A Ledger records each time that a rule is applied. Repeats are folded, so it
// does not grow with a stream's length. The zero value is ready to use.
type Ledger struct {
	accounts map[*Rule]*account
	breaches map[fold]*breach
}

type account struct {
	passes, failures int
	clauses          []string
	skipped, doubted string // the first reason of each kind
	otherCodec       bool   // it was asked of a codec that it does not cover
}

type fold struct {
	rule *Rule
	mux  string
	pid  ts.PID
}

type breach struct {
	Place
	Measure
	count int
	last  clock.Ticks
}

// open returns a rule's account, or nil if the rule does not cover the codec.
func (l *Ledger) open(r *Rule, id codec.ID) *account {
	if l.accounts == nil {
		l.accounts, l.breaches = map[*Rule]*account{}, map[fold]*breach{}
	}
	a := l.accounts[r]
	if a == nil {
		a = new(account)
		l.accounts[r] = a
	}
	clause, covered := r.Clause(id)
	if !covered {
		a.otherCodec = true
		return nil
	}
	if !slices.Contains(a.clauses, clause) {
		a.clauses = append(a.clauses, clause)
	}
	return a
}

// Pass records that a rule which holds for every codec was met.
func (l *Ledger) Pass(r *Rule) { l.Require(r, Place{}, true, Measure{}) }

// Fail records a breach.
func (l *Ledger) Fail(r *Rule, at Place, m Measure) { l.Require(r, at, false, m) }

// Require records whether a rule was met at a place, and returns that.
func (l *Ledger) Require(r *Rule, at Place, ok bool, m Measure) bool {
	switch a := l.open(r, at.Codec); {
	case a == nil:
	case ok:
		a.passes++
	default:
		a.failures++
		key := fold{r, at.Mux, at.PID}
		b := cmp.Or(l.breaches[key], &breach{Place: at, Measure: m, last: at.Time})
		if at.Time < b.Time {
			b.Place, b.Measure = at, m
		}
		b.count, b.last, l.breaches[key] = b.count+1, max(b.last, at.Time), b
	}
	return ok
}

// Doubt is Require for a figure that may be unverified, which never fails a
// stream. Why says what is in doubt, or is empty if nothing is.
func (l *Ledger) Doubt(why string, r *Rule, at Place, ok bool, m Measure) {
	if why == "" {
		l.Require(r, at, ok, m)
	} else if a := l.open(r, at.Codec); a != nil && ok {
		a.skipped = cmp.Or(a.skipped, why+"; by that the streams pass")
	} else if a != nil {
		a.doubted = cmp.Or(a.doubted, fmt.Sprintf("%s; %s %s is %s, where that asks for %s", why, at.locate("in"), m.Subject, m.Measured, m.Required))
	}
}

// Skip records that some rules apply to a codec, and could not be checked.
func (l *Ledger) Skip(why string, id codec.ID, rules ...*Rule) {
	for _, r := range rules {
		if a := l.open(r, id); a != nil {
			a.skipped = cmp.Or(a.skipped, why)
		}
	}
}

// SkipWholly records that a rule could not be checked for any codec.
func (l *Ledger) SkipWholly(why string, r *Rule) {
	for _, c := range r.clauses {
		l.Skip(why, c.codec, r)
	}
}

// Unused reports whether nothing has been recorded of a rule.
func (l *Ledger) Unused(r *Rule) bool { return l.accounts[r] == nil }

func (p Place) locate(in string) string {
	return fmt.Sprintf("%s %s at %v, on PID %v, packet %d,", in, p.Mux, p.Time, p.PID, p.Packet)
}

// Findings returns the errors and then the warnings, each in order of time.
func (l *Ledger) Findings() []Finding {
	findings := []Finding{}
	for key, b := range l.breaches {
		r := key.rule
		clause, _ := r.Clause(b.Codec)
		verb := map[Severity]string{Shall: "requires", Should: "recommends"}[r.Severity]
		message := fmt.Sprintf("%s %s is %s, where %s, %s %s %s.", b.locate("In"), b.Subject, b.Measured, r.Standard, clause, verb, b.Required)
		if b.count > 1 {
			message += fmt.Sprintf(" This rule is broken %d times on the PID, last at %v.", b.count, b.last)
		}
		findings = append(findings, Finding{
			r.ID, r.Standard, clause, r.Severity, b.Mux, b.PID, b.Packet, b.Time.Milliseconds(), b.Measured, b.Required, b.count, b.last.Milliseconds(), message,
		})
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(a.Time, b.Time), cmp.Compare(a.Mux, b.Mux), cmp.Compare(a.PID, b.PID), cmp.Compare(a.Rule, b.Rule))
	})
	return findings
}

// Doubts describes what would be findings, but for an unverified figure.
func (l *Ledger) Doubts() (doubts []string) {
	for _, r := range All() {
		if a := l.accounts[r]; a != nil && a.doubted != "" {
			doubts = append(doubts, fmt.Sprintf("%s may be broken: %s", r.ID, a.doubted))
		}
	}
	return doubts
}

// Results gives every rule its outcome.
func (l *Ledger) Results() (results []Result) {
	for _, r := range All() {
		result, a := r.Entry(), cmp.Or(l.accounts[r], new(account))
		if met := slices.DeleteFunc(r.Clauses(), func(c string) bool { return !slices.Contains(a.clauses, c) }); len(met) > 0 {
			result.Clause = strings.Join(met, ", ")
		}
		result.Outcome, result.Reason = a.outcome(r)
		results = append(results, result)
	}
	return results
}

func (a *account) outcome(r *Rule) (Outcome, string) {
	switch {
	case a.failures == 1:
		return Failed, "broken once"
	case a.failures > 0:
		return Failed, fmt.Sprintf("broken %d times", a.failures)
	case a.doubted != "":
		return NotChecked, a.doubted
	case a.passes > 0 && a.skipped != "":
		return Passed, "met where it could be checked; elsewhere " + a.skipped
	case a.passes > 0:
		return Passed, "met wherever it applies"
	case a.skipped != "":
		return NotChecked, a.skipped
	case a.otherCodec:
		return NotApplicable, "it is for another codec"
	}
	return NotApplicable, "the streams have no " + r.Needs
}
