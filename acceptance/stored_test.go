package acceptance

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/cue"
)

// fedVideo and fedAudio are the PIDs of --ts.
const fedVideo, fedAudio = 0x31, 0x34

// wantOneCleanStream has FFmpeg and go-astits read what the decoders were fed.
func (r *result) wantOneCleanStream(t *testing.T) {
	t.Helper()
	if out := ffmpeg(t, "-v", "warning", "-i", r.ts, "-f", "null", "-"); out.stderr != "" {
		t.Errorf("FFmpeg says:\n%s", out.stderr)
	}
	wantSame(t, "FFmpeg's pictures", hashes(pictures(t, r.ts, fedVideo)), hashes(r.frames()))
	w := readWire(t, r.ts)
	var steps []int64
	for i, p := range w.pes[fedVideo][1:] {
		steps = append(steps, since(w.pes[fedVideo][i].dts, p.dts))
	}
	if least, most := slices.Min(steps), slices.Max(steps); least <= 0 || most > least+1 {
		t.Errorf("the DTS steps by %d to %d", least, most)
	}
	for i, p := range w.pcrs[fedVideo][1:] {
		if step := since(w.pcrs[fedVideo][i].value/300, p.value/300); step < 0 || step > 3600 || p.discontinuity {
			t.Fatalf("the PCR steps by %d at packet %d", step, p.packet)
		}
	}
	frames := codedFrames(t, r.ts, fedAudio)
	for i := 2; i < len(frames); i++ {
		if step, usual := since(frames[i-1].pts, frames[i].pts), since(frames[0].pts, frames[1].pts); max(step-usual, usual-step) > 1 {
			t.Fatalf("audio frame %d comes %d ticks after the one before, not %d", i, step, usual)
		}
	}
}

// tones returns the pitch in the middle of each second of a stream's sound, to 100 Hz.
func tones(t testing.TB, file string) (hertz []int) {
	t.Helper()
	for second := range slices.Chunk(sound(t, file, fedAudio), 48000) {
		crossings := 0
		for i := 12000; i < min(36000, len(second)); i++ {
			if second[i-1] < -inaudible && second[i] >= -inaudible {
				crossings++
			}
		}
		if len(second) > 36000 {
			hertz = append(hertz, 100*int(math.Round(float64(crossings)/50)))
		}
	}
	return hertz
}

func TestStoredAdsFillABreakInTurn(t *testing.T) {
	t.Parallel()
	file := cued(t, network(t), sent{5, cue.New(leaving(1, 50, 150))})
	r := run(t, file, "--ad", spot(t, "three", 3), "--ad", spot(t, "two", 2))
	r.wantStory(t, "three seamless, two seamless, back seamless")
	r.wantOneCleanStream(t)
	wantSame(t, "tones", tones(t, r.ts), []int{300, 300, 1000, 1000, 1000, 1000, 1000, 0, 300, 300, 300, 300})
	wantSame(t, "Filler", hashes(r.frames()[175:200]), slices.Repeat([]string{blackHash(192, 108)}, 25))
	run(t, file, "--ad", spot(t, "three", 3), "--ad", spot(t, "two", 2), "--pick", "two").wantStory(t, "two seamless, back seamless")
}

func TestComponentModeSplicesEachStreamAtItsOwnTime(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		components []cue.Component
		replaced   string
		tones      []int
	}{
		{[]cue.Component{{ComponentTag: videoTag, SpliceTime: pictureTime(50)}, {ComponentTag: audioTag}}, "50-100", []int{300, 300, 1000, 1000, 300, 300}},
		{[]cue.Component{{ComponentTag: videoTag, SpliceTime: pictureTime(50)}, {ComponentTag: audioTag, SpliceTime: pictureTime(75)}}, "50-100", []int{300, 300, 300, 1000, 1000, 300}},
		{[]cue.Component{{ComponentTag: videoTag, SpliceTime: pictureTime(50)}}, "50-100", []int{300, 300, 300, 300, 300, 300}},
		{[]cue.Component{{ComponentTag: audioTag, SpliceTime: pictureTime(50)}}, "", []int{300, 300, 1000, 1000, 300, 300}},
	} {
		out := with(leaving(1, 0, 50), func(i *cue.SpliceInsert) { i.ProgramSpliceFlag, i.Components = false, c.components })
		file := cued(t, network(t), sent{5, cue.New(out)})
		r := run(t, file, "--ad", spot(t, "three", 3))
		r.wantStory(t, "three seamless, back seamless")
		if got := r.replaced(t, pictures(t, file, networkVideo)); got != c.replaced {
			t.Errorf("%+v: pictures %q were replaced", c.components, got)
		}
		wantSame(t, "tones", tones(t, r.ts)[:6], c.tones)
	}
}

