package media

import (
	"fmt"
	"math"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// seamFade takes the click off a file's end, and off its start when it loops.
	seamFade = codec.SampleRate / 200
	// downmixCeiling is the highest sample of a downmix, in dBFS.
	downmixCeiling = -1.0
)

// Sound gives a File's sound at a channel's rate and in its layout.
type Sound struct {
	tracks []*track // which add up to it
	length int64
	loop   bool
}

// Sound returns a reader of f. It is as long as the pictures in the given
// format; after that there is silence, unless it loops.
func (f *File) Sound(plan codec.AudioPlan, format codec.Format, loop bool) *Sound {
	s := &Sound{loop: loop, length: (clock.Ticks(f.pictures(format)) * format.Period()).Samples(plan.Rate)}
	for i, routing := range f.sound.routings() {
		t := &track{file: f, stream: f.streams[codec.Audio], rate: plan.Rate, held: make([][]float32, plan.Channels)}
		t.stream.Track = i
		t.filter = libav.Filter{
			TagsPerSecond: plan.Rate, Emit: t.keep,
			Chain: func(in *libav.Frame) string { return routing + mix(plan, f.sound.downmixed(in.ChannelCount(), plan)) },
		}
		s.tracks = append(s.tracks, t)
	}
	return s
}

// routings returns, for each track that is used, the filter that places its channels.
func (s *soundInfo) routings() []string {
	switch {
	case s == nil:
		return nil
	case s.paired:
		return []string{"pan=stereo|FL=c0,", "pan=stereo|FR=c0,"}
	case s.discrete:
		return []string{"pan=stereo|FL=c0|FR=c1,"}
	}
	return []string{""}
}

// downmixed reports whether so many channels are folded into fewer.
func (s *soundInfo) downmixed(channels int, plan codec.AudioPlan) bool {
	if s.discrete {
		channels = 2
	}
	return channels > plan.Channels
}

// mix returns the filters that bring sound to a plan. libav's coefficients are
// those of ITU-R BS.775, which keep the loudness, once it is stopped from scaling
// them down for the worst case. A limiter catches the peaks that then add up.
func mix(plan codec.AudioPlan, down bool) string {
	chain := fmt.Sprintf("aresample=%d:internal_sample_fmt=fltp:rematrix_maxval=1000,aformat=sample_fmts=fltp:channel_layouts=%s", plan.Rate, plan.Layout)
	if down {
		chain += fmt.Sprintf(",alimiter=limit=%f:level=false:latency=true,aformat=sample_fmts=fltp", math.Pow(10, downmixCeiling/20))
	}
	return chain
}

// Read fills each channel from sample at on. It is quickest in order.
func (s *Sound) Read(channels [][]float32, at int64) error {
	for _, c := range channels {
		clear(c)
	}
	for done, total := int64(0), int64(len(channels[0])); done < total; {
		from := at + done
		if s.loop {
			from %= s.length
		} else if from >= s.length {
			break
		}
		count := min(total-done, s.length-from)
		for _, t := range s.tracks {
			if err := t.fetch(from, from+count); err != nil {
				return err
			}
			for n := max(from, t.first); n < min(from+count, t.end()); n++ {
				gain := min(float32(min(n+1, s.length-n))/seamFade, 1)
				for c, held := range t.held {
					channels[c][done+n-from] += gain * held[n-t.first]
				}
			}
		}
		done += count
	}
	return nil
}

// Close releases the reader, and returns how many damaged frames it met.
func (s *Sound) Close() (damaged int) {
	for _, t := range s.tracks {
		t.release()
		damaged += t.damaged
	}
	return damaged
}
