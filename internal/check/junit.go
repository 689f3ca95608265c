package check

import (
	"io"
	"strings"

	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/junit"
)

// WriteJUnit writes a case for each rule. Only errors fail, as only they change
// the exit status, and one more case is skipped unless a switch was checked.
func (r *Report) WriteJUnit(w io.Writer) error {
	verdict := junit.Case{Class: "stb-sim check", Name: "a switch was checked", Output: r.Summary}
	if r.switches == 0 {
		verdict.Skipped = &junit.Note{Message: r.Summary}
	}
	suites := []junit.Suite{{Name: "verdict", Cases: []junit.Case{verdict}}}
	for _, result := range r.Rules {
		if name := string(result.Standard); suites[len(suites)-1].Name != name {
			suites = append(suites, junit.Suite{Name: name})
		}
		c := junit.Case{Class: string(result.Standard), Name: result.Rule + ": " + result.Text}
		var messages []string
		for _, f := range r.Findings {
			if f.Rule == result.Rule {
				messages = append(messages, f.Message)
			}
		}
		switch {
		case result.Outcome == rule.Failed && result.Severity == rule.Shall:
			c.Failure = junit.Faults(messages)
		case result.Outcome == rule.Failed:
			c.Output = "warning: " + strings.Join(messages, "\nwarning: ")
		case result.Outcome != rule.Passed:
			c.Skipped = &junit.Note{Message: strings.ReplaceAll(string(result.Outcome), "_", " ") + ": " + result.Reason}
		}
		suites[len(suites)-1].Cases = append(suites[len(suites)-1].Cases, c)
	}
	return junit.Write(w, "stb-sim check", suites)
}
