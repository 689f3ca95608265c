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

// span paints part of a row, softening its ends.
func (c canvas) span(y int, left, right float64, paint colour, alpha float64) {
	left, right = max(left*c.sx, 0), min(right*c.sx, float64(c.Width))
	if right <= left {
		return
	}
	row, level, opacity := c.Row(y), paint[c.component], int(alpha*256)
	from, to := int(math.Ceil(left)), int(right)
	if from > 0 {
		row[from-1] = blend(row[from-1], level, int(alpha*256*(min(float64(from), right)-left)))
	}
	if to < from {
		return
	}
	if to < c.Width {
		row[to] = blend(row[to], level, int(alpha*256*(right-float64(to))))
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
	for y := from; y < to; y += c.step {
		centre := (float64(y) + 0.5) / c.sy
		d := max(top+radius-centre, centre-bottom+radius, 0)
		inset := radius - math.Sqrt(max(radius*radius-d*d, 0))
		c.span(y, left+inset, right-inset, paint, alpha)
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
	for y := from; y < c.Height; y += c.step {
		row, covered := c.Row(y), 0 // since this sample, the row is wholly under the curve
		for i, x := 0, 0; x < c.Width; i, x = i+1, x+stripe {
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

// A stroke is a run of a mask's samples with the same cover.
type stroke struct {
	from, to int32
	cover    uint8
}

// A stencil is a mask as strokes, row by row.
type stencil [][]stroke

func stencilOf(mask *image.Alpha) stencil {
	rows := make(stencil, mask.Rect.Dy())
	for y := range rows {
		for x, cover := range mask.Pix[y*mask.Stride:][:mask.Rect.Dx()] {
			if n := len(rows[y]) - 1; n >= 0 && rows[y][n].cover == cover && rows[y][n].to == int32(x) {
				rows[y][n].to++
			} else if cover != 0 {
				rows[y] = append(rows[y], stroke{int32(x), int32(x + 1), cover})
			}
		}
	}
	return rows
}

// through paints through a stencil that is drawn in the plane's own samples.
func (c canvas) through(s stencil, left, top float64, paint colour, alpha float64) {
	x0, y0, level, opacity := int(left*c.sx), int(top*c.sy), paint[c.component], int(alpha*256)
	for y := y0 + (y0+c.first)%c.step; y < y0+len(s); y += c.step {
		row := c.Row(y)[x0:]
		for _, run := range s[y-y0] {
			if a := (int(run.cover) + 1) * opacity >> 8; run.to == run.from+1 {
				row[run.from] = blend(row[run.from], level, a)
			} else {
				wash(row[run.from:run.to], level, a)
			}
		}
	}
}
