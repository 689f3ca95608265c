package page

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A chart is an SVG drawing. Across, it is in percent of the page, and down in
// pixels, so it stretches and its lettering does not.
type chart struct {
	ID, Title string
	Height    float64
	Grid      []shape // drawn first
	Shapes    []shape

	from, to float64 // the values at its two sides
	taken    map[spot]bool
}

// A spot is a thousandth of one row's width, which has room for one narrow bar of each class.
type spot struct {
	class string
	x, y  int
}

type shape struct {
	Kind, Class string
	X, X2, W    percent
	Y, Y2, H    float64
	Text, Tip   string
	Path        string // in a box of plotWidth by plotHeight
}

const plotWidth, plotHeight = 10_000, 1000

type percent float64

func (p percent) String() string { return trim(float64(p), 3) + "%" }

func trim(x float64, places int) string {
	return strconv.FormatFloat(math.Round(x*math.Pow10(places))/math.Pow10(places)+0, 'f', -1, 64)
}

func newChart(id, title string, from, to float64) *chart {
	return &chart{ID: id, Title: title, from: from, to: either(to > from, to, from+1), taken: map[spot]bool{}}
}

func (c *chart) x(value float64) percent {
	return percent(100 * min(max((value-c.from)/(c.to-c.from), 0), 1))
}

// row adds a named band at the bottom, and returns its top.
func (c *chart) row(name, detail string, height float64) float64 {
	y := c.Height
	c.Height += height
	middle := y + height/2 + either(detail == "", 4.0, -3)
	c.margin("name", middle, name)
	c.margin("detail", middle+13, detail)
	return y
}

// margin writes to the left of the drawing.
func (c *chart) margin(class string, y float64, text string) {
	const fits = 24
	if text == "" {
		return
	}
	s := shape{Kind: "text", Class: "left " + class, Y: y, Text: text}
	if runes := []rune(text); len(runes) > fits {
		s.Text, s.Tip = string(runes[:fits-1])+"…", text
	}
	c.Shapes = append(c.Shapes, s)
}

// value writes to the right of the drawing.
func (c *chart) value(y float64, text string) { c.text("right", c.to, y, text, "") }

func (c *chart) text(class string, at, y float64, text, tip string) {
	c.Shapes = append(c.Shapes, shape{Kind: "text", Class: class, X: c.x(at), Y: y, Text: text, Tip: tip})
}

// bar draws a box, with its label if that can fit. Bars too close to tell apart are drawn once.
func (c *chart) bar(class string, from, to, y, height float64, label, tip string) {
	if to < c.from || from > c.to || to < from {
		return
	}
	x, w := c.x(from), c.x(to)-c.x(from)
	if at := (spot{class, int(10 * x), int(y)}); w < 0.1 {
		if c.taken[at] {
			return
		}
		c.taken[at] = true
	}
	c.Shapes = append(c.Shapes, shape{Kind: "bar", Class: class, X: x, W: w, Y: y, H: height, Tip: tip})
	const letter = 1.5 // percent, on the narrowest page
	if first, _, _ := strings.Cut(label, " "); float64(w) < letter*float64(len([]rune(label))) {
		label = either(float64(w) < letter*float64(len([]rune(first))+1), "", first)
	}
	if label != "" {
		c.Shapes = append(c.Shapes, shape{Kind: "label", Class: class, X: x, W: w, Y: y, H: height, Text: label})
	}
}

func (c *chart) line(class string, from, y, to, y2 float64) {
	c.Shapes = append(c.Shapes, shape{Kind: "line", Class: class, X: c.x(from), Y: y, X2: c.x(to), Y2: y2})
}

// A point has a value across, and a height from 0 to 1.
type point struct{ x, y float64 }

// plot joins some points, in a band of the chart.
func (c *chart) plot(class string, y, height float64, points []point) {
	var path strings.Builder
	last := ""
	for _, p := range points {
		next := fmt.Sprintf("%.0f %.0f", c.x(p.x)*plotWidth/100, (1-p.y)*plotHeight)
		if next != last {
			path.WriteString(either(last == "", "M", "L") + next)
		}
		last = next
	}
	c.Shapes = append(c.Shapes, shape{Kind: "plot", Class: class, Y: y, H: height, Path: path.String()})
}

// scale rules a band from 0 to top, and names the rules on the right.
func (c *chart) scale(y, height, top float64, steps int, name func(float64) string) {
	for i := range steps + 1 {
		at := y + height*float64(steps-i)/float64(steps)
		c.Grid = append(c.Grid, shape{Kind: "line", Class: "grid", X2: 100, Y: at, Y2: at})
		c.text("right scale", c.to, at+4, name(top*float64(i)/float64(steps)), "")
	}
}

// axis ends a chart with round values, each so many of the chart's own to the unit.
func (c *chart) axis(caption string, unit float64) *chart {
	step := roundUp((c.to - c.from) / unit / 9)
	for n := math.Ceil(c.from / unit / step); n*step*unit <= c.to; n++ {
		c.tick(n*step*unit, trim(n*step, 6))
	}
	return c.caption(caption)
}

func (c *chart) tick(at float64, name string) {
	c.Grid = append(c.Grid, shape{Kind: "line", Class: "grid", X: c.x(at), X2: c.x(at), Y2: c.Height + 4})
	c.text("tick", at, c.Height+17, name, "")
}

func (c *chart) caption(text string) *chart {
	c.text("caption", (c.from+c.to)/2, c.Height+34, text, "")
	c.Height += 40
	return c
}

// roundUp returns the least of 1, 2 and 5 times a power of ten that reaches x.
func roundUp(x float64) float64 {
	if x <= 0 {
		return 1
	}
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, factor := range []float64{1, 2, 5} {
		if x <= factor*power {
			return factor * power
		}
	}
	return 10 * power
}

// timeAxis is an axis for a chart of milliseconds.
func (c *chart) timeAxis(what string) *chart {
	if c.to-c.from > 20*60_000 {
		return c.axis(what+", minutes", 60_000)
	}
	return c.axis(what+", seconds", 1000)
}
