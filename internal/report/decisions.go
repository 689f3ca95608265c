package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// An Avail places a decision, or what came of it.
type Avail struct {
	AirTime decision.Time `json:"air_time"`
	Channel int           `json:"channel"`
	Break   int           `json:"break"`
	Set     int           `json:"set"`
	Spot    int           `json:"spot"` // from 1; stored ads may share a set
}

func newAvail(a decision.Avail, spot int) Avail {
	return Avail{a.Time, a.Channel, a.Break, a.Set, spot + 1}
}

// Label names the avail for people: "Break 1, set 2".
func (a Avail) Label() string {
	if a.Spot > 1 {
		return fmt.Sprintf("Break %d, set %d, spot %d", a.Break, a.Set, a.Spot)
	}
	return fmt.Sprintf("Break %d, set %d", a.Break, a.Set)
}

// A Decision is the choice for one content set.
type Decision struct {
	Time float64 `json:"time_ms"`
	Avail
	Offered []string        `json:"offered"`
	Ad      string          `json:"ad"`
	Reason  string          `json:"reason"`
	Trace   []decision.Step `json:"trace"`
}

// NewDecision returns the report of a decision that was made at an instant.
func NewDecision(at clock.Ticks, e engine.Decided) Decision {
	return Decision{at.Milliseconds(), newAvail(e.Avail, e.Spot), append([]string{}, e.Offered...), e.Ad, e.Reason, append([]decision.Step{}, e.Trace...)}
}

// WriteTrace writes the choice, and what became of each other candidate.
func (d Decision) WriteTrace(b *strings.Builder) {
	fmt.Fprintf(b, "%s  %s\n", d.Label(), typed.Printable(d.Ad+": "+d.Reason))
	t := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	for _, step := range d.Trace {
		if step.Cause != decision.Chosen {
			Row(t, "  not "+step.Ad, step.Cause.String(), step.Reason)
		}
	}
	_ = t.Flush() // a strings.Builder cannot fail
}

// Offered returns the name of every ad that was on offer, once each.
func (r *Result) Offered() (names []string) {
	for _, d := range r.Decisions {
		names = append(names, d.Offered...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (r *Result) writeDecisions(b *strings.Builder) {
	for _, d := range r.Decisions {
		d.WriteTrace(b)
	}
	if len(r.AsRun) == 0 {
		return
	}
	b.WriteString("\n")
	t := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	Row(t, "AS RUN", "CHANNEL", "AD", "VIEWED", "IMPRESSION")
	for _, a := range r.AsRun {
		verdict := yesNo(a.Impression)
		if a.Note != "" {
			verdict += ": " + a.Note
		}
		Row(t, fmt.Sprintf("%.3f s", a.Time/1000), fmt.Sprint(a.Channel), a.Ad,
			fmt.Sprintf("%.0f%% of %.1f s", math.Floor(100*a.Viewed/max(a.Duration, 1)+0.05), a.Duration/1000), verdict)
	}
	_ = t.Flush()
	b.WriteString("\n")
}
