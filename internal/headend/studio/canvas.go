package studio

import (
	"encoding/binary"
	"image"
	"math"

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

// below paints everything under a curve.
func (c canvas) below(curve func(x float64) float64, paint colour, alpha float64) {
	edge, top, bottom := make([]int, c.Width), c.Height<<8, 0 // in 256ths of a row
	for x := range edge {
		edge[x] = int(curve((float64(x)+0.5)/c.sx) * c.sy * 256)
		top, bottom = min(top, edge[x]), max(bottom, edge[x])
	}
	level, opacity := paint[c.component], int(alpha*256)
	from, _ := c.rows(float64(top>>8)/c.sy, 1)
	for y := from; y < c.Height; y += c.step {
		row := c.Row(y)
		if y<<8 >= bottom {
			wash(row, level, opacity)
			continue
		}
		for x, e := range edge {
			row[x] = blend(row[x], level, min(max((y+1)<<8-e, 0), 256)*opacity>>8)
		}
	}
}

// stencil paints through a mask that is drawn in luma samples.
func (c canvas) stencil(mask *image.Alpha, left, top float64, paint colour, alpha float64) {
	shift := min(c.component, 1)
	scale := float64(int(1) << shift)
	x0, y0 := int(left*c.sx*scale), int(top*c.sy*scale)
	level, opacity, size := paint[c.component], int(alpha*256), mask.Rect.Size()
	for y := c.first; y < c.Height; y += c.step {
		if y<<shift < y0 || y<<shift >= y0+size.Y {
			continue
		}
		row, cover := c.Row(y), mask.Pix[(y<<shift-y0)*mask.Stride:]
		for x := max((x0+shift)>>shift, 0); x < c.Width && x<<shift < x0+size.X; x++ {
			if a := int(cover[x<<shift-x0]); a != 0 {
				row[x] = blend(row[x], level, (a+1)*opacity>>8)
			}
		}
	}
}
