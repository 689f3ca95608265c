package acceptance

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func corpus(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("STB_SIM_CORPUS")
	if dir == "" {
		t.Skip("STB_SIM_CORPUS does not name the folder of public captures")
	}
	return filepath.Join(dir, "captures")
}

// fromFirstEntry returns FFmpeg's pictures from its first key frame on.
func fromFirstEntry(t testing.TB, file string, pid int) []string {
	t.Helper()
	keys := strings.Fields(tool(t, "ffprobe", "-v", "quiet", "-select_streams", fmt.Sprint("i:", pid),
		"-read_intervals", "%+#40", "-show_entries", "frame=key_frame", "-of", "default=nw=1:nk=1", file).stdout)
	return hashes(pictures(t, file, pid))[max(slices.Index(keys, "1"), 0):]
}

func TestEveryPublicCapturePlaysOrSaysWhyNot(t *testing.T) {
	t.Parallel()
	dir := corpus(t)
	refused := map[string]string{
		"mux10-avc-scrambled.ts": "is scrambled",
		"p204-isdb-mux.ts":       "no random access point",
	}
	rows := strings.Split(strings.TrimSpace(string(must(os.ReadFile(filepath.Join(dir, "MANIFEST.tsv"))))), "\n")
	for _, row := range rows[1:] {
		field := func(name string) string {
			return strings.Split(row, "\t")[slices.Index(strings.Split(rows[0], "\t"), name)]
		}
		file := filepath.Join(dir, field("file"))
		t.Run(field("file"), func(t *testing.T) {
			if cause := refused[field("file")]; cause != "" {
				if out := execute(t, exec.Command(binary, "run", file)); out.status != 2 || !strings.Contains(out.stderr, cause) {
					t.Errorf("status %d: %s", out.status, out.stderr)
				}
				return
			}
			r := run(t, file)
			r.wantStory(t, "")
			damaged := strings.Contains(field("notable"), "continuity errors: 3")
			if field("video_pid") != "-" {
				wantFFmpegsPictures(t, r, file, must(strconv.Atoi(field("video_pid"))), damaged)
			}
			// A capture that ends in mid-picture has that one damaged.
			if damaged != (r.Transport["continuity_errors"] > 0) ||
				!damaged && (r.Video.Lost+r.Video.Repeated > 0 || r.Video.Corrupt > 1 || r.Audio.Lost > 0) {
				t.Errorf("pictures %+v, sound %+v, transport %v", r.Video, r.Audio, r.Transport)
			} else if !damaged && strings.Contains(field("codecs"), " Hz ") {
				wantAllTheSound(t, r, file)
			}
		})
	}
}

// wantFFmpegsPictures compares by hash, from FFmpeg's first key frame or before.
// What libav shows in place of missing data depends on what its buffers last
// held, and differs even between FFmpeg's own thread counts. So a damaged
// capture is compared as it enters the decoder, and a last picture that is cut
// off is only counted.
func wantFFmpegsPictures(t *testing.T, r *result, file string, pid int, damaged bool) {
	t.Helper()
	all, got := hashes(pictures(t, file, pid)), hashes(r.frames())
	if least := len(fromFirstEntry(t, file, pid)); len(got) < least || len(got) > len(all) {
		t.Fatalf("%d pictures; FFmpeg decodes %d, and %d from its first key frame", len(got), len(all), least)
	}
	want := all[len(all)-len(got):]
	switch {
	case damaged:
		got, want = hashes(codedFrames(t, r.ts, fedVideo)), hashes(codedFrames(t, file, pid))
	case r.Video.Corrupt == 1:
		got, want = got[:len(got)-1], want[:len(want)-1]
	}
	wantSame(t, "pictures", got, want)
}

func wantAllTheSound(t *testing.T, r *result, file string) {
	t.Helper()
	want := float64(len(ffmpeg(t, "-i", file, "-map", "0:a:0", "-ac", "1", "-ar", "48000", "-f", "u8", "-").stdout)) / 48
	if r.Audio.Checked != "decoded" {
		t.Errorf("the sound was checked as %q", r.Audio.Checked)
	}
	// FFmpeg also decodes the torn frames at a capture's two ends.
	if math.Abs(r.Audio.Played-want) > 50 {
		t.Errorf("played %v ms of sound; FFmpeg decodes %v", r.Audio.Played, want)
	}
}

func TestChoosingAProgram(t *testing.T) {
	t.Parallel()
	file := filepath.Join(corpus(t), "mux2-avc-1080i-ac3.ts")
	got, want := hashes(run(t, file, "--program", "8810").frames()), fromFirstEntry(t, file, 1010)
	// The file ends inside picture 40, which FFmpeg itself conceals in more than one way.
	wantSame(t, "pictures", slices.Delete(got, 40, 41), slices.Delete(want, 40, 41))
}

