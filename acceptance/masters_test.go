package acceptance

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// air builds a channel that shows one file for two seconds.
func (s studio) air(name string, settings ...string) (mux string, report usage) {
	s.Helper()
	mux, all := s.build(fmt.Sprintf("duration: 2s\nvideo: {width: 352, format: 576p25}\nchannels: [{media: %q}]", name), settings...)
	return mux, all["programme"]
}

func (u usage) wantNoChange(t *testing.T, unwanted ...string) {
	t.Helper()
	for _, text := range unwanted {
		if strings.Contains(strings.Join(u.Changes, "\n"), text) {
			t.Errorf("the changes are %q; want none with %q", u.Changes, text)
		}
	}
}

// stereoPeaks returns the highest sample of the programme's left and right.
func stereoPeaks(t *testing.T, mux string) (peaks [2]float64) {
	t.Helper()
	for i, s := range floats([]byte(ffmpegPID(t, mux, primaryAudio, "-f", "f32le").stdout)) {
		peaks[i%2] = max(peaks[i%2], math.Abs(float64(s)))
	}
	return peaks
}

const grey = "color=c=gray:s=64x36:r=25:d=2"

// kilohertz is a channel of 1 kHz at each of the levels.
func kilohertz(levels ...float64) string {
	var channels []string
	for _, level := range levels {
		channels = append(channels, fmt.Sprint(level, "*sin(2000*PI*t)"))
	}
	return "aevalsrc=" + strings.Join(channels, "|") + ":s=48000:d=2"
}

func TestTheRightSoundIsTakenFromAMaster(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	many := append([]float64{0.4, 0.2}, slices.Repeat([]float64{0.7}, 14)...)
	for name, c := range map[string]struct {
		sounds          []string
		options, change string
	}{
		"two programmes.ts": {[]string{kilohertz(0.8, 0.8), kilohertz(0.4, 0.2)}, "-map 1 -map 0 -map 2 -program st=0 -program st=1:st=2", ""},
		"mono tracks.mxf":   {[]string{kilohertz(0.4), kilohertz(0.2), kilohertz(0.8), kilohertz(0.8)}, "-map 0 -map 1 -map 2 -map 3 -map 4", "2 other sound tracks not used"},
		"eight.mxf":         {[]string{kilohertz(many[:8]...)}, "", "channels 1 and 2 taken as left and right, of 8"},
		"sixteen.mov":       {[]string{kilohertz(many...)}, "-c:a pcm_s16le", "channels 1 and 2 taken as left and right, of 16"},
	} {
		s.make(name, append([]string{grey}, c.sounds...), c.options)
		mux, report := s.air(name)
		report.wantChanges(t, c.change)
		if got := stereoPeaks(t, mux); math.Abs(got[0]-0.4) > 0.03 || math.Abs(got[1]-0.2) > 0.03 {
			t.Errorf("%s: left and right peak at %.2f, want 0.4 and 0.2", name, got)
		}
	}
}

func TestADownmixKeepsItsLoudnessAndDoesNotClip(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	source := s.make("dialogue.ts", []string{kilohertz(0, 0, 0.3, 0, 0, 0)}, "-c:a ac3")
	mux, _ := s.air("dialogue.ts")
	if got, want := loudness(t, mux, primaryAudio), loudness(t, source, 0x100); math.Abs(got-want) > 0.3 {
		t.Errorf("%v LUFS became %v", want, got)
	}
	s.make("loud.wav", []string{kilohertz(0.9, 0.9, 0.9, 0, 0.9, 0.9) + ",volume=0:enable='lt(n,47)'"}, "")
	mux, report := s.air("loud.wav")
	report.wantChanges(t, "limited to -1 dBFS")
	if got := stereoPeaks(t, mux); got[0] < 0.85 || got[0] > 0.93 {
		t.Errorf("it peaks at %.2f", got)
	}
	if got := onset(sound(t, mux, primaryAudio)); math.Abs(got-47*1024/48000.0) > 0.002 {
		t.Errorf("the limiter has moved its start to %.4f s", got)
	}
}

