package acceptance

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// The network is FFmpeg's: twelve seconds at 25 pictures a second, with an IDR
// picture each second. Its clock wraps at picture 100.
const (
	networkVideo, networkAudio, networkCues = 0x100, 0x101, 0x1F0
	networkStart                            = ptsWrap - 4*90000
	videoTag, audioTag                      = 1, 2
)

func network(t testing.TB, video ...string) []byte {
	t.Helper()
	return slices.Clone(once(t, fmt.Sprint("network", video), func() []byte {
		return []byte(ffmpeg(t, slices.Concat([]string{
			"-f", "lavfi", "-i", "testsrc2=s=192x108:r=25:d=12", "-f", "lavfi", "-i", "sine=300:r=48000:d=12", "-ac", "2", "-c:a", "ac3",
			"-c:v", "libx264", "-preset", "veryfast", "-x264-params", "keyint=25:scenecut=0:b-adapt=0:bframes=2",
		}, video, []string{
			"-mpegts_copyts", "1", "-output_ts_offset", fmt.Sprint(float64(networkStart) / 90000), "-f", "mpegts", "-",
		})...).stdout)
	}))
}

// A sent is a cue, and the picture in coding order before which it goes.
type sent struct {
	before int
	*cue.Section
}

// cued returns a file of the network with cues in it.
func cued(t testing.TB, data []byte, cues ...sent) string {
	t.Helper()
	pmtPID, cuePID, pictures := ts.Packetizer{PID: 0x1000}, ts.Packetizer{PID: networkCues}, 0
	packetize := func(on *ts.Packetizer, section []byte) (out []byte) {
		var p ts.Packet
		for rest := ts.SectionPayload(section); len(rest) > 0; out = append(out, p[:]...) {
			rest = rest[on.Payload(&p, rest, ts.Marks{UnitStart: len(out) == 0}):]
		}
		return out
	}
	return writeFile(t, "network.ts", eachPacket(data, func(_ int, p []byte) (out []byte) {
		switch pidOf(p) {
		case int(pmtPID.PID):
			pmt := must(ts.ParsePMT(must(ts.ParseSection(p[5 : 8+int(p[7])]))))
			for i := range pmt.Streams {
				pmt.Streams[i].Descriptors = append(pmt.Streams[i].Descriptors, cue.StreamIdentifier(uint8(videoTag+i)))
			}
			pmt.Streams = append(pmt.Streams, cue.Stream(networkCues))
			return packetize(&pmtPID, pmt.Section().Bytes())
		case networkVideo:
			for _, c := range cues {
				if c.before == pictures && p[1]&0x40 != 0 {
					out = append(out, packetize(&cuePID, must(c.Encode(cue.Keys{4: []byte("01234567")})))...)
				}
			}
			pictures += int(p[1] >> 6 & 1)
		}
		return append(out, p...)
	}))
}

func pictureTime(n float64) cue.SpliceTime {
	return cue.At(clock.PTS(networkStart+n*3600) & clock.MaxPTS)
}

// leaving is an out cue for a picture. Its duration, in pictures, is for auto
// return if positive, and only a backstop if negative.
func leaving(id uint32, picture float64, duration int) *cue.SpliceInsert {
	return &cue.SpliceInsert{
		SpliceEventID: id, OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceTime: pictureTime(picture), DurationFlag: duration != 0,
		BreakDuration: cue.BreakDuration{AutoReturn: duration > 0, Duration: clock.PTS(max(duration, -duration) * 3600)},
	}
}

func returning(id uint32, picture float64) *cue.SpliceInsert {
	return &cue.SpliceInsert{SpliceEventID: id, ProgramSpliceFlag: true, SpliceTime: pictureTime(picture)}
}

func segments(picture float64, id uint32, types ...cue.SegmentationType) *cue.Section {
	s := cue.New(&cue.TimeSignal{SpliceTime: pictureTime(picture)})
	for _, t := range types {
		s.Descriptors = append(s.Descriptors, &cue.SegmentationDescriptor{SegmentationEventID: id, ProgramSegmentationFlag: true, SegmentationTypeID: t})
	}
	return s
}

func with[T any](value *T, change func(*T)) *T {
	change(value)
	return value
}

// spot makes an ad of so many seconds, with a tone of 1 kHz.
func spot(t testing.TB, name string, seconds float64) string {
	t.Helper()
	return once(t, fmt.Sprint("spot", name, seconds), func() string {
		path := fmt.Sprintf("%s/%s.mp4", scratch, name)
		ffmpeg(t, "-f", "lavfi", "-i", "testsrc=s=160x90:r=25", "-f", "lavfi", "-i", "sine=1000", "-t", fmt.Sprint(seconds), "-preset", "ultrafast", path)
		return path
	})
}