// made returns a three-second capture by FFmpeg, with video on 0x100 and audio on 0x101.
func made(t testing.TB, args ...string) []byte {
	t.Helper()
	return slices.Clone(once(t, fmt.Sprint("made", args), func() []byte {
		return []byte(ffmpeg(t, slices.Concat([]string{
			"-f", "lavfi", "-i", "testsrc2=s=320x240:r=25:d=3", "-f", "lavfi", "-i", "sine=r=48000:d=3",
			"-c:v", "mpeg2video", "-g", "12", "-bf", "2", "-b:v", "600k", "-c:a", "mp2",
		}, args, []string{"-f", "mpegts", "-"})...).stdout)
	}))
}

// eachPacket returns what change makes of every packet.
func eachPacket(data []byte, change func(n int, p []byte) []byte) (out []byte) {
	for n := 0; len(data) > 0; n, data = n+1, data[packetSize:] {
		out = append(out, change(n, slices.Clone(data[:packetSize]))...)
	}
	return out
}

func hasPCR(p []byte) bool { return p[3]&0x20 != 0 && p[4] >= 7 && p[5]&0x10 != 0 }

func changePCRs(data []byte, change func(n int, p []byte)) []byte {
	return eachPacket(data, func(n int, p []byte) []byte {
		if hasPCR(p) {
			change(n, p)
		}
		return p
	})
}

func dropPCR(p []byte) {
	p[5] &^= 0x10
	copy(p[6:12], bytes.Repeat([]byte{0xFF}, 6))
}

// mergePES leaves one video PES header in every four. The others become
// adaptation field stuffing, so their pictures have no stamps.
func mergePES(data []byte) []byte {
	starts := 0
	return eachPacket(data, func(_ int, p []byte) []byte {
		if pidOf(p) != 0x100 || p[1]&0x40 == 0 {
			return p
		}
		if starts++; starts%4 == 1 {
			return p
		}
		field, payload := []byte{0}, p[4:]
		if p[3]&0x20 != 0 {
			field, payload = p[5:5+p[4]], p[5+p[4]:]
		}
		payload = payload[9+payload[8]:]
		size := packetSize - 5 - len(payload)
		field = append(slices.Clone(field), bytes.Repeat([]byte{0xFF}, size-len(field))...)
		return slices.Concat([]byte{0x47, p[1] &^ 0x40, p[2], p[3] | 0x20, byte(size)}, field, payload)
	})
}

func TestAwkwardCapturesGiveThePlainOnesPictures(t *testing.T) {
	t.Parallel()
	plain := made(t)
	want := hashes(pictures(t, writeFile(t, "plain.ts", plain), 0x100))
	half := len(plain) / packetSize / 2
	for name, c := range map[string]struct {
		data    []byte
		warning string
	}{
		"192 bytes":                      {data: eachPacket(plain, func(_ int, p []byte) []byte { return append([]byte{0, 0x47, 0, 1}, p...) })},
		"204 bytes":                      {data: eachPacket(plain, func(_ int, p []byte) []byte { return append(p, make([]byte, 16)...) })},
		"cut in mid-packet at both ends": {data: slices.Concat(plain[100:packetSize], plain, plain[:77])},
		"every packet twice":             {data: eachPacket(plain, func(_ int, p []byte) []byte { return slices.Concat(p, p) })},
		"several pictures to a PES":      {data: mergePES(plain)},
		"clock wraps":                    {data: made(t, "-output_ts_offset", "95441")},
		"BDAV, with unlabelled audio":    {data: made(t, "-mpegts_m2ts_mode", "1")},
		"constant rate":                  {data: made(t, "-muxrate", "3M")},
		"junk in the middle":             {slices.Concat(plain[:half*packetSize], make([]byte, 1001), plain[half*packetSize:]), "loses packet sync"},
		"no PCRs":                        {changePCRs(plain, func(_ int, p []byte) { dropPCR(p) }), "too few PCRs"},
		"frozen PCRs":                    {changePCRs(plain, func(_ int, p []byte) { clear(p[6:12]) }), "do not advance"},
		"PCRs of another clock":          {changePCRs(plain, func(_ int, p []byte) { p[6] += 0x40 }), "unrelated"},
		"PCRs that stop": {changePCRs(plain, func(n int, p []byte) {
			if n > half {
				dropPCR(p)
			}
		}), "pacing by time stamps"},
	} {
		t.Run(name, func(t *testing.T) {
			r := run(t, writeFile(t, "capture.ts", c.data))
			wantSame(t, "pictures", hashes(r.frames()), want)
			r.wantUnharmed(t)
			if r.Audio.Played != 3000 {
				t.Errorf("played %v ms of sound", r.Audio.Played)
			}
			for i, s := range r.shown {
				if since(r.shown[0].pts, s.pts) != int64(i)*3600 || math.Abs(s.ms-r.shown[0].ms-float64(i)*40) > 10 {
					t.Fatalf("picture %d is %+v; the first is %+v", i, s, r.shown[0])
				}
			}
			if c.warning != "" {
				r.wantWarning(t, c.warning)
			}
		})
	}
}

