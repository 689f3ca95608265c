// Package paint draws shapes and text on an image, in units that a scale turns into pixels.
package paint

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/vector"
)

// A Point is a place, in units.
type Point struct{ X, Y float64 }

// A Rect is an area, in units.
type Rect struct{ X, Y, W, H float64 }

// Right returns the X of the right edge.
func (r Rect) Right() float64 { return r.X + r.W }

// Bottom returns the Y of the bottom edge.
func (r Rect) Bottom() float64 { return r.Y + r.H }

// Centre returns the middle of r.
func (r Rect) Centre() Point { return Point{r.X + r.W/2, r.Y + r.H/2} }

// Contains reports whether p lies in r.
func (r Rect) Contains(p Point) bool {
	return r.X <= p.X && p.X < r.Right() && r.Y <= p.Y && p.Y < r.Bottom()
}

// Inset returns r without a margin.
func (r Rect) Inset(x, y float64) Rect { return Rect{r.X + x, r.Y + y, r.W - 2*x, r.H - 2*y} }

// Fit returns the largest area in the middle of r with a width over height.
func (r Rect) Fit(aspect float64) Rect {
	h := min(r.H, r.W/aspect)
	return r.Inset((r.W-h*aspect)/2, (r.H-h)/2)
}

// CutTop takes a strip off the top of r, and returns it.
func (r *Rect) CutTop(h float64) Rect {
	r.Y, r.H = r.Y+h, r.H-h
	return Rect{r.X, r.Y - h, r.W, h}
}

// CutBottom is CutTop for the bottom.
func (r *Rect) CutBottom(h float64) Rect {
	r.H -= h
	return Rect{r.X, r.Bottom(), r.W, h}
}

// CutLeft is CutTop for the left.
func (r *Rect) CutLeft(w float64) Rect {
	r.X, r.W = r.X+w, r.W-w
	return Rect{r.X - w, r.Y, w, r.H}
}

// CutRight is CutTop for the right.
func (r *Rect) CutRight(w float64) Rect {
	r.W -= w
	return Rect{r.Right(), r.Y, w, r.H}
}

// A Canvas is an image that is drawn on. The zero value has no area.
type Canvas struct {
	Image  *image.RGBA
	scale  float64
	clip   image.Rectangle
	faces  map[faceKey]*face
	raster vector.Rasterizer
	ink    image.Uniform
}

// Resize sets the size in pixels and how many make a unit, and returns the area in units.
func (c *Canvas) Resize(size image.Point, scale float64) Rect {
	if c.Image == nil || c.Image.Rect.Size() != size {
		c.Image = image.NewRGBA(image.Rectangle{Max: size})
	}
	if scale != c.scale {
		c.scale, c.faces = scale, map[faceKey]*face{}
	}
	c.clip = c.Image.Rect
	return Rect{0, 0, float64(size.X) / scale, float64(size.Y) / scale}
}

// Pixels returns the pixels of an area.
func (c *Canvas) Pixels(r Rect) image.Rectangle {
	return image.Rectangle{image.Pt(c.pixel(r.X), c.pixel(r.Y)), image.Pt(c.pixel(r.Right()), c.pixel(r.Bottom()))}
}

func (c *Canvas) pixel(units float64) int { return int(math.Round(max(min(units*c.scale, 1e6), -1e6))) }

// Units returns the place of a pixel.
func (c *Canvas) Units(p image.Point) Point {
	return Point{float64(p.X) / c.scale, float64(p.Y) / c.scale}
}

// Clip confines drawing to an area, until the function that it returns is called.
func (c *Canvas) Clip(r Rect) (restore func()) {
	was := c.clip
	c.clip = c.Pixels(r).Intersect(was)
	return func() { c.clip = was }
}

// Fill paints an area. One that is not empty gets at least a pixel each way.
func (c *Canvas) Fill(r Rect, ink color.RGBA) {
	if r.W > 0 && r.H > 0 {
		p := c.Pixels(r)
		p.Max = image.Pt(max(p.Max.X, p.Min.X+1), max(p.Max.Y, p.Min.Y+1))
		c.fill(p, ink)
	}
}

