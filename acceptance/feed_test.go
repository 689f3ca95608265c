package acceptance

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/cue"
)

func captureScenario(t testing.TB, capture, channel, aBreak string) string {
	t.Helper()
	return writeFile(t, "capture.yaml", fmt.Appendf(nil,
		"channels:\n  - {capture: %q, %s breaks: [{%s, ads: [{name: ad1, media: %q}]}]}\n", capture, channel, aBreak, spot(t, "three", 3)))
}

// changed returns the numbers of the pictures that are not the source's own.
func changed(t testing.TB, got, source []frame) (numbers []int) {
	t.Helper()
	for i, f := range got {
		if f.pts != source[i].pts {
			t.Fatalf("picture %d is at %d, and the source's at %d", i, f.pts, source[i].pts)
		}
		if f.md5 != source[i].md5 {
			numbers = append(numbers, i)
		}
	}
	return numbers
}

func upTo(from, to int) (numbers []int) {
	for ; from < to; from++ {
		numbers = append(numbers, from)
	}
	return numbers
}

// wantClose compares pictures of a stream with those of its source, by PSNR.
func wantClose(t testing.TB, file string, pid int, source string, sourcePID, skip int) {
	t.Helper()
	graph := fmt.Sprintf("[0:i:%d]settb=1,setpts=N[a];[1:i:%d]trim=start_frame=%d,settb=1,setpts=N[b];[a][b]psnr=stats_file=-:shortest=1", pid, sourcePID, skip)
	lines := strings.Split(strings.TrimSpace(ffmpeg(t, "-v", "fatal", "-i", file, "-i", source, "-filter_complex", graph, "-an", "-f", "null", "-").stdout), "\n")
	for i, line := range lines {
		var psnr float64
		_, figure, _ := strings.Cut(line, "psnr_y:")
		if _, err := fmt.Sscan(figure, &psnr); err != nil || psnr < 30 || len(lines) < 50 {
			t.Fatalf("picture %d of %d: %s", i, len(lines), line)
		}
	}
}

func TestTheEightySecondFeedIsReplacedFrameAccuratelyBothWays(t *testing.T) {
	t.Parallel()
	file := filepath.Join(corpus(t), "scte35-avc-aac-80s.ts")
	source, sourceSound := pictures(t, file, 256), hashes(codedFrames(t, file, 257))
	for name, r := range map[string]*result{
		"stored":  run(t, file, "--ad", spot(t, "three", 3)),
		"Level 1": run(t, captureScenario(t, file, "", "at: cues, level: 1"), set("trigger=scte35")...),
	} {
		if r.wantUnharmed(t); len(r.shown) != len(source) || !strings.HasSuffix(r.story(), "seamless, back seamless") {
			t.Fatalf("%s: %d pictures, %s", name, len(r.shown), r.story())
		}
		wantSame(t, name, changed(t, r.frames(), source), upTo(300, 900))
		r.wantOneCleanStream(t)
		heard := hashes(codedFrames(t, r.ts, fedAudio))
		from := slices.Index(sourceSound, heard[5])
		wantSame(t, name+", sound before", heard[5:465], sourceSound[from:from+460])
		wantSame(t, name+", sound after", heard[1415:3700], sourceSound[from+1410:from+3695])
	}
}

func TestAnOpenGOPIsCutAtABPicture(t *testing.T) {
	t.Parallel()
	file := filepath.Join(corpus(t), "mpeg2-576i-open-gop.ts")
	types := strings.Fields(tool(t, "ffprobe", "-v", "quiet", "-select_streams", "i:501", "-show_entries", "frame=pict_type", "-of", "default=nw=1:nk=1", file).stdout)
	skip := slices.Index(types, "I")
	const out, in = 41, 67
	source, types := pictures(t, file, 501)[skip:], types[skip:]
	if types[out] != "B" || types[in] != "B" {
		t.Fatalf("the cuts are at %s and %s pictures", types[out], types[in])
	}
	next := func(from int) int { return from + slices.Index(types[from:], "I") }
	dir := build(t, t.TempDir(), captureScenario(t, file, "", "at: 1.64s, duration: 1.04s, level: 1"))
	r := run(t, dir)
	r.wantStory(t, "ad1 seamless, back seamless")
	r.wantOneCleanStream(t)
	if got := changed(t, r.frames(), source); got[0] < out-4 || !slices.Equal(got, upTo(got[0], next(in))) || len(r.shown) < len(source)-1 {
		t.Errorf("pictures %v of %d changed, for cuts at %d and %d", got, len(r.shown), out, in)
	}
	mux := filepath.Join(dir, "rf30.ts")
	wantSame(t, "the ad", r.frames()[out:in], pictures(t, mux, primaryVideo+0x10))
	wantClose(t, mux, primaryVideo, file, 501, skip)
	e := usual(1, 0.010)
	e.audioModel.main, e.audioPeriod = 3584, 0.024
	e.check(t, dir)
}

