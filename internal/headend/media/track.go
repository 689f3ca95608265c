package media

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// Frames whose stamps are within this many samples of following on do so.
	// Further apart, the sound keeps to its stamps, and so to the pictures.
	maxSlip = codec.SampleRate / 40
	// maxHole bounds the silence that one wild stamp can ask for.
	maxHole = 10 * codec.SampleRate
)

// A track holds the converted samples of one audio stream, around those being read.
type track struct {
	file   *File
	stream libav.Choice
	rate   int

	filter  libav.Filter
	source  *frames
	held    [][]float32
	first   int64 // the number of held's first sample
	last    int64 // of the last read
	damaged int
}

func (t *track) end() int64 { return t.first + int64(len(t.held[0])) }

// fetch makes held cover a range of samples, as far as the file does.
func (t *track) fetch(from, to int64) (err error) {
	if t.source == nil || from < t.last {
		t.release()
		if t.source, err = t.file.open(t.stream, clock.FromSamples(from, t.rate)); err != nil {
			return err
		}
	}
	for t.last = from; err == nil; {
		drop := min(max(from-t.first, 0), int64(len(t.held[0])))
		for c := range t.held {
			t.held[c] = t.held[c][drop:]
		}
		if t.first += drop; t.end() >= to || t.source.next == nil {
			break
		}
		f, at := t.source.advance()
		if err = t.filter.Write(f, at.Samples(t.rate)); err == nil && t.source.next == nil {
			err = t.filter.Flush()
		}
		f.Free()
	}
	return err
}

// keep adds converted samples, with silence for a hole before them.
func (t *track) keep(f *libav.Frame) {
	ahead := f.Tag() - t.end()
	switch {
	case max(ahead, -ahead) <= maxSlip:
		ahead = 0
	case len(t.held[0]) == 0:
		t.first, ahead = f.Tag(), 0
	}
	for c, samples := range f.Channels() {
		t.held[c] = append(t.held[c], make([]float32, min(max(ahead, 0), maxHole))...)
		t.held[c] = append(t.held[c], samples[min(max(-ahead, 0), int64(len(samples))):]...)
	}
}

func (t *track) release() {
	t.damaged += t.source.close()
	t.filter.Free()
	clear(t.held)
	t.source, t.first = nil, -int64(clock.Never)
}