// onset returns the time of the first loud sample.
func onset(samples []float32) float64 {
	return float64(slices.IndexFunc(samples, func(s float32) bool { return s > 0.15 })) / 48000
}

func TestBT2020IsConvertedHoweverItIsTagged(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	show := func(name, transfer, tags string) thumbnail {
		s.make(name, []string{"color=c=0x40A060:s=64x36:d=0.2,format=gbrp,zscale=pin=bt709:tin=bt709:p=bt2020:m=2020_ncl:r=tv:t=" + transfer +
			",format=yuv420p10le,setparams=color_primaries=unknown:colorspace=unknown"}, "-c:v libx264 -qp 0 -color_trc "+transfer+" "+tags)
		mux, report := s.air(name, "duration=1s")
		report.wantChanges(t, "BT.2020 primaries")
		return thumbnails(t, mux, primaryVideo)[0]
	}
	const tagged = "-color_primaries bt2020 -colorspace bt2020nc"
	show("sdr.mp4", "bt2020-10", tagged).want(t, "SDR", 8, 0x40, 0xA0, 0x60)
	for _, transfer := range []string{"smpte2084", "arib-std-b67"} {
		want := show("tagged.mp4", transfer, tagged)
		show("bare.mp4", transfer, "").want(t, transfer, 8, int(want[0]), int(want[1]), int(want[2]))
	}
}

func TestD10LosesItsBlanking(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	for _, lines := range []int{608, 512} {
		s.make("imx.mxf", []string{fmt.Sprintf("color=c=black:s=720x%d:d=0.2,drawbox=0:0:720:32:white:fill,setdar=16/9", lines)}, "-pix_fmt yuv422p -g 1 -q 2")
		mux, report := s.air("imx.mxf", "duration=1s")
		report.wantChanges(t, "32 lines of vertical blanking")
		if report.wantNoChange(t, "bars"); slices.Max(thumbnails(t, mux, primaryVideo)[0]) > 6 {
			t.Errorf("%d lines: the blanking shows", lines)
		}
	}
}

func TestReorderedPicturesWithoutStampsPlayToTheirEnd(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	for name, encoder := range map[string]string{"avc.avi": "libx264 -x264-params b-adapt=0", "asp.avi": "mpeg4", "program.mpg": "mpeg2video", "bare.m2v": "mpeg2video"} {
		s.make(name, []string{"nullsrc=s=64x36:r=25:d=2,geq=lum='30+4*N':cb=128:cr=128"}, "-q 1 -bf 2 -c:v "+encoder)
		mux, report := s.air(name)
		report.wantNoChange(t, "looped", "trimmed", "variable")
		if got := seconds(t, mux); math.Abs(got[len(got)-1]*20/4-49) > 0.6 {
			t.Errorf("%s ends on picture %.1f, want 49", name, got[len(got)-1]*20/4)
		}
	}
}

func TestTheReportSaysWhatIsMissing(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	s.make("short pictures.mov", []string{grey + ",trim=0:1", kilohertz(0.1)}, "-c:a pcm_s16le")
	s.make("short sound.mov", []string{grey, kilohertz(0.1) + ",atrim=0:1"}, "-c:a pcm_s16le")
	s.make("holes.ts", []string{"testsrc2=s=64x36:r=30:d=2,select='not(eq(n,20)+eq(n,40))'"}, "-vsync passthrough")
	s.make("clear.ts", []string{grey, kilohertz(0.1)}, "")
	scrambled := must(os.ReadFile(filepath.Join(s.dir, "clear.ts")))
	for p := range slices.Chunk(scrambled, packetSize) {
		if pidOf(p) == 0x100 {
			p[3] |= 0x80
			copy(p[4:], slices.Repeat([]byte{0x5A}, packetSize))
		}
	}
	for name, want := range map[string]string{
		"short pictures.mov":                    "its pictures end at 1s",
		"short sound.mov":                       "its sound ends at 1s",
		"holes.ts":                              "frame rate converted from 30 to 25",
		writeFile(t, "scrambled.ts", scrambled): "is scrambled, so a generated card is shown",
	} {
		_, report := s.air(name)
		report.wantChanges(t, want)
	}
	plant, _ := s.build(fmt.Sprintf("duration: 1s\nvideo.width: 352\naudio.codec: ac4\nchannels: [{sound: %s}]", writeFile(t, "sound.ac4", ac4(50, 1))))
	_, report := s.air(plant)
	report.wantChanges(t, "is AC-4, which cannot be decoded, so it is silent")
}

