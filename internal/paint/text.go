package paint

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"strings"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/gomonobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// A Font is one of those that are built in.
type Font int

// The fonts.
const (
	Regular Font = iota
	Bold
	Mono
	MonoBold
)

var fonts = sync.OnceValue(func() (parsed [4]*opentype.Font) {
	for i, file := range [...][]byte{Regular: goregular.TTF, Bold: gobold.TTF, Mono: gomono.TTF, MonoBold: gomonobold.TTF} {
		parsed[i], _ = opentype.Parse(file) // they are known to be sound
	}
	return parsed
})

// A Style is a way of writing.
type Style struct {
	Font  Font
	Size  float64
	Ink   color.RGBA
	align float64 // the share of the spare width that goes on the left
}

// In returns s in another colour.
func (s Style) In(ink color.RGBA) Style { s.Ink = ink; return s }

// Centred returns s for the middle of an area.
func (s Style) Centred() Style { s.align = 0.5; return s }

// Right returns s for the right of an area.
func (s Style) Right() Style { s.align = 1; return s }

// Leading returns the height of a line.
func (s Style) Leading() float64 { return math.Ceil(s.Size * 1.3) }

type faceKey struct {
	font Font
	size float64
}

// A face keeps each glyph that it has drawn, at each of a few places between pixels.
type face struct {
	font.Face
	glyphs map[glyphKey]glyph
}

const phases = 4

type glyphKey struct {
	r     rune
	phase int
}

type glyph struct {
	mask    *image.Alpha // about the origin
	advance float64
}

func (c *Canvas) face(s Style) *face {
	key := faceKey{s.Font, s.Size}
	if c.faces[key] == nil {
		f, _ := opentype.NewFace(fonts()[s.Font], &opentype.FaceOptions{Size: s.Size * c.scale, DPI: 72}) // it never fails
		c.faces[key] = &face{f, map[glyphKey]glyph{}}
	}
	return c.faces[key]
}

func (f *face) glyph(r rune, phase int) glyph {
	g, known := f.glyphs[glyphKey{r, phase}]
	if !known {
		box, mask, from, advance, _ := f.Glyph(fixed.Point26_6{X: fixed.Int26_6(phase * 64 / phases)}, r) // a missing one is an empty box
		if g = (glyph{image.NewAlpha(box), float64(advance) / 64}); mask != nil {
			draw.Draw(g.mask, box, mask, from, draw.Src)
		}
		f.glyphs[glyphKey{r, phase}] = g
	}
	return g
}

// Width returns how wide a line is.
func (c *Canvas) Width(s Style, line string) (width float64) {
	f := c.face(s)
	for _, r := range line {
		width += f.glyph(r, 0).advance
	}
	return width / c.scale
}

// fits returns how many bytes of a line fit a width.
func (c *Canvas) fits(s Style, line string, width float64) int {
	f, room := c.face(s), width*c.scale+0.5
	for i, r := range line {
		if room -= f.glyph(r, 0).advance; room < 0 {
			return i
		}
	}
	return len(line)
}

// Text writes one line in the middle of an area's height, shortened to its width. It returns the width that it took.
func (c *Canvas) Text(s Style, r Rect, line string) float64 {
	if line = typed.Printable(line); c.fits(s, line, r.W) < len(line) {
		n := c.fits(s, line, r.W-c.Width(s, "…"))
		if n == 0 {
			return 0
		}
		line = line[:n] + "…"
	}
	const capitalHeight = 0.72
	f, width := c.face(s), c.Width(s, line)
	x, y := math.Round((r.X+(r.W-width)*s.align)*c.scale), c.pixel(r.Y+(r.H+s.Size*capitalHeight)/2)
	c.ink.C = s.Ink
	for _, letter := range line {
		whole := math.Floor(x)
		g, origin := f.glyph(letter, int((x-whole)*phases)), image.Pt(int(whole), y)
		box := g.mask.Rect.Add(origin).Intersect(c.clip)
		draw.DrawMask(c.Image, box, &c.ink, image.Point{}, g.mask, box.Min.Sub(origin), draw.Over)
		x += g.advance
	}
	return width
}

// Lines breaks a text into at most so many lines of a width. The last has all that is left.
func (c *Canvas) Lines(s Style, width float64, most int, text string) (lines []string) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text[len(lines[len(lines)-1]):]) {
		line, _, _ := strings.Cut(text, "\n")
		n := c.fits(s, line, width)
		if len(lines) >= most-1 || n == 0 {
			return append(lines, strings.ReplaceAll(text, "\n", " "))
		}
		if space := strings.LastIndexByte(line[:min(n+1, len(line))], ' '); n < len(line) && space > 0 {
			n = space
		}
		lines = append(lines, line[:n])
	}
	return lines
}

// Paragraph writes a text from the top of an area, in at most so many lines, and takes them off it.
func (c *Canvas) Paragraph(s Style, r *Rect, most int, text string) {
	if most = min(most, int(r.H/s.Leading())); most > 0 {
		for _, line := range c.Lines(s, r.W, most, text) {
			c.Text(s, r.CutTop(s.Leading()), line)
		}
	}
}
