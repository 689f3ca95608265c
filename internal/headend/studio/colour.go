package studio

import "math"

// A colour is Y, Cb and Cr at video levels.
type colour [3]uint8

var (
	white = colour{235, 128, 128}
	black = colour{16, 128, 128}
)

// hsv returns a colour in the matrix of ITU-R BT.709 or, if not hd, BT.601.
func hsv(hue, saturation, value float64, hd bool) colour {
	channel := func(n float64) float64 {
		k := math.Mod(n+hue/60, 6)
		return value * (1 - saturation*max(0, min(k, 4-k, 1)))
	}
	r, g, b := channel(5), channel(3), channel(1)
	kr, kb := 0.299, 0.114
	if hd {
		kr, kb = 0.2126, 0.0722
	}
	y := kr*r + (1-kr-kb)*g + kb*b
	return colour{uint8(16.5 + 219*y), uint8(128.5 + 112*(b-y)/(1-kb)), uint8(128.5 + 112*(r-y)/(1-kr))}
}

type palette struct{ deep, mid, bright, accent colour }

// paletteOf steps round the colour wheel by the golden angle, so that clips
// with neighbouring looks are far apart on it.
func paletteOf(look int, hd bool) palette {
	hue := 215 + 137.508*float64(look)
	return palette{
		deep:   hsv(hue+12, 0.90, 0.22, hd),
		mid:    hsv(hue, 0.85, 0.66, hd),
		bright: hsv(hue-18, 0.60, 0.98, hd),
		accent: hsv(hue-45, 0.45, 1, hd),
	}
}
