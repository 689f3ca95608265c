package media

import (
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// A Sync ties carried frames to the pictures that share their transport stream.
type Sync struct {
	Start  clock.Ticks // of the first frame, after the first picture
	Length clock.Ticks // of the pictures
}

// SyncTo returns how the frames lie against a file's pictures, or nil if the
// two do not share a clock.
func (c *Coded) SyncTo(f *File, format codec.Format) *Sync {
	if f == nil || f.Digest != c.Digest || c.start == nil || f.picture == nil || f.picture.still ||
		!slices.Contains(programmesOf(f.path).with(f.picture.pid).pids(), c.pid) {
		return nil
	}
	return &Sync{c.start.Sub(clock.STC(0).Add(f.start)), clock.Ticks(f.pictures(format)) * format.Period()}
}

// Frame returns the number in the file of the frame that belongs n periods
// after the first picture. It is outside the file where that has no sound.
func (s *Sync) Frame(n int, period clock.Ticks, loop bool) int {
	start := s.Start
	if loop {
		start += (clock.Ticks(n)*period + period/2) / s.Length * s.Length
	}
	return n - int(math.Round(float64(start)/float64(period)))
}
