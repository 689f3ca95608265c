package record

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// sameShape is how far two aspect ratios may differ with no bars for it. It
// covers 704 samples against 720.
const sameShape = 0.03

// A canvas is the one format that a recording has, whatever is shown on it.
type canvas struct {
	codec.Format
	width       int
	pixelAspect codec.Ratio
	bottomFirst bool
}

// plainCanvas serves when sound comes with no picture.
var plainCanvas = canvas{
	Format: codec.FormatOf(480, false, codec.Ratio{Num: 30000, Den: 1001}), width: 720, pixelAspect: codec.Ratio{Num: 32, Den: 27},
}

// canvasFor returns a canvas that takes pictures like f sample for sample, where H.264 can.
func canvasFor(f *libav.Frame, period clock.Ticks) canvas {
	rate := plainCanvas.Rate
	if period >= clock.Second/125 && period <= clock.Second/10 {
		rate = codec.Ratio{Num: int(clock.Second), Den: int(period)}.Reduced()
	}
	w, h := f.Size()
	w, h = even(float64(w)), even(float64(h))
	return canvas{
		// Each field of 4:2:0 needs an even number of lines.
		Format: codec.FormatOf(h, f.Interlaced() && h%4 == 0, rate),
		width:  w, pixelAspect: ratioNear(f.Aspect() * float64(h) / float64(w)), bottomFirst: !f.TopFieldFirst(),
	}
}

func even(x float64) int { return max(2*int(math.Round(x/2)), 2) }

// ratioNear returns the simplest ratio that is x, in terms that fit H.264's 16 bits.
func ratioNear(x float64) codec.Ratio {
	const maxDen = 4096
	x = min(max(x, 1.0/8), 8)
	for den := 1; ; den++ {
		if num := x * float64(den); math.Abs(num-math.Round(num)) < 1e-6 || den == maxDen {
			return codec.Ratio{Num: int(math.Round(num)), Den: den}.Reduced()
		}
	}
}

// fit returns the size at which a picture of some aspect ratio fills the canvas one way.
func (c canvas) fit(aspect float64) (w, h int) {
	switch wider := aspect * float64(c.Height) / (float64(c.width) * c.pixelAspect.Float()); {
	case wider > 1+sameShape:
		return c.width, even(float64(c.Height) / wider)
	case wider < 1-sameShape:
		return even(float64(c.width) * wider), c.Height
	}
	return c.width, c.Height
}

// chain returns the filters that put pictures like f on the canvas.
func (c canvas) chain(f *libav.Frame) string {
	var filters []string
	w, h := c.fit(f.Aspect())
	_, lines := f.Size()
	keepsFields := c.Interlaced && lines == c.Height && h == c.Height && f.TopFieldFirst() != c.bottomFirst
	if f.Interlaced() && !keepsFields {
		filters = append(filters, fmt.Sprintf("yadif,settb=1/%d", int64(clock.Second)))
	}
	colour, matrix, levels := f.Colour(), "bt601", "tv"
	if c.HD() {
		matrix = "bt709"
	}
	if colour.FullRange {
		levels = "pc"
	}
	if colour.HDR || colour.WideGamut {
		filters = append(filters, fmt.Sprintf("scale=%d:%d", w, h), toBT709(colour))
		colour.Matrix, levels = "", "pc" // it reaches the scaler as RGB
	}
	return strings.Join(append(filters,
		fmt.Sprintf("scale=%d:%d:flags=bicubic+accurate_rnd:in_color_matrix=%s:out_color_matrix=%s:in_range=%s:out_range=tv",
			w, h, cmp.Or(colour.Matrix, "auto"), matrix, levels),
		"format="+libav.Samples420,
		fmt.Sprintf("pad=%d:%d:-1:-1", c.width, c.Height),
	), ",")
}

// toBT709 returns the filters that bring BT.2020 pictures to RGB of ordinary
// range and gamut. They name the tags that streams often leave out.
func toBT709(colour libav.Colour) string {
	const tags = "setparams=color_primaries=bt2020:colorspace=bt2020nc,"
	if colour.HDR {
		return tags + "zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,tonemap=mobius:desat=0,zscale=t=bt709,format=gbrp"
	}
	return tags + "zscale=tin=bt709:t=bt709:p=bt709,format=gbrp"
}
