package console

import (
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/paint"
)

// tickFor returns a round step that is at least as long as some time, and how many decimals it needs.
func tickFor(least clock.Ticks) (step clock.Ticks, decimals int) {
	for decimals = 4; decimals > 0; decimals-- {
		for _, n := range []clock.Ticks{1, 2, 5} {
			if step = n * clock.Second / clock.Ticks(math.Pow10(decimals)); step >= least {
				return step, max(decimals, 1)
			}
		}
	}
	for _, n := range []clock.Ticks{1, 2, 5, 10, 30, 60, 120, 300, 600, 1800} {
		if n*clock.Second >= least {
			return n * clock.Second, 0
		}
	}
	return (least/(3600*clock.Second) + 1) * 3600 * clock.Second, 0
}

// drawRuler draws the time, and each switch's verdict where there is room for it.
func (p *plot) drawRuler(r paint.Rect) {
	const spacing = 68
	var taken []paint.Rect
	for i, s := range p.chart.Switches {
		at, verdict := ticks(s.Signal), verdicts[s.Verdict]
		mark := paint.Rect{X: p.x(at) - 4, Y: r.Y, W: p.Width(small, string(s.Verdict)) + 14, H: r.H}
		word := string(s.Verdict)
		if i+1 < len(p.chart.Switches) && p.x(ticks(p.chart.Switches[i+1].Signal)) < mark.Right()+4 {
			word, mark.W = "", 10
		}
		// Among many, one that failed must not be hidden.
		if n := len(taken); p.Contains(at) && (n == 0 || taken[n-1].Right() <= mark.X || s.Verdict.Failed()) {
			taken = append(taken, mark)
			p.signed(&mark, verdict.shape, small.In(verdict.ink), word)
		}
	}
	step, decimals := tickFor(clock.Ticks(float64(p.Len()) * spacing / r.W))
	for t := (p.From + step - 1) / step * step; t < p.To; t += step {
		text := stamp(t, decimals)
		label := paint.Rect{X: p.x(t) + 4, Y: r.Y, W: p.Width(numeral, text) + 2, H: r.H}
		p.Fill(paint.Rect{X: p.x(t), Y: r.Bottom() - 4, W: 1, H: 4}, faint)
		if label.Right() < r.Right() && !slices.ContainsFunc(taken, func(o paint.Rect) bool { return o.X < label.Right()+4 && label.X < o.Right()+4 }) {
			p.Fill(paint.Rect{X: p.x(t), Y: r.Y + 5, W: 1, H: r.H - 5}, faint)
			p.Text(numeral, label, text)
		}
	}
}

func (p *plot) drawPlayhead(ruler paint.Rect, t *transport) {
	if t.loop != nil {
		if r, ok := p.during(ruler, around(*t.loop)); ok {
			p.Fill(r, paint.Fade(amber, 0.16))
			p.Fill(r.CutBottom(2), amber)
		}
	}
	if x := p.x(t.playhead); t.playhead >= p.From && t.playhead <= p.To {
		p.Fill(paint.Rect{X: x - 0.75, Y: ruler.Y, W: 1.5, H: p.area.H}, cyan)
		p.sign(downwards, paint.Point{X: x, Y: ruler.Y + 3}, 5, cyan)
	}
}