// replaced returns the stretches of pictures that came from the disk, as
// "50-100 150-175". Every other picture must be the source's own, at its own time.
func (r *result) replaced(t testing.TB, source []frame) string {
	t.Helper()
	var stretches []string
	if len(r.shown) != len(source) {
		t.Fatalf("%d pictures for the source's %d\n%s", len(r.shown), len(source), r.stdout)
	}
	for i, s := range r.shown {
		if s.pts != source[i].pts || (s.mux == "disk") == (s.md5 == source[i].md5) {
			t.Fatalf("picture %d is %+v, and the source's %+v", i, s, source[i])
		}
		if s.mux == "disk" && (i == 0 || r.shown[i-1].mux != "disk") {
			stretches = append(stretches, fmt.Sprint(i, "-"))
		} else if s.mux != "disk" && i > 0 && r.shown[i-1].mux == "disk" {
			stretches[len(stretches)-1] += fmt.Sprint(i)
		}
	}
	return strings.Join(stretches, " ")
}

// wantCues takes "action: part of its reason" for each cue.
func (r *result) wantCues(t testing.TB, want ...string) {
	t.Helper()
	if !slices.EqualFunc(r.Cues, want, func(c struct{ Action, Reason string }, w string) bool {
		action, reason, _ := strings.Cut(w, ": ")
		return c.Action == action && c.Reason != "" && strings.Contains(c.Reason, reason)
	}) {
		t.Errorf("cues %q\nwant %q", r.Cues, want)
	}
}

