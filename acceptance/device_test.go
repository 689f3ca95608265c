package acceptance

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// viewed is the part of a switch's result that follows its verdict.
type viewed struct {
	Breakdown, Waits map[string]float64
	FirstPicture     float64  `json:"first_picture_ms"`
	FirstSound       float64  `json:"first_sound_ms"`
	Black            float64  `json:"black_ms"`
	Frozen           float64  `json:"frozen_ms"`
	Silent           float64  `json:"silent_ms"`
	Wrong            int      `json:"wrong_pictures"`
	Damaged          int      `json:"damaged_pictures"`
	LipSync          float64  `json:"lip_sync_ms"`
	Grade            string   `json:"lip_sync"`
	PSNR             *float64 `json:"psnr_db"`
	Compared         int      `json:"psnr_pictures"`
	Lost             int      `json:"lost_pictures"`
	Clicks           int
}

func sum(parts map[string]float64) (total float64) {
	for _, ms := range parts {
		total += ms
	}
	return total
}

func (r *result) wantSums(t testing.TB) {
	t.Helper()
	for _, s := range r.Switches {
		if math.Abs(sum(s.Breakdown)-s.Latency) > 1e-6 || math.Abs(s.Latency+sum(s.Waits)-s.FirstPicture) > 1e-6 {
			t.Errorf("the stages do not add up: %+v", s)
		}
	}
}

func TestEachStageShowsInTheBreakdown(t *testing.T) {
	t.Parallel()
	stages := set("device.trigger=1ms", "device.decision=2ms", "device.tune=40ms", "device.key=8ms", "device.decoder_restart=16ms", "device.register_load=4ms")
	for _, c := range []struct {
		source    string
		more      []string
		out, back string
	}{
		{small(t, 0, 31), nil, "decision 2 decoder_restart 16 key 8 register_load 4 trigger 1 tune 40", "decoder_restart 16 key 8 register_load 4 trigger 1 tune 40"},
		{small(t, 0, 31), set("device.tuners=2"), "decision 2 decoder_restart 16 key 8 register_load 4 trigger 1", "decoder_restart 16 key 8 register_load 4 trigger 1"},
		{small(t, 0, 30), nil, "decision 2 decoder_restart 16 key 8 register_load 4 trigger 1", "decoder_restart 16 key 8 register_load 4 trigger 1"},
		{small(t, 1, 30), set("device.psi=parse"), "decision 2 register_load 4 trigger 1", "register_load 4 trigger 1"},
		{twoSets(t, "stored: [{name: s, duration: 1.1s}]\ncampaigns: [{name: s, caps: 1 in all}, {name: ad1, rule: 'false'}, {name: ad2, rule: 'false'}]"), nil, "decision 2 disk_seek 20 trigger 1", ""},
	} {
		r := measure(t, c.source, append(c.more, stages...)...)
		r.wantSums(t)
		for i, want := range []string{c.out, c.back} {
			var got []string
			for stage, ms := range r.Switches[i].Breakdown {
				if ms != 0 {
					got = append(got, fmt.Sprint(strings.TrimSuffix(stage, "_ms"), " ", ms))
				}
			}
			if slices.Sort(got); strings.Join(got, " ") != want || r.status != 0 {
				t.Errorf("%q, switch %d: %q, want %s\n%s", c.more, i+1, got, want, r.story())
			}
		}
	}
}

// TestWaitsComeOutOfTheStream finds each in the destination's packets, with go-astits.
func TestWaitsComeOutOfTheStream(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level0")
	w, data := readWire(t, filepath.Join(dir, "rf31.ts")), must(os.ReadFile(filepath.Join(dir, "rf31.ts")))
	next := func(pid int, after float64) float64 {
		n := int(math.Ceil(after / 1000 * w.rate / 8 / packetSize))
		for pidOf(data[n*packetSize:]) != pid {
			n++
		}
		return 1000 * w.time(n)
	}
	for _, tune := range []float64{100, 333, 700} {
		r := measure(t, dir, set(fmt.Sprint("device.tune=", tune, "ms"), "device.psi=parse")...)
		s := r.Switches[0]
		r.wantSums(t)
		tables := next(s.To.VideoPID-1, next(0, s.Signal+tune))
		loaded, pcrs := tables+2, w.pcrs[s.To.VideoPID]
		locked := max(loaded, 1000*w.time(pcrs[slices.IndexFunc(pcrs, func(p pcr) bool { return 1000*w.time(p.packet) > tables })].packet))
		units := w.pes[s.To.VideoPID]
		entry := units[slices.IndexFunc(units, func(p *pes) bool {
			return 1000*w.time(p.first()) >= loaded && bytes.HasPrefix(p.data, []byte{0, 0, 1, 0xB3})
		})]
		sounds := w.pes[s.To.AudioPID]
		sound := sounds[slices.IndexFunc(sounds, func(p *pes) bool { return 1000*w.time(p.first()) >= loaded })]
		for what, figures := range map[string][2]float64{
			"tables": {s.Breakdown["tables_ms"], tables - s.Signal - tune}, "PCR": {s.Waits["pcr_ms"], locked - loaded},
			"random access point": {s.Waits["random_access_ms"], max(1000*w.time(entry.first())-locked, 0)},
			"first picture":       {s.FirstPicture, 1000*w.when(entry.pts) - s.Signal}, "first sound": {s.FirstSound, 1000*w.when(sound.pts) - s.Signal},
		} {
			if math.Abs(figures[0]-figures[1]) > 0.05 {
				t.Errorf("tune %v: the %s takes %.3f ms, and %.3f in the stream", tune, what, figures[0], figures[1])
			}
		}
	}
}

