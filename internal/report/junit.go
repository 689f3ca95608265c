package report

import (
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/internal/junit"
)

// WriteJUnit writes a case for each switch.
func (r *Result) WriteJUnit(w io.Writer, source string) error {
	suite := junit.Suite{Name: source}
	for i, s := range r.Switches {
		c := junit.Case{
			Class: source, Name: fmt.Sprintf("switch %d: Level %d to %s", i+1, s.Level, s.Destination()),
			Output: fmt.Sprintf("%s, with a latency of %s and a margin of %s", s.Verdict, Milliseconds(s.Latency), Milliseconds(s.Margin)),
		}
		faults := s.breaches
		if s.Verdict.Failed() {
			faults = append([]string{string(s.Verdict) + ": " + s.Reason}, faults...)
		}
		c.Failure = junit.Faults(faults)
		suite.Cases = append(suite.Cases, c)
	}
	if r.mismatch != "" {
		suite.Cases = append(suite.Cases, junit.Case{Class: source, Name: "switches", Failure: &junit.Note{Message: r.mismatch}})
	}
	if len(suite.Cases) == 0 {
		suite.Cases = append(suite.Cases, junit.Case{Class: source, Name: "switches", Skipped: &junit.Note{Message: "the box made no switch"}})
	}
	return junit.Write(w, "stb-sim run", []junit.Suite{suite})
}
