package acceptance

import (
	"bytes"
	"image"
	"math"
	"os"
	"slices"
	"testing"
	"time"
)

// TestTheWindowsSound runs alone, since a machine that is overloaded does drop sound.
func TestTheWindowsSound(t *testing.T) {
	file, d := scenarioFile(t, bothLevels), newDesktop(t)
	heard := d.withSound(t)
	want := sound(t, measure(t, file, "--household", "dog-owner", "--pick", "ad1").ts, 0x34)
	p := d.play(t, file, "--pick", "ad1", "--exit-at-end", "--json")
	p.result(t).wantStory(t, "ad1 seamless, back seamless, ad1 masked, back masked")

	// FFmpeg's sound of the run has no holes where Filler was lost, so it is followed in two parts:
	// up to the Level 0 break, and the ad in it. Any drop-out would shift what comes after it.
	got := heard()
	const second = 48000
	start := match(got, want[second:2*second]) - second
	for at := second / 2; at < 5*second+second/2; at += second / 4 {
		if c := correlation(want[at:at+second/4], got[start+at:]); c < 0.99 {
			t.Fatalf("at %.2f s, what was heard is %.3f like the run's sound", float64(at)/second, c)
		}
	}
	// Filler begins 6 s in, and lasts more than 533 ms.
	if level := peak(got[start+6*second+second/20:][:second/2]); level > inaudible {
		t.Errorf("the Filler has a peak of %v", level)
	}
	ad := want[2*second+second/10:][:3*second/2] // as it was at Level 1
	if at := match(got[start+6*second:], ad); correlation(ad, got[start+6*second+at:]) < 0.95 || at > second+second/10 {
		t.Errorf("the ad's tune does not follow the Filler, but is %.3f like what is %d samples on", correlation(ad, got[start+6*second+at:]), at)
	}
}

func TestTheWindowSoundsTheChosenBox(t *testing.T) {
	t.Parallel()
	file, d := scenarioFile(t, bothLevels), newDesktop(t)
	heard := d.withSound(t)
	d.play(t, file, "--box", "dog-owner")
	d.press(t, "2 Home l")
	// A tenth of a second will do, and a busy machine leaves some whole.
	tune := func(household string) []float32 {
		return sound(t, measure(t, file, "--household", household).ts, 0x34)[3*48000-9600:][:4800]
	}
	likeness := func(tune []float32, from int) float64 {
		got := slices.Concat(heard()[from:], make([]float32, len(tune)+1))
		return correlation(tune, got[match(got, tune):])
	}
	second, first, from := tune("dog-owner"), tune("family"), len(heard())
	waitFor(t, "the second box's ad", func() bool { time.Sleep(time.Second); return likeness(second, from) > 0.95 })
	if c := likeness(first, from); c > 0.9 {
		t.Errorf("the first box's ad was heard too: %.2f", c)
	}
	level := func() float64 {
		time.Sleep(500 * time.Millisecond)
		from := len(heard())
		time.Sleep(1500 * time.Millisecond)
		return peak(heard()[from:])
	}
	loud := peak(heard()[from:])
	if d.press(t, "v v v v v"); level() > 0.35*loud {
		t.Error("half the volume is not a quarter of the level")
	}
	if d.press(t, "m"); level() > 0 {
		t.Error("there is sound when it is muted")
	}
}

// match returns where in a recording an excerpt fits best.
func match(recording, excerpt []float32) (at int) {
	best := func(recording, excerpt []float32, from, to int) (at int) {
		for i, most := max(from, 0), -1.0; i <= min(to, len(recording)-len(excerpt)); i++ {
			if c := correlation(excerpt, recording[i:]); c > most {
				at, most = i, c
			}
		}
		return at
	}
	coarse := decimate(excerpt)
	at = 8 * best(decimate(recording), coarse[:min(len(coarse), 3000)], 0, len(recording))
	return best(recording, excerpt, at-8, at+8)
}

// decimate takes 48 kHz down to 6 kHz.
func decimate(samples []float32) (out []float32) {
	for ; len(samples) >= 8; samples = samples[8:] {
		var sum float32
		for _, s := range samples[:8] {
			sum += s
		}
		out = append(out, sum/8)
	}
	return out
}

// watched is what a watcher of the screen and the loudspeaker notes while a player runs.
type watched struct {
	pictures int             // that differed from the one before
	lasted   time.Duration   // from the first to the last
	lags     []time.Duration // of the sound behind the picture, where each comes back from Filler
}

// watchPlayer looks at a few lines of the screen, and at how much sound has been recorded, every 2 ms.
func watchPlayer(d *desktop, p *process, heard func() []float32, lines image.Rectangle) (w watched) {
	type moment struct {
		at      time.Time
		samples int
	}
	var (
		moments     []moment
		returns     []time.Time
		last        []byte
		first, dark time.Time
	)
	for ; !p.ended(); time.Sleep(2 * time.Millisecond) {
		now, pixels := time.Now(), d.grab(lines).Pix
		moments = append(moments, moment{now, int(must(os.Stat(d.recording())).Size() / 4)})
		if lit := coloured(pixels); !lit && dark.IsZero() {
			dark = now
		} else if lit && !bytes.Equal(pixels, last) {
			if w.pictures++; first.IsZero() {
				first = now
			} else if !dark.IsZero() {
				returns = append(returns, now)
			}
			w.lasted, dark = now.Sub(first), time.Time{}
		}
		last = pixels
	}
	sound := heard()
	for _, seen := range returns {
		i, _ := slices.BinarySearchFunc(moments, seen.Add(-300*time.Millisecond), func(m moment, t time.Time) int { return m.at.Compare(t) })
		onset := moments[i].samples + slices.IndexFunc(sound[moments[i].samples:], func(s float32) bool { return math.Abs(float64(s)) > 0.002 })
		for moments[i].samples <= onset {
			i++
		}
		w.lags = append(w.lags, moments[i].at.Sub(seen))
	}
	return w
}

// BenchmarkWindow plays the demo on one box under software OpenGL, and measures from outside how many
// pictures reach the screen, and how far the sound is from them. The peer is ffplay on the same program.
func BenchmarkWindow(b *testing.B) {
	r := run(b, "demo")
	content := len(without(black480, hashes(r.frames())))
	for b.Loop() {
		for name, args := range map[string][]string{
			"ours":   {binary, "play", "demo", "--no-tour", "--exit-at-end"},
			"ffplay": {"ffplay", "-v", "quiet", "-autoexit", "-vf", "yadif", "-x", "731", "-y", "411", "-left", "10", "-top", "10", r.ts},
		} {
			d := newDesktop(b)
			heard, began := d.withSound(b), time.Now()
			p := launch(b, d.command(args[0], args[1:]...))
			// The line through the picture's number changes with each.
			w := watchPlayer(d, p, heard, image.Rect(14, 369, 737, 370))
			b.ReportMetric(100*float64(content-w.pictures)/float64(content), name+"-skipped-%")
			b.ReportMetric(w.lasted.Seconds()/((r.shown[len(r.shown)-1].ms-r.shown[0].ms)/1000), name+"-of-real-time")
			b.ReportMetric(float64(slices.Min(w.lags).Milliseconds()), name+"-least-lag-ms")
			b.ReportMetric(float64(slices.Max(w.lags).Milliseconds()), name+"-most-lag-ms")
			b.ReportMetric(p.cores(began), name+"-cores")
		}
	}
}
