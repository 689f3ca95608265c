package acceptance

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// peakMemory runs a command, and returns its largest resident set in MB.
func peakMemory(b *testing.B, cmd *exec.Cmd) float64 {
	b.Helper()
	if out := execute(b, cmd); out.status != 0 {
		b.Fatalf("%q: %s", cmd.Args, out.stderr)
	}
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// firstPicture returns the seconds from starting a player until there is colour
// at a point of the screen. It watches Xvfb's frame buffer, which costs little.
func firstPicture(b *testing.B, cache, name string, args ...string) float64 {
	b.Helper()
	dir := b.TempDir()
	d := newDesktop(b, "-fbdir", dir)
	screen := must(os.Open(filepath.Join(dir, "Xvfb_screen0")))
	defer screen.Close()
	offset := must(screen.Stat()).Size() - 4*screenWidth*(screenHeight-330) + 4*440
	cmd := d.command(name, args...)
	cmd.Env = append(cmd.Env, "XDG_CACHE_HOME="+cache, "SDL_AUDIODRIVER=dummy")
	start := time.Now()
	background(b, cmd)
	defer func() { _ = cmd.Process.Kill() }()
	waitFor(b, "a picture", func() bool {
		pixel := make([]byte, 3)
		must(screen.ReadAt(pixel, offset))
		return coloured(pixel)
	})
	return time.Since(start).Seconds()
}

func BenchmarkFirstPicture(b *testing.B) {
	mux := filepath.Join(plant(b, "demo"), "rf30.ts")
	var cold, cached, peer float64
	for b.Loop() {
		cache := b.TempDir()
		cold += firstPicture(b, cache, binary)
		cached += firstPicture(b, cache, binary)
		peer += firstPicture(b, cache, "ffplay", "-v", "quiet", "-x", "1200", "-y", "640", mux)
	}
	b.ReportMetric(cold/float64(b.N), "cold-s")
	b.ReportMetric(cached/float64(b.N), "cached-s")
	b.ReportMetric(peer/float64(b.N), "ffplay-s")
}

func BenchmarkHeadlessHD(b *testing.B) {
	const hd = "video.format=1080i29.97"
	var cold, ours, peer, long float64
	cache := b.TempDir()
	cold = peakMemory(b, withCache(cache, "run", "level1", "--set", hd))
	dir := b.TempDir()
	peakMemory(b, withCache(cache, "build", "level1", "--set", hd, "-o", dir))
	mux := filepath.Join(dir, "rf30.ts")
	// A child's peak includes its parent's, so this process must stay small.
	tenfold := filepath.Join(dir, "long.ts")
	tool(b, "sh", "-c", `for i in $(seq 10); do cat "$0"; done > "$1"`, mux, tenfold)
	for b.Loop() {
		ours = peakMemory(b, exec.Command(binary, "run", mux))
		long = peakMemory(b, exec.Command(binary, "run", tenfold))
		peer = peakMemory(b, exec.Command("ffmpeg", "-nostdin", "-i", mux, "-map", "0:p:1", "-f", "null", "-"))
	}
	b.ReportMetric(cold, "encoding-MB")
	b.ReportMetric(ours, "run-MB")
	b.ReportMetric(long, "tenfold-MB")
	b.ReportMetric(peer, "ffmpeg-MB")
}
