package acceptance

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	videoCodecs = []string{"mpeg2", "avc", "hevc"}
	audioCodecs = []string{"ac3", "eac3", "aac", "aac-latm", "dts"}
)

// headers returns the values of one syntax element, as FFmpeg parses them from a PID.
func headers(t testing.TB, file string, pid int, name string) []int {
	t.Helper()
	trace := once(t, fmt.Sprint("trace", file, pid), func() string {
		out := ffmpegPID(t, file, pid, "-v", "info", "-c", "copy", "-bsf", "trace_headers", "-f", "null").stderr
		_, packets, _ := strings.Cut(out, "Packet:") // what comes before repeats the first parameter sets
		return packets
	})
	return traced(trace, name)
}

func traced(trace, name string) (values []int) {
	for _, m := range regexp.MustCompile(` `+name+`(?:\[0\])? +[01]+ = (\d+)`).FindAllStringSubmatch(trace, -1) {
		values = append(values, must(strconv.Atoi(m[1])))
	}
	return values
}

// expect returns what a plant in the given codecs must be. The buffers are
// those of ISO/IEC 13818-1 for the level and sizes that the stream declares.
func expect(t testing.TB, dir string, level int, video, audio string, surround bool) expectation {
	t.Helper()
	mux, e := filepath.Join(dir, "rf30.ts"), usual(level, []float64{0.533, 0.010}[level])
	first := func(name string) float64 { return float64(headers(t, mux, primaryVideo, name)[0]) }
	size := strings.Split(tool(t, "ffprobe", "-v", "error", "-select_streams", "i:49", "-show_entries", "stream=width,height", "-of", "csv=p=0", mux).stdout, ",")
	e.black = blackHash(must(strconv.Atoi(size[0])), must(strconv.Atoi(strings.Fields(size[1])[0])))
	switch video {
	case "mpeg2":
		if e.videoModel.main = 2048 * first("vbv_buffer_size_value"); first("profile_and_level_indication") == 0x44 {
			e.videoModel.rx, e.videoModel.rbx, e.videoModel.mb = 96e6, 1.05*400*first("bit_rate_value"), 53_333
		}
	case "avc":
		leak := map[float64]float64{30: 12e6, 40: 24e6, 42: 60e6}[first("level_idc")]
		e.video, e.videoModel = avcRules{}, model{1.2 * 64 * (first("bit_rate_value_minus1") + 1), leak, leak / 1500, 2 * (first("cpb_size_value_minus1") + 1), 10}
	case "hevc":
		e.video, e.videoModel = hevcRules{}, model{22e6, 22e6, 14_667, 2_750_000, 10}
	}
	switch {
	case audio == "eac3":
		e.audioModel.main = 12_896
	case audio == "dts":
		e.audioModel.main, e.audioPeriod = 9088, 512.0/48000
	case audio != "ac3" && surround:
		e.audioModel.rx, e.audioModel.main, e.audioPeriod = 5.5296e6, 8976, 1024.0/48000
	case audio != "ac3":
		e.audioModel.main, e.audioPeriod = 3584, 1024.0/48000
	}
	return e
}

// wantFrameExact builds the small scenario, checks its conditioning, and
// compares a box's pictures and audio frames with FFmpeg's.
func wantFrameExact(t *testing.T, level int, video, audio string, surround bool, settings ...string) {
	t.Helper()
	channels := map[bool]string{false: "stereo", true: "5.1"}[surround]
	dir := build(t, t.TempDir(), small(t, level, 31-level), append(settings, "video.codec="+video, "audio.codec="+audio, "audio.channels="+channels)...)
	checked(t, dir).wantClean(t, 2)
	e := expect(t, dir, level, video, audio, surround)
	e.check(t, dir)
	r := run(t, dir, "--pick", "ad2", "--set", "device.tune=500ms")
	r.wantStory(t, fmt.Sprintf("ad2 %s, back %[1]s", []string{"masked", "seamless"}[level]))
	r.wantUnharmed(t)
	if level == 1 {
		wantExact(t, r, filepath.Join(dir, "rf30.ts"), 0x51, 0x54)
	} else {
		wantSame(t, "pictures", without(e.black, hashes(r.frames())), without(e.black, hashes(level0Path(t, dir, pictures, primaryVideo, 0x41))))
		got, want := hashes(codedFrames(t, r.ts, primaryAudio)), hashes(level0Path(t, dir, codedFrames, primaryAudio, 0x44))
		for _, quiet := range codedFrames(t, filepath.Join(dir, "rf31.ts"), 0x44)[:20] {
			got, want = without(quiet.md5, got), without(quiet.md5, want)
		}
		wantSame(t, "audio frames", got, want)
	}
	probed := tool(t, "ffprobe", "-v", "error", "-show_entries", "stream=codec_name,channels", "-of", "csv=p=0", r.ts).stdout
	name := strings.NewReplacer("mpeg2", "mpeg2video", "avc", "h264", "-", "_")
	if !strings.Contains(probed, name.Replace(video)) || !strings.Contains(probed, fmt.Sprintf("%s,%d", name.Replace(audio), map[bool]int{false: 2, true: 6}[surround])) {
		t.Errorf("FFmpeg finds %q", probed)
	}
	wantNoClick(t, sound(t, r.ts, primaryAudio))
}

