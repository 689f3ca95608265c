package codec

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// VideoParams are the choices that a scenario makes about its pictures.
type VideoParams struct {
	Codec   ID
	Format  Format
	Width   int
	Aspect  Ratio      // of the whole picture
	Bitrate ts.Bitrate // the most that a service uses on average; 0 for the codec's usual rate
}

// PixelAspect returns the shape of one sample.
func (p VideoParams) PixelAspect() Ratio {
	return Ratio{p.Aspect.Num * p.Format.Height, p.Aspect.Den * p.Width}
}

// AudioParams are the choices that a scenario makes about its sound.
type AudioParams struct {
	Codec    ID
	Channels int
	Bitrate  ts.Bitrate // 0 for the codec's usual rate
}

// SampleRate is the only one that cable allows (SCTE 54).
const SampleRate = 48000

// A Buffer is what the T-STD allows one elementary stream (ISO/IEC 13818-1, 2.4.2).
type Buffer struct {
	Size int        // bytes: EB for video, B for audio
	Rate ts.Bitrate // of packets, at which nothing builds up on the way there
}

// A Plan says how to encode and carry one elementary stream.
type Plan struct {
	Encoder     string            // libav's name for it
	Options     map[string]string // libav's options for it
	Bitrate     ts.Bitrate
	Buffer      Buffer
	Period      clock.Ticks // of one access unit
	Descriptors ts.Descriptors
}

// A VideoPlan is a Plan for pictures.
type VideoPlan struct {
	Plan
	// Reorder is the number of frame periods from decoding a piece's first
	// picture to presenting it. It is the same in every piece and in Filler,
	// which is what keeps decoding times regular across a switch.
	Reorder int
	// SpliceDelay is how long before its decoding time the first picture after
	// a switch must begin to arrive.
	SpliceDelay clock.Ticks
}

// An AudioPlan is a Plan for sound.
type AudioPlan struct {
	Plan
	Samples  int // per channel, in one frame
	Delay    int // samples by which the encoder delays its input
	MaxFrame int // bytes
}

// A Place is where a picture stands in its piece, in coding order.
type Place struct {
	Filler      bool
	First, Last bool
}

// A VideoCoder makes pieces of video between which a box can switch. A piece
// opens with a closed random access point and refers to nothing outside itself.
type VideoCoder interface {
	Plan(VideoParams) (VideoPlan, error)
	// Condition turns a picture from the encoder into one that meets SCTE 138.
	// It may change unit.
	Condition(unit []byte, plan VideoPlan, at Place) []byte
}

// An AudioCoder makes pieces of sound between which a box can switch.
type AudioCoder interface {
	Plan(AudioParams) (AudioPlan, error)
}

// A ParamError blames one setting for parameters that cannot be encoded.
type ParamError struct {
	Setting string // such as "video.bitrate"
	Cause   string
}

func (e *ParamError) Error() string { return e.Cause }
