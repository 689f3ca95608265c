package codec

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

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
	// MaxSpliceDelay, if not 0, is that of another codec which shares the Gaps.
	MaxSpliceDelay clock.Ticks
	// Like, if not empty, is the headers of a random access point of someone
	// else's stream, which the encoder is to match.
	Like string
	// Feed, if not zero, describes such a stream, whether or not it is matched.
	Feed FeedParams
	// BottomFirst reverses the fields of an interlaced Format.
	BottomFirst bool
}

// FeedParams are what someone else's video asks of the multiplexer.
type FeedParams struct {
	Bitrate ts.Bitrate // over its busiest second
	Reorder int
}

// PixelAspect returns the shape of one sample.
func (p VideoParams) PixelAspect() Ratio {
	return Ratio{p.Aspect.Num * p.Format.Height, p.Aspect.Den * p.Width}.Reduced()
}

// AudioParams are the choices that a scenario makes about its sound.
type AudioParams struct {
	Codec    ID
	Surround bool       // 5.1, not stereo
	Bitrate  ts.Bitrate // 0 for the codec's usual rate

	// The rest is for matching someone else's stream.
	Mono       bool
	SampleRate int        // 0 for that of cable
	Near       ts.Bitrate // with no Bitrate, the rate is the next allowed above this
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
	Encoder string            // libav's name for it; empty if the stream is carried as it is
	Options map[string]string // libav's options for it
	Bitrate ts.Bitrate
	Buffer  Buffer
	// Declared, if not zero, is the tighter Buffer that a matched feed's own headers promise.
	Declared    Buffer
	Period      clock.Ticks // of one access unit
	Descriptors ts.Descriptors
	SpliceType  uint8 // for the adaptation field
}

// A VideoPlan is a Plan for pictures.
type VideoPlan struct {
	Plan
	// GOP is the number of pictures from one random access point to the next.
	// The caller forces them; the encoder's own limit is one more.
	GOP int
	// SpliceDelay is how long before its decoding time the first picture after
	// a switch begins to arrive.
	SpliceDelay clock.Ticks
	// Coarse, if set, are further Options for pictures that overrun the Bitrate
	// without them. They leave the sequence's headers as they are.
	Coarse map[string]string
	// MarksFiller is set if content is coded differently when it follows Filler.
	MarksFiller bool
	// Reorder is the number of frame periods from decoding a piece's first
	// picture to presenting it. It is the same in every codec and in Filler,
	// which keeps decoding times regular across a switch.
	Reorder int
}

// An AudioPlan is a Plan for sound.
type AudioPlan struct {
	Plan
	Layout   string // libav's name for the channels: left, right, centre, LFE, then the surrounds
	Channels int
	Rate     int // samples per second
	Samples  int // per channel, in one frame
	Delay    int // samples by which the encoder delays its input
	MaxFrame int // bytes
}

// A Piece is a run of pictures that opens with a closed random access point
// and refers to nothing outside itself.
type Piece struct {
	Count       int
	Filler      bool
	AfterFiller bool
	// InOrder is set for pictures that are coded as they are shown, so that the
	// piece can be left after any of them.
	InOrder bool
	// EndsStream is set if another codec may follow (ITU-T J.286).
	EndsStream bool
}

// A Conditioner turns each picture from the encoder, in coding order, into one
// that meets SCTE 138. Shown is its place in presentation order. It may change unit.
type Conditioner func(unit []byte, coded, shown int) ([]byte, error)

// A VideoCoder makes pieces of video between which a box can switch.
type VideoCoder interface {
	Plan(VideoParams) (VideoPlan, error)
	Conditioner(VideoParams, VideoPlan, Piece) Conditioner
	Matcher
}

// An AudioCoder makes pieces of sound between which a box can switch.
type AudioCoder interface {
	Plan(AudioParams) (AudioPlan, error)
	// Frame turns a packet from the encoder into an access unit.
	Frame(packet []byte, plan AudioPlan) ([]byte, error)
}

