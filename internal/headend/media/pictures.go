package media

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// Pictures gives a File's pictures in a channel's format.
//
// Interlaced pictures are first made whole, one for each field. Each field or
// frame that goes out is then taken from the picture that is current at its
// instant. That one rule converts any rate, constant or not, gives film its
// pulldown, and always puts the top field first.
type Pictures struct {
	file   *File
	params codec.VideoParams
	loop   bool

	filter     libav.Filter
	interlaced bool // some picture so far has been
	source     *frames
	queue      []*libav.Frame // converted, and tagged with their times
	last       int
	damaged    int
}

// Pictures returns a reader of f. Past its end there is black, unless it loops.
func (f *File) Pictures(params codec.VideoParams, loop bool) *Pictures {
	p := &Pictures{file: f, params: params, loop: loop}
	p.filter = libav.Filter{
		TagsPerSecond: int(clock.Second), Chain: p.chain,
		Emit: func(out *libav.Frame) { p.queue = append(p.queue, out.Clone()) },
	}
	return p
}

// Paint draws picture n. It is quickest in order.
func (p *Pictures) Paint(planes []libav.Plane, n int) (err error) {
	format := p.params.Format
	if length := p.file.pictures(format); p.loop || p.file.picture.still {
		n %= length
	} else if n >= length {
		libav.PaintBlack(planes)
		return nil
	}
	at := clock.Ticks(n) * format.Period()
	if p.source == nil || n < p.last && !p.file.picture.still {
		p.release()
		if p.source, err = p.file.open(p.file.streams[codec.Video], at); err != nil {
			return err
		}
	}
	p.last = n
	fields := format.Fields()
	step := format.Period() / clock.Ticks(fields)
	for field := range fields {
		// Looking a little late allows for stamps that were rounded up.
		current, err := p.at(at + clock.Ticks(field)*step + step/4)
		if err != nil {
			return err
		}
		for i, from := range current.Planes() {
			for y := field; y < from.Height; y += fields {
				copy(planes[i].Row(y), from.Row(y))
			}
		}
	}
	return nil
}

// at returns the picture that is current at a time.
func (p *Pictures) at(t clock.Ticks) (*libav.Frame, error) {
	for {
		for len(p.queue) > 1 && clock.Ticks(p.queue[1].Tag()) <= t {
			p.queue[0].Free()
			p.queue = p.queue[1:]
		}
		if len(p.queue) > 1 || p.source.next == nil {
			break
		}
		if err := p.convert(t); err != nil {
			return nil, err
		}
	}
	if len(p.queue) == 0 {
		return nil, errors.New("no picture can be decoded")
	}
	return p.queue[0], nil
}

// convert filters one more picture, unless it is over well before t.
func (p *Pictures) convert(t clock.Ticks) error {
	const deinterlacerReach = 100 * clock.Millisecond
	f, at := p.source.advance()
	defer f.Free()
	if p.source.next == nil {
		return errors.Join(p.filter.Write(f, int64(at)), p.filter.Flush())
	}
	if p.source.nextAt < t-deinterlacerReach {
		return nil
	}
	return p.filter.Write(f, int64(at))
}

// fit returns the size at which a picture of the given shape fills the frame
// as far as it can. One that is nearly the right shape is stretched.
func fit(aspect float64, params codec.VideoParams) (width, height int) {
	even := func(x float64) int { return max(2*int(math.Round(x/2)), 2) }
	switch ratio := aspect / params.Aspect.Float(); {
	case ratio > 1.03:
		return params.Width, even(float64(params.Format.Height) / ratio)
	case ratio < 0.97:
		return even(float64(params.Width) * ratio), params.Format.Height
	}
	return params.Width, params.Format.Height
}

// blanking returns how many lines of the vertical interval are coded above a
// picture, as in D-10 (SMPTE 356M). The shape that it states is of the rest.
func blanking(codecName string, f *libav.Frame) int {
	width, height := f.Size()
	if codecName == "mpeg2video" && f.SampleFormat() == "yuv422p" && width == 720 && (height == 608 || height == 512) {
		return 32
	}
	return 0
}

func matrixOf(format codec.Format) string {
	if format.HD() {
		return "bt709"
	}
	return "bt601"
}

func (p *Pictures) chain(f *libav.Frame) string {
	var filters []string
	add := func(when bool, format string, args ...any) {
		if when {
			filters = append(filters, fmt.Sprintf(format, args...))
		}
	}
	turn, colour, aspect := p.file.picture.orientation, f.Colour(), f.Aspect()
	if turn.Transpose {
		aspect = 1 / aspect
	}
	width, height := fit(aspect, p.params)
	p.interlaced = p.interlaced || f.Interlaced()
	add(p.file.picture.blanking > 0, "crop=iw:ih-%d:0:ih-oh", p.file.picture.blanking)
	add(p.interlaced, "bwdif=mode=send_field:deint=interlaced,settb=1/%d", int64(clock.Second))
	add(turn.Transpose, "transpose=cclock_flip")
	add(turn.FlipX, "hflip")
	add(turn.FlipY, "vflip")
	add(colour.Alpha, "format=gbrap,premultiply=inplace=1")
	if colour.Alpha || colour.HDR || colour.WideGamut {
		colour.Matrix = "" // it reaches the scaler as RGB
	}
	add(colour.HDR, "scale=%d:%d,zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,tonemap=mobius:desat=0,zscale=t=bt709,format=gbrp", width, height)
	add(colour.WideGamut && !colour.HDR, "scale=%d:%d,zscale=tin=bt709:t=bt709:p=bt709,format=gbrp", width, height)
	add(true, "scale=%d:%d:in_color_matrix=%s:out_color_matrix=%s:out_range=tv,format=yuv420p",
		width, height, cmp.Or(colour.Matrix, "auto"), matrixOf(p.params.Format))
	add(width != p.params.Width || height != p.params.Format.Height, "pad=%d:%d:-1:-1", p.params.Width, p.params.Format.Height)
	return strings.Join(filters, ",")
}

func (p *Pictures) release() {
	p.damaged += p.source.close()
	p.filter.Free()
	for _, f := range p.queue {
		f.Free()
	}
	p.source, p.queue = nil, nil
}

// Close releases the reader, and returns how many damaged frames it met.
func (p *Pictures) Close() (damaged int) {
	p.release()
	return p.damaged
}
