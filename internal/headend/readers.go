package headend

import (
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/studio"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// A reader is the pictures or the sound of a role. Close returns how many
// damaged frames it met.
type (
	pictureReader interface {
		Paint(planes []libav.Plane, n int) error
		Close() (damaged int)
	}
	soundReader interface {
		Read(channels [][]float32, at int64) error
		Close() (damaged int)
	}
)

func (c *casting) pictures(r *role, params codec.VideoParams) (pictureReader, error) {
	if r == nil {
		return generated{paint: func(planes []libav.Plane, _ int) { libav.PaintBlack(planes) }}, nil
	}
	if f := r.media[codec.Video]; f != nil && f.Has(codec.Video) {
		return f.Pictures(params, r.loops()), nil
	}
	painter, err := studio.NewPainter(r.clip, params)
	return generated{paint: painter.Paint}, err
}

func (c *casting) sound(r *role) soundReader {
	format := c.scenario.Video.Format
	switch {
	case r == nil:
		return generated{read: func(channels [][]float32, _ int64) {
			for _, samples := range channels {
				clear(samples)
			}
		}}
	case r.media[codec.Audio] != nil:
		return r.media[codec.Audio].Sound(c.audio, format, r.loops())
	}
	return generated{read: studio.NewTune(r.clip, format).Read}
}

// generated is a reader that cannot fail.
type generated struct {
	paint func([]libav.Plane, int)
	read  func([][]float32, int64)
}

func (g generated) Paint(planes []libav.Plane, n int) error { g.paint(planes, n); return nil }
func (g generated) Read(c [][]float32, at int64) error      { g.read(c, at); return nil }
func (generated) Close() int                                { return 0 }