func TestTheKyrionsLateCuesAreEachExplained(t *testing.T) {
	t.Parallel()
	file := filepath.Join(corpus(t), "scte35-kyrion-mpeg2-1080i-ac3.ts")
	measure(t, file).wantCues(t, "none: came late", "none: came late", "none: came late")
	measure(t, file, "--ad", spot(t, "two", 2)).wantCues(t, "out: came late", "none: already away", "none: already away")
	for name, cues := range map[string]int{"scte35-avc-480i-pmt-change.ts": 5, "scte35-avc-packed-sections.ts": 10, "scte35-mpeg2-tiny.ts": 3} {
		measure(t, filepath.Join(corpus(t), name)).wantCues(t, slices.Repeat([]string{"none: "}, cues)...)
	}
}

// Each feed has another SPS, and the patches and the ad must all decode by it.
func TestAVCFeedsAreMatched(t *testing.T) {
	t.Parallel()
	const gop = "keyint=25:scenecut=0:"
	for name, options := range map[string][]string{
		"pyramid":   {"-preset", "slow", "-x264-params", gop + "ref=6"},
		"baseline":  {"-profile:v", "baseline"},
		"main":      {"-profile:v", "main", "-x264-params", gop + "bframes=0:ref=3:sps-id=3"},
		"MBAFF HRD": {"-flags", "+ildct", "-top", "1", "-b:v", "400k", "-maxrate", "3M", "-bufsize", "3M", "-x264-params", gop + "tff=1:nal-hrd=vbr"},
		"fields":    {"-x264-params", gop + "fake-interlaced=1:pic-struct=1:cabac=0"},
	} {
		for level, aBreak := range []string{"at: cues, level: 0, rf: 31", "at: cues, level: 1"} {
			t.Run(fmt.Sprint(name, " ", level), func(t *testing.T) {
				file := cued(t, network(t, options...), sent{5, cue.New(leaving(1, 60, 115))})
				dir := build(t, t.TempDir(), captureScenario(t, file, "", aBreak))
				checked(t, dir).wantClean(t, 2)
				mux, source := filepath.Join(dir, "rf30.ts"), pictures(t, file, networkVideo)
				r := run(t, dir)
				r.wantStory(t, []string{"ad1 masked, back masked", "ad1 seamless, back seamless"}[level])
				if got := changed(t, pictures(t, mux, primaryVideo), source); got[0] < 50 || got[len(got)-1] >= 175 {
					t.Errorf("pictures %v changed", got)
				}
				sets := map[string]bool{}
				for _, stream := range [][]byte{elementary(t, file, networkVideo), elementary(t, r.ts, fedVideo)} {
					for nal := range strings.SplitSeq(string(stream), "\x00\x00\x01") {
						if nal = strings.TrimRight(nal, "\x00"); nal != "" && nal[0]&0x1F == 7 {
							sets[nal] = true
						}
					}
				}
				if len(sets) != 1 || len(r.Warnings) > 0 {
					t.Errorf("%d different SPS; warnings %q", len(sets), r.Warnings)
				}
				if level == 1 {
					r.wantOneCleanStream(t)
					wantClose(t, mux, primaryVideo, file, networkVideo, 0)
				}
			})
		}
	}
}

func elementary(t testing.TB, file string, pid int) []byte {
	t.Helper()
	return []byte(ffmpegPID(t, file, pid, "-c", "copy", "-f", "data").stdout)
}

