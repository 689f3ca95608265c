package media

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// seamFade takes the click off a file's end, and off its start when it loops.
	seamFade = codec.SampleRate / 200
	// Frames whose stamps are within this many samples of following on do so.
	// Further apart, the sound keeps to its stamps, and so to the pictures.
	maxSlip = codec.SampleRate / 40
	// maxHole bounds the silence that one wild stamp can ask for.
	maxHole = 10 * codec.SampleRate
)

// Sound gives a File's sound at a channel's rate and in its layout.
type Sound struct {
	file   *File
	rate   int
	length int64
	loop   bool

	filter  libav.Filter
	source  *frames
	held    [][]float32
	first   int64 // the number of held's first sample
	last    int64 // of the last read
	damaged int
}

// Sound returns a reader of f. It is as long as the pictures in the given
// format; after that there is silence, unless it loops.
func (f *File) Sound(plan codec.AudioPlan, format codec.Format, loop bool) *Sound {
	s := &Sound{
		file: f, rate: plan.Rate, loop: loop, held: make([][]float32, plan.Channels),
		length: (clock.Ticks(f.pictures(format)) * format.Period()).Samples(plan.Rate),
	}
	chain := fmt.Sprintf("aresample=%d:rematrix_maxval=1,aformat=sample_fmts=fltp:channel_layouts=%s", plan.Rate, plan.Layout)
	s.filter = libav.Filter{TagsPerSecond: plan.Rate, Chain: func(*libav.Frame) string { return chain }, Emit: s.keep}
	return s
}

// Read fills each channel from sample at on. It is quickest in order.
func (s *Sound) Read(channels [][]float32, at int64) error {
	for _, c := range channels {
		clear(c)
	}
	for done, total := int64(0), int64(len(channels[0])); done < total && s.file.sound != nil; {
		from := at + done
		if s.loop {
			from %= s.length
		} else if from >= s.length {
			break
		}
		count := min(total-done, s.length-from)
		if err := s.fetch(from, from+count); err != nil {
			return err
		}
		for n := max(from, s.first); n < min(from+count, s.end()); n++ {
			gain := min(float32(min(n+1, s.length-n))/seamFade, 1)
			for c, held := range s.held {
				channels[c][done+n-from] = gain * held[n-s.first]
			}
		}
		done += count
	}
	return nil
}

func (s *Sound) end() int64 { return s.first + int64(len(s.held[0])) }

// fetch makes held cover a range of samples, as far as the file does.
func (s *Sound) fetch(from, to int64) (err error) {
	if s.source == nil || from < s.last {
		s.release()
		if s.source, err = s.file.open(codec.Audio, clock.FromSamples(from, s.rate)); err != nil {
			return err
		}
	}
	for s.last = from; err == nil; {
		drop := min(max(from-s.first, 0), int64(len(s.held[0])))
		for c := range s.held {
			s.held[c] = s.held[c][drop:]
		}
		if s.first += drop; s.end() >= to || s.source.next == nil {
			break
		}
		f, at := s.source.advance()
		if err = s.filter.Write(f, at.Samples(s.rate)); err == nil && s.source.next == nil {
			err = s.filter.Flush()
		}
		f.Free()
	}
	return err
}

// keep adds converted samples, with silence for a hole before them.
func (s *Sound) keep(f *libav.Frame) {
	ahead := f.Tag() - s.end()
	switch {
	case max(ahead, -ahead) <= maxSlip:
		ahead = 0
	case len(s.held[0]) == 0:
		s.first, ahead = f.Tag(), 0
	}
	for c, samples := range f.Channels() {
		s.held[c] = append(s.held[c], make([]float32, min(max(ahead, 0), maxHole))...)
		s.held[c] = append(s.held[c], samples[min(max(-ahead, 0), int64(len(samples))):]...)
	}
}

func (s *Sound) release() {
	s.damaged += s.source.close()
	s.filter.Free()
	clear(s.held)
	s.source, s.first = nil, -int64(clock.Never)
}

// Close releases the reader, and returns how many damaged frames it met.
func (s *Sound) Close() (damaged int) {
	s.release()
	return s.damaged
}
