package acceptance

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

// level0Path returns what FFmpeg decodes along the way of a box that takes ad2.
func level0Path(t *testing.T, dir string, read func(testing.TB, string, int) []frame, home, away int) []frame {
	t.Helper()
	offset := once(t, "offset"+dir, func() int64 {
		wires := readPlant(t, dir)
		return int64(math.Round((wires["rf31.ts"].zero - wires["rf30.ts"].zero) * 90000))
	})
	if since(0, offset) == 0 {
		t.Fatal("the multiplexes should have unrelated clocks")
	}
	return overlay(read(t, filepath.Join(dir, "rf30.ts"), home), read(t, filepath.Join(dir, "rf31.ts"), away), offset)
}

func TestLevel0LosesOnlyFillerUpTo500ms(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level0")
	content := without(black480, hashes(level0Path(t, dir, pictures, primaryVideo, 0x41)))
	sounds := hashes(level0Path(t, dir, codedFrames, primaryAudio, 0x44))
	quiet := codedFrames(t, filepath.Join(dir, "rf31.ts"), 0x44)[0].md5
	// 23 ms shares no factor with a picture or an audio frame, so the box lands
	// at every phase of both.
	for _, tune := range append(steps(0, 500, 23), 1, 499, 500) {
		r := run(t, dir, "--pick", "ad2", "--set", fmt.Sprintf("device.tune=%dms", tune))
		r.wantStory(t, "ad2 masked, back masked")
		r.wantUnharmed(t)
		wantSame(t, fmt.Sprint("pictures at ", tune), without(black480, hashes(r.frames())), content)
		wantSame(t, fmt.Sprint("audio at ", tune), without(quiet, hashes(codedFrames(t, r.ts, primaryAudio))), without(quiet, sounds))
		for _, s := range r.Switches {
			if s.Latency != float64(tune+2) || math.Abs(s.Latency+s.Margin-533) > 0.5 {
				t.Errorf("at %d ms: %+v", tune, s)
			}
		}
	}
}

func steps(from, to, by int) (values []int) {
	for v := from; v <= to; v += by {
		values = append(values, v)
	}
	return values
}

func TestLevel0SlowTunerLosesWhatItReports(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level0")
	content := without(black480, hashes(level0Path(t, dir, pictures, primaryVideo, 0x41)))
	quiet := codedFrames(t, filepath.Join(dir, "rf31.ts"), 0x44)[0].md5
	sounds := without(quiet, hashes(level0Path(t, dir, codedFrames, primaryAudio, 0x44)))
	for _, tune := range []float64{533, 1500} {
		r := run(t, dir, "--pick", "ad2", "--set", fmt.Sprintf("device.tune=%vms", tune))
		r.wantStory(t, "ad2 artifact, back artifact")
		got := without(black480, hashes(r.frames()))
		wantSame(t, "pictures", got, slices.DeleteFunc(slices.Clone(content), func(h string) bool { return !slices.Contains(got, h) }))
		if missing := len(content) - len(got); missing == 0 || r.Video != (pictureCounts{Presented: len(r.shown), Lost: missing}) {
			t.Errorf("at %v ms: reported %+v; %d pictures are missing", tune, r.Video, missing)
		}
		if missing := len(sounds) - len(without(quiet, hashes(codedFrames(t, r.ts, primaryAudio)))); r.Audio.Lost != float64(32*missing) {
			t.Errorf("at %v ms: reported %v ms of sound lost; %d frames are missing", tune, r.Audio.Lost, missing)
		}
		if s := r.Switches[0]; s.Margin != 531-tune || s.Reason == "" {
			t.Errorf("at %v ms: %+v", tune, s)
		}
	}
}

func TestLevel0OutputIsOneCleanStream(t *testing.T) {
	t.Parallel()
	r := run(t, plant(t, "level0"), "--pick", "ad2")
	fed := pictures(t, r.ts, primaryVideo)
	wantSame(t, "pictures", hashes(fed), hashes(r.frames()))
	for i, s := range r.shown {
		if ms := float64(fed[i].pts-fed[0].pts) / 90; math.Abs(ms-(s.ms-r.shown[0].ms)) > 0.01 {
			t.Fatalf("picture %d is stamped %v ms in, but was shown at %+v", i, ms, s)
		}
	}
	if !slices.ContainsFunc(r.shown, func(s shown) bool { return s.mux == "rf31.ts" && s.pid == 0x41 }) {
		t.Error("no row names the ad's multiplex")
	}
	if out := ffmpeg(t, "-i", r.ts, "-f", "null", "-"); out.stderr != "" {
		t.Errorf("FFmpeg complains: %s", out.stderr)
	}
	readWire(t, r.ts)
}

// Figure 3: ad 2 from the second Insertion Channel, then ad 4 from the first.
func TestBackToBackAtBothLevels(t *testing.T) {
	t.Parallel()
	dir := plant(t, "back-to-back")
	mux := filepath.Join(dir, "rf30.ts")
	r := run(t, dir)
	r.wantStory(t, "ad2 seamless, ad4 seamless, back seamless, ad2 masked, ad4 masked, back masked")
	r.wantUnharmed(t)
	const perAd = 90
	ad2, ad4 := without(black480, hashes(pictures(t, mux, 0x51)))[:perAd], without(black480, hashes(pictures(t, mux, 0x41)))[perAd:2*perAd]
	want := without(black480, hashes(pictures(t, mux, primaryVideo)))
	for _, start := range []int{90, 330} {
		copy(want[start:], slices.Concat(ad2, ad4))
	}
	wantSame(t, "pictures", without(black480, hashes(r.frames())), want)

	// Two ads on one Insertion Channel need no register to move, and a set with
	// nothing for the household sends the box home early.
	run(t, dir, "--pick", "ad1,ad4").wantStory(t, "ad1 seamless, ad4 seamless, back seamless, ad1 masked, ad4 seamless, back masked")
	run(t, dir, "--pick", "ad3").wantStory(t, "ad3 seamless, back seamless, ad3 masked, back masked")
}

func TestABreakAcrossTheWrapIsNoDifferent(t *testing.T) {
	t.Parallel()
	named := regexp.MustCompile(`at PTS \d+`) // in a cue's summary
	for _, scenario := range []string{"level0", "level1"} {
		plain := run(t, scenario, "--pick", "ad2")
		// The clock wraps inside the notice, each Gap or Filler, and the ad.
		for _, ms := range []int{3500, 4115, 4370, 4600, 7000, 9120, 10400} {
			r := run(t, scenario, "--pick", "ad2", "--set", fmt.Sprint("clock.start=", ptsWrap-90*ms))
			if named.ReplaceAllString(r.stdout, "") != named.ReplaceAllString(plain.stdout, "") {
				t.Errorf("%s, wrapping at %d ms:\n%s\nwant:\n%s", scenario, ms, r.stdout, plain.stdout)
			}
			wantSame(t, scenario, hashes(r.frames()), hashes(plain.frames()))
			if first, last := r.shown[0].pts, r.shown[len(r.shown)-1].pts; last > first {
				t.Errorf("the stamps run from %d to %d without wrapping", first, last)
			}
		}
	}
}

func TestRunsAreIdentical(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, set("device.tune=700ms", "device.register_load=40ms")} {
		first := run(t, "demo", flags...)
		for _, source := range []string{"demo", plant(t, "demo")} {
			again := run(t, source, flags...)
			if again.stdout != first.stdout {
				t.Errorf("%s gives\n%s\nafter\n%s", source, again.stdout, first.stdout)
			}
			wantSame(t, "frames", again.shown, first.shown)
		}
	}
}
