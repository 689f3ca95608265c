package headend

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// tablesFirst is the quiet start of a multiplex, in which a receiver gets
	// the tables and a PCR.
	tablesFirst = 20 * clock.Millisecond
	// usualOrigin is when the first picture is presented. It leaves room after
	// tablesFirst for the longest splice delay and reordering.
	usualOrigin = 400 * clock.Millisecond
	// A capture's encoder may have counted on the whole second for which data
	// may stay in a buffer (ISO/IEC 13818-1, 2.4.2.6).
	captureLead   = 980 * clock.Millisecond
	captureOrigin = 1200 * clock.Millisecond
	// audioMargin is the least by which a frame that borders a switch point
	// arrives ahead of its presentation.
	audioMargin = 8 * clock.Millisecond
	// audioHeader is the bytes of a PES header with a PTS, and of the
	// adaptation fields that mark a splice.
	audioHeader = 14 + 30
)

// A grid numbers the pictures and the audio frames of a whole plant. Every
// stream keeps to it, which is what makes time stamps agree across a switch.
// Instants count from the first packet, and are the same in every multiplex.
type grid struct {
	// videos has a plan for the channels' pictures and for each way in which an
	// ad differs. All have the period and the splice delay of video.
	videos      map[codec.VideoParams]codec.VideoPlan
	video       codec.VideoPlan
	audio       codec.AudioPlan
	filler, gap clock.Ticks
	pictures    int
	// origin is when the first picture is presented, and phase how long after
	// that the first audio frame is.
	origin, phase clock.Ticks
}

func newGrid(s *scenario.Scenario, audio codec.AudioPlan, feeds map[int]*feed.Feed) (g grid, err error) {
	g = grid{videos: map[codec.VideoParams]codec.VideoPlan{s.Video: {}}, audio: audio, filler: s.Filler, origin: usualOrigin}
	g.gap = cmp.Or(s.Faults.Amount(scenario.ShortGap), s.Gap)
	if i := slices.IndexFunc(s.Channels, func(c scenario.Channel) bool { return feeds[c.Number] != nil }); i >= 0 {
		g.origin, g.phase = captureOrigin, audioPhase(feeds[s.Channels[i].Number], audio.Period)
	}
	for ad := range s.Ads() {
		filler := ad.Video
		filler.Width = s.Video.Width
		g.videos[ad.Video], g.videos[filler] = codec.VideoPlan{}, codec.VideoPlan{}
	}
	// Codecs that share Gaps share the shortest of their splice delays.
	variants := slices.SortedFunc(maps.Keys(g.videos), func(a, b codec.VideoParams) int { return cmp.Compare(a.Codec, b.Codec) })
	var delay clock.Ticks
	for range 2 {
		for _, params := range variants {
			limited := params
			limited.MaxSpliceDelay = delay
			if g.videos[params], err = codec.Lookup(params.Codec).VideoCoder.Plan(limited); err != nil {
				return g, err
			}
			delay = g.videos[params].SpliceDelay
		}
	}
	g.video = g.videos[s.Video]
	g.pictures = s.Duration.Count(g.video.Period)
	return g, nil
}

func (g grid) period(kind codec.Kind) clock.Ticks {
	return [...]clock.Ticks{g.video.Period, g.audio.Period}[kind]
}

// time returns when picture or audio frame n is presented.
func (g grid) time(kind codec.Kind, n int) clock.Ticks {
	return g.origin + [...]clock.Ticks{codec.Audio: g.phase}[kind] + clock.Ticks(n)*g.period(kind)
}

// elapsed returns the programme time of picture n, to the millisecond.
func (g grid) elapsed(n int) clock.Ticks {
	return clock.Ticks((clock.Ticks(n) * g.video.Period).Count(clock.Millisecond)) * clock.Millisecond
}

// end returns the length of every multiplex.
func (g grid) end() clock.Ticks { return g.time(codec.Video, g.pictures) }