func TestASlowDiskShowsUnlessFillerCoversIt(t *testing.T) {
	t.Parallel()
	file, ad := cued(t, network(t), sent{5, cue.New(leaving(1, 50, 100))}), spot(t, "three", 3)
	slow := run(t, file, "--ad", ad, "--set", "device.disk_seek=1.2s")
	slow.wantStory(t, "three artifact, back seamless")
	if s := slow.Switches[0]; s.Latency != 1200 || s.Margin >= 0 || slow.Video.Lost == 0 || slow.Audio.Lost == 0 || !strings.Contains(s.Reason, "disk") {
		t.Errorf("%+v, pictures %+v", s, slow.Video)
	}
	covered := run(t, file, append(set("device.disk_seek=1.2s", "device.disk_filler=1.4s"), "--ad", ad)...)
	covered.wantStory(t, "three seamless, back seamless")
	wantSame(t, "Filler", hashes(covered.frames()[50:85]), slices.Repeat([]string{blackHash(192, 108)}, 35))
	covered.wantOneCleanStream(t)
}

// A box cannot re-encode, so it says what a cut off the feed's own cut points cost.
func TestAStoredAdInAnOpenGOPFeed(t *testing.T) {
	t.Parallel()
	file := cued(t, network(t, "-c:v", "mpeg2video", "-g", "24", "-bf", "2", "-s", "192x112", "-sc_threshold", "1000000000"), sent{5, cue.New(leaving(1, 51, 40))})
	r := run(t, file, "--ad", spot(t, "three", 3))
	r.wantStory(t, "three artifact, back artifact")
	if got := r.replaced(t, pictures(t, file, networkVideo)); got != "49-96" || r.Video.Lost != 2+5 {
		t.Errorf("pictures %q were replaced; %+v", got, r.Video)
	}
	r.wantCues(t, "out: 200ms late, at the feed's next random access point")
	r.wantOneCleanStream(t)
}

func TestAScenariosLibraryPlaysFromItsPlantToo(t *testing.T) {
	t.Parallel()
	scenario := writeFile(t, "dvr.yaml", fmt.Appendf(nil, `
duration: 12s
video: {width: 352}
stored:
  - {name: kept, media: %q, rule: children > 0}
  - {name: made, duration: 2s, rule: children > 0}
channels:
  - breaks:
      - {at: 1.5s, level: 1, sets: [{duration: 1.5s, ads: [{name: ad1}]}, {duration: 1.5s, ads: [{name: ad1}]}]}
      - {at: 6s, level: 0, rf: 31, duration: 2s, ads: [{name: ad1}]}
households:
  - {id: with, attributes: {children: 1}}
  - {id: without, attributes: {children: 0}}
`, spot(t, "three", 3)))
	dir := build(t, t.TempDir(), scenario)
	for _, trigger := range []string{"stc", "scte35"} {
		live, stored := run(t, scenario, set("trigger="+trigger)...), run(t, dir, set("trigger="+trigger)...)
		stored.wantStory(t, "kept seamless, made seamless, back seamless, kept seamless, back seamless")
		wantSame(t, "pictures", stored.frames(), live.frames())
		if got := stored.replaced(t, pictures(t, filepath.Join(dir, "rf30.ts"), primaryVideo)); got != "45-135 206-266" {
			t.Errorf("pictures %q were replaced", got)
		}
		stored.wantOneCleanStream(t)
	}
	wantSame(t, "the stored file", hashes(run(t, dir).frames()[45:90]), hashes(pictures(t, filepath.Join(dir, "stored-kept.ts"), primaryVideo)[:45]))
	run(t, dir, "--household", "without").wantStory(t, "ad1 seamless, ad1 seamless, back seamless, ad1 masked, back masked")
	run(t, plant(t, "level1"), "--ad", spot(t, "two", 2)).wantStory(t, "two seamless, back seamless")
}

