package record

import (
	"cmp"
	"fmt"
	"math"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	sampleRate   = 48000
	frameSamples = 1024

	// Sound that begins within maxJitter samples of the end of the last follows it
	// directly. Up to maxDrift it does too, and a sample is added or dropped to
	// bring it back, so that a clock that is a little out makes no clicks.
	maxJitter = sampleRate / 1000
	maxDrift  = 5 * maxJitter
)

var aac = codec.AudioPlan{
	Plan:   codec.Plan{Encoder: "aac", Options: map[string]string{"b": "256k", "aac_coder": "fast"}},
	Layout: "stereo", Channels: 2, Rate: sampleRate, Samples: frameSamples,
}

// sound lays what was heard on a track of silence. Its times count from the
// start of the recording.
type sound struct {
	encoder *libav.Encoder
	filter  libav.Filter
	coded   int64        // samples
	waiting [][2]float32 // those that follow, up to the end of the last sound
	err     error
}

func newSound(encoder *libav.Encoder) *sound {
	s := &sound{encoder: encoder}
	chain := fmt.Sprintf("aresample=%d:rematrix_maxval=1,aformat=sample_fmts=flt:channel_layouts=stereo", sampleRate)
	s.filter = libav.Filter{
		TagsPerSecond: sampleRate,
		Chain:         func(*libav.Frame) string { return chain },
		Emit:          func(f *libav.Frame) { s.lay(f.Tag(), f.Floats(0)) },
	}
	return s
}

func (s *sound) play(at clock.Ticks, f *libav.Frame) {
	s.note(s.filter.Write(f, at.Samples(sampleRate)))
}

// lay puts interleaved samples in their place. They cut short any sound that they overlap.
func (s *sound) lay(at int64, samples []float32) {
	start := int(at - s.coded)
	switch late := start - len(s.waiting); {
	case len(s.waiting) == 0 || late > maxDrift || late < -maxDrift:
	case late > maxJitter:
		s.waiting = append(s.waiting, s.waiting[len(s.waiting)-1])
		start = len(s.waiting)
	case late < -maxJitter:
		start = len(s.waiting) - 1
	default:
		start = len(s.waiting)
	}
	if start < 0 {
		samples, start = samples[min(-2*start, len(samples)):], 0
	}
	s.waiting = append(s.waiting, make([][2]float32, max(start-len(s.waiting), 0))...)[:start]
	for ; len(samples) >= 2; samples = samples[2:] {
		s.waiting = append(s.waiting, [2]float32{clip(samples[0]), clip(samples[1])})
	}
}

// clip does as a loudspeaker would. Damage can decode to values that the encoder refuses.
func clip(sample float32) float32 {
	if math.IsNaN(float64(sample)) {
		return 0
	}
	return min(max(sample, -1), 1)
}

// settle codes the whole frames before an instant.
func (s *sound) settle(until clock.Ticks) {
	for end := until.Samples(sampleRate); s.coded+frameSamples <= end && s.err == nil; s.coded += frameSamples {
		frame := s.waiting[:min(frameSamples, len(s.waiting))]
		s.waiting = s.waiting[len(frame):]
		s.note(s.encoder.EncodeSound(func(channels [][]float32) error {
			for c, channel := range channels {
				clear(channel)
				for i, pair := range frame {
					channel[i] = pair[c]
				}
			}
			return nil
		}))
	}
}

// finish codes the rest, filling the last frame with silence.
func (s *sound) finish(end clock.Ticks) {
	s.note(s.filter.Flush())
	s.settle(end + clock.FromSamples(frameSamples-1, sampleRate))
}

func (s *sound) note(err error) { s.err = cmp.Or(s.err, err) }
