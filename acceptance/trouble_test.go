package acceptance

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestAViewerWhoLeavesInMidBreakStaysGone(t *testing.T) {
	t.Parallel()
	dir := plant(t, "demo")
	other := hashes(pictures(t, filepath.Join(dir, "rf31.ts"), primaryVideo))
	for zap, want := range map[string]string{
		"6s=2":    "ad1 seamless",
		"4.2s=2":  "",                            // between the video and audio switch points
		"14.5s=2": "ad1 seamless, back seamless", // while the tuner is locking
		"17s=2":   "ad1 seamless, back seamless, ad4 masked",
	} {
		r := run(t, dir, "--zap", zap)
		r.wantStory(t, want)
		r.wantUnharmed(t)
		got := hashes(r.frames())
		joined := slices.IndexFunc(got, func(h string) bool { return slices.Contains(other, h) })
		wantSame(t, zap, got[joined:], other[slices.Index(other, got[joined]):])
	}
}

func TestAViewerWhoJoinsInMidBreakGetsTheDefaultUntilTheNextSet(t *testing.T) {
	t.Parallel()
	for zap, want := range map[string]string{
		"6s=1":  "ad4 masked, ad6 masked, back masked",
		"16s=1": "ad6 masked, back masked",
	} {
		r := measure(t, plant(t, "demo"), "--channel", "2", "--zap", zap)
		r.wantStory(t, want)
		r.wantUnharmed(t)
		if d := r.Decisions[0]; d.Ad != "default" || !strings.Contains(d.Reason, "joined") {
			t.Errorf("%s: %+v", zap, d)
		}
	}
}

func TestLostSignalling(t *testing.T) {
	t.Parallel()
	t.Run("no trigger out", func(t *testing.T) {
		r := measure(t, edit(t, plant(t, "level1"), "rf30.ts", silence(primaryTrigger, 3.3, 4.2)))
		r.wantStory(t, "ad1 missed")
		r.wantUnharmed(t)
	})
	t.Run("all but one trigger", func(t *testing.T) {
		measure(t, edit(t, plant(t, "level1"), "rf30.ts", silence(primaryTrigger, 3.3, 4))).wantStory(t, "ad1 seamless, back seamless")
	})
	t.Run("no trigger back", func(t *testing.T) {
		r := measure(t, edit(t, plant(t, "level0"), "rf31.ts", silence(primaryTrigger, 0, 99)))
		r.wantStory(t, "ad1 masked, back masked")
		r.wantWarning(t, "no trigger ended ad1")
	})
}

func TestAMissingAdIsAnArtifact(t *testing.T) {
	t.Parallel()
	r := measure(t, edit(t, plant(t, "level1"), "rf30.ts", silence(0x41, 0, 99)))
	r.wantStory(t, "ad1 artifact, back seamless")
	if r.Video.Lost != 150 || r.Video.Repeated != 150 || r.Audio.Lost != 0 {
		t.Errorf("%+v, %+v", r.Video, r.Audio)
	}
}

func TestDamageInMidAdIsCountedButIsNotTheSwitchsFault(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level1")
	clean := run(t, dir)
	for _, span := range [][2]float64{{6.51, 6.6}, {7, 7.3}, {7.21, 7.24}} {
		r := run(t, edit(t, dir, "rf30.ts", silence(0x41, span[0], span[1])))
		r.wantStory(t, "ad1 seamless, back seamless")
		garbled := len(slices.DeleteFunc(r.frames(), func(f frame) bool { return slices.Contains(clean.frames(), f) }))
		// A lost picture's type cannot be known, so it is taken for a reference.
		if r.Video.Lost != len(clean.shown)-len(r.shown) || r.Video.Corrupt < garbled || r.Video.Corrupt > garbled+15 ||
			r.Video.Lost+r.Video.Corrupt == 0 || r.Transport["continuity_errors"] != 1 {
			t.Errorf("%v: reported %+v and %v; %d pictures are garbled and %d absent", span, r.Video, r.Transport, garbled, len(clean.shown)-len(r.shown))
		}
	}
}

