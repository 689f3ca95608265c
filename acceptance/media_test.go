package acceptance

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A studio is a folder of a user's files.
type studio struct {
	*testing.T
	dir string
}

func newStudio(t *testing.T) studio { return studio{t, t.TempDir()} }

// make has FFmpeg write a file. Each of sources is a lavfi graph.
func (s studio) make(name string, sources []string, options string) string {
	s.Helper()
	var args []string
	for _, source := range sources {
		args = append(args, "-f", "lavfi", "-i", source)
	}
	plain := filepath.Join(s.dir, "plain"+filepath.Ext(name))
	ffmpeg(s, append(append(args, strings.Fields(options)...), plain)...)
	if err := os.Rename(plain, filepath.Join(s.dir, name)); err != nil {
		s.Fatal(err)
	}
	return filepath.Join(s.dir, name)
}

type usage struct {
	Ad       *string
	Changes  []string
	Loudness float64 `json:"loudness_lufs"`
	Relative float64 `json:"relative_lu"`
	Gain     float64 `json:"gain_db"`
}

func (s studio) scenario(text string) string {
	path := filepath.Join(s.dir, "lab.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		s.Fatal(err)
	}
	return path
}

// build returns the plant's first multiplex, and its report on each ad and on "programme".
func (s studio) build(text string, settings ...string) (mux string, report map[string]usage) {
	s.Helper()
	dir := s.TempDir()
	var result struct{ Media []usage }
	out := tool(s, binary, append([]string{"build", s.scenario(text), "-o", dir, "--json"}, set(settings...)...)...)
	if err := json.Unmarshal([]byte(out.stdout), &result); err != nil {
		s.Fatal(err)
	}
	report = map[string]usage{}
	for _, u := range result.Media {
		report[*cmp.Or(u.Ad, new("programme"))] = u
	}
	return filepath.Join(dir, "rf30.ts"), report
}

func (u usage) wantChanges(t *testing.T, want ...string) {
	t.Helper()
	for _, text := range want {
		if !strings.Contains(strings.Join(u.Changes, "\n"), text) {
			t.Errorf("the changes are %q; want one with %q", u.Changes, text)
		}
	}
}

// A thumbnail is a picture in RGB, 16 by 9.
type thumbnail []byte

func thumbnails(t testing.TB, mux string, pid int) []thumbnail {
	t.Helper()
	raw := ffmpegPID(t, mux, pid, "-vsync", "passthrough", "-vf", "scale=16:9:flags=area+full_chroma_int+accurate_rnd", "-pix_fmt", "rgb24", "-f", "rawvideo").stdout
	return slices.Collect(slices.Chunk(thumbnail(raw), 16*9*3))
}

// want checks a point of the middle row.
func (p thumbnail) want(t *testing.T, what string, x int, rgb ...int) {
	t.Helper()
	got := p[3*(16*4+x):][:3]
	for i := range got {
		if math.Abs(float64(int(got[i])-rgb[i])) > 6 {
			t.Errorf("%s is %v, want %v", what, []byte(got), rgb)
			return
		}
	}
}

func loudness(t testing.TB, file string, pid int) float64 {
	t.Helper()
	out := ffmpegPID(t, file, pid, "-v", "info", "-af", "ebur128=framelog=verbose", "-f", "null").stderr
	return must(strconv.ParseFloat(regexp.MustCompile(`I: +(\S+) LUFS`).FindStringSubmatch(out)[1], 64))
}