func TestJoinedCapturesPlayThrough(t *testing.T) {
	t.Parallel()
	first := made(t, "-output_ts_offset", "100")
	for name, c := range map[string]struct {
		args []string
		pid  int
	}{
		"the clock jumps back":               {nil, 0x100},
		"the clock jumps a little back":      {[]string{"-output_ts_offset", "101"}, 0x100},
		"the clock jumps ahead":              {[]string{"-output_ts_offset", "5000"}, 0x100},
		"new PIDs, with a new version":       {[]string{"-mpegts_start_pid", "0x200", "-tables_version", "1"}, 0x200},
		"new codecs, with the same version":  {[]string{"-c:v", "libx264", "-c:a", "aac"}, 0x100},
		"new PIDs and codecs, in the middle": {[]string{"-c:v", "libx265", "-x265-params", "log-level=0", "-c:a", "eac3", "-mpegts_start_pid", "0x200", "-output_ts_offset", "103"}, 0x200},
	} {
		t.Run(name, func(t *testing.T) {
			second := made(t, c.args...)
			r := run(t, writeFile(t, "joined.ts", slices.Concat(first, second)))
			want := slices.Concat(pictures(t, writeFile(t, "a.ts", first), 0x100), pictures(t, writeFile(t, "b.ts", second), c.pid))
			wantSame(t, "pictures", r.frames(), want)
			if length := r.shown[len(r.shown)-1].ms - r.shown[0].ms; math.Abs(length-6000) > 500 || r.Audio.Played < 5950 || r.Video.Lost > 0 {
				t.Errorf("six seconds take %v ms, with %+v and %+v", length, r.Video, r.Audio)
			}
		})
	}
}

func TestScrambledStreamsAreNamed(t *testing.T) {
	t.Parallel()
	scramble := func(pids ...int) string {
		return writeFile(t, "scrambled.ts", eachPacket(made(t), func(_ int, p []byte) []byte {
			if slices.Contains(pids, pidOf(p)) {
				p[3] |= 0x80
			}
			return p
		}))
	}
	r := measure(t, scramble(0x101))
	r.wantWarning(t, "the audio on PID 0x0101 is scrambled")
	if r.Video.Presented != 75 || r.Audio.Played != 0 {
		t.Errorf("%+v, %+v", r.Video, r.Audio)
	}
	if out := execute(t, exec.Command(binary, "run", scramble(0x100, 0x101))); out.status != 2 || !strings.Contains(out.stderr, "video on PID 0x0100 is scrambled") {
		t.Errorf("status %d: %s", out.status, out.stderr)
	}
}

func TestAMultiplexPlaysAsACaptureFromAPipe(t *testing.T) {
	t.Parallel()
	cmd := exec.Command(binary, "run", "/dev/stdin", "--pick", "ad2")
	cmd.Stdin = bytes.NewReader(must(os.ReadFile(filepath.Join(plant(t, "level1"), "rf30.ts"))))
	if out := execute(t, cmd); out.status != 0 || strings.Count(out.stdout, "seamless") != 2 || !strings.Contains(out.stdout, "480 presented, 0 lost") {
		t.Errorf("status %d: %s%s", out.status, out.stdout, out.stderr)
	}
}

func TestUndecodableStreamsAreNamed(t *testing.T) {
	t.Parallel()
	measure(t, writeFile(t, "a.ts", made(t, "-c:v", "mpeg4"))).wantWarning(t, "MPEG-4 Part 2, which cannot be decoded")
	measure(t, writeFile(t, "b.ts", made(t, "-c:a", "libopus"))).wantWarning(t, "Opus, which cannot be decoded")
}

func TestAChangeOfFrameRateIsNoLoss(t *testing.T) {
	t.Parallel()
	r := measure(t, writeFile(t, "slower.ts", made(t, "-c:v", "libx264", "-vf", `select='lt(n,30)+not(mod(n,2))'`, "-vsync", "passthrough")))
	r.wantUnharmed(t)
	if r.Video.Presented != 30+23 {
		t.Errorf("%+v", r.Video)
	}
}
