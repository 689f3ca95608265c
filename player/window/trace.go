package window

import (
	"fmt"
	"image"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
)

// drawDecision shows the last choice, and what became of each other candidate.
func (v *view) drawDecision(p pen, choice *decision.Choice) {
	const leading = 16
	r := v.card(p, decisionArea, "DECISION ENGINE")
	if choice == nil {
		p.write(v.body, r.Min.X, r.Min.Y+4, r.Dx(), "No content set yet")
		return
	}
	p.write(v.strong, r.Min.X, r.Min.Y-2, r.Dx(), choice.Ad)
	r.Min.Y, r.Max.Y = r.Min.Y+24, r.Max.Y+10
	p.wrap(v.small.in(bright), image.Rect(r.Min.X, r.Min.Y, r.Max.X, r.Min.Y+2*leading), choice.Reason)
	r.Min.Y += 2*leading + 4

	others := slices.DeleteFunc(slices.Clone(choice.Trace), func(s decision.Step) bool { return s.Cause == decision.Chosen })
	// Each has a line for its outcome, and a share of the rest for its reason.
	lines := r.Dy() / leading
	each := min(max(lines/max(len(others), 1), 1), 3)
	for i, step := range others {
		y := r.Min.Y + i*(each*leading+each-1)
		if i == lines-1 && len(others) > lines {
			p.write(v.small, r.Min.X, y, r.Dx(), fmt.Sprintf("and %d more", len(others)-i))
			return
		}
		p.write(v.small.in(bright), r.Min.X, y, r.Dx()-80, "× "+step.Ad)
		p.write(v.small.in(amber).right(), r.Max.X, y, 80, step.Cause.String())
		p.wrap(v.small, image.Rect(r.Min.X+pad-4, y+leading, r.Max.X, y+each*leading), step.Reason)
	}
}
