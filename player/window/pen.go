package window

import (
	"image"
	"image/color"
	"strings"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/text/v2"

	"github.com/stb-sim/stb-sim/internal/typed"
)

var (
	backdrop = color.RGBA{0x12, 0x15, 0x1A, 0xFF}
	card     = color.RGBA{0x1D, 0x22, 0x2B, 0xFF}
	well     = color.RGBA{0x08, 0x09, 0x0C, 0xFF}
	bright   = color.RGBA{0xE8, 0xEC, 0xF2, 0xFF}
	dim      = color.RGBA{0x8C, 0x97, 0xA8, 0xFF}
	green    = color.RGBA{0x5A, 0xD6, 0x8C, 0xFF}
	blue     = color.RGBA{0x6C, 0xB6, 0xFF, 0xFF}
	amber    = color.RGBA{0xFF, 0xB8, 0x3D, 0xFF}
	red      = color.RGBA{0xFF, 0x6E, 0x66, 0xFF}
)

// A style is a way of writing.
type style struct {
	font   *text.GoTextFaceSource
	size   float64
	colour color.RGBA
	align  text.Align
}

func (s style) in(colour color.RGBA) style { s.colour = colour; return s }
func (s style) right() style               { s.align = text.AlignEnd; return s }

// A pen draws in the units of the design, on a window of any size.
type pen struct {
	dst    *ebiten.Image
	scale  float64
	origin image.Point
}

func newPen(dst *ebiten.Image) pen {
	size := dst.Bounds().Size()
	scale := min(float64(size.X)/designWidth, float64(size.Y)/designHeight)
	return pen{dst, scale, size.Sub(image.Pt(int(designWidth*scale), int(designHeight*scale))).Div(2)}
}

func (p pen) point(x, y int) image.Point {
	return image.Pt(int(float64(x)*p.scale), int(float64(y)*p.scale)).Add(p.origin)
}

func (p pen) rect(r image.Rectangle) image.Rectangle {
	return image.Rectangle{p.point(r.Min.X, r.Min.Y), p.point(r.Max.X, r.Max.Y)}
}

func (p pen) fill(r image.Rectangle, colour color.Color) { fillPixels(p.dst, p.rect(r), colour) }

func fillPixels(dst *ebiten.Image, r image.Rectangle, colour color.Color) {
	if part, ok := dst.SubImage(r).(*ebiten.Image); ok && !r.Empty() {
		part.Fill(colour)
	}
}

func (p pen) face(s style) text.Face { return &text.GoTextFace{Source: s.font, Size: s.size * p.scale} }

func (p pen) width(s style, line string) int {
	width, _ := text.Measure(line, p.face(s), 0)
	return int(width / p.scale)
}

// write draws one line with its top at y, shortened to the given width.
func (p pen) write(s style, x, y, width int, line string) {
	const most = 120 // more than fits any line
	runes := []rune(typed.Printable(line))
	line = string(runes[:min(len(runes), most)])
	for n := min(len(runes), most) - 1; n > 0 && p.width(s, line) > width; n-- {
		line = string(runes[:n]) + "…"
	}
	at := p.point(x, y)
	op := &text.DrawOptions{LayoutOptions: text.LayoutOptions{PrimaryAlign: s.align}}
	op.GeoM.Translate(float64(at.X), float64(at.Y))
	op.ColorScale.ScaleWithColor(s.colour)
	text.Draw(p.dst, line, p.face(s), op)
}

// wrap draws as much of a paragraph as fits in r.
func (p pen) wrap(s style, r image.Rectangle, paragraph string) {
	words, leading := strings.Fields(paragraph), int(s.size*1.35)
	for y := r.Min.Y; len(words) > 0 && y+leading <= r.Max.Y; y += leading {
		n := 1
		for n < len(words) && (y+2*leading > r.Max.Y || p.width(s, strings.Join(words[:n+1], " ")) <= r.Dx()) {
			n++
		}
		p.write(s, r.Min.X, y, r.Dx(), strings.Join(words[:n], " "))
		words = words[n:]
	}
}
