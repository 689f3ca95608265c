package console

import (
	"fmt"
	"image/color"
	"math"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/take"
)

const (
	gap    = 10
	radius = 5
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xFF}
}

var (
	backdrop, card, raised, hovered = rgb(0x0F1217), rgb(0x1A1F28), rgb(0x28303D), rgb(0x364153)
	well, black, rule               = rgb(0x090B0E), rgb(0x000000), rgb(0x465164)
	bright, dim, faint              = rgb(0xE9EDF3), rgb(0x9AA5B6), rgb(0x66728A)
	green, blue, amber, red         = rgb(0x55D68C), rgb(0x6CB6FF), rgb(0xFFB83D), rgb(0xFF6E66)

	cyan, idle = rgb(0x5FF0F0), rgb(0x141820)

	heading = paint.Style{Font: paint.Bold, Size: 11, Ink: dim}
	small   = paint.Style{Size: 12, Ink: dim}
	body    = paint.Style{Size: 14, Ink: bright}
	strong  = paint.Style{Font: paint.Bold, Size: 19, Ink: bright}
	figure  = paint.Style{Font: paint.MonoBold, Size: 14, Ink: bright}
	numeral = paint.Style{Font: paint.Mono, Size: 11.5, Ink: dim}
)

// looks gives what is on a screen, or on a service, a name and a colour.
var looks = [...]struct {
	name string
	ink  color.RGBA
}{
	take.Programme: {"programme", rgb(0x2F4A73)},
	take.DefaultAd: {"default ad", rgb(0x5B4F86)},
	take.OwnAd:     {"addressable ad", rgb(0x1C7A68)},
	take.Filler:    {"Filler", black},
	take.Damaged:   {"damaged", rgb(0xD8433B)},
	take.Missing:   {"missing", rgb(0xD8433B)},
}

// A shape is a small sign, as polygons in a square from -1 to 1.
type shape [][]paint.Point

func polygon(xy ...float64) (corners []paint.Point) {
	for ; len(xy) > 0; xy = xy[2:] {
		corners = append(corners, paint.Point{X: xy[0], Y: xy[1]})
	}
	return corners
}

func bar(x0, y0, x1, y1 float64) []paint.Point { return polygon(x0, y0, x1, y0, x1, y1, x0, y1) }

// arc returns the corners of part of a circle, in turns from the right.
func arc(r, from, to float64) (corners []paint.Point) {
	const steps = 24
	for i := range steps + 1 {
		y, x := math.Sincos(2 * math.Pi * (from + (to-from)*float64(i)/steps))
		corners = append(corners, paint.Point{X: r * x, Y: r * y})
	}
	return corners
}

func (s shape) mirrored() (m shape) {
	for _, corners := range s {
		m = append(m, nil)
		for _, p := range corners {
			m[len(m)-1] = append(m[len(m)-1], paint.Point{X: -p.X, Y: p.Y})
		}
	}
	return m
}

var (
	disc      = shape{arc(1, 0, 1)}
	ring      = shape{append(arc(1, 0, 1), arc(0.6, 1, 0)...)}
	square    = shape{bar(-0.9, -0.9, 0.9, 0.9)}
	upwards   = shape{polygon(0, -1, 1.1, 0.9, -1.1, 0.9)}
	downwards = shape{polygon(0, 0.9, 1, -0.8, -1, -0.8)}
	diamond   = shape{polygon(0, -1, 1, 0, 0, 1, -1, 0)}
	cross     = shape{polygon(-1, -0.65, -0.65, -1, 1, 0.65, 0.65, 1), polygon(0.65, -1, 1, -0.65, -0.65, 1, -1, 0.65)}
	playing   = shape{polygon(-0.7, -1, 1, 0, -0.7, 1)}
	pausing   = shape{bar(-0.8, -1, -0.2, 1), bar(0.2, -1, 0.8, 1)}
	stepping  = shape{bar(-0.9, -0.9, -0.5, 0.9), polygon(-0.2, -0.9, 1, 0, -0.2, 0.9)}
	jumping   = shape{polygon(-1.3, -0.9, -0.2, 0, -1.3, 0.9), polygon(-0.2, -0.9, 0.9, 0, -0.2, 0.9), bar(0.9, -0.9, 1.3, 0.9)}
	speaking  = shape{polygon(-1.1, -0.4, -0.6, -0.4, 0.1, -1, 0.1, 1, -0.6, 0.4, -1.1, 0.4), append(arc(1.05, -0.12, 0.12), arc(0.75, 0.12, -0.12)...)}
)

func (v *view) sign(s shape, at paint.Point, size float64, ink color.RGBA) {
	for _, corners := range s {
		placed := make([]paint.Point, len(corners))
		for i, p := range corners {
			placed[i] = paint.Point{X: at.X + p.X*size, Y: at.Y + p.Y*size}
		}
		v.Polygon(ink, placed...)
	}
}

// signed writes a sign and a word from the left of r, and takes them off it.
func (v *view) signed(r *paint.Rect, s shape, style paint.Style, word string) {
	size := style.Size * 0.34
	v.sign(s, r.CutLeft(2*size).Centre(), size, style.Ink)
	r.CutLeft(size)
	r.CutLeft(v.Text(style, *r, word))
}

// verdicts tells each by its shape as well as its colour, and says what the good ones mean.
var verdicts = map[report.Verdict]struct {
	shape   shape
	ink     color.RGBA
	meaning string
}{
	report.Seamless: {disc, green, "Nothing was lost, damaged or repeated."},
	report.Masked:   {square, blue, "Only Filler was lost, so the viewer saw nothing wrong."},
	report.Artifact: {upwards, red, ""},
	report.Missed:   {cross, red, ""},
}

// stamp writes an instant as 0:14.408, with so many decimals.
func stamp(t clock.Ticks, decimals int) string {
	unit := clock.Second / clock.Ticks(math.Pow10(decimals))
	t = unit * clock.Ticks(t.Count(unit))
	minutes, width := t/(60*clock.Second), 2+min(decimals, 1)+decimals
	text := fmt.Sprintf("%d:%0*.*f", minutes%60, width, decimals, float64(t%(60*clock.Second))/float64(clock.Second))
	if minutes >= 60 {
		return fmt.Sprintf("%d:%0*s", minutes/60, width+3, text)
	}
	return text
}