func TestAnAdMultiplexThatEndsEarly(t *testing.T) {
	t.Parallel()
	r := run(t, edit(t, plant(t, "level0"), "rf31.ts", func(data []byte) []byte { return data[:len(data)/2] }))
	r.wantWarning(t, "RF 31 ends")
	if last := r.shown[len(r.shown)-1]; last.mux != "rf30.ts" || last.ms < 16000 || r.Video.Lost < 30 {
		t.Errorf("the run ends on %+v with %+v", last, r.Video)
	}
}

func TestRandomDamageNeverStopsTheBox(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		dir := edit(t, plant(t, []string{"level0", "level1"}[seed%2]), "rf30.ts", func(data []byte) []byte {
			for range 200 << (2 * seed) {
				data[random.IntN(len(data))] = byte(random.Uint32())
			}
			return slices.Delete(data, 5_000_000, 5_000_000+random.IntN(1000))
		})
		out := execute(t, exec.Command(binary, "run", dir))
		if out.status > 1 || !strings.Contains(out.stdout, "presented") {
			t.Errorf("seed %d: status %d\n%s", seed, out.status, out.stderr)
		}
	}
}

func TestAStreamThatDiesIsLost(t *testing.T) {
	t.Parallel()
	r := measure(t, edit(t, plant(t, "level1"), "rf30.ts", silence(primaryVideo, 12, 99)))
	if r.Video.Lost < 110 || r.Video.Lost+r.Video.Presented != 480 || r.Audio.Lost != 0 {
		t.Errorf("%+v, %+v", r.Video, r.Audio)
	}
	if r = measure(t, edit(t, plant(t, "level1"), "rf30.ts", silence(primaryAudio, 12, 99))); math.Abs(r.Audio.Played+r.Audio.Lost-16000) > 40 {
		t.Errorf("%+v", r.Audio)
	}
}

func TestAStretchCutFromARecordingIsLost(t *testing.T) {
	t.Parallel()
	r := measure(t, edit(t, plant(t, "level1"), "rf30.ts", func(data []byte) []byte { return slices.Delete(data, 30_000*packetSize, 55_000*packetSize) }))
	r.wantStory(t, "ad1 seamless, back seamless")
	if r.Video.Lost < 25 || r.Video.Lost+r.Video.Presented != 480 || r.Audio.Played+r.Audio.Lost != 16000 {
		t.Errorf("%+v, %+v", r.Video, r.Audio)
	}
}

func TestALoopedMultiplexSwitchesEveryTime(t *testing.T) {
	t.Parallel()
	dir := edit(t, plant(t, small(t, 1, 30)), "rf30.ts", func(data []byte) []byte { return slices.Concat(data, data) })
	measure(t, dir).wantStory(t, "ad1 seamless, back seamless, ad1 seamless, back seamless")
}

func TestAFileAtAnotherRateIsPacedByItsPCRs(t *testing.T) {
	t.Parallel()
	r := measure(t, edit(t, plant(t, "level1"), "plant.yaml", func(text []byte) []byte { return bytes.Replace(text, []byte("38810700"), []byte("26970350"), 1) }))
	r.wantStory(t, "ad1 seamless, back seamless")
	r.wantWarning(t, "is not at the constant 26.97 Mb/s")
}

func TestTheNextChannelIsNotAnEarlierSwitchsFault(t *testing.T) {
	t.Parallel()
	scenario := writeFile(t, "zap.yaml", []byte(`
duration: 5s
video: {width: 352}
channels: [{breaks: [{at: 1s, level: 1, duration: 1s, ads: [{name: ad1}]}]}, {}]`))
	measure(t, scenario, "--zap", "2150ms=2").wantStory(t, "ad1 seamless")
}
