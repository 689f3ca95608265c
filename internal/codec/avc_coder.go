package codec

import (
	"fmt"
	"maps"
	"strings"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/stb-sim/stb-sim/internal/ts"
)

type avcCoder struct{}

// avcLevels are those of SCTE 128-1, with the T-STD's leak rate and buffer for each.
var avcLevels = []struct {
	name    string
	samples float64 // of luma, per second
	leak    ts.Bitrate
	buffer  int
	rates   rates
}{
	{"3.0", 10_368_000, 12 * ts.Mbps, 1_500_000, rates{500 * ts.Kbps, 2 * ts.Mbps, 8 * ts.Mbps}},
	{"4.0", 62_914_560, 24 * ts.Mbps, 3_750_000, rates{1500 * ts.Kbps, 6 * ts.Mbps, 18 * ts.Mbps}},
	{"4.2", 133_693_440, 60 * ts.Mbps, 9_375_000, rates{3 * ts.Mbps, 8 * ts.Mbps, 30 * ts.Mbps}},
}

func (avcCoder) Plan(p VideoParams) (VideoPlan, error) {
	for _, level := range avcLevels {
		if p.Format.SampleRate() > level.samples || p.Format.Rate.Float() > 60 {
			continue
		}
		plan, err := newVideoPlan(p, "libx264", level.rates)
		if err != nil {
			return plan, err
		}
		// The declared buffer is one second at the peak rate. Both are in the
		// units of ITU-T J.286, which are whole units of the HRD too.
		if p.Feed.Bitrate > 0 {
			plan.Buffer.Rate = level.leak // a feed's pictures may be far larger than its rate suggests
		}
		peak := min(plan.Buffer.Rate, level.leak) / 1600 * 1600
		plan.Buffer = Buffer{Size: min(int(peak/8), level.buffer) / 2048 * 2048, Rate: peak}
		if sps := new(h264.SPS); sps.Unmarshal(findSPS([]byte(p.Like))) == nil {
			plan.Declared = declaredBuffer(sps, plan.Buffer)
		}
		plan.MarksFiller = true
		plan.steer()
		// Stitchable keeps the parameter sets independent of the content.
		params := "aud=1:repeat-headers=1:stitchable=1:force-cfr=1:scenecut=0:open-gop=0:min-keyint=1:b-adapt=0:b-pyramid=none:weightp=0:pic-struct=1"
		profile, tools, err := avcTools(p)
		if strings.Contains(tools, "tff") {
			plan.Options["flags"] = "+ildct"
		}
		maps.Copy(plan.Options, map[string]string{
			"preset": "veryfast", "profile": profile, "level": level.name, "forced-idr": "1", "x264-params": params + tools,
		})
		return plan, err
	}
	return VideoPlan{}, &ParamError{"video.format", fmt.Sprintf("AVC on cable stops at 60 frames a second; %s needs HEVC", p.Format.Name)}
}

// declaredBuffer narrows a buffer to a feed's HRD, and to a level below cable's.
func declaredBuffer(sps *h264.SPS, usual Buffer) Buffer {
	b := usual
	if leak, low := map[uint8]ts.Bitrate{20: 2400 * ts.Kbps, 21: 4800 * ts.Kbps, 22: 4800 * ts.Kbps}[sps.LevelIdc]; low {
		b = Buffer{Size: min(b.Size, int(leak/8)), Rate: min(b.Rate, leak)}
	}
	if rate, size := declaredHRD(sps); rate > 0 {
		b = Buffer{Size: min(b.Size, size), Rate: min(b.Rate, rate*6/5)}
	}
	if b == usual {
		return Buffer{}
	}
	return b
}

func avcTools(p VideoParams) (profile, params string, err error) {
	var sps h264.SPS
	switch {
	case p.Like == "" && p.Format.Interlaced:
		return "high", ":tff=1", nil
	case p.Like == "":
		return "high", "", nil
	case sps.Unmarshal(findSPS([]byte(p.Like))) != nil:
		return "", "", &Obstacle{"SPS", "unreadable", "well formed"}
	}
	return matchTools(sps)
}

// Conditioner gives the stream a hypothetical reference decoder that holds
// across any splice, in place of x264's, which knows of one piece only. To
// match a feed, it gives the stream the feed's SPS instead.
func (avcCoder) Conditioner(p VideoParams, plan VideoPlan, piece Piece) Conditioner {
	return (&avcConditioner{params: p, plan: plan, piece: piece, period: -1}).condition
}

type avcConditioner struct {
	params   VideoParams
	plan     VideoPlan
	piece    Piece
	own, sps h264.SPS // as x264 wrote it, and as it is sent
	pps      avcPPS
	// period is the picture with the last buffering period. A piece's last
	// picture always has one, so its successor need not know what went before.
	period int
	// idr is where the last IDR picture is shown, and references how many
	// reference pictures there have been from it on.
	idr, references int
}

func (c *avcConditioner) condition(unit []byte, coded, shown int) (out []byte, err error) {
	last, entry, timed, reference := coded == c.piece.Count-1, false, false, false
	for _, nal := range splitNALs(unit) {
		switch kind := avcType(nal); kind {
		case h264.NALUTypeSEI:
			continue
		case h264.NALUTypeSPS:
			entry = true
			nal, err = c.replaceSPS(nal)
		case h264.NALUTypePPS:
			c.pps, nal = readPPS(nal, c.sps.ID)
		case h264.NALUTypeIDR, h264.NALUTypeNonIDR:
			if kind == h264.NALUTypeIDR {
				c.idr, c.references = shown, 0
			}
			if !timed {
				out, timed = c.appendTiming(out, coded, shown, last || entry), true
			}
			reference = isReference(nal)
			if coded == 0 && c.piece.AfterFiller {
				nal = discardPriorPictures(nal, c.own, c.pps)
			}
			if c.params.Like != "" {
				nal, err = c.restate(nal, c.references, 2*(shown-c.idr))
			}
		default:
		}
		if err != nil {
			return nil, err
		}
		out = appendNAL(out, nal)
	}
	if reference {
		c.references++
	}
	if last && c.piece.EndsStream {
		out = appendNAL(out, []byte{byte(h264.NALUTypeEndOfStream)})
	}
	return out, nil
}

func (c *avcConditioner) replaceSPS(nal []byte) (sent []byte, err error) {
	if err := c.own.Unmarshal(nal); err != nil {
		return nil, fmt.Errorf("reading x264's SPS: %w", err)
	}
	if sent = findSPS([]byte(c.params.Like)); sent == nil {
		if sent, err = c.declareHRD(nal); err != nil {
			return nil, err
		}
	}
	return sent, c.sps.Unmarshal(sent)
}
