package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxCues is more than a day of one cue a second.
const maxCues = 100_000

// A Cue is one section from a cue PID, and what came of it.
type Cue struct {
	Number  int     `json:"number"`
	Time    float64 `json:"time_ms"`
	PID     ts.PID  `json:"pid"`
	Summary string  `json:"summary"`
	// Notice runs from its arrival to the time that it names; nil if it names none.
	Notice *float64         `json:"notice_ms"`
	Action engine.CueAction `json:"action"`
	Reason string           `json:"reason"`
}

// A cueLog holds the cues in order of Number.
type cueLog []Cue

func (l cueLog) find(number int) (int, bool) {
	return slices.BinarySearchFunc(l, number, func(c Cue, n int) int { return c.Number - n })
}

func (l *cueLog) hear(e engine.CueHeard) {
	c := Cue{Number: e.Number, Time: e.At.Milliseconds(), PID: e.PID, Summary: e.Summary, Action: avail.None}
	if e.Notice != nil {
		c.Notice = new(e.Notice.Milliseconds())
	}
	i, _ := l.find(e.Number)
	*l = slices.Insert(*l, i, c)
}

// settle adds to a cue's reason. Of several actions, the first stands.
func (l cueLog) settle(e engine.CueSettled) {
	if i, ok := l.find(e.Number); ok {
		if l[i].Reason = strings.TrimPrefix(l[i].Reason+"; "+e.Reason, "; "); l[i].Action == avail.None {
			l[i].Action = e.Action
		}
	}
}

func (l cueLog) result() []Cue {
	cues := append([]Cue{}, l...)
	for i := range cues {
		cues[i].Reason = cmp.Or(cues[i].Reason, "the run was stopped before its time")
	}
	return cues
}

// A CueRow is the first of the cues that have one summary and one reason.
type CueRow struct {
	Cue
	Heard int // how many there were
}

// FoldCues returns a row for each kind of cue, in the order in which they were first heard.
func FoldCues(cues []Cue) (rows []CueRow) {
	rowOf := map[[2]string]int{}
	for _, c := range cues {
		kind := [2]string{c.Summary, c.Reason}
		if _, known := rowOf[kind]; !known {
			rowOf[kind] = len(rows)
			rows = append(rows, CueRow{Cue: c})
		}
		rows[rowOf[kind]].Heard++
	}
	return rows
}

// writeCues folds cues that are alike into one row, and leaves out the rows if
// all the cues were set aside for one reason.
func (r *Result) writeCues(b *strings.Builder) {
	if len(r.Cues) == 0 {
		return
	}
	if first := r.Cues[0]; len(r.Cues) > 1 && !slices.ContainsFunc(r.Cues, func(c Cue) bool { return c.Reason != first.Reason || c.Action != avail.None }) {
		fmt.Fprintf(b, "No action on %s: %s.\n\n", Plural(len(r.Cues), "cue"), typed.Printable(first.Reason))
		return
	}
	rows := FoldCues(r.Cues)
	var table strings.Builder
	t := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	Row(t, "CUE", "TIME", "NOTICE", "ACTION", "MESSAGE")
	for _, c := range rows {
		Row(t, fmt.Sprint(c.Number), fmt.Sprintf("%.3f s", c.Time/1000), Milliseconds(c.Notice), string(c.Action), c.Summary)
	}
	_ = t.Flush() // a strings.Builder cannot fail
	lines := strings.SplitAfter(table.String(), "\n")
	b.WriteString(lines[0])
	for i, c := range rows {
		more := ""
		if c.Heard > 1 {
			more = fmt.Sprintf(" (and %d more like it)", c.Heard-1)
		}
		fmt.Fprintf(b, "%s     %s%s\n", lines[i+1], typed.Printable(c.Reason), more)
	}
	b.WriteString("\n")
}