// wantNoClick looks for a step. The tunes and tones have nothing above 3 kHz,
// and so almost no third difference.
func wantNoClick(t testing.TB, s []float32) {
	t.Helper()
	for i := 3; i < len(s); i++ {
		if step := math.Abs(float64(s[i] - 3*s[i-1] + 3*s[i-2] - s[i-3])); step > 0.03 {
			t.Fatalf("a click of %.3f at %.4f s", step, float64(i)/48000)
		}
	}
}

func TestEveryCodecIsFrameExactAtBothLevels(t *testing.T) {
	t.Parallel()
	for v, video := range videoCodecs {
		for a, audio := range audioCodecs {
			for level := range 2 {
				t.Run(fmt.Sprint(video, " ", audio, " level ", level), func(t *testing.T) {
					t.Parallel()
					wantFrameExact(t, level, video, audio, (v+a)%2 == 1, "modulation=64-QAM")
				})
			}
		}
	}
}

// TestEveryFormatAtFullSize takes several minutes, so it runs only on request.
func TestEveryFormatAtFullSize(t *testing.T) {
	if os.Getenv("STB_SIM_FULL_SIZE") == "" {
		t.Skip("set STB_SIM_FULL_SIZE=1, or use make test-formats")
	}
	formats := []string{"480i29.97", "480i30", "480p59.94", "576i25", "576p50", "1080i25", "1080i29.97", "1080i30"}
	for _, rate := range []string{"23.976", "24", "25", "29.97", "30", "50", "59.94", "60", "119.88", "120"} {
		formats = append(formats, "720p"+rate, "1080p"+rate)
	}
	for i, format := range formats {
		// Each format is run in one codec, in turn, among those that reach it.
		rate, able := must(strconv.ParseFloat(format[strings.IndexAny(format, "ip")+1:], 64)), videoCodecs
		if rate > 60 {
			able = able[2:]
		} else if rate > 30 && strings.HasPrefix(format, "1080") {
			able = able[1:]
		}
		width := map[string]string{"480": "720", "576": "720", "720": "1280", "108": "1920"}[format[:3]]
		t.Run(format+" "+able[i%len(able)], func(t *testing.T) {
			t.Parallel()
			wantFrameExact(t, i/2%2, able[i%len(able)], audioCodecs[i%5], false, "video.format="+format, "video.width="+width)
		})
	}
}

func TestFieldParityAndThePriorPicturesFlag(t *testing.T) {
	t.Parallel()
	for _, video := range videoCodecs {
		for level := range 2 {
			mux := filepath.Join(plant(t, small(t, level, 30), "video.codec="+video, "video.format=576i25"), "rf30.ts")
			for _, pid := range []int{primaryVideo, 0x41} {
				units := len(codedFrames(t, mux, pid)) // one hash for each packet, whatever its kind
				element, topFirst := "pic_struct", 3
				if video == "mpeg2" {
					element, topFirst = "top_field_first", 1
				}
				if got := headers(t, mux, pid, element); !slices.Equal(got, slices.Repeat([]int{topFirst}, units)) {
					t.Errorf("%s, PID %#x: %s is %v in %d pictures", video, pid, element, got, units)
				}
				// SCTE 138, 8.9 and 8.10: set once after each Filler. 9.4.4 and 9.4.5: never at a Gap.
				flags, want := headers(t, mux, pid, "no_output_of_prior_pics_flag"), map[int]int{primaryVideo: 2, 0x41: 1}[pid]*(1-level)
				if video != "mpeg2" && (len(flags) == 0 || len(flags)-len(slices.DeleteFunc(slices.Clone(flags), func(f int) bool { return f == 1 })) != want) {
					t.Errorf("%s at Level %d, PID %#x: no_output_of_prior_pics_flag is %v", video, level, pid, flags)
				}
			}
		}
	}
}

func TestAChangeOfWidthLosesNoPicture(t *testing.T) {
	t.Parallel()
	for _, video := range videoCodecs {
		scenario := func(channel, ad int) string {
			return writeFile(t, "widths.yaml", fmt.Appendf(nil, `
duration: 7.4s
video: {codec: %s, width: %d}
channels:
  - breaks:
      - {at: 1s, level: 1, duration: 1s, ads: &ads [{name: ad1, video: {width: %d}}]}
      - {at: 3.5s, level: 0, duration: 1s, ads: *ads}
`, video, channel, ad))
		}
		dir := build(t, t.TempDir(), scenario(352, 528))
		r := run(t, dir)
		r.wantStory(t, "ad1 seamless, back seamless, ad1 masked, back masked")
		r.wantUnharmed(t)
		// FFmpeg itself loses MPEG-2 pictures at a change of width, so it decodes
		// the ad from a plant in which everything is that wide.
		ad := pictures(t, filepath.Join(build(t, t.TempDir(), scenario(528, 528)), "rf30.ts"), 0x41)
		want := hashes(overlay(pictures(t, filepath.Join(dir, "rf30.ts"), primaryVideo), ad, 0))
		black := blackHash(352, 480)
		wantSame(t, video, without(black, hashes(r.frames())), without(black, without(blackHash(528, 480), want)))
	}
}