// cut returns the picture n and the audio frame nearest to it. Rounding on the
// absolute grid keeps the mismatch within half a frame (SCTE 138, 8.2), however
// many breaks have gone before.
func (g grid) cut(n int) [2]int {
	return [2]int{n, (clock.Ticks(n)*g.video.Period - g.phase).Count(g.audio.Period)}
}

// audioSendTime returns the least time in which one audio frame can be sent.
func (g grid) audioSendTime() clock.Ticks {
	return g.audio.Buffer.Rate.Time(int64(packets(g.audio.MaxFrame+audioHeader)) * ts.PacketSize)
}

func packets(bytes int) int { return (bytes + ts.MaxPayload - 1) / ts.MaxPayload }

// audioGapLead returns how long before the next frame's presentation an audio
// Gap opens: in time for the frame before it, and early enough that the next
// can still be sent after it.
func (g grid) audioGapLead() clock.Ticks {
	return max(g.audio.Period, g.gap+g.audioSendTime()) + audioMargin
}

// checkGap refuses a Gap that the audio buffer cannot bridge.
func (g grid) checkGap() error {
	frames := clock.Ticks(g.audio.Buffer.Size / (g.audio.MaxFrame + audioHeader))
	spare := (frames+1)*g.audio.Period - g.audioSendTime() - 2*clock.Millisecond - g.audioGapLead()
	if spare >= 0 {
		return nil
	}
	return &codec.ParamError{Setting: "gap", Cause: fmt.Sprintf(
		"a Gap of %v would empty the %d-byte audio buffer; at %v it can bridge %v at most",
		g.gap, g.audio.Buffer.Size, g.audio.Bitrate, (g.gap+spare)/clock.Millisecond*clock.Millisecond)}
}

// lead returns how long before its decoding a unit may be sent. It lets the
// last units before a Gap arrive well before the Gap opens.
func (g grid) lead(kind codec.Kind) clock.Ticks {
	if kind == codec.Video && g.origin == captureOrigin {
		return captureLead
	}
	if kind == codec.Video {
		return g.video.SpliceDelay + g.gap + 150*clock.Millisecond
	}
	return max(80*clock.Millisecond, g.audioGapLead()+g.audioSendTime())
}

// A junction is a place where a box may switch. Arrays are indexed by codec.Kind.
type junction struct {
	level signalling.Level
	// The old content is presented up to unit out, and the new from unit in.
	// Filler lies between.
	out, in [2]int
	at      [2]clock.Ticks // the Signaled Switch Points
	window  clock.Ticks    // the Gap or Filler that is transmitted after them
	gaps    [2]mux.Gap
	// Old pictures have all been sent by videoOut, and the first of the Filler
	// or the new content follows one splice delay before it is decoded.
	videoOut, videoIn clock.Ticks
	changesCodec      bool // for some box (ITU-T J.286)
}

// junctionAt places a junction whose old content ends before picture n.
func (g grid) junctionAt(n int, level signalling.Level) *junction {
	j := &junction{level: level, out: g.cut(n), in: g.cut(n)}
	nextSound := g.time(codec.Audio, j.out[codec.Audio])
	headStart := clock.Ticks(g.video.Reorder)*g.video.Period + g.video.SpliceDelay
	j.videoIn = g.time(codec.Video, n) - headStart
	j.videoOut = j.videoIn
	if level == signalling.Level1 {
		j.window, j.videoOut = g.gap, j.videoIn-g.gap
		j.at = [2]clock.Ticks{j.videoOut, nextSound - g.audioGapLead()}
		return j
	}
	// Audio is sent last, so the start of its Filler is the alignment point
	// (SCTE 138, 8.5). Video Filler must be transmitted for the whole window
	// after that, and the content after it still needs its head start: so it is
	// presented for longer. Allowing for the worst rounding of the audio makes
	// every Filler the same length. An even length keeps two IDR pictures apart.
	j.window = g.filler
	j.at = [2]clock.Ticks{nextSound - audioMargin, nextSound - audioMargin}
	shown := g.audio.Period/2 - audioMargin + g.filler + headStart
	pair := 2 * g.video.Period
	j.in = g.cut(n + 2*int((shown+pair-1)/pair))
	return j
}
