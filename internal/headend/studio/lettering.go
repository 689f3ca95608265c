package studio

import (
	"image"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// lettering is a line of text, ready to paint.
type lettering struct {
	stencils      [2]stencil // for luma, and for chroma
	width, height float64
}

// typeset draws text at the given size, or smaller if it would be wider than
// maxWidth. The picture has sx and sy luma samples to a unit.
func typeset(ttf []byte, text string, size, maxWidth, sx, sy float64) (lettering, error) {
	parsed, err := opentype.Parse(ttf)
	if err != nil {
		return lettering{}, err
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: size * sy, DPI: 72})
	if err != nil {
		return lettering{}, err
	}
	m := face.Metrics()
	square := image.NewAlpha(image.Rect(0, 0, font.MeasureString(face, text).Ceil()+1, (m.Ascent + m.Descent).Ceil()))
	(&font.Drawer{Dst: square, Src: image.Opaque, Face: face, Dot: fixed.Point26_6{Y: m.Ascent}}).DrawString(text)

	width, height := float64(square.Rect.Dx())/sy, float64(square.Rect.Dy())/sy
	fit := min(maxWidth/width, 1)
	l := lettering{width: width * fit, height: height * fit}
	for i := range l.stencils {
		mask := image.NewAlpha(image.Rect(0, 0, int(l.width*sx)>>i+1, int(l.height*sy)>>i+1))
		draw.ApproxBiLinear.Scale(mask, mask.Rect, square, square.Rect, draw.Src, nil)
		l.stencils[i] = stencilOf(mask)
	}
	return l, nil
}

// write paints l with its middle at x, y.
func (c canvas) write(l lettering, x, y float64, paint colour) {
	c.through(l.stencils[min(c.component, 1)], x-l.width/2, y-l.height/2, paint)
}
