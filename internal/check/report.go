package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxPoints is how many switch points a Report lists: a week of a busy channel.
const maxPoints = 10_000

// A Verdict is what a check comes to.
type Verdict string

// The verdicts.
const (
	Conformant    Verdict = "conformant"    // a switch was checked, and there is no error
	Nonconformant Verdict = "nonconformant" // there is an error
	Inconclusive  Verdict = "inconclusive"  // there is none, but no switch could be checked
)

// A Report is the result of a check. Times are milliseconds from the first
// packet of an Input with no offset.
type Report struct {
	Schema      int            `json:"schema"`
	Verdict     Verdict        `json:"verdict"`
	Summary     string         `json:"summary"`
	Multiplexes []Checked      `json:"multiplexes"`
	Points      []Point        `json:"switch_points"`
	Findings    []rule.Finding `json:"findings"`
	Rules       []rule.Result  `json:"rules"`
	Warnings    []string       `json:"warnings"`

	points, switches int
}

// Checked is one multiplex.
type Checked struct {
	Mux      string  `json:"mux"`
	Packets  int64   `json:"packets"`
	Offset   float64 `json:"offset_ms"`
	Duration float64 `json:"duration_ms"`
}

// A Point is one switch point.
type Point struct {
	Time     float64           `json:"time_ms"` // when the old content's presentation ends
	Level    *signalling.Level `json:"level"`   // nil with no Filler and no other service
	FoundBy  []Witness         `json:"found_by"`
	Services []Service         `json:"services"`
	// Filler is how long all Filler is transmitted after the last alignment point.
	Filler *float64 `json:"filler_ms"`
	Gaps   []Gap    `json:"gaps"`

	Timing `json:"-"`
}

// Timing is what a box needs to switch at a Point. Arrays are indexed by codec.Kind.
type Timing struct {
	Named  *int           // its index in Config.Named
	Switch [2]clock.Ticks // in transmission time
	Shown  [2]clock.Span  // the Filler, or the instant of the cut
	Window clock.Ticks    // of Gap or Filler after Switch
}

// A Service is one of a Point's.
type Service struct {
	Mux     string     `json:"mux"`
	Program ts.Program `json:"program"`
	Primary bool       `json:"primary"`
}

// A Gap is the video or the audio of a Level 1 point, with the worst of all its paths.
type Gap struct {
	Kind    string   `json:"kind"`
	Length  float64  `json:"length_ms"` // common to all streams; negative if they overlap
	Paths   int      `json:"paths"`
	Buffers []Buffer `json:"buffers"`
	// Margin is the least time by which an access unit is whole before its decoding.
	Margin     *float64 `json:"margin_ms"`
	Unverified bool     `json:"unverified"` // the buffers' figures are
}

// A Buffer is one of the T-STD's, on the path that leaves it least room. Sizes are bytes.
type Buffer struct {
	Name     string `json:"name"`
	Size     int64  `json:"size"`
	Fill     int64  `json:"worst_fill"`
	Headroom int64  `json:"headroom"`
	Path
}

// A Path is one way across a Gap.
type Path struct {
	From ts.PID `json:"from_pid"`
	To   ts.PID `json:"to_pid"`
}

func (r *Report) add(p Point) {
	if r.points++; len(p.Services) > 1 && (p.Services[0].Primary || *p.Level == signalling.Level1) {
		r.switches++
	}
	if p.Gaps = append([]Gap{}, p.Gaps...); len(r.Points) < maxPoints {
		r.Points = append(r.Points, p)
	}
}

func (c *checker) warnf(format string, args ...any) {
	if w := fmt.Sprintf(format, args...); !slices.Contains(c.report.Warnings, w) {
		c.report.Warnings = append(c.report.Warnings, w)
	}
}

func (c *checker) conclude() *Report {
	r := &c.report
	r.Points = append([]Point{}, r.Points...)
	slices.SortStableFunc(r.Points, func(a, b Point) int { return cmp.Compare(a.Time, b.Time) })
	for _, m := range c.muxes {
		r.Multiplexes = append(r.Multiplexes, Checked{m.Name, m.number + 1, m.Offset.Milliseconds(), (m.sent.To - m.Offset).Milliseconds()})
	}
	if r.points > len(r.Points) {
		c.warnf("all %d switch points were checked, and the first %d are listed", r.points, len(r.Points))
	}
	why := "no switch point was found"
	if r.points > 0 {
		why = "no switch point has both a Primary Channel and an ad"
	}
	for _, each := range rule.All() {
		if r.switches == 0 && each.Standard == rule.SCTE138 && c.Unused(each) && each != rule.SignalsIntact && each != rule.TriggerInTime {
			c.SkipWholly(why, each)
		}
	}
	r.Findings, r.Rules, r.Warnings = c.Findings(), c.Results(), append(r.Warnings, c.Doubts()...)

	errors := len(slices.DeleteFunc(slices.Clone(r.Findings), func(f rule.Finding) bool { return f.Severity != rule.Shall }))
	counts := fmt.Sprintf("%s and %s", plural(errors, "error"), plural(len(r.Findings)-errors, "warning"))
	switch {
	case errors > 0 && r.switches > 0:
		r.Verdict, r.Summary = Nonconformant, fmt.Sprintf("Not conformant: %s, with %s checked.", counts, plural(r.switches, "switch point"))
	case errors > 0:
		r.Verdict, r.Summary = Nonconformant, fmt.Sprintf("Not conformant: %s. No switch was checked, since %s.", counts, why)
	case r.switches == 0:
		r.Verdict, r.Summary = Inconclusive, fmt.Sprintf("Inconclusive: %s, but no switch was checked, since %s.", counts, why)
	default:
		r.Verdict, r.Summary = Conformant, fmt.Sprintf("Conformant: %s, with %s checked.", counts, plural(r.switches, "switch point"))
	}
	return r
}
