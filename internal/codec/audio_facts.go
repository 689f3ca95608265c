package codec

import (
	a52 "github.com/bluenviron/mediacommon/v2/pkg/codecs/ac3"
	a52e "github.com/bluenviron/mediacommon/v2/pkg/codecs/eac3"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg1audio"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg4audio"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// soundExaminer makes Examiners from a function that gives a frame's duration
// and buffers. A frame for which it gives no duration is like the one before.
func soundExaminer(read func(u Unit, label ts.StreamType) (clock.Ticks, Model)) func(ts.StreamType) Examiner {
	return func(label ts.StreamType) Examiner {
		var f Facts
		return func(u Unit) Facts {
			if lasts, model := read(u, label); lasts > 0 {
				if f.Lasts = lasts; f.Sequence == nil || f.Sequence.Model != model {
					f.Sequence = &Sequence{Model: model}
				}
			}
			return f
		}
	}
}

// a52Examiner is for AC-3 or E-AC-3, whichever has the given buffer on cable.
func a52Examiner(buffer int) func(ts.StreamType) Examiner {
	return soundExaminer(func(u Unit, label ts.StreamType) (clock.Ticks, Model) {
		if info := (a52e.SyncInfo{}); len(u.Data) > 5 && u.Data[5]>>3 > 10 && info.Unmarshal(u.Data) == nil {
			return lasts(256*info.NumBlocks(), info.SampleRate()), a52Model(label, buffer)
		}
		if info := (a52.SyncInfo{}); info.Unmarshal(u.Data) == nil {
			return lasts(1536, info.SampleRate()), a52Model(label, buffer)
		}
		return 0, Model{}
	})
}

var (
	adtsExaminer = soundExaminer(func(u Unit, _ ts.StreamType) (clock.Ticks, Model) {
		r := bitReader{data: u.Data, pos: 18}
		rate := samplingFrequencies[r.read(4)]
		channels := r.read(1+3) & 7
		r.read(4 + 13 + 11)
		return lasts(1024*(r.read(2)+1), rate), aacModel(channels)
	})
	latmExaminer = soundExaminer(func(u Unit, _ ts.StreamType) (clock.Ticks, Model) {
		e := mpeg4audio.AudioMuxElement{MuxConfigPresent: true}
		if !u.RandomAccess || e.Unmarshal(u.Data[3:]) != nil {
			return 0, Model{}
		}
		config, samples := e.StreamMuxConfig.Programs[0].Layers[0].AudioSpecificConfig, 1024
		if config.FrameLengthFlag {
			samples = 960
		}
		return lasts(samples*(int(e.StreamMuxConfig.NumSubFrames)+1), config.SampleRate), aacModel(int(config.ChannelConfig))
	})
	mpegAudioExaminer = soundExaminer(func(u Unit, _ ts.StreamType) (clock.Ticks, Model) {
		var h mpeg1audio.FrameHeader
		if h.Unmarshal(u.Data) != nil {
			return 0, Model{}
		}
		return lasts(h.SampleCount(), h.SampleRate), audioModel(2*ts.Mbps, 3584)
	})
)

// timedExaminer is for the codecs whose splitters give each frame's duration.
func timedExaminer(m Model) func(ts.StreamType) Examiner {
	return soundExaminer(func(u Unit, _ ts.StreamType) (clock.Ticks, Model) { return u.Lasts, m })
}
