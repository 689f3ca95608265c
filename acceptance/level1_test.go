package acceptance

import (
	"math"
	"path/filepath"
	"slices"
	"testing"
)

// The PIDs of the built-in scenarios: program n has video 0x21+0x10n and audio 0x24+0x10n.
const (
	primaryVideo   = 0x31
	primaryAudio   = 0x34
	primaryTrigger = 0x3A
)

func TestLevel1EachPickIsFrameExact(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level1")
	mux := filepath.Join(dir, "rf30.ts")
	seen := map[string]bool{}
	for i, pick := range []string{"default", "ad1", "ad2", "ad3"} {
		video, audio := primaryVideo+0x10*i, primaryAudio+0x10*i
		for _, f := range pictures(t, mux, video) {
			if seen[f.md5] {
				t.Fatalf("picture %d of %s looks like another, so hashes prove nothing", f.pts, pick)
			}
			seen[f.md5] = true
		}
		r := run(t, dir, "--pick", pick)
		if i == 0 {
			r.wantStory(t, "")
		} else {
			r.wantStory(t, pick+" seamless, back seamless")
			want := place{"rf30.ts", i + 1, video, audio}
			if out := r.Switches[0]; out.To != want || r.Switches[1].From != want || out.Latency != 2 || out.Margin < 8 || out.Margin > 8.5 {
				t.Errorf("%s: %+v", pick, r.Switches)
			}
		}
		r.wantUnharmed(t)
		wantExact(t, r, mux, video, audio)
		for n := 1; n < len(r.shown); n++ {
			a, b := r.shown[n-1], r.shown[n]
			if b.pts-a.pts != 3003 || math.Abs(b.ms-a.ms-1001.0/30) > 0.002 {
				t.Fatalf("%s: %+v follows %+v", pick, b, a)
			}
		}
	}
}

// wantExact checks a Level 1 run that visited the given PIDs and came home.
func wantExact(t *testing.T, r *result, mux string, video, audio int) {
	t.Helper()
	want := overlay(pictures(t, mux, primaryVideo), pictures(t, mux, video), 0)
	wantSame(t, "pictures", r.frames(), want)
	wantSame(t, "pictures of --ts", pictures(t, r.ts, primaryVideo), want)
	wantSame(t, "audio frames", codedFrames(t, r.ts, primaryAudio), overlay(codedFrames(t, mux, primaryAudio), codedFrames(t, mux, audio), 0))
	if out := ffmpeg(t, "-i", r.ts, "-f", "null", "-"); out.stderr != "" {
		t.Errorf("FFmpeg complains of --ts: %s", out.stderr)
	}
}

func TestLevel1Alternatives(t *testing.T) {
	t.Parallel()
	dir := plant(t, "alternatives")
	for household, want := range map[string]struct {
		ad string
		to place
	}{
		"traveller": {"spanish", place{"rf30.ts", 2, primaryVideo, 0x44}},
		"family":    {"local", place{"rf30.ts", 3, 0x51, primaryAudio}},
	} {
		r := run(t, dir, "--household", household)
		r.wantStory(t, want.ad+" seamless, back seamless")
		if r.Switches[0].To != want.to {
			t.Errorf("%s went to %+v", household, r.Switches[0].To)
		}
		wantExact(t, r, filepath.Join(dir, "rf30.ts"), want.to.VideoPID, want.to.AudioPID)
		// SCTE 138, 9.2: what is selected is one service.
		streams := readWire(t, filepath.Join(dir, "rf30.ts")).pmts[want.to.Program].ElementaryStreams
		if int(streams[0].ElementaryPID) != want.to.VideoPID || int(streams[1].ElementaryPID) != want.to.AudioPID {
			t.Errorf("program %d lists %#x and %#x", want.to.Program, streams[0].ElementaryPID, streams[1].ElementaryPID)
		}
	}
}

func TestSlowRegistersReallyDamageThePicture(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level1")
	mux := filepath.Join(dir, "rf30.ts")
	r := run(t, dir, "--pick", "ad2", "--set", "device.register_load=100ms")
	r.wantStory(t, "ad2 artifact, back artifact")
	if s := r.Switches[0]; s.Latency != 100 || s.Margin != -90 {
		t.Errorf("%+v", s)
	}
	programme := pictures(t, mux, primaryVideo)
	clean := hashes(slices.Concat(programme, pictures(t, mux, 0x51)))
	garbled := len(slices.DeleteFunc(r.frames(), func(f frame) bool { return slices.Contains(clean, f.md5) }))
	absent := len(slices.DeleteFunc(slices.Clone(programme), func(f frame) bool {
		return slices.ContainsFunc(r.shown, func(s shown) bool { return s.pts == f.pts })
	}))
	if garbled == 0 || r.Video.Corrupt != garbled || r.Video.Lost != absent {
		t.Errorf("reported %+v; %d pictures match no clean one and %d are absent", r.Video, garbled, absent)
	}
	if missing := len(codedFrames(t, mux, primaryAudio)) - len(codedFrames(t, r.ts, primaryAudio)); r.Audio.Lost != float64(32*missing) {
		t.Errorf("reported %v ms of sound lost; %d frames are missing", r.Audio.Lost, missing)
	}
}

func TestTheGapIsAsLongAsItsSetting(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ gap, load, want string }{
		{"10ms", "10ms", "seamless"}, {"10ms", "10.5ms", "artifact"},
		{"100ms", "100ms", "seamless"}, {"100ms", "101ms", "artifact"},
	} {
		measure(t, "level1", set("gap="+c.gap, "device.register_load="+c.load)...).wantStory(t, "ad1 "+c.want+", back "+c.want)
	}
}

func TestABoxThatCannotSwitchShowsTheDefault(t *testing.T) {
	t.Parallel()
	for scenario, levels := range map[string][]string{"level0": {"none", "1"}, "level1": {"none", "0"}} {
		dir := plant(t, scenario)
		for _, level := range levels {
			r := run(t, dir, "--pick", "ad2", "--set", "device.levels="+level)
			r.wantStory(t, "")
			r.wantUnharmed(t)
			wantSame(t, scenario, r.frames(), pictures(t, filepath.Join(dir, "rf30.ts"), primaryVideo))
		}
	}
}

func TestHouseholdsGetTheirOwnAds(t *testing.T) {
	t.Parallel()
	for household, want := range map[string]string{
		"family": "ad1", "dog-owner": "ad2", "traveller": "ad3", "student": "default",
		writeFile(t, "h.yaml", []byte("id: mine\nattributes: {pets: [cat, dog]}")): "ad2",
	} {
		if r := measure(t, plant(t, "level1"), "--household", household); len(r.Decisions) != 1 || r.Decisions[0].Ad != want {
			t.Errorf("%s: %+v, want %s", household, r.Decisions, want)
		}
	}
}
