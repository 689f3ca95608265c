package codec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
)

// A Ratio is an exact frame rate or aspect ratio.
type Ratio struct{ Num, Den int }

// Float returns the value of r.
func (r Ratio) Float() float64 { return float64(r.Num) / float64(r.Den) }

// Period returns how long one frame lasts at the rate r.
func (r Ratio) Period() clock.Ticks { return clock.Second * clock.Ticks(r.Den) / clock.Ticks(r.Num) }

// Reduced returns r in its lowest terms.
func (r Ratio) Reduced() Ratio {
	a, b := r.Num, r.Den
	for b != 0 {
		a, b = b, a%b
	}
	return Ratio{r.Num / a, r.Den / a}
}

// A Format is a scanning format of cable television. Interlaced formats show
// the top field first, unless VideoParams say otherwise.
type Format struct {
	Name       string // such as "1080i29.97": the rate counts frames
	Height     int
	Interlaced bool
	Rate       Ratio
}

// Period returns how long one frame lasts. It is exact at every rate.
func (f Format) Period() clock.Ticks { return f.Rate.Period() }

// SampleRate returns the luma samples per second at f's usual width, in whole
// macroblocks.
func (f Format) SampleRate() float64 {
	return float64(f.Widths()[0]*((f.Height+15)/16*16)) * f.Rate.Float()
}

// Fields returns 2 for an interlaced format, and otherwise 1.
func (f Format) Fields() int {
	if f.Interlaced {
		return 2
	}
	return 1
}

// HD reports whether f is a high-definition format.
func (f Format) HD() bool { return f.Height >= 720 }

// Widths returns the widths allowed at f's height, the usual one first
// (SCTE 43; 576 lines has those of 480).
func (f Format) Widths() []int {
	switch f.Height {
	case 1080, 1088:
		return []int{1920, 1440}
	case 2160:
		return []int{3840}
	case 720:
		return []int{1280}
	}
	return []int{720, 704, 640, 544, 528, 352}
}

// Formats lists every format: the rates of SCTE 138, Appendix B, and 25 and 50.
func Formats() (formats []Format) {
	rates := map[string]Ratio{
		"23.976": {24000, 1001}, "24": {24, 1}, "25": {25, 1}, "29.97": {30000, 1001}, "30": {30, 1},
		"50": {50, 1}, "59.94": {60000, 1001}, "60": {60, 1}, "119.88": {120000, 1001}, "120": {120, 1},
	}
	add := func(height int, scan rune, names ...string) {
		for _, name := range names {
			formats = append(formats, Format{fmt.Sprintf("%d%c%s", height, scan, name), height, scan == 'i', rates[name]})
		}
	}
	progressive := []string{"23.976", "24", "25", "29.97", "30", "50", "59.94", "60", "119.88", "120"}
	add(480, 'i', "29.97", "30")
	add(480, 'p', progressive...)
	add(576, 'i', "25")
	add(576, 'p', "25", "50")
	add(720, 'p', progressive...)
	add(1080, 'i', "25", "29.97", "30")
	add(1080, 'p', progressive...)
	return formats
}

// FormatOf describes someone else's pictures, which need not be in a format of
// cable. A rate is taken as the usual one from which it differs only by rounding.
func FormatOf(height int, interlaced bool, rate Ratio) Format {
	for _, usual := range Formats() {
		if (usual.Period() - rate.Period()).Abs() < rate.Period()/2500 {
			rate = usual.Rate
		}
	}
	scan, figure := 'p', strings.TrimRight(strings.TrimRight(fmt.Sprintf("%.3f", rate.Float()), "0"), ".")
	if interlaced {
		scan = 'i'
	}
	return Format{fmt.Sprintf("%d%c%s", height, scan, figure), height, interlaced, rate}
}

// FormatNamed returns the format with the given name.
func FormatNamed(name string) (Format, bool) {
	formats := Formats()
	if i := slices.IndexFunc(formats, func(f Format) bool { return f.Name == name }); i >= 0 {
		return formats[i], true
	}
	return Format{}, false
}