func TestCuesTriggerBothLevels(t *testing.T) {
	t.Parallel()
	const cuePID = primaryTrigger + 1
	byCue := set("trigger=scte35")
	for _, name := range []string{"level0", "level1", "back-to-back", "j189", "alternatives"} {
		dir := plant(t, name)
		want, got := run(t, dir), run(t, dir, byCue...)
		got.wantStory(t, want.story())
		wantSame(t, name, got.frames(), want.frames())
	}
	for _, mux := range []string{"rf30.ts", "rf31.ts"} {
		found := inspected(t, filepath.Join(plant(t, "level0"), mux))
		if first := found.Cues[0]; first.Notice < 4000 {
			t.Errorf("%s: the first cue is %+v", mux, first)
		}
	}
	t.Run("none", func(t *testing.T) {
		run(t, edit(t, plant(t, "level1"), "rf30.ts", silence(cuePID, 0, 99)), byCue...).wantStory(t, "ad1 missed")
	})
	t.Run("no return", func(t *testing.T) {
		r := run(t, edit(t, plant(t, "level0"), "rf31.ts", silence(cuePID, 0, 99)), byCue...)
		r.wantStory(t, "ad1 masked, back masked")
		r.wantCues(t, "out: no return cue came", "none: ", "none: ", "none: ", "none: ")
	})
	t.Run("no criteria", func(t *testing.T) {
		r := run(t, edit(t, plant(t, "level1"), "rf30.ts", silence(primaryTrigger, 0, 99)), byCue...)
		if r.wantStory(t, ""); !strings.Contains(r.Cues[0].Reason, "no content set opens there") {
			t.Errorf("%+v", r.Cues[0])
		}
	})
}

func TestAwkwardFeedsAreCutAsCleanly(t *testing.T) {
	t.Parallel()
	for name, options := range map[string][]string{
		"sound sent first":            {"-audio_preload", "600000"},
		"LATM":                        {"-c:a", "aac", "-mpegts_flags", "latm"},
		"MPEG audio":                  {"-c:a", "mp2", "-ar", "44100", "-ac", "1"},
		"HEVC that is entered at CRA": {"-c:v", "libx265", "-x265-params", "keyint=25:scenecut=0:bframes=3:b-adapt=0:log-level=none"},
	} {
		t.Run(name, func(t *testing.T) {
			file := cued(t, network(t, options...), sent{5, cue.New(leaving(1, 51, 49))})
			r := run(t, file, "--ad", spot(t, "three", 3))
			if got := r.replaced(t, pictures(t, file, networkVideo)); !strings.HasSuffix(got, "-100") || r.Audio.Lost > 0 || math.Abs(*r.Switches[1].Mismatch) > 16 {
				t.Errorf("pictures %q were replaced\n%s", got, r.stdout)
			}
			wantSame(t, "FFmpeg's pictures", hashes(pictures(t, r.ts, fedVideo)), hashes(r.frames()))
			wantSame(t, "tones", tones(t, r.ts)[:6], []int{300, 300, 1000, 1000, 300, 300})
		})
	}
}

func TestAnOutageInABreakDoesNotMoveTheReturn(t *testing.T) {
	t.Parallel()
	whole, pictureCount := must(os.ReadFile(cued(t, network(t), sent{5, cue.New(leaving(1, 50, 125))}))), 0
	r := run(t, writeFile(t, "outage.ts", eachPacket(whole, func(_ int, p []byte) []byte {
		if pidOf(p) == networkVideo {
			pictureCount += int(p[1] >> 6 & 1)
		}
		if pictureCount > 90 && pictureCount <= 125 {
			return nil
		}
		return p
	})), "--ad", spot(t, "three", 3))
	r.wantCues(t, "out: came back at the picture named")
	if fed := pictures(t, r.ts, fedVideo); since(fed[0].pts, fed[len(fed)-1].pts) != 299*3600 || len(fed) != len(r.shown) || r.Video.Lost != 300-len(fed) {
		t.Errorf("%d pictures from %d to %d; %+v", len(fed), fed[0].pts, fed[len(fed)-1].pts, r.Video)
	}
}

func TestAVeryShortAdIsASwitchToo(t *testing.T) {
	t.Parallel()
	file := cued(t, network(t), sent{5, cue.New(leaving(1, 50, 75))})
	measure(t, file, "--ad", spot(t, "blink", 0.2), "--ad", spot(t, "three", 3)).wantStory(t, "blink seamless, three seamless, back seamless")
}
