package console

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/take"
)

// switchOf returns the switch that a box's verdict is of: the one that is being looped, or else the last.
func (c *Console) switchOf(u *unit) *report.Switch {
	if c.loop == nil {
		return u.chart.SwitchAt(c.playhead)
	}
	if s := u.chart.SwitchAt(c.loop.Content() + clock.Millisecond); s != nil && ticks(s.Signal) > around(*c.loop).From {
		return s
	}
	return nil
}

func (c *Console) drawSwitching(r paint.Rect, u *unit) {
	v, s, note := &c.view, c.switchOf(u), ""
	measuring := !u.current() || !u.chart.Ended && u.chart.Reached < c.playhead
	if s != nil && !measuring {
		if note = fmt.Sprintf("Level %d to %s", s.Level, s.Destination()); s.Ad == nil {
			note = fmt.Sprintf("Level %d return", s.Level)
		}
		if note += ", at " + stamp(ticks(s.Signal), 3); ticks(s.Signal) > c.playhead {
			note = "coming: " + note
		}
	}
	r = v.block(r, "SWITCHING ENGINE", note, "At a trigger it retunes (Level 0) or swaps PIDs (Level 1). The verdict is measured from what was decoded.")
	top := r.CutTop(34)
	switch {
	case measuring:
		v.signed(&top, ring, strong.In(dim), "measuring")
		return
	case s == nil:
		v.Text(body.In(dim), top, "No switch: the box is on the viewer's channel")
		return
	}
	verdict := verdicts[s.Verdict]
	for _, field := range [][2]string{{"margin", report.Milliseconds(s.Margin)}, {"latency", report.Milliseconds(s.Latency)}} {
		top.CutRight(v.Text(figure.Right(), top, field[1]) + 6)
		top.CutRight(v.Text(small.Right(), top, field[0]) + 14)
	}
	v.signed(&top, verdict.shape, strong.In(verdict.ink), string(s.Verdict))
	if s.Latency != nil {
		v.drawMargin(r.CutTop(8), *s.Latency, *s.Margin)
		r.CutTop(4)
	}
	v.targets = append(v.targets, target{Rect: r, hint: s.Reason})
	v.Paragraph(small, &r, 4, cmp.Or(s.Reason, verdict.meaning))
}

// drawMargin shows how much of its Filler or Gap a switch took, and by how much it overran.
func (v *view) drawMargin(r paint.Rect, latency, margin float64) {
	window := max(latency+margin, 0)
	unit := r.W / max(latency, window, 0.001)
	v.Fill(r, well)
	v.Fill(paint.Rect{X: r.X, Y: r.Y, W: latency * unit, H: r.H}, red)
	v.Fill(paint.Rect{X: r.X, Y: r.Y, W: min(latency, window) * unit, H: r.H}, blue)
	v.Fill(paint.Rect{X: r.X + window*unit - 2, Y: r.Y - 2, W: 2, H: r.H + 4}, bright)
}

// drawDecision shows the last choice, and what became of each other candidate.
func (v *view) drawDecision(r paint.Rect, m take.Moment) {
	d, note := m.Decision, ""
	if d != nil {
		note = fmt.Sprintf("break %d, set %d", d.Break, d.Set)
	}
	r = v.block(r, "DECISION ENGINE", note, "It chooses this household's ad from each content set, by the ads' rules. It knows nothing of video.")
	if d == nil {
		v.Text(body.In(dim), r.CutTop(30), "No content set yet")
		return
	}
	top := r.CutTop(34)
	top.CutLeft(v.Text(strong, paint.Rect{X: top.X, Y: top.Y, W: top.W / 2, H: top.H}, d.Ad) + 12)
	reason := small.In(bright)
	top = top.Inset(0, (top.H-reason.Leading()*float64(len(v.Lines(reason, top.W, 2, d.Reason))))/2-0.01)
	v.Paragraph(reason, &top, 2, d.Reason)

	others, names, causes := slices.DeleteFunc(slices.Clone(d.Trace), func(s decision.Step) bool { return s.Cause == decision.Chosen }), 0.0, 0.0
	for _, step := range others {
		names, causes = max(names, v.Width(small, step.Ad)), max(causes, v.Width(small, step.Cause.String()))
	}
	for i, step := range others {
		row := r.CutTop(small.Leading())
		if r.H < small.Leading()-4 && i < len(others)-1 {
			v.Text(small, row, fmt.Sprintf("and %d more, which the report lists", len(others)-i))
			return
		}
		v.targets = append(v.targets, target{Rect: row, hint: step.Ad + ": " + step.Reason})
		v.sign(cross, row.CutLeft(8).Centre(), 3.5, faint)
		row.CutLeft(6)
		v.Text(small.In(bright), row.CutLeft(min(names, row.W*0.4)+gap), step.Ad)
		v.Text(small.In(amber), row.CutLeft(causes+gap), step.Cause.String())
		v.Text(small, row, step.Reason)
	}
}
