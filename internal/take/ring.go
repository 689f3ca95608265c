package take

import (
	"sync"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// ringFrames is 2.7 s, which is more than a Reel's memory and its Lookahead.
	ringFrames = 1 << 17
	// peakTime is how long a meter holds a peak.
	peakTime = 60 * clock.Millisecond
)

// A ring holds the latest sound by sample number. Where nothing was played, it reads as silence.
type ring struct {
	mu      sync.Mutex
	frames  [ringFrames][2]float32
	written int64 // the sample after the last one
}

func (r *ring) write(at clock.Ticks, samples []float32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	// Stamps are rounded, so a frame that nearly follows on does follow on.
	if start := at.Samples(player.SampleRate); max(start-r.written, r.written-start) > player.SampleRate/250 {
		for n := max(r.written, start-ringFrames); n < start; n++ {
			r.frames[n%ringFrames] = [2]float32{}
		}
		r.written = max(start, 0)
	}
	for ; len(samples) >= 2; samples = samples[2:] {
		r.frames[r.written%ringFrames] = [2]float32(samples)
		r.written++
	}
}

func (r *ring) read(first int64, into [][2]float32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range into {
		if n := first + int64(i); n >= max(r.written-ringFrames, 0) && n < r.written {
			into[i] = r.frames[n%ringFrames]
		} else {
			into[i] = [2]float32{}
		}
	}
}

// peaks returns each channel's largest sample just before an instant.
func (r *ring) peaks(t clock.Ticks) (peaks [2]float32) {
	var frames [peakTime * player.SampleRate / clock.Second][2]float32
	r.read((t - peakTime).Samples(player.SampleRate), frames[:])
	for _, frame := range frames {
		for channel, sample := range frame {
			peaks[channel] = max(peaks[channel], sample, -sample)
		}
	}
	return peaks
}
