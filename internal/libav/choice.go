package libav

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// ErrNoStream means that a file has no video, or no audio.
var ErrNoStream = errors.New("no such stream")

// maxImportPixels admits a 100-megapixel photograph.
const maxImportPixels = "104857600"

// A Choice picks one of the streams of a file that can be decoded.
type Choice struct {
	Kind  codec.Kind
	Among []ts.PID // in a transport stream; empty for all
	Track int      // counts those that fit, from 0
}

// A Track is one stream that fits a Choice.
type Track struct {
	PID     ts.PID // in a transport stream
	MonoPCM bool
}

func (in *Input) choose(c Choice) error {
	want, err := [...]astiav.MediaType{astiav.MediaTypeVideo, astiav.MediaTypeAudio}[c.Kind], ErrNoStream
	for _, s := range in.format.Streams() {
		p, pid := s.CodecParameters(), ts.PID(s.ID())
		switch {
		case p.MediaType() != want, len(c.Among) > 0 && !slices.Contains(c.Among, pid):
		case astiav.FindDecoder(p.CodecID()) == nil:
			err = fmt.Errorf("this FFmpeg cannot decode its %v, which is %s", c.Kind, p.CodecID().Name())
		case p.Width() > 0 || p.SampleRate() > 0:
			if len(in.Tracks) == c.Track {
				in.stream = s
			}
			in.Tracks = append(in.Tracks, Track{pid, p.Channels() == 1 && strings.HasPrefix(p.CodecID().Name(), "pcm_")})
		}
	}
	if in.stream == nil {
		return err
	}
	return in.openDecoder()
}

func (in *Input) openDecoder() error {
	p, base := in.stream.CodecParameters(), in.stream.TimeBase()
	decoder := astiav.FindDecoder(p.CodecID())
	in.Codec, in.decoder = p.CodecID().Name(), &Decoder{ctx: astiav.AllocCodecContext(decoder), packet: newPaddedPacket()}
	if err := p.ToCodecContext(in.decoder.ctx); err != nil {
		return err
	}
	return open(in.decoder.ctx, decoder, map[string]string{
		"max_pixels": maxImportPixels, "pkt_timebase": fmt.Sprintf("%d/%d", base.Num(), base.Den()),
	})
}