func TestAPlantOfUnlikeFilesPlaysCleanly(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	const green, to709 = "color=c=0x20B040:", ",format=rgb24,scale=out_color_matrix=bt709,format=yuv422p"
	s.make("programme.mp4", []string{"testsrc2=s=320x240:r=25:d=3", "sine=440:r=44100:d=3"}, "-c:v libx264 -preset ultrafast")
	s.make("house.mov", []string{"color=c=red:s=320x180:r=24:d=1", "sine=550:d=1"}, "-c:v prores -c:a pcm_s16le")
	s.make("spot.mxf", []string{green + "s=1280x720:r=50:d=3" + to709, "sine=660:r=48000:d=3,pan=5.1|c0=c0|c1=c0|c2=c0"}, "-c:v mpeg2video -colorspace bt709 -q 2")
	s.make("poster.png", []string{"color=c=white@0.5:s=200x200,format=rgba"}, "-frames 1")
	s.make("voice.wav", []string{"sine=770:r=22050:d=5,volume=0.2"}, "")
	// The example is used as printed, with a shorter break and smaller pictures.
	text := strings.NewReplacer("duration: 20s", "duration: 8s", "at: 5s", "at: 2s", "duration: 6s", "duration: 2s").Replace(
		tool(t, binary, "new", "scenario", "own-media").stdout)
	mux, report := s.build(text, "video.format=480i29.97", "video.width=352", "audio.normalise=no")

	report["programme"].wantChanges(t, "scaled from 320×240 to 264×480", "bars added at the sides", "from 25 to 29.97", "interlaced", "44.1 kHz", "mono to stereo", "looped")
	report["default"].wantChanges(t, "padded from 1.001s to 2.002s")
	report["spot"].wantChanges(t, "from BT.709 to BT.601", "5.1 to stereo", "trimmed from 3s to 2.002s")
	report["poster"].wantChanges(t, "still picture held", "transparency", "sound trimmed")
	thumbnails(t, mux, 0x41)[30].want(t, "the spot", 8, 0x20, 0xB0, 0x40)
	poster := thumbnails(t, mux, 0x51)[59]
	poster.want(t, "the poster", 8, 127, 127, 127)
	poster.want(t, "the bar beside it", 2, 0, 0, 0)
	primary := thumbnails(t, mux, primaryVideo)
	primary[89].want(t, "the house ad's last picture", 8, 255, 0, 0)
	primary[90].want(t, "its padding", 8, 0, 0, 0)

	for pick, pids := range map[string][2]int{"spot": {0x41, 0x44}, "poster": {0x51, 0x54}, "voice": {primaryVideo, 0x64}} {
		r := run(t, filepath.Dir(mux), "--pick", pick)
		r.wantStory(t, pick+" seamless, back seamless")
		r.wantUnharmed(t)
		wantExact(t, r, mux, pids[0], pids[1])
		wantNoClick(t, sound(t, r.ts, primaryAudio))
		if u, heard := report[pick], loudness(t, mux, pids[1]); math.Abs(u.Loudness-heard) > 0.3 || math.Abs(u.Loudness-report["programme"].Loudness-u.Relative) > 0.11 {
			t.Errorf("%s: reported %+v; FFmpeg measures %v LUFS", pick, u, heard)
		}
	}
	mux, report = s.build(text, "video.format=480i29.97", "video.width=352")
	for _, pid := range []int{0x44, 0x54, 0x64} {
		if heard := loudness(t, mux, pid); math.Abs(heard-report["programme"].Loudness) > 0.4 || report["voice"].Gain < 10 {
			t.Errorf("PID %#x is at %v LUFS once normalised; the report is %+v", pid, heard, report)
		}
	}
}

// counter is a picture whose brightness is 30 + 20 × its time in seconds.
const counter = ",geq=lum='30+20*T':cb=128:cr=128"

// seconds reads the time back from each field of each picture.
func seconds(t testing.TB, mux string) (times []float64) {
	t.Helper()
	raw := ffmpegPID(t, mux, primaryVideo, "-vsync", "passthrough", "-vf", "crop=64:64,separatefields,scale=2:2:flags=area", "-f", "rawvideo").stdout
	for field := range slices.Chunk([]byte(raw), 6) {
		times = append(times, (float64(field[0])-30)/20)
	}
	return times
}

func TestPicturesKeepTheirTime(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	for name, c := range map[string]struct{ source, options, change string }{
		"film.mkv":              {"r=24" + counter, "-c:v libx264 -qp 0", "from 24 to 29.97"},
		"starts at ten.ts":      {"r=50" + counter, "-c:v mpeg2video -q 1 -output_ts_offset 10", "from 50 to 29.97"},
		`it's "très" 100%d.mp4`: {"r=60" + counter + `,select='lt(mod(n,20),12)+not(mod(n,3))'`, "-c:v libx264 -qp 0 -vsync passthrough", "variable frame rate"},
	} {
		s.make(name, []string{"nullsrc=s=64x36:d=10:" + c.source}, c.options)
		// The programme is read again from the middle after the break.
		mux, report := s.build(fmt.Sprintf(`
duration: 9s
video.width: 352
channels: [{media: %q, breaks: [{at: 5s, level: 1, duration: 1s}]}]`, name))
		report["programme"].wantChanges(t, c.change, "no sound")
		for i, got := range seconds(t, mux) {
			if want := float64(i) * 1.001 / 60; (i < 300 || i >= 360) && (got > want+0.06 || got < want-0.16) {
				t.Fatalf("%s: the field at %.3f s shows %.3f s", name, want, got)
			}
		}
		if loudest := peak(sound(t, mux, primaryAudio)[:200_000]); loudest > inaudible {
			t.Errorf("%s: a file without sound peaks at %v", name, loudest)
		}
	}
}