// A ParamError blames one setting for parameters that cannot be encoded.
type ParamError struct {
	Setting string // such as "video.bitrate"
	Cause   string
}

func (e *ParamError) Error() string { return e.Cause }

// longestSpliceDelay is the longest that any splice_type promises.
const longestSpliceDelay = 250 * clock.Millisecond

// rates bounds a video codec's bit rate at one size of picture.
type rates struct{ least, usual, most ts.Bitrate }

// newVideoPlan settles what all video codecs do alike. A stream may be sent at
// nearly twice its rate, which lets it catch up after a switch.
func newVideoPlan(p VideoParams, encoder string, allowed rates) (VideoPlan, error) {
	rate := cmp.Or(p.Bitrate, min(max(allowed.usual, p.Feed.Bitrate), allowed.most))
	if rate < allowed.least || rate > allowed.most {
		return VideoPlan{}, &ParamError{"video.bitrate",
			fmt.Sprintf("%s at %s needs a rate from %v to %v, not %v", Lookup(p.Codec).Name, p.Format.Name, allowed.least, allowed.most, rate)}
	}
	gop := (clock.Second / 2).Count(p.Format.Period())
	return VideoPlan{
		Plan: Plan{
			Encoder: encoder, Bitrate: rate, Period: p.Format.Period(), Buffer: Buffer{Rate: rate * 19 / 10},
			Options: map[string]string{
				"g": strconv.Itoa(gop + 1), "bf": "2", "b": decimal(rate * 85 / 100), "maxrate": decimal(rate),
			},
		},
		GOP:         gop,
		Reorder:     max(p.Feed.Reorder, 1),
		SpliceDelay: cmp.Or(p.MaxSpliceDelay, longestSpliceDelay),
	}, nil
}

// steer sets the buffer that steers the encoder's rate control. It is smaller
// than the decoder's, since before a switch a stream runs ahead by the splice
// delay on top of the encoder's own swing.
func (p *VideoPlan) steer() {
	p.Options["bufsize"] = decimal(8 * min(p.Bitrate.Bytes(p.SpliceDelay), int64(p.Buffer.Size)*48/100))
}

func decimal[T ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

// newAudioPlan settles what all audio codecs do alike. The rates are in kb/s.
func newAudioPlan(p AudioParams, encoder string, samples, delay int, usual ts.Bitrate, allowed []ts.Bitrate) (AudioPlan, error) {
	plan := AudioPlan{Layout: "stereo", Channels: 2, Rate: cmp.Or(p.SampleRate, SampleRate), Samples: samples, Delay: delay}
	if p.Surround {
		plan.Layout, plan.Channels = "5.1(side)", 6
	} else if p.Mono {
		plan.Layout, plan.Channels = "mono", 1
	}
	if p.Near > 0 {
		i, _ := slices.BinarySearch(allowed, p.Near*99/100/ts.Kbps)
		usual = allowed[min(i, len(allowed)-1)]
	}
	rate := cmp.Or(p.Bitrate, usual*ts.Kbps)
	if !slices.Contains(allowed, rate/ts.Kbps) || rate%ts.Kbps != 0 {
		return plan, &ParamError{"audio.bitrate",
			fmt.Sprintf("%s with %d channels has no rate of %v; use one of %d kb/s", Lookup(p.Codec).Name, plan.Channels, rate, allowed)}
	}
	plan.Plan = Plan{
		Encoder: encoder, Options: map[string]string{"b": decimal(rate)}, Bitrate: rate,
		Period: clock.FromSamples(int64(samples), plan.Rate), Buffer: Buffer{Rate: 2 * ts.Mbps},
	}
	plan.MaxFrame = int(rate.Bytes(plan.Period))
	return plan, nil
}

// framed is for the codecs whose encoders write whole access units.
type framed struct{}

func (framed) Frame(packet []byte, _ AudioPlan) ([]byte, error) { return packet, nil }
