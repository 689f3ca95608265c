package studio

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomonobold"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// A Painter draws the frames of one Clip.
type Painter struct {
	clip    Clip
	params  codec.VideoParams
	width   float64 // of the picture, whose height is 1
	colours palette

	backdrop     [3][]byte
	title, label lettering
	digits       [10]lettering
}

// NewPainter returns a Painter of 8-bit 4:2:0 frames.
func NewPainter(clip Clip, params codec.VideoParams) (*Painter, error) {
	p := &Painter{clip: clip, params: params, width: params.Aspect.Float(), colours: paletteOf(clip.Look, params.Format.HD())}
	var errs []error
	set := func(ttf []byte, text string, size float64) lettering {
		l, err := typeset(ttf, text, size, 0.84*p.width, float64(params.Width)/p.width, float64(params.Format.Height))
		errs = append(errs, err)
		return l
	}
	p.title, p.label = set(gobold.TTF, clip.Title, 0.15), set(gobold.TTF, clip.Label, 0.055)
	for d := range p.digits {
		p.digits[d] = set(gomonobold.TTF, strconv.Itoa(d), 0.075)
	}
	return p, errors.Join(errs...)
}

// Paint draws one frame. The two fields of an interlaced frame show different
// instants, as a camera's would.
func (p *Painter) Paint(planes []libav.Plane, frame int) {
	fields := p.params.Format.Fields()
	for i, plane := range planes {
		c := canvas{Plane: plane, component: i, sx: float64(plane.Width) / p.width, sy: float64(plane.Height), step: fields}
		p.clear(c)
		for c.first = range fields {
			t := (float64(frame) + float64(c.first)/2) / p.params.Format.Rate.Float()
			motifs[p.clip.Look%len(motifs)](p, c, t)
			p.captions(c, frame)
		}
	}
}

// clear lays down a diagonal gradient.
func (p *Painter) clear(c canvas) {
	i := c.component
	if p.backdrop[i] == nil {
		p.backdrop[i] = make([]byte, c.Width*c.Height)
		for x := range c.Width {
			for y, across := 0, 86*x/c.Width; y < c.Height; y++ {
				p.backdrop[i][y*c.Width+x] = blend(p.colours.deep[i], p.colours.mid[i], across+170*y/c.Height)
			}
		}
	}
	for y := range c.Height {
		copy(c.Row(y), p.backdrop[i][y*c.Width:])
	}
}

func (p *Painter) captions(c canvas, frame int) {
	const titleY, labelY, stripY, margin = 0.42, 0.25, 0.875, 0.09
	middle, right := p.width/2, p.width-margin
	c.write(p.title, middle, titleY, white)
	c.box(middle-p.label.width/2-0.04, labelY-0.043, middle+p.label.width/2+0.04, labelY+0.043, 0.043, p.colours.accent, 1)
	c.write(p.label, middle, labelY, p.colours.deep)

	c.box(margin-0.02, stripY-0.065, right+0.02, stripY+0.065, 0.065, black, 0.55)
	if flashFrame(frame, flashCycle(p.params.Format)) < flashFrames {
		c.disc(margin+0.045, stripY, 0.055, white, 1)
	} else {
		c.disc(margin+0.045, stripY, 0.016, white, 0.4)
	}
	number := fmt.Sprintf("%05d", frame)
	const pitch = 0.046
	left := right - 0.03 - pitch*float64(len(number))
	for i, d := range number {
		c.write(p.digits[d-'0'], left+pitch*(float64(i)+0.5), stripY, white)
	}
	from, to := margin+0.14, left-0.04
	c.box(from, stripY-0.009, to, stripY+0.009, 0.009, white, 0.25)
	c.box(from, stripY-0.009, from+(to-from)*float64(frame+1)/float64(p.clip.Frames), stripY+0.009, 0.009, p.colours.accent, 1)
}

// motifs draw what moves behind the captions, at a time in seconds.
var motifs = []func(p *Painter, c canvas, t float64){waves, bubbles, bars, orbits}

func waves(p *Painter, c canvas, t float64) {
	c.disc(p.width*(0.8+0.06*math.Sin(t/2)), 0.22+0.04*math.Cos(t/2), 0.08, p.colours.accent, 0.35)
	for i, paint := range []colour{p.colours.bright, p.colours.deep} {
		n := 2 * float64(i)
		c.below(func(x float64) float64 {
			return 0.66 + 0.06*n + 0.04*math.Sin((3+n)*x-(1+0.6*n)*t+2*n) + 0.015*math.Sin(7*x+1.3*t+n)
		}, paint, 0.55)
	}
}

func bubbles(p *Painter, c canvas, t float64) {
	for i := range 16 {
		roll := func(n int) float64 { return chance(p.clip.Look, i, n) }
		radius := 0.04 + 0.11*roll(0)
		_, rise := math.Modf(roll(1) + t*(0.06+0.12*roll(2)))
		x := p.width*(float64(i)+0.5)/16 + 0.04*math.Sin(t+7*roll(3))
		c.disc(x, 1+radius-rise*(1+2*radius), radius, []colour{p.colours.bright, p.colours.accent}[i%2], 0.15+0.2*roll(4))
	}
}

func bars(p *Painter, c canvas, t float64) {
	const count = 18
	pitch := p.width / count
	for i := range count {
		n := float64(i)
		height := 0.36 + 0.13*math.Sin(2.6*t+0.6*n) + 0.08*math.Sin(4.1*t-1.3*n)
		c.box(pitch*(n+0.14), 1-height, pitch*(n+0.86), 1.1, 0.36*pitch, p.colours.bright, 0.4)
	}
}

func orbits(p *Painter, c canvas, t float64) {
	for ring := range 3 {
		r := float64(ring)
		count := 8 + 4*ring
		for i := range count {
			sin, cos := math.Sincos(2*math.Pi*float64(i)/float64(count) + t*(0.7-0.55*r))
			c.disc(p.width/2+(0.42+0.24*r)*cos, 0.43+(0.3+0.17*r)*sin, 0.03+0.018*r, p.colours.bright, 0.55-0.12*r)
		}
	}
}