func TestAFeedThatCannotBeMatchedIsNamedAndReencoded(t *testing.T) {
	t.Parallel()
	for parameter, options := range map[string][]string{
		"sample format is yuv422p": {"-pix_fmt", "yuv422p"},
		"no IDR picture comes":     {"-x264-params", "keyint=25:scenecut=0:b-adapt=0:bframes=2:open-gop=1"},
		"sampling rate is 44100":   {"-ar", "44100"},
		"its SPS.":                 {"-c:v", "libx265", "-x265-params", "keyint=25:scenecut=0:open-gop=0:bframes=2:b-adapt=0:log-level=none"},
	} {
		file := cued(t, network(t, options...), sent{5, cue.New(leaving(1, 60, 50))})
		out := execute(t, exec.Command(binary, "run", captureScenario(t, file, "", "at: cues, level: 1")))
		if out.status != 2 || !strings.Contains(out.stderr, parameter) || !strings.Contains(out.stderr, "reencode: true") || !strings.Contains(out.stderr, "capture.yaml:2") {
			t.Errorf("%s: status %d\n%s", parameter, out.status, out.stderr)
		}
		dir := build(t, t.TempDir(), captureScenario(t, file, "reencode: true,", "at: cues, level: 1"))
		measure(t, dir).wantStory(t, "ad1 seamless, back seamless")
		wantClose(t, filepath.Join(dir, "rf30.ts"), primaryVideo, file, networkVideo, 0)
	}
}

func TestAFullReencodeKeepsThePictureTypes(t *testing.T) {
	t.Parallel()
	types := func(file string) []string {
		return strings.Fields(tool(t, "ffprobe", "-v", "quiet", "-select_streams", "v:0", "-show_entries", "frame=pict_type", "-of", "default=nw=1:nk=1", file).stdout)[:290]
	}
	file := cued(t, network(t, "-x264-params", "keyint=37:scenecut=0:b-adapt=0:bframes=1"))
	dir := build(t, t.TempDir(), writeFile(t, "all.yaml", fmt.Appendf(nil, "channels: [{capture: %q, reencode: true}]", file)))
	wantSame(t, "types", types(filepath.Join(dir, "rf30.ts")), types(file))
}

func TestAJumpOfACapturesClockIsClosedUp(t *testing.T) {
	t.Parallel()
	part := func(offset string, cues ...sent) []byte {
		return must(os.ReadFile(cued(t, made(t, "-output_ts_offset", offset, "-c:v", "libx264", "-ac", "2"), cues...)))
	}
	// FFmpeg starts its stamps 1.4 s on.
	out := with(leaving(1, 0, 25), func(c *cue.SpliceInsert) { c.SpliceTime = cue.At((100 + 1.4 + 0.48) * 90000) })
	file := writeFile(t, "joined.ts", slices.Concat(part("500"), part("100", sent{3, cue.New(out)})))
	for _, channel := range []string{"", "reencode: true,"} {
		r := run(t, captureScenario(t, file, channel, "at: cues, level: 1"))
		r.wantStory(t, "ad1 seamless, back seamless")
		if first := slices.IndexFunc(r.shown, func(s shown) bool { return s.pid != primaryVideo }); len(r.shown) != 150 || first != 75+12 {
			t.Errorf("%s: %d pictures, with the ad from %d", channel, len(r.shown), first)
		}
	}
}

func TestCuedBreaksBackToBackAreSetsOfOne(t *testing.T) {
	t.Parallel()
	file := cued(t, network(t, "-c:a", "aac", "-mpegts_flags", "latm"), sent{5, cue.New(leaving(1, 50, 75))}, sent{6, cue.New(leaving(2, 125, 75))})
	for level, story := range []string{"ad1 masked, ad1 seamless, back masked", "ad1 seamless, ad1 seamless, back seamless"} {
		scenario := captureScenario(t, file, "", fmt.Sprint("at: cues, rf: ", 31-level, ", level: ", level))
		r := run(t, scenario)
		r.wantStory(t, story)
		wantSame(t, "after the break", hashes(r.frames()[len(r.shown)-100:]), hashes(pictures(t, file, networkVideo)[200:]))
	}
}
