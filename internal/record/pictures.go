package record

import (
	"cmp"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// A constant quantiser codes a held picture as the same picture, and does not
// smooth damage as rate control would. A fixed number of threads gives the same
// bytes on any number of cores.
var h264 = codec.Plan{Encoder: "libx264", Options: map[string]string{
	"preset": "superfast", "qp": "16", "bf": "0", "g": "900", "threads": "3", "forced-idr": "1", "x264-params": "scenecut=0:ipratio=1",
}}

// keyInterval is the usual time between the places that a player can seek to.
const keyInterval = 2 * clock.Second

// pictures fills each frame period with whatever was on the screen. Its times
// count from the start of the recording.
type pictures struct {
	encoder *libav.Encoder
	period  clock.Ticks
	filter  libav.Filter
	latest  clock.Ticks // when the last picture in the filter appeared

	held    *libav.Frame // nil for black
	changed bool         // since the last frame coded
	coded   int
	lastKey int
	err     error
}

func newPictures(encoder *libav.Encoder, c canvas) *pictures {
	p := &pictures{encoder: encoder, period: c.Period()}
	p.filter = libav.Filter{
		TagsPerSecond: int(clock.Second),
		Chain:         c.chain,
		Emit:          func(f *libav.Frame) { p.replace(clock.Ticks(f.Tag()), f.Clone()) },
	}
	return p
}

// show takes a picture or, with nil, black.
func (p *pictures) show(at clock.Ticks, f *libav.Frame) {
	if f == nil {
		p.note(p.filter.Flush())
		p.replace(at, nil)
		return
	}
	p.latest = at
	p.note(p.filter.Write(f, int64(at)))
}

func (p *pictures) replace(at clock.Ticks, f *libav.Frame) {
	p.fill(at)
	p.held.Free()
	p.held, p.changed = f, true
}

// settle codes everything up to an instant, before which nothing more will be shown.
func (p *pictures) settle(until clock.Ticks) {
	if until >= p.latest {
		p.note(p.filter.Flush()) // the deinterlacer is keeping a picture for a successor
	}
	p.fill(until)
}

// fill codes the held picture up to the frame nearest an instant. The tipping
// point is a little off the middle, where a rate of twice the canvas's or 3:2
// pulldown would put pictures either side of it by the rounding of their stamps.
func (p *pictures) fill(until clock.Ticks) {
	for end := (until + p.period/16).Count(p.period); p.coded < end && p.err == nil; p.coded++ {
		as := libav.AnyPicture
		// A key frame in a hole would make the held picture shimmer.
		if p.changed && clock.Ticks(p.coded-p.lastKey)*p.period >= keyInterval {
			as, p.lastKey = libav.IntraPicture, p.coded
		}
		p.changed = false
		p.note(p.encoder.EncodePicture(as, p.paint))
	}
}

func (p *pictures) paint(planes []libav.Plane) error {
	if p.held == nil {
		libav.PaintBlack(planes)
		return nil
	}
	return libav.CopyPlanes(planes, p.held.Planes())
}

func (p *pictures) note(err error) { p.err = cmp.Or(p.err, err) }

func (p *pictures) free() {
	p.filter.Free()
	p.held.Free()
}
