package window

import (
	"encoding/binary"
	"math"
	"sync"

	"github.com/ebitengine/oto/v3"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/player"
)

const (
	frameBytes = 8 // two channels of float32
	ringFrames = 1 << 17

	deviceBuffer = 40 * clock.Millisecond
	playerBuffer = 80 * clock.Millisecond
	// Sound that is further than this from the playhead jumps to it. Closer, the
	// playhead drifts to the sound, which cannot be heard.
	maxDrift  = 100 * clock.Millisecond
	driftGain = 30
)

// A soundRing holds the latest sound by sample number. Where nothing was
// played, it reads as silence.
type soundRing struct {
	mu      sync.Mutex
	frames  [ringFrames][2]float32
	written int64 // the sample after the last one
	cursor  int64 // the next to be read
}

func (r *soundRing) write(at clock.Ticks, samples []float32) {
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

// Read implements [io.Reader] for the sound device.
func (r *soundRing) Read(b []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	out := b[:0]
	for range len(b) / frameBytes {
		var frame [2]float32
		if r.cursor >= max(r.written-ringFrames, 0) && r.cursor < r.written {
			frame = r.frames[r.cursor%ringFrames]
		}
		r.cursor++
		for _, sample := range frame {
			out = binary.LittleEndian.AppendUint32(out, math.Float32bits(sample))
		}
	}
	return len(out), nil
}

// A speaker plays a soundRing. A nil speaker is silent.
type speaker struct {
	ring   *soundRing
	player *oto.Player
}

func openSpeaker(ring *soundRing) (*speaker, error) {
	defer muteStderr()() // ALSA prints a page of complaints when it finds no device
	device, ready, err := oto.NewContext(&oto.NewContextOptions{
		SampleRate: player.SampleRate, ChannelCount: 2, Format: oto.FormatFloat32LE, BufferSize: deviceBuffer.Duration(),
	})
	if err != nil {
		return nil, err
	}
	<-ready
	if err := device.Err(); err != nil {
		return nil, err
	}
	s := &speaker{ring: ring, player: device.NewPlayer(ring)}
	s.player.SetBufferSize(int(playerBuffer.Samples(player.SampleRate)) * frameBytes)
	return s, nil
}

// follow keeps sound and picture together. It returns how far to move the playhead.
func (s *speaker) follow(playhead clock.Ticks) clock.Ticks {
	if s == nil {
		return 0
	}
	if !s.player.IsPlaying() {
		s.player.Play()
	}
	queued := int64(s.player.BufferedSize()/frameBytes) + deviceBuffer.Samples(player.SampleRate)
	s.ring.mu.Lock()
	defer s.ring.mu.Unlock()
	drift := clock.FromSamples(s.ring.cursor-queued, player.SampleRate) - playhead
	if drift.Abs() > maxDrift {
		s.ring.cursor = playhead.Samples(player.SampleRate) + queued
		return 0
	}
	return drift / driftGain
}

func (s *speaker) pause() {
	if s != nil {
		s.player.Pause()
	}
}