func TestBottomFieldFirstBecomesTopFieldFirst(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	s.make("dv.ts", []string{"nullsrc=s=352x480:r=60000/1001:d=1,geq=lum='30+3*N':cb=128:cr=128,tinterlace=interleave_bottom,setdar=16/9"},
		"-c:v mpeg2video -q 1 -flags +ildct+ilme -top 0")
	mux, report := s.build("duration: 1s\nvideo.width: 352\nchannels: [{media: dv.ts}]")
	report["programme"].wantChanges(t, "field order")
	for i, got := range seconds(t, mux)[2:56] {
		if math.Abs(got*20-3*float64(i+2)) > 1.5 {
			t.Fatalf("field %d has the brightness of field %.1f", i+2, got*20/3)
		}
	}
}

func TestRotationIsAsFFmpegShowsIt(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	plain := s.make("corner.mp4", []string{"color=c=blue:s=160x160:d=1,drawbox=0:0:80:80:red:fill"}, "-c:v libx264")
	for _, angle := range []string{"90", "180", "270"} {
		turned := filepath.Join(s.dir, angle+".mp4")
		ffmpeg(t, "-i", plain, "-c", "copy", "-metadata:s:v", "rotate="+angle, turned)
		mux, report := s.build("duration: 1s\nvideo.width: 352\nchannels: [{media: " + angle + ".mp4}]")
		report["programme"].wantChanges(t, "rotated")
		want := ffmpeg(t, "-i", turned, "-vf", "format=rgb24,scale=2:2:flags=area", "-frames", "1", "-pix_fmt", "rgb24", "-f", "rawvideo", "-").stdout
		picture := thumbnails(t, mux, primaryVideo)[0]
		for quarter := range 4 {
			if red := picture[3*(16*(2+4*(quarter/2))+5+5*(quarter%2))] > 128; red != (want[3*quarter] > want[3*quarter+2]) {
				t.Errorf("turned by %s, quarter %d is wrong", angle, quarter)
			}
		}
	}
}

func TestMediaAreLocalFilesAndStayUntouched(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	s.make("real.mp4", []string{"testsrc2=s=64x64:d=1"}, "")
	s.make("concat:real.mp4", []string{"color=c=red:s=64x36:d=1"}, "")
	for name, text := range map[string]string{"list.ffconcat": "ffconcat version 1.0\nfile real.mp4\n", "notes.mp4": "not a film", "empty.wav": ""} {
		if err := os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	tool(t, "mkfifo", filepath.Join(s.dir, "pipe.ts"))
	using := func(name string) string {
		return fmt.Sprintf("duration: 1s\nvideo.width: 352\nchannels: [{media: %q}]", name)
	}
	for name, want := range map[string]string{
		"file:///real.mp4": "is not a local file", "file:real.mp4": "there is no file", "pipe:0": "there is no file",
		"list.ffconcat": "cannot read it", "notes.mp4": "cannot read it", "empty.wav": "cannot read it", "pipe.ts": "not a plain file", ".": "not a plain file",
	} {
		if out := execute(t, exec.Command(binary, "run", s.scenario(using(name)))); out.status != 2 || !strings.Contains(out.stderr, want) || !strings.Contains(out.stderr, "lab.yaml:3:20: ") {
			t.Errorf("%s: status %d: %s", name, out.status, out.stderr)
		}
	}
	mux, _ := s.build(using("concat:real.mp4"))
	thumbnails(t, mux, primaryVideo)[0].want(t, "the file with a protocol's name", 8, 255, 0, 0)

	// The cache goes by content, so a file that changes is encoded again.
	s.make("concat:real.mp4", []string{"color=c=blue:s=64x36:d=1"}, "")
	mux, _ = s.build(using("concat:real.mp4"))
	thumbnails(t, mux, primaryVideo)[0].want(t, "the changed file", 8, 0, 0, 255)

	for _, args := range [][]string{{"run", "--ts", mux}, {"build", "-o", filepath.Dir(mux)}} {
		if out := execute(t, exec.Command(binary, append(args, s.scenario(using(mux)))...)); out.status != 2 || !strings.Contains(out.stderr, "would overwrite") {
			t.Errorf("%s: status %d: %s", args[0], out.status, out.stderr)
		}
	}
}
