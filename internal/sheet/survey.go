package sheet

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// A convention is one of the two answers to a question.
type convention int

const (
	unsettled convention = 0

	decimalPoint convention = 1
	decimalComma convention = 2

	dayFirst   convention = 1
	monthFirst convention = 2
)

// A question is a way in which one cell can have two meanings.
type question struct {
	flag    string
	answers [2]string
}

var (
	decimalMark = question{"--decimal", [2]string{"point", "comma"}}
	dateOrder   = question{"--dates", [2]string{"dmy", "mdy"}}
)

func (q question) parse(option string) (convention, error) {
	if option == "" {
		return unsettled, nil
	}
	answer, err := typed.OneOf(option, q.answers[:]...)
	if err != nil {
		return unsettled, fmt.Errorf("%s: %w", q.flag, err)
	}
	return convention(slices.Index(q.answers[:], answer) + 1), nil
}

func (q question) advice() string {
	return fmt.Sprintf("give %s %s or %[1]s %[3]s", q.flag, q.answers[0], q.answers[1])
}

// habits are how one column is written. Each survey runs once, when first needed.
type habits struct {
	decimal, dates func() *findings
}

// findings hold, for each convention, the first cell that fits no other.
type findings struct {
	witnesses [2]witness
	err       error
}

type witness struct {
	line int // 0 if there is none
	text string
}

func (f *findings) verdict() convention {
	first, second := f.witnesses[0].line > 0, f.witnesses[1].line > 0
	switch {
	case f.err != nil || first == second:
		return unsettled
	case first:
		return 1
	}
	return 2
}

func (s *Sheet) prepareSurveys(ctx context.Context) {
	s.habits = make([]habits, len(s.Columns))
	for i := range s.habits {
		s.habits[i].decimal = sync.OnceValue(func() *findings { return s.survey(ctx, i, decimalEvidence) })
		s.habits[i].dates = sync.OnceValue(func() *findings { return s.survey(ctx, i, dateEvidence) })
	}
}

// survey reads to the end of a column unless it has seen both conventions:
// stopping at the first witness would make the verdict depend on row order.
func (s *Sheet) survey(ctx context.Context, column int, evidence func(string) convention) *findings {
	f := &findings{}
	for b, err := range s.Batches(ctx) {
		if err != nil {
			return &findings{err: err}
		}
		for _, r := range b.Rows {
			if text, known := s.value(r, column); known {
				if c := evidence(text); c != unsettled && f.witnesses[c-1].line == 0 {
					f.witnesses[c-1] = witness{r.Line, strings.Clone(text)}
				}
			}
		}
		b.Release()
		if f.witnesses[0].line > 0 && f.witnesses[1].line > 0 {
			break
		}
	}
	return f
}

// doubt returns the error for a cell that its column does not settle.
func (s *Sheet) doubt(r Row, column int, q question, f *findings, meanings string) error {
	if f.err != nil {
		return f.err
	}
	why := "nothing else in the column says which"
	if a, b := f.witnesses[0], f.witnesses[1]; a.line > 0 {
		why = fmt.Sprintf("the column has both %s (row %d) and %s (row %d)", typed.Quote(a.text), a.line, typed.Quote(b.text), b.line)
	}
	return s.Errorf(r, column, "%s could be %s, and %s; %s", typed.Quote(r.Cells[column]), meanings, why, q.advice())
}