func (c *Canvas) fill(p image.Rectangle, ink color.RGBA) {
	c.ink.C = ink
	draw.Draw(c.Image, p.Intersect(c.clip), &c.ink, image.Point{}, draw.Over)
}

// Outline paints the edge of an area, on its inside.
func (c *Canvas) Outline(r Rect, width float64, ink color.RGBA) {
	for _, edge := range []Rect{r.CutTop(width), r.CutBottom(width), r.CutLeft(width), r.CutRight(width)} {
		c.Fill(edge, ink)
	}
}

// Round paints an area with rounded corners.
func (c *Canvas) Round(r Rect, radius float64, ink color.RGBA) {
	p := c.Pixels(r)
	n := min(c.pixel(radius), p.Dx()/2, p.Dy()/2)
	c.fill(image.Rectangle{image.Pt(p.Min.X, p.Min.Y+n), image.Pt(p.Max.X, p.Max.Y-n)}, ink)
	for y := range n {
		x := 0
		for ; x < n; x++ {
			cover := float64(n) + 0.5 - math.Hypot(float64(n-x)-0.5, float64(n-y)-0.5)
			if cover >= 1 {
				break
			}
			for _, at := range [...]image.Point{{p.Min.X + x, p.Min.Y + y}, {p.Max.X - 1 - x, p.Min.Y + y}, {p.Min.X + x, p.Max.Y - 1 - y}, {p.Max.X - 1 - x, p.Max.Y - 1 - y}} {
				c.blend(at, Fade(ink, max(cover, 0)))
			}
		}
		for _, row := range [...]int{p.Min.Y + y, p.Max.Y - 1 - y} {
			c.fill(image.Rectangle{image.Pt(p.Min.X+x, row), image.Pt(p.Max.X-x, row+1)}, ink)
		}
	}
}

func (c *Canvas) blend(at image.Point, ink color.RGBA) {
	if at.In(c.clip) {
		pixel := c.Image.Pix[c.Image.PixOffset(at.X, at.Y):]
		for i, over := range [...]uint8{ink.R, ink.G, ink.B, ink.A} {
			pixel[i] = over + uint8(int(pixel[i])*int(255-ink.A)/255)
		}
	}
}

// Fade returns a colour with a share of its opacity.
func Fade(ink color.RGBA, share float64) color.RGBA {
	part := func(v uint8) uint8 { return uint8(float64(v) * share) }
	return color.RGBA{part(ink.R), part(ink.G), part(ink.B), part(ink.A)}
}

// Polygon paints the inside of some corners.
func (c *Canvas) Polygon(ink color.RGBA, corners ...Point) {
	var box image.Rectangle
	for _, p := range corners {
		box = box.Union(c.Pixels(Rect{p.X, p.Y, 0, 0}).Inset(-1))
	}
	if box = box.Intersect(c.clip); box.Empty() {
		return
	}
	c.raster.Reset(box.Dx(), box.Dy())
	for i, p := range corners {
		to := c.raster.LineTo
		if i == 0 {
			to = c.raster.MoveTo
		}
		to(float32(p.X*c.scale)-float32(box.Min.X), float32(p.Y*c.scale)-float32(box.Min.Y))
	}
	c.raster.ClosePath()
	c.ink.C = ink
	c.raster.Draw(c.Image, box, &c.ink, image.Point{})
}

// Line paints a short straight line.
func (c *Canvas) Line(from, to Point, width float64, ink color.RGBA) {
	half := width / 2 / max(math.Hypot(to.X-from.X, to.Y-from.Y), 1e-9)
	x, y := (from.Y-to.Y)*half, (to.X-from.X)*half
	c.Polygon(ink, Point{from.X + x, from.Y + y}, Point{to.X + x, to.Y + y}, Point{to.X - x, to.Y - y}, Point{from.X - x, from.Y - y})
}
