package acceptance

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestHTMLOfARunAgreesWithTheWireAndFFmpeg(t *testing.T) {
	t.Parallel()
	dir, path := plant(t, "level0"), filepath.Join(t.TempDir(), "run.html")
	r := run(t, dir, "--pick", "ad2", "--set", "device.tune=700ms", "--html", path)
	page, wires := readPage(t, path, "▲ artifact"), readPlant(t, dir)
	page.wantFigures(t, map[string]float64{
		"Worst latency": 702, "Least margin": min(r.Switches[0].Margin, r.Switches[1].Margin), "Pictures presented": float64(len(r.shown)),
		"Pictures lost": float64(r.Video.Lost), "Pictures damaged": 0, "Pictures repeated": 0, "Sound played": r.Audio.Played / 1000, "Sound lost": r.Audio.Lost,
	})
	var raw struct{ Switches []map[string]any }
	_ = json.Unmarshal([]byte(r.stdout), &raw) // run has read it
	timeline := page.one("#multiplexes")
	for i, s := range r.Switches {
		id, figures := fmt.Sprint("#switch-", i+1), map[string]float64{}
		for name, field := range map[string]string{
			"Latency": "latency_ms", "Margin": "margin_ms", "First picture": "first_picture_ms", "First sound": "first_sound_ms", "Lip-sync": "lip_sync_ms",
			"Clicks": "clicks", "Black": "black_ms", "Frozen": "frozen_ms", "Silent": "silent_ms", "Lost, damaged": "lost_pictures", "Wrong pictures": "wrong_pictures",
		} {
			figures[name] = raw.Switches[i][field].(float64)
		}
		page.one(id).wantFigures(t, figures)
		if row := page.one("#switch-list").rows()[i]; row[1] != "▲ artifact" || row[7] != "702.0 ms" || !strings.Contains(row[6], fmt.Sprintf("%#x", s.To.VideoPID)) {
			t.Errorf("switch %d has the row %q", i+1, row)
		}
		wantReading(t, "the path's departure", timeline.curve("route")[1+2*i][0], s.Signal/1000, 0.005)
		wantReading(t, "the path's arrival", timeline.curve("route")[2+2*i][0], s.Signal/1000+0.702, 0.005)
		closeUp, waterfall := page.one(id+"-close-up"), page.one(id+"-waterfall")
		wantReading(t, "the Filler", closeUp.bars("filler")[0][1], 533, 0.1)
		wantReading(t, "the overrun's start", closeUp.bars("overrun")[0][0], 702+s.Margin, 0.1)
		wantReading(t, "the tune", waterfall.bars("stage")[0][1], 700, 0.1)
		wantReading(t, "the register load", waterfall.bars("stage")[1][1], 702, 0.1)
		first := r.shown[slices.IndexFunc(r.shown, func(p shown) bool { return p.mux == s.To.Mux && p.ms > s.Signal+702 })]
		waits := waterfall.bars("wait")
		wantReading(t, "the waterfall's end", waits[len(waits)-1][1], first.ms-s.Signal, 0.1)
	}

	viewed := float64(len(slices.DeleteFunc(slices.Clone(r.shown), func(p shown) bool { return p.mux != r.Switches[0].To.Mux || p.md5 == blackHash(720, 480) })))
	wantReading(t, "the ad's viewed time", numberIn(page.one("#as-run-list").rows()[0][6]), viewed/29.97, 0.001)
	heard := 0.0
	for _, row := range page.one("#cue-list").rows() {
		heard += numberIn(row[5])
	}
	wantReading(t, "the cues heard", heard, float64(len(r.Cues)), 0)

	out := r.Switches[0]
	ads := wires[out.To.Mux]
	if lanes := len(timeline.bars("idle")); lanes != len(ads.pmts) || len(timeline.bars("filler")) != 2*(lanes+1) {
		t.Errorf("%d ad lanes and %d Fillers for %d programs", lanes, len(timeline.bars("filler")), len(ads.pmts))
	}
	peak := 0
	for _, at := range []place{out.From, out.To} {
		peak = max(peak, wires[at.Mux].fullest(at.VideoPID, out.Signal/1000, r.Switches[1].Signal/1000, at == out.To))
	}
	fill := page.one("#buffer-fill")
	wantReading(t, "the video buffer's peak", numberIn(fill.one(".detail").text()), float64(peak), 0)
	top := slices.MaxFunc(fill.curve("level"), func(a, b [2]float64) int { return int(1000 * (a[1] - b[1])) })[1]
	wantReading(t, "its height", top*1000*numberIn(fill.all(".scale")[1].text()), float64(peak), 0.01*float64(peak))

	// AC-3's buffer of 2,592 bytes has room for three frames at 192 kb/s.
	wantReading(t, "the audio buffer's peak", numberIn(fill.all(".detail")[1].text()), 3*768, 0)

	wantWaveform(t, page.one("#switch-1-viewing"), ads, out, raw.Switches[0]["first_sound_ms"].(float64))
	wantFilmstrip(t, page, r)
}

