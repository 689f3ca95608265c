package player

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/internal/libav"
)

// A Thumbnailer makes small copies of pictures, with square samples. Close it afterwards.
type Thumbnailer struct {
	filter libav.Filter
	made   *image.RGBA
}

// NewThumbnailer returns a Thumbnailer whose copies have so many lines.
func NewThumbnailer(height int) *Thumbnailer {
	t := new(Thumbnailer)
	t.filter = libav.Filter{
		TagsPerSecond: 1,
		Chain: func(f *libav.Frame) string {
			width := min(max(int(math.Round(float64(height)*f.Aspect())), 1), 4*height)
			return fmt.Sprintf("scale=%d:%d:flags=area:in_color_matrix=%s,format=rgba", width, height, cmp.Or(f.Colour().Matrix, "auto"))
		},
		Emit: func(f *libav.Frame) {
			w, h := f.Size()
			plane := f.Planes()[0]
			t.made = &image.RGBA{Pix: slices.Clone(plane.Pix), Stride: plane.Stride, Rect: image.Rect(0, 0, w, h)}
		},
	}
	return t
}

// Shrink returns a copy of a picture that was kept, or nil for the zero Reference.
func (t *Thumbnailer) Shrink(r Reference) (*image.RGBA, error) {
	if t.made = nil; r.frame == nil {
		return nil, nil
	}
	err := t.filter.Write(r.frame, 0)
	return t.made, err
}

// Close releases the Thumbnailer.
func (t *Thumbnailer) Close() { t.filter.Free() }