func TestBreakLogic(t *testing.T) {
	t.Parallel()
	n, immediate := cue.New, func(c *cue.SpliceInsert) { c.SpliceImmediateFlag, c.SpliceTime = true, cue.SpliceTime{} }
	cancel := n(&cue.SpliceInsert{SpliceEventID: 1, SpliceEventCancelIndicator: true})
	tiered := func(s *cue.Section) { s.Tier = 7 }
	locked := with(n(leaving(1, 75, 50)), func(s *cue.Section) { s.EncryptedPacket, s.EncryptionAlgorithm, s.CWIndex = true, cue.DESCBC, 4 })
	const opportunity, itsEnd = cue.ProviderPlacementOpportunityStart, cue.ProviderPlacementOpportunityEnd
	for name, c := range map[string]struct {
		cues     []sent
		flags    []string
		replaced string
		outcomes []string
	}{
		"auto return, across the wrap": {[]sent{{5, n(leaving(1, 75, 50))}}, nil, "75-125", []string{"out: by auto return"}},
		"pts_adjustment across the wrap": {
			[]sent{{5, with(n(leaving(1, 25, 50)), func(s *cue.Section) { s.PTSAdjustment = 100 * 3600 })}}, nil, "125-175", []string{"out: at the picture named"},
		},
		"a return cue, repeated": {
			[]sent{{5, n(leaving(1, 75, 0))}, {9, n(leaving(1, 75, 0))}, {80, n(returning(2, 125))}, {90, n(returning(2, 125))}}, nil, "75-125",
			[]string{"out: ", "none: repeats cue 1", "in: at the picture named", "none: repeats the return"},
		},
		"an early return":         {[]sent{{5, n(leaving(1, 75, 75))}, {80, n(returning(1, 100))}}, nil, "75-100", []string{"out: cut short by 2s", "in: "}},
		"a return after the time": {[]sent{{5, n(leaving(1, 75, -25))}, {80, n(returning(1, 175))}}, nil, "75-175", []string{"out: Filler made up the last 1s", "in: "}},
		"a lost return":           {[]sent{{5, n(leaving(1, 75, -50))}}, nil, "75-125", []string{"out: no return cue came"}},
		"no end at all":           {[]sent{{5, n(leaving(1, 75, 0))}}, nil, "75-150", []string{"out: when its ads had run out"}},
		"immediate": {
			[]sent{{50, n(with(leaving(1, 0, 0), immediate))}, {100, n(with(returning(1, 0), immediate))}}, nil, "50-100", []string{"out: ", "in: "},
		},
		"moved":                  {[]sent{{5, n(leaving(1, 75, 50))}, {20, n(leaving(1, 150, 50))}}, nil, "150-200", []string{"none: cue 2 moved it by 3s", "out: "}},
		"lengthened":             {[]sent{{5, n(leaving(1, 75, 25))}, {80, n(leaving(1, 75, 75))}}, nil, "75-150", []string{"out: ", "update: now lasts 3s"}},
		"cancelled":              {[]sent{{5, n(leaving(1, 75, 50))}, {20, cancel}, {30, cancel}}, nil, "", []string{"none: cue 2 cancelled it", "cancel: ", "none: not waiting"}},
		"cancelled too late":     {[]sent{{5, n(leaving(1, 75, 50))}, {90, cancel}}, nil, "75-125", []string{"out: ", "none: has begun"}},
		"an id used again":       {[]sent{{5, n(leaving(1, 50, 25))}, {110, n(leaving(1, 200, 50))}}, nil, "50-75 200-250", []string{"out: ", "out: "}},
		"back to back":           {[]sent{{5, n(leaving(1, 50, 25))}, {6, n(leaving(2, 75, 50))}}, nil, "50-125", []string{"out: straight on", "out: "}},
		"one inside another":     {[]sent{{5, n(leaving(1, 50, 75))}, {6, n(leaving(2, 75, 25))}}, nil, "50-125", []string{"out: ", "none: already away"}},
		"the return first":       {[]sent{{5, n(returning(1, 125))}, {6, n(leaving(1, 75, 0))}}, nil, "75-125", []string{"in: ", "out: "}},
		"shorter than a picture": {[]sent{{5, n(with(leaving(1, 75, 1), func(c *cue.SpliceInsert) { c.BreakDuration.Duration = 900 }))}}, nil, "", []string{"none: shorter than"}},
		"nested segments": {[]sent{{5, with(segments(75, 9, cue.ProviderAdvertisementStart, opportunity), func(s *cue.Section) {
			for i, d := range s.Segmentations() {
				d.SegmentationDurationFlag, d.SegmentationDuration = true, clock.PTS(i+1)*90000
			}
		})}}, nil, "75-125", []string{"out: already away"}},
		"between pictures":     {[]sent{{5, n(leaving(1, 75.3, 50))}}, nil, "75-125", []string{"out: nearest picture, 12ms"}},
		"late":                 {[]sent{{76, n(leaving(1, 50, 75))}}, nil, "75-125", []string{"out: came late"}},
		"too late":             {[]sent{{130, n(leaving(1, 50, 75))}}, nil, "", []string{"none: its break was over"}},
		"after the end":        {[]sent{{5, n(leaving(1, 500, 50))}}, nil, "", []string{"none: the source ended"}},
		"a return with no out": {[]sent{{5, n(returning(1, 50))}, {6, n(&cue.SpliceNull{})}}, nil, "", []string{"none: no break was open", "none: heartbeat"}},
		"scheduled": {[]sent{
			{2, n(&cue.SpliceSchedule{Events: []cue.ScheduledEvent{{
				SpliceEventID: 1, OutOfNetworkIndicator: true, ProgramSpliceFlag: true, DurationFlag: true, BreakDuration: cue.BreakDuration{Duration: 90000},
			}}})},
			{5, n(leaving(1, 75, 0))},
		}, nil, "75-100", []string{"none: announces event 1", "out: "}},
		"segments": {
			[]sent{{5, segments(75, 9, cue.ChapterEnd, opportunity)}, {80, segments(125, 9, itsEnd, cue.ChapterStart)}}, nil, "75-125",
			[]string{"out: Chapter End (0x21) is not among", "in: "},
		},
		"segments of another type": {
			[]sent{{5, segments(50, 9, opportunity)}, {6, segments(75, 8, cue.ChapterStart)}, {7, segments(100, 8, cue.ChapterEnd)}},
			set("device.break_types=0x20"), "75-100", []string{"none: not among", "out: ", "in: "},
		},
		"its own tier": {[]sent{{5, with(n(leaving(1, 75, 50)), tiered)}}, set("device.tier=7"), "75-125", []string{"out: "}},
		"another tier": {[]sent{{5, with(n(leaving(1, 75, 50)), tiered)}}, set("device.tier=8"), "", []string{"none: for tier 7"}},
		"encrypted":    {[]sent{{5, locked}}, []string{"--keys", cueKeys(t, "3031323334353637")}, "75-125", []string{"out: "}},
		"with no key":  {[]sent{{5, locked}}, nil, "", []string{"none: no key"}},
		"no Level 0":   {[]sent{{5, n(leaving(1, 75, 50))}}, set("device.levels=1"), "", []string{"none: needs a Level 0 Switch"}},
	} {
		t.Run(name, func(t *testing.T) {
			file := cued(t, network(t), c.cues...)
			r := run(t, file, append(c.flags, "--ad", spot(t, "three", 3))...)
			source := once(t, "the network's pictures", func() []frame { return pictures(t, file, networkVideo) })
			if got := r.replaced(t, source); got != c.replaced || r.status != 0 {
				t.Errorf("pictures %q were replaced with status %d, want %q\n%s", got, r.status, c.replaced, r.stdout)
			}
			r.wantCues(t, c.outcomes...)
			r.wantUnharmed(t)
		})
	}
}

func TestASilentCuePIDRaisesAnAlarm(t *testing.T) {
	t.Parallel()
	beat := cue.New(&cue.SpliceNull{})
	file := cued(t, network(t), sent{5, beat}, sent{100, beat}, sent{200, beat})
	measure(t, file, set("device.heartbeat=3.9s")...).wantWarning(t, "not even a heartbeat")
	if r := measure(t, file, set("device.heartbeat=4.2s")...); len(r.Warnings) > 0 {
		t.Errorf("warnings %q", r.Warnings)
	}
}
