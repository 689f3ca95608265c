package studio

import (
	"encoding/binary"
	"image"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/internal/libav"
)

// A canvas is one field or frame of one plane. Coordinates are in picture
// heights, whatever the shape of the samples.
type canvas struct {
	libav.Plane
	component   int
	sx, sy      float64 // samples in one unit
	first, step int     // its rows
}

// rows returns the first of the canvas's rows at or below top, and the row
// after the last one above bottom.
func (c canvas) rows(top, bottom float64) (from, to int) {
	from = max(int(math.Ceil(top*c.sy-0.5)), 0)
	from += (from + c.first) % c.step
	return from, min(int(math.Ceil(bottom*c.sy-0.5)), c.Height)
}

// blend returns under with level laid on it, at an opacity out of 256.
func blend(under, level uint8, opacity int) uint8 {
	return uint8((int(under)*(256-opacity) + int(level)*opacity) >> 8)
}

// span paints part of a row, softening its ends, which are in 256ths of a sample.
func span(row []uint8, left, right int, level uint8, opacity int) {
	left, right = max(left, 0), min(right, len(row)<<8)
	if right <= left {
		return
	}
	from, to := (left+255)>>8, right>>8
	if from > 0 {
		row[from-1] = blend(row[from-1], level, opacity*(min(from<<8, right)-left)>>8)
	}
	if to < from {
		return
	}
	if to < len(row) {
		row[to] = blend(row[to], level, opacity*(right&255)>>8)
	}
	wash(row[from:to], level, opacity)
}

// wash blends one level over a run of samples. Most of a picture's time goes
// here, so it takes eight at once, as two sets of four 16-bit lanes.
func wash(samples []uint8, level uint8, opacity int) {
	const lanes = 0x00FF00FF00FF00FF
	keep, add := uint64(256-opacity), uint64(int(level)*opacity)*0x0001000100010001
	for ; len(samples) >= 8; samples = samples[8:] {
		x := binary.LittleEndian.Uint64(samples)
		binary.LittleEndian.PutUint64(samples, (x&lanes*keep+add)>>8&lanes|(x>>8&lanes*keep+add)&^lanes)
	}
	for i, under := range samples {
		samples[i] = blend(under, level, opacity)
	}
}

// box paints a rectangle with rounded corners.
func (c canvas) box(left, top, right, bottom, radius float64, paint colour, alpha float64) {
	from, to := c.rows(top, bottom)
	pitch, scale, middle, straight := 1/c.sy, 256*c.sx, (top+bottom)/2, (bottom-top)/2-radius
	for y := from; y < to; y += c.step {
		inset := 0.0
		if d := math.Abs((float64(y)+0.5)*pitch-middle) - straight; d > 0 {
			inset = radius - math.Sqrt(math.Abs(radius*radius-d*d))
		}
		span(c.Row(y), int((left+inset)*scale), int((right-inset)*scale), paint[c.component], int(alpha*256))
	}
}

func (c canvas) disc(x, y, radius float64, paint colour, alpha float64) {
	c.box(x-radius, y-radius, x+radius, y+radius, radius, paint, alpha)
}

// stripe is how many samples are looked at together, to pass quickly over the
// parts of a shape that are wholly in or out.
const stripe = 8

// below paints everything under a smooth curve.
func (c canvas) below(curve func(x float64) float64, paint colour, alpha float64) {
	edge := make([]int, c.Width/stripe+2) // at each stripe's left, in 256ths of a row
	for i := range edge {
		edge[i] = int(curve(float64(i*stripe)/c.sx) * c.sy * 256)
	}
	level, opacity := paint[c.component], int(alpha*256)
	from, _ := c.rows(float64(slices.Min(edge)>>8)/c.sy, 1)
	lowest := slices.Max(edge)
	for y := from; y < c.Height; y += c.step {
		row, covered := c.Row(y), 0 // since this sample, the row is wholly under the curve
		for i, x := 0, 0; x < c.Width && y<<8 < lowest; i, x = i+1, x+stripe {
			if max(edge[i], edge[i+1]) <= y<<8 {
				continue
			}
			wash(row[covered:x], level, opacity)
			covered = min(x+stripe, c.Width)
			for n := x; n < covered && min(edge[i], edge[i+1]) < (y+1)<<8; n++ {
				e := edge[i] + (edge[i+1]-edge[i])*(n-x)/stripe
				row[n] = blend(row[n], level, min(max((y+1)<<8-e, 0), 256)*opacity>>8)
			}
		}
		wash(row[covered:], level, opacity)
	}
}

// A stencil is a mask, row by row. A row keeps its soft edges apart from its
// solid runs, so that painting it takes no decisions.
type stencil []struct {
	dots   []dot
	solids []uint16 // where each stripe begins
}

type dot struct{ x, cover uint16 }

func stencilOf(mask *image.Alpha) stencil {
	rows := make(stencil, mask.Rect.Dy())
	for y := range rows {
		row, covers := &rows[y], mask.Pix[y*mask.Stride:][:mask.Rect.Dx()]
		for x := 0; x < len(covers); x++ {
			solid := 0
			for x+solid < len(covers) && covers[x+solid] == math.MaxUint8 {
				solid++
			}
			if solid >= stripe { // the last stripe overlaps the one before
				for from := 0; from < solid; from += stripe {
					row.solids = append(row.solids, uint16(x+min(from, solid-stripe)))
				}
				x += solid - 1
			} else if covers[x] != 0 {
				row.dots = append(row.dots, dot{uint16(x), uint16(covers[x]) + 1})
			}
		}
	}
	return rows
}

// through paints through a stencil that is drawn in the plane's own samples.
func (c canvas) through(s stencil, left, top float64, paint colour) {
	x0, y0, level := int(left*c.sx), int(top*c.sy), paint[c.component]
	for y := y0 + (y0+c.first)%c.step; y < y0+len(s); y += c.step {
		row := c.Pix[y*c.Stride+x0:]
		for _, d := range s[y-y0].dots {
			under := int(row[d.x])
			row[d.x] = uint8(under + (int(level)-under)*int(d.cover)>>8)
		}
		for _, x := range s[y-y0].solids {
			binary.LittleEndian.PutUint64(row[x:], uint64(level)*0x0101010101010101)
		}
	}
}
