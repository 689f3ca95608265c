package acceptance

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// race runs two commands in turn, and reports their times and the ratio.
func race(b *testing.B, ours, peer []string) {
	b.Helper()
	var took [2]time.Duration
	var megabytes [2]float64
	for b.Loop() {
		for i, args := range [][]string{ours, peer} {
			cmd, start := exec.Command(args[0], args[1:]...), time.Now()
			if out := execute(b, cmd); out.status != 0 {
				b.Fatalf("%q: %s", args, out.stderr)
			}
			took[i] += time.Since(start)
			megabytes[i] = max(megabytes[i], float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
		}
	}
	b.ReportMetric(took[0].Seconds()/float64(b.N), "ours-s")
	b.ReportMetric(took[1].Seconds()/float64(b.N), "peer-s")
	b.ReportMetric(took[0].Seconds()/took[1].Seconds(), "ratio")
	b.ReportMetric(megabytes[0], "ours-MB")
	b.ReportMetric(megabytes[1], "peer-MB")
}

// noise returns a clip that takes all the bits that an encoder may give it.
func noise(b testing.TB, size string) string {
	b.Helper()
	clip := filepath.Join(b.TempDir(), "noise.mkv")
	tool(b, "ffmpeg", "-f", "lavfi", "-i", "testsrc2=r=30000/1001:d=3:s="+size+",noise=alls=12:allf=t", "-f", "lavfi", "-i", "sine=d=3", "-c:v", "ffv1", clip)
	return clip
}

// BenchmarkRunHD times run, with a switch out and back, beside FFmpeg decoding the Primary Channel on all cores.
func BenchmarkRunHD(b *testing.B) {
	for name, settings := range map[string][]string{
		"mpeg2": {"video.format=1080i29.97"}, "avc": {"video.codec=avc", "video.format=1080i29.97"}, "hevc": {"video.codec=hevc", "video.format=1080p29.97"},
	} {
		b.Run(name, func(b *testing.B) {
			dir := plant(b, "level1", settings...)
			race(b, []string{binary, "run", dir}, []string{"ffmpeg", "-nostdin", "-i", filepath.Join(dir, "rf30.ts"), "-map", "0:p:1", "-f", "null", "-"})
		})
	}
}

// fullMultiplex returns a plant of seven channels that fill 256-QAM: ten seconds, twelve times over.
func fullMultiplex(b *testing.B) string {
	b.Helper()
	channel := fmt.Sprintf("  - {media: %q}\n", noise(b, "720x480"))
	dir := build(b, b.TempDir(), writeFile(b, "full.yaml", []byte("duration: 10s\nvideo.bitrate: 4.8M\nchannels:\n"+strings.Repeat(channel, 7))))
	tool(b, "sh", "-c", `for i in $(seq 12); do cat "$0"; done > "$0.long" && mv "$0.long" "$0"`, filepath.Join(dir, "rf30.ts"))
	return dir
}

// BenchmarkRunUndecoded times --decode none beside FFmpeg copying the same program.
func BenchmarkRunUndecoded(b *testing.B) {
	dir := fullMultiplex(b)
	mux := filepath.Join(dir, "rf30.ts")
	for name, source := range map[string]string{"plant": dir, "capture": mux} {
		b.Run(name, func(b *testing.B) {
			race(b, []string{binary, "run", source, "--decode", "none"}, []string{"ffmpeg", "-nostdin", "-i", mux, "-map", "0:p:1", "-c", "copy", "-f", "null", "-"})
		})
	}
}

// BenchmarkSweep times a thousand runs beside one.
func BenchmarkSweep(b *testing.B) {
	tool(b, binary, "run", "level0") // which fills the cache
	race(b, []string{binary, "sweep", "level0", "--vary", "device.tune=1ms..1000ms:1ms"}, []string{binary, "run", "level0"})
}

// BenchmarkManySwitches times 1,000 switches in a row beside a tenth as many, in a tenth of the length.
func BenchmarkManySwitches(b *testing.B) {
	for level, seconds := range []int{4, 2} {
		b.Run(fmt.Sprint("level", level), func(b *testing.B) {
			command := func(breaks int) []string {
				text := fmt.Sprintf("duration: %ds\nvideo: {width: 352, format: 576i25, bitrate: 1M}\nmodulation: 64-QAM\nchannels:\n  - breaks:\n", 2+seconds*breaks)
				for i := range breaks {
					text += fmt.Sprintf("      - {at: %ds, level: %d, rf: %d, duration: 1s, ads: [{name: ad}]}\n", 1+seconds*i, level, 31-level)
				}
				args := []string{binary, "run", writeFile(b, "many.yaml", []byte(text))}
				if made := strings.Count(tool(b, args[0], append(args[1:], "--json")...).stdout, `"verdict"`); made != 2*breaks {
					b.Fatalf("%d switches", made)
				}
				return args
			}
			race(b, command(500), command(50))
		})
	}
}