// fullest returns the most bytes of whole pictures that await decoding, inside a time or outside it.
func (w *wire) fullest(pid int, from, to float64, inside bool) (most int) {
	for i, next := range w.pes[pid][1:] {
		now, fill := w.time(next.first()), 0 // a picture is known to be whole when the next begins
		for _, earlier := range w.pes[pid][:i+1] {
			if w.when(earlier.dts) > now {
				fill += len(earlier.data)
			}
		}
		if (from < now && now < to) == inside {
			most = max(most, fill)
		}
	}
	return most
}

// wantWaveform holds the drawing to silence during a retune, and then to FFmpeg's decoding of the ad.
func wantWaveform(t *testing.T, chart element, w *wire, s switchResult, firstSound float64) {
	t.Helper()
	samples := floats([]byte(ffmpegPID(t, w.path, s.To.AudioPID, "-ac", "2", "-f", "f32le").stdout))
	begins, resumes := w.when(w.pes[s.To.AudioPID][0].pts), (s.Signal+firstSound)/1000
	wantReading(t, "the end of the hole in the sound", chart.bars("hole")[0][1], resumes, 0.002)
	scale, points, loud := numberIn(chart.one(".scale").text()), chart.curve("wave"), 0
	for _, p := range points[:len(points)/2] {
		at, height := p[0], math.Abs(2*p[1]-1)*scale
		if at > s.Signal/1000+0.1 && at < resumes-0.002 && height > 0.002 {
			t.Fatalf("the waveform is %v at %v s, during the retune", height, at)
		}
		if first := 2 * int(48000*(at-begins)); at > resumes+0.1 && at < chart.read(99) {
			const bin, slack = 2 * 96, 2 * 12
			if least, most := peak(samples[first+slack:first+bin-slack]), peak(samples[first-slack:first+bin+slack]); height < least-0.003 || height > most+0.003 {
				t.Fatalf("the waveform is %v at %v s, want %v to %v", height, at, least, most)
			}
			if height > 0.02 {
				loud++
			}
		}
	}
	if loud < 50 {
		t.Errorf("the waveform has %d loud points", loud)
	}
}

// wantFilmstrip holds each still to the picture that FFmpeg decodes for its time.
func wantFilmstrip(t *testing.T, page element, r *result) {
	t.Helper()
	stills, held := page.all("figure"), 0
	var decoded []byte
	for _, still := range stills {
		data := must(base64.StdEncoding.DecodeString(strings.TrimPrefix(still.one("img").attr("src"), "data:image/jpeg;base64,")))
		picture := must(jpeg.Decode(bytes.NewReader(data)))
		size := picture.Bounds().Size()
		if decoded == nil {
			scale := fmt.Sprintf("scale=%d:%d:flags=area", size.X, size.Y)
			decoded = []byte(ffmpeg(t, "-i", r.ts, "-an", "-vsync", "passthrough", "-vf", scale, "-pix_fmt", "rgb24", "-f", "rawvideo", "-").stdout)
		}
		differs := func(n int) (sum float64) {
			for i, want := range slices.Collect(slices.Chunk(decoded[3*n*size.X*size.Y:][:3*size.X*size.Y], 3)) {
				_, green, _, _ := picture.At(i%size.X, i/size.X).RGBA()
				sum += math.Pow(float64(green>>8)-float64(want[1]), 2)
			}
			return math.Sqrt(sum / float64(size.X*size.Y))
		}
		at, caption := 1000*numberIn(still.one("time").text()), still.one("span").text()
		n := slices.IndexFunc(r.shown, func(p shown) bool { return p.ms > at+1 }) - 1
		if e := differs(n); e > 8 || e > differs(n-1) || e > differs(n+1) {
			t.Errorf("the still at %v ms differs from its picture by %v, and from the neighbours by %v and %v", at, e, differs(n-1), differs(n+1))
		}
		isBlack := slices.Max(decoded[3*n*size.X*size.Y:][:3*size.X*size.Y]) < 8
		if strings.Contains(caption, "black") != isBlack {
			t.Errorf("the still at %v ms is called %q", at, caption)
		}
		if strings.Contains(caption, "held") {
			held++
			wantReading(t, "a hold", numberIn(caption), r.shown[n+1].ms-at, 1.5)
		}
	}
	if len(stills) != 24 || held != 2 {
		t.Errorf("%d stills, of which %d are held", len(stills), held)
	}
}

