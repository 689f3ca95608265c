package acceptance

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"testing"
)

// strength returns how much of a tone there is in some samples at 48 kHz.
func strength(samples []float32, hertz float64) float64 {
	var re, im float64
	for i, s := range samples {
		sin, cos := math.Sincos(2 * math.Pi * hertz * float64(i) / 48000)
		re, im = re+float64(s)*cos, im+float64(s)*sin
	}
	return 2 * math.Hypot(re, im) / float64(len(samples))
}

// beeps returns when each 1 kHz beep begins, in seconds into the samples.
func beeps(samples []float32) (starts []float64) {
	const window, step = 960, 24
	var level []float64
	for i := 0; i+window <= len(samples); i += step {
		level = append(level, strength(samples[i:i+window], 1000))
	}
	// The level is half way up when the window is half full, counting from the
	// middle of the beep's 3 ms attack.
	for i, half := 1, slices.Max(level)/2; i < len(level); i++ {
		at := float64(i*step+window/2)/48000 - 0.0015
		if level[i] >= half && level[i-1] < half && i+80 < len(level) && level[i+80] > 1.5*half && (starts == nil || at-starts[len(starts)-1] > 0.2) {
			starts = append(starts, at)
		}
	}
	return starts
}

// flashes returns the pictures in which the lamp comes on.
func flashes(t *testing.T, file string, pid int) (starts []int) {
	t.Helper()
	lamp := ffmpegPID(t, file, pid, "-vsync", "passthrough", "-vf", "crop=8:8:iw*0.095:ih*0.865,scale=1:1", "-pix_fmt", "gray", "-f", "rawvideo").stdout
	for i := 1; i < len(lamp); i++ {
		if lamp[i] > 200 && lamp[i-1] <= 200 {
			starts = append(starts, i)
		}
	}
	return starts
}

// lipSync returns by how many milliseconds each beep follows its flash, in
// order of size. The tune blurs each reading by a few.
func lipSync(t *testing.T, file string, video int) (late []float64) {
	t.Helper()
	shown, first := pictures(t, file, video), codedFrames(t, file, video+3)[0]
	heard := beeps(sound(t, file, video+3))
	for _, n := range flashes(t, file, video) {
		seen := float64(since(first.pts, shown[n].pts)) / 90000
		nearest := slices.MinFunc(heard, func(a, b float64) int { return cmp.Compare(math.Abs(a-seen), math.Abs(b-seen)) })
		late = append(late, 1000*(nearest-seen))
	}
	slices.Sort(late)
	return late
}

func TestFlashAndBeepCoincide(t *testing.T) {
	t.Parallel()
	for _, video := range []int{primaryVideo, 0x51} {
		// The programme is exact, and an ad may be out by half an audio frame (SCTE 138, 8.2).
		late := lipSync(t, filepath.Join(plant(t, "level1"), "rf30.ts"), video)
		if len(late) < 5 || late[0] < -20 || late[len(late)-1] > 20 || video == primaryVideo && math.Abs(late[len(late)/2]) > 2 {
			t.Errorf("PID %#x: the beeps are late by %.1f ms", video, late)
		}
	}
}

func TestEachAdHasItsOwnColoursAndTune(t *testing.T) {
	t.Parallel()
	mux := filepath.Join(plant(t, "level1"), "rf30.ts")
	var (
		colours []string
		tunes   [][]float32
	)
	for video := primaryVideo; video <= 0x61; video += 0x10 {
		colour := ffmpegPID(t, mux, video, "-frames", "1", "-vf", "scale=1:1", "-pix_fmt", "rgb24", "-f", "rawvideo").stdout
		tune := sound(t, mux, video+3)[:20_000] // before the first beep
		for i, other := range colours {
			distance := 0.0
			for c := range 3 {
				distance += math.Abs(float64(colour[c]) - float64(other[c]))
			}
			if alike := correlation(tune, tunes[i]); distance < 40 || alike > 0.3 || peak(tune) < 0.05 {
				t.Errorf("PID %#x and service %d: colours %x and %x, tunes %.2f alike", video, i+1, colour, other, alike)
			}
		}
		colours, tunes = append(colours, colour), append(tunes, tune)
	}
}

func correlation(a, b []float32) float64 {
	var ab, aa, bb float64
	for i := range a {
		ab, aa, bb = ab+float64(a[i]*b[i]), aa+float64(a[i]*a[i]), bb+float64(b[i]*b[i])
	}
	return ab / math.Sqrt(aa*bb+1e-12)
}
