// Package studio makes the programmes and ads of a scenario that names no
// media: moving pictures with a name and a frame number, and a tune.
package studio

import (
	"math"

	"github.com/stb-sim/stb-sim/internal/codec"
)

// Revision changes whenever the same Clip would look or sound different, so
// that cached pieces are made again.
const Revision = 6

// A Clip is a programme or an ad.
type Clip struct {
	Title string
	Label string // small, above the title
	Look  int    // picks the colours, the motion and the tune
	// Frames is the whole length, for the progress bar.
	Frames int
}

// flashFrames is how long the lip-sync flash and beep last.
const flashFrames = 3

// flashCycle returns the frames from one flash to the next: about a second.
func flashCycle(f codec.Format) int { return int(math.Round(f.Rate.Float())) }

// flashFrame counts the frames since a flash began. The first comes half a
// cycle in, which keeps it away from a clip's edges.
func flashFrame(frame, cycle int) int { return (frame + cycle - cycle/2) % cycle }

// chance returns a fixed, evenly spread number in [0, 1) for its arguments.
func chance(a, b, c int) float64 {
	x := uint64(a)*0x9E3779B97F4A7C15 + uint64(b)*0xBF58476D1CE4E5B9 + uint64(c)*0x94D049BB133111EB + 1
	for range 2 {
		x = (x ^ x>>31) * 0xD6E8FEB86659FD93
	}
	return float64(x>>11) / (1 << 53)
}