func TestHTMLMarksHarmAndRepeatsExactly(t *testing.T) {
	t.Parallel()
	args := []string{"run", plant(t, "level1"), "--pick", "ad1", "--set", "device.register_load=60ms"}
	path := filepath.Join(t.TempDir(), "run.html")
	r := run(t, args[1], append(args[2:], "--html", path)...)
	page := readPage(t, path, "▲ artifact")
	// The two streams overlap, and a picture that shares its instant with the next takes no time.
	hidden := len(r.shown) - len(slices.CompactFunc(slices.Clone(r.shown), func(a, b shown) bool { return a.ms == b.ms }))
	damaged := 0.0
	for _, id := range []string{"#switch-1-viewing", "#switch-2-viewing"} {
		for _, bar := range page.one(id).bars("damaged") {
			damaged += bar[1] - bar[0]
		}
	}
	wantReading(t, "pictures drawn as damaged", damaged*29.97, float64(r.Video.Corrupt-hidden), 0.1)
	w, out := readWire(t, filepath.Join(args[1], "rf30.ts")), r.Switches[0]
	page.one("#switch-1").wantFigures(t, map[string]float64{"PSNR of damage": *out.PSNR, "Wrong pictures": float64(out.Wrong)})
	wantReading(t, "the Gap", page.one("#switch-1-close-up").bars("gap")[0][1], 10, 0.01)
	if film := page.one("#switch-1").one(".film").text(); !strings.Contains(film, "damaged") || !strings.Contains(film, "wrong stream") {
		t.Errorf("the filmstrip says %q", film)
	}
	again := filepath.Join(t.TempDir(), "again.html")
	if execute(t, exec.Command(binary, append(args, "--html", again)...)); !bytes.Equal(must(os.ReadFile(path)), must(os.ReadFile(again))) {
		t.Error("two runs gave different pages")
	}
	page, _ = reported[result](t, "● seamless", "run", plant(t, "level1"), "--pick", "ad1", "--decode", "none")
	wantReading(t, "the A/V mismatch", numberIn(page.one("#switch-list").rows()[0][9]), float64(since(w.pes[out.To.VideoPID][0].pts, w.pes[out.To.AudioPID][0].pts))/90, 0.051)
	if len(page.all("img")) > 0 || !strings.Contains(page.one("#switch-1").text(), "--decode none") {
		t.Error("a run with nothing decoded does not say so in place of its filmstrip")
	}
	reported[result](t, "○ no switch", "run", plant(t, "level1"), "--pick", "default", "--decode", "none")
}

func TestHTMLMarksSignalsAndTheDiskWhereTheWireHasThem(t *testing.T) {
	t.Parallel()
	dir := build(t, t.TempDir(), twoSets(t, "stored: [{name: local, duration: 1.1s}]\ncampaigns: [{name: local, rule: avail.number == 2}, {name: ad1, rule: 'false'}, {name: ad2, rule: 'false'}]"))
	path, w := filepath.Join(t.TempDir(), "run.html"), readWire(t, filepath.Join(dir, "rf30.ts"))
	r := run(t, dir, "--html", path)
	page, data := readPage(t, path, "● seamless"), must(os.ReadFile(w.path))
	// A cue is marked as it arrives, and a trigger the first time that it does.
	var cues, triggers []float64
	heard := map[string]bool{}
	for n, p := range slices.Collect(slices.Chunk(data, packetSize)) {
		_, section, isTrigger := bytes.Cut(p, []byte("STBS"))
		if pidOf(p) == 0x3B {
			cues = append(cues, w.time(n))
		} else if isTrigger = isTrigger && pidOf(p) == 0x3A && p[len(p)-len(section)-12] == 0x90; isTrigger && !heard[string(section)] {
			triggers, heard[string(section)] = append(triggers, w.time(n)), true
		}
	}
	timeline, want := page.one("#multiplexes"), slices.Concat(cues, triggers)
	marks := timeline.bars("trigger")
	if want = slices.CompactFunc(want, func(a, b float64) bool { return math.Abs(a-b) < 0.001 }); len(marks) != len(want) || len(triggers) != 3 { // those share a mark
		t.Fatalf("the marks are at %v, and the packets at %v", marks, want)
	}
	for i, mark := range marks {
		wantReading(t, "a cue or trigger", mark[0], want[i], 0.001)
	}
	stored := slices.DeleteFunc(slices.Clone(r.shown), func(p shown) bool { return p.mux != "disk" })
	ads := timeline.bars("ad")
	onDisk := ads[len(ads)-1]
	wantReading(t, "the stored ad's length", (onDisk[1]-onDisk[0])*29.97, float64(len(stored)), 0.1)
	wantReading(t, "its start", onDisk[0], r.Switches[0].Signal/1000, 0.001)
	wantReading(t, "its time as run", numberIn(page.one("#as-run-list").rows()[1][0]), stored[0].ms/1000, 0.001)
	if rows := page.one("#decision-list").rows(); rows[0][2] != "default" || rows[1][2] != "local" || !strings.Contains(rows[0][3], "avail.number is 1") {
		t.Errorf("the decisions are %q", rows)
	}
}
