package window

import (
	"encoding/binary"
	"io"
	"math"
	"sync"

	"github.com/ebitengine/oto/v3"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/player"
)

const (
	frameBytes = 8 // two channels of float32

	deviceBuffer = 80 * clock.Millisecond
	playerBuffer = 120 * clock.Millisecond
)

// Sound fills in stereo samples, at [player.SampleRate], beginning with the one that has a number.
// It is called from the sound device's goroutine, up to a fifth of a second before they are heard.
type Sound func(first int64, into [][2]float32)

// A Speaker plays a Sound from any instant. A nil Speaker is silent.
type Speaker struct {
	player *oto.Player
	stream stream
}

// OpenSpeaker opens the sound device, which can be done only once in a process.
func OpenSpeaker() (*Speaker, error) {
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
	s := new(Speaker)
	s.player = device.NewPlayer(&s.stream)
	s.player.SetBufferSize(int(playerBuffer.Samples(player.SampleRate)) * frameBytes)
	return s, nil
}

// Play has a Sound heard as if it had reached an instant just now.
func (s *Speaker) Play(sound Sound, at clock.Ticks) {
	if s.Stop(); s != nil {
		s.stream.sound = sound
		_, _ = s.player.Seek((at+deviceBuffer).Samples(player.SampleRate)*frameBytes, io.SeekStart) // the stream never refuses
		s.player.Play()
	}
}

// Stop silences the Speaker.
func (s *Speaker) Stop() {
	if s != nil {
		s.player.PauseAndStopReading()
	}
}

// Heard returns the instant of the Sound that is being heard, if one is.
func (s *Speaker) Heard() (at clock.Ticks, playing bool) {
	if s == nil || !s.player.IsPlaying() {
		return 0, false
	}
	queued := int64(s.player.BufferedSize() / frameBytes)
	s.stream.mu.Lock()
	defer s.stream.mu.Unlock()
	return clock.FromSamples(s.stream.next-queued, player.SampleRate) - deviceBuffer, true
}

// SetVolume scales the samples, by 1 at first.
func (s *Speaker) SetVolume(gain float64) {
	if s != nil {
		s.player.SetVolume(gain)
	}
}

// A stream is a Sound as the device reads it.
type stream struct {
	sound  Sound
	frames [][2]float32

	mu   sync.Mutex
	next int64
}

func (s *stream) Read(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frames = append(s.frames[:0], make([][2]float32, len(b)/frameBytes)...)
	s.sound(s.next, s.frames)
	s.next += int64(len(s.frames))
	b = b[:0]
	for _, frame := range s.frames {
		b = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(b, math.Float32bits(frame[0])), math.Float32bits(frame[1]))
	}
	return len(b), nil
}

func (s *stream) Seek(offset int64, _ int) (int64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.next = offset / frameBytes
	return offset, nil
}