func TestProfilesDrawFromTheirSeedAndMeasurements(t *testing.T) {
	t.Parallel()
	profile := writeFile(t, "box.yaml", []byte("tune: bench.csv\nkey: uniform(1ms, 9ms)"))
	if err := os.WriteFile(filepath.Join(filepath.Dir(profile), "bench.csv"), []byte("Tune (ms)\n111\n222\n333\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	file, tunes, keys := small(t, 0, 31), map[float64]bool{}, map[float64]bool{}
	for seed := range 5 {
		r := measure(t, file, "--device", profile, "--seed", fmt.Sprint(seed))
		for _, s := range r.Switches {
			tunes[s.Breakdown["tune_ms"]], keys[s.Breakdown["key_ms"]] = true, true
		}
		if again := measure(t, file, "--device", profile, "--seed", fmt.Sprint(seed)); again.stdout != r.stdout {
			t.Errorf("seed %d gives two results", seed)
		}
	}
	if !reflect.DeepEqual(tunes, map[float64]bool{111: true, 222: true, 333: true}) || len(keys) != 10 {
		t.Errorf("it tuned in %v, and had keys in %v", tunes, keys)
	}
	for _, name := range []string{"fast", "typical", "slow", "legacy"} {
		if !strings.Contains(tool(t, binary, "new", "device", name).stdout, "a model, not a measurement of any product") {
			t.Errorf("%s does not say what it is", name)
		}
	}
}

func TestFlushingAndConcealment(t *testing.T) {
	t.Parallel()
	level0 := plant(t, "level0")
	run(t, level0, set("device.retune=flush")...).wantStory(t, "ad1 artifact, back artifact")
	run(t, level0, set("device.retune=flush", "device.trigger=80ms")...).wantStory(t, "ad1 masked, back masked")
	run(t, level0, set("device.retune=flush", "device.on_damage=black")...).wantStory(t, "ad1 masked, back masked")

	late := func(mode string) *result {
		return run(t, plant(t, "level1"), set("device.register_load=60ms", "device.on_damage="+mode)...)
	}
	clean, concealed := hashes(run(t, plant(t, "level1")).frames()), late("conceal")
	clean = append(clean, hashes(pictures(t, filepath.Join(plant(t, "level1"), "rf30.ts"), 0x31))...)
	garbled := func(r *result) int {
		return len(slices.DeleteFunc(hashes(r.frames()), func(h string) bool { return slices.Contains(clean, h) }))
	}
	frozen, black := late("freeze"), late("black")
	repeats := len(frozen.shown) - len(slices.Compact(hashes(frozen.frames())))
	blacks := len(black.shown) - len(without(blackHash(720, 480), hashes(black.frames())))
	if n := concealed.Video.Corrupt; n == 0 || garbled(concealed) == 0 || garbled(frozen) > 0 || garbled(black) != blacks || repeats != n || blacks != n {
		t.Errorf("of %d damaged pictures, %d are garbled; %d are under freeze, with %d repeats; %d are black", n, garbled(concealed), garbled(frozen), repeats, blacks)
	}
	const period = 1001.0 / 30
	if f, b, n := frozen.Switches[0], black.Switches[0], float64(concealed.Switches[0].Damaged); math.Abs(f.Frozen-n*period) > 0.1 || math.Abs(b.Black-n*period) > 0.1 || b.Frozen > 0 {
		t.Errorf("%v pictures give %+v and %+v", n, f.viewed, b.viewed)
	}
}

func TestImpairments(t *testing.T) {
	t.Parallel()
	file := small(t, 0, 31)
	clean := measure(t, file)
	lossy := measure(t, file, set("plant.loss=0.5%")...)
	if n := lossy.Transport["continuity_errors"]; n < 10 || lossy.Video.Corrupt == 0 || measure(t, file, "--set", "plant.loss=0.5%", "--seed", "2").stdout == lossy.stdout {
		t.Errorf("loss gives %v and %+v, or the same with any seed", lossy.Transport, lossy.Video)
	}
	if r := measure(t, file, set("plant.bit_errors=1e-5")...); r.Video.Corrupt == 0 || r.Switches[0].PSNR == nil && r.Switches[1].PSNR == nil {
		t.Errorf("bit errors give %+v", r.Video)
	}
	for skew, lost := range map[float64]string{35: "masked", -35: "masked", -400: "artifact"} {
		r := measure(t, file, set(fmt.Sprint("plant.skew=", skew, "ms"))...)
		if out := r.Switches[0]; out.Verdict != lost || math.Abs(out.Margin-clean.Switches[0].Margin-skew) > 0.2 || r.Switches[1].Verdict != "masked" {
			t.Errorf("a skew of %v gives %+v", skew, r.Switches)
		}
	}
	fast := measure(t, file, set("plant.clock_offset=1000ppm")...)
	if fast.wantStory(t, clean.story()); math.Abs(fast.Switches[1].Signal*1.001-clean.Switches[1].Signal) > 1.5 {
		t.Errorf("a fast clock switches at %v, and a true one at %v", fast.Switches[1].Signal, clean.Switches[1].Signal)
	}
	never := measure(t, file, set("plant.lock_failure=100%")...)
	never.wantStory(t, "ad1 missed, back missed")
	never.wantWarning(t, "cannot lock to RF 31")
}