func TestEncoderDelayIsCompensated(t *testing.T) {
	t.Parallel()
	scenario := writeFile(t, "plain.yaml", []byte("duration: 7s\nvideo.width: 352\nmodulation: 64-QAM\nchannels: [{}]"))
	for i, audio := range audioCodecs {
		mux := filepath.Join(build(t, t.TempDir(), scenario, "audio.codec="+audio, "audio.channels="+[]string{"2", "6"}[i%2]), "rf30.ts")
		if late := lipSync(t, mux, primaryVideo); math.Abs(late[len(late)/2]) > 2 {
			t.Errorf("%s: the beeps are late by %.1f ms", audio, late)
		}
	}
}

// Appendix B bounds the mismatch at half an audio frame: 16 ms for AC-3
// (Figures 12 and 13), and 5.33 ms for DTS.
func TestMismatchAfterFillerIsAsInAppendixB(t *testing.T) {
	t.Parallel()
	figure12 := []string{"23.976", "24", "29.97", "30", "59.94", "60"}
	for _, c := range []struct {
		video, audio string
		rates        []string
		bound        float64
	}{
		{"mpeg2", "ac3", figure12, 16},
		{"avc", "ac3", figure12[2:3], 16},
		{"hevc", "ac3", append(figure12, "119.88", "120"), 16},
		{"avc", "dts", figure12[2:3], 16.0 / 3},
	} {
		for _, rate := range c.rates {
			// One ad ten times running meets the audio frames at many phases.
			scenario := writeFile(t, "run.yaml", fmt.Appendf(nil, `
duration: 19s
filler: 100ms
modulation: 64-QAM
video: {codec: %s, format: 480p%s, width: 352}
audio.codec: %s
channels: [{breaks: [{at: 1s, level: 0, sets: [&set {duration: 1.08s, ads: [{name: ad1}]}%s]}]}]
`, c.video, rate, c.audio, strings.Repeat(", *set", 9)))
			t.Run(c.video+" "+c.audio+" "+rate, func(t *testing.T) {
				t.Parallel()
				dir := build(t, t.TempDir(), scenario)
				built, r := mismatches(t, filepath.Join(dir, "rf30.ts"), 0x41), measure(t, dir, "--set", "device.register_load=0")
				worst := 0.0
				for i, ms := range built {
					if worst = max(worst, math.Abs(ms)); math.Abs(*r.Switches[i].Mismatch-ms) > 0.001 {
						t.Errorf("set %d: the box reports %v ms, and the stream has %v", i+1, *r.Switches[i].Mismatch, ms)
					}
				}
				if len(built) != 10 || worst > c.bound+0.012 || worst < c.bound/2 {
					t.Errorf("the mismatches are %.2f ms", built)
				}
			})
		}
	}
}

// mismatches returns, for each ad on a PID, the time from its first picture to
// its first audio frame in milliseconds. An ad begins where the pictures stop
// being black, and where the audio frames stop being those of Filler.
func mismatches(t *testing.T, mux string, pid int) (ms []float64) {
	t.Helper()
	decoded, audio, black := pictures(t, mux, pid), codedFrames(t, mux, pid+3), blackHash(352, 480)
	quiet := hashes(audio[:10])
	for i := 1; i < len(decoded); i++ {
		if decoded[i-1].md5 == black && decoded[i].md5 != black {
			n := slices.IndexFunc(audio, func(f frame) bool { return since(decoded[i].pts, f.pts) > -9000 && !slices.Contains(quiet, f.md5) })
			ms = append(ms, float64(since(decoded[i].pts, audio[n].pts))/90)
		}
	}
	return ms
}

func TestNoDriftOverAHundredBreaks(t *testing.T) {
	t.Parallel()
	text := "duration: 302s\nfiller: 100ms\nvideo: {width: 352, bitrate: 1M}\nchannels:\n  - breaks:\n"
	for i := range 100 {
		text += fmt.Sprintf("      - {at: %ds, level: 0, duration: 1s, ads: [{name: ad1}]}\n", 1+3*i)
	}
	r := measure(t, writeFile(t, "hundred.yaml", []byte(text)))
	r.wantUnharmed(t)
	var all []float64
	for _, s := range r.Switches {
		all = append(all, *s.Mismatch)
	}
	if len(all) != 200 || slices.Min(all) < -16 || slices.Max(all) > 16 || slices.Min(all[150:]) > -12 || slices.Max(all[150:]) < 12 {
		t.Errorf("the mismatches are %.1f ms", all)
	}
	// The last flash and beep of the programme, by FFmpeg, five minutes in.
	tail := filepath.Join(t.TempDir(), "tail.ts")
	ffmpeg(t, "-i", r.ts, "-ss", "300", "-c", "copy", "-streamid", "0:49", "-streamid", "1:52", tail)
	if late := lipSync(t, tail, primaryVideo); math.Abs(late[0]) > 5 {
		t.Errorf("the last beeps are late by %.1f ms", late)
	}
}
