package acceptance

import (
	"encoding/csv"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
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
// at a point of the screen.
func firstPicture(b *testing.B, cache, name string, args ...string) float64 {
	b.Helper()
	d := newDesktop(b)
	cmd := d.command(name, args...)
	cmd.Env = append(cmd.Env, "XDG_CACHE_HOME="+cache, "SDL_AUDIODRIVER=dummy")
	start := time.Now()
	background(b, cmd)
	defer func() { _ = cmd.Process.Kill() }()
	waitFor(b, "a picture", func() bool { return coloured(d.grab(image.Rect(100, 100, 101, 101)).Pix) })
	return time.Since(start).Seconds()
}

func BenchmarkFirstPicture(b *testing.B) {
	mux := filepath.Join(plant(b, "demo"), "rf30.ts")
	var cold, cached, peer float64
	for b.Loop() {
		cache := b.TempDir()
		cold += firstPicture(b, cache, binary)
		cached += firstPicture(b, cache, binary)
		peer += firstPicture(b, cache, "ffplay", "-v", "quiet", "-x", "1280", "-y", "720", mux)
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

// BenchmarkCheck times check on a 256-QAM multiplex that is full of video, with a
// break at each level every 30 s, beside tsreport following the buffers of one program.
func BenchmarkCheck(b *testing.B) {
	dir, clip := b.TempDir(), noise(b, "720x480")
	channel := fmt.Sprintf("  - {media: %q", clip)
	ads := fmt.Sprintf("duration: 5s, ads: [{name: ad1, media: %q}, {name: ad2, media: %[1]q}]", clip)
	build(b, dir, writeFile(b, "full.yaml", fmt.Appendf(nil, "duration: 30s\nchannels:\n%s, breaks: [{at: 5s, level: 1, %s}, {at: 15s, level: 0, %[2]s}]}\n%s",
		channel, ads, strings.Repeat(channel+"}\n", 6))))
	mux, long := filepath.Join(dir, "rf30.ts"), filepath.Join(dir, "long.ts")
	tool(b, "sh", "-c", `for i in $(seq 10); do cat "$0"; done > "$1"`, mux, long)
	cost := func(name string, args ...string) (seconds, megabytes float64) {
		cmd, start := exec.Command(name, args...), time.Now()
		if out := execute(b, cmd); out.status > 1 || out.status == 1 && name != binary { // check finds the joins in the long file
			b.Fatal(out.stderr)
		}
		return time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
	}
	var short, tenfold, peer, shortMB, tenfoldMB float64
	for b.Loop() {
		var took [3]float64
		took[0], shortMB = cost(binary, "check", mux)
		took[1], tenfoldMB = cost(binary, "check", long)
		took[2], _ = cost("tsreport", "-buffering", long)
		short, tenfold, peer = short+took[0], tenfold+took[1], peer+took[2]
	}
	length := 30.4 * float64(b.N)
	b.ReportMetric(length/short, "short-x-real-time")
	b.ReportMetric(10*length/tenfold, "tenfold-x-real-time")
	b.ReportMetric(10*length/peer, "tsreport-x-real-time")
	b.ReportMetric(shortMB, "short-MB")
	b.ReportMetric(tenfoldMB, "tenfold-MB")
}

// BenchmarkAudience times the demo's audience beside encoding/csv only reading the same file.
func BenchmarkAudience(b *testing.B) {
	for _, count := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			homes := filepath.Join(b.TempDir(), "homes.csv")
			tool(b, "sh", "-c", `"$0" new households --count "$1" > "$2"`, binary, fmt.Sprint(count), homes)
			var ours, peer time.Duration
			var peak int64
			for b.Loop() {
				cmd, start := exec.Command(binary, "audience", "demo", homes), time.Now()
				if out := execute(b, cmd); out.status != 0 {
					b.Fatal(out.stderr)
				}
				ours, peak = ours+time.Since(start), max(peak, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
				start, f, rows := time.Now(), must(os.Open(homes)), 0
				r := csv.NewReader(f)
				r.ReuseRecord = true
				for _, err := r.Read(); err == nil; _, err = r.Read() {
					rows++
				}
				if peer += time.Since(start); f.Close() != nil || rows != count+1 {
					b.Fatalf("read %d rows", rows)
				}
			}
			b.ReportMetric(ours.Seconds()/float64(b.N), "audience-s")
			b.ReportMetric(peer.Seconds()/float64(b.N), "csv-s")
			b.ReportMetric(ours.Seconds()/peer.Seconds(), "ratio")
			b.ReportMetric(float64(peak)*1024/1e6, "MB")
		})
	}
}