func TestAMixOfFieldAndFramePicturesIsAConstantRate(t *testing.T) {
	t.Parallel()
	_, report := newStudio(t).air(filepath.Join(corpus(t), "avc-576i-eac3.ts"))
	report.wantNoChange(t, "frame rate")
}

func TestNoiseIsHeldToItsRateOrNamed(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	noise := func(name string, width, strength int) {
		s.make(name, []string{fmt.Sprintf("color=c=gray:s=%dx576:r=25:d=0.4,noise=c0s=%d:c0f=t,setdar=16/9", width, strength)}, "-c:v rawvideo")
	}
	noise("grain.nut", 352, 70)
	mux, _ := s.air("grain.nut", "video.bitrate=1M")
	// Two seconds, and the quarter second by which rate control may run over.
	if bits := 8 * len(ffmpegPID(t, mux, primaryVideo, "-c", "copy", "-f", "mpeg2video").stdout); bits > 2_250_000 {
		t.Errorf("two seconds at 1 Mb/s take %d bits", bits)
	}
	// A little over the rate can still be delivered, and is only a warning.
	for width, status := range map[int]int{352: 0, 720: 2} {
		noise("snow.nut", width, 100)
		text := fmt.Sprintf("duration: 1s\nvideo: {width: %d, format: 576p25, bitrate: 1M}\nchannels: [{media: snow.nut}]", width)
		out := execute(t, exec.Command(binary, "run", s.scenario(text)))
		if out.status != status || !strings.Contains(out.stderr, "snow.nut: it cannot be coded in MPEG-2") {
			t.Errorf("%d wide: status %d: %s", width, out.status, out.stderr)
		}
	}
}

func TestCarriedSoundKeepsToItsPictures(t *testing.T) {
	t.Parallel()
	s := newStudio(t)
	// Each has two seconds of pictures and, by its stamps, a beep half way through them.
	const beep = "aevalsrc='0.5*sin(2000*PI*t)*between(t,%v,%v)':c=stereo:s=48000:d=%v,asetpts=PTS+%v/TB"
	s.make("silence.ts", []string{"anullsrc=r=48000:d=1"}, "-c:a dca -strict -2 -b:a 768k")
	for i, c := range []struct {
		start    float64
		settings []string
		change   string
	}{
		{-0.5, nil, "at the start"},
		{0.5, nil, "preceded by its own last"},
		{0.5, []string{"audio.filler=" + filepath.Join(s.dir, "silence.ts")}, "of Filler"},
	} {
		name := fmt.Sprint(i, ".ts")
		source := s.make(name, []string{grey + ",setpts=PTS+1/TB", fmt.Sprintf(beep, 1-c.start, 1.1-c.start, 2-c.start, 1+c.start)},
			"-copyts -vsync passthrough -c:a dca -strict -2 -b:a 768k")
		want := onset(sound(t, source, 0x101)) + float64(codedFrames(t, source, 0x101)[0].pts-pictures(t, source, 0x100)[0].pts)/90000
		mux, report := s.air(name, append(c.settings, "audio.codec=dts-hd", "duration=6s")...)
		report.wantChanges(t, "aligned with its pictures", c.change)
		heard := sound(t, mux, primaryAudio)
		for pass := range 3 {
			// Half a frame is 5.3 ms.
			if got := onset(heard[pass*2*48000:]); math.Abs(got-want) > 0.006 || math.Abs(want-1) > 0.03 {
				t.Errorf("sound from %v s, pass %d: the beep is at %.3f s, want %.3f s", c.start, pass, got, want)
			}
		}
	}
}
