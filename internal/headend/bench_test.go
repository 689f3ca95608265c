package headend

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// BenchmarkBuild times a cold build of level1 beside the ffmpeg command, which
// is given the same pieces, the same encoder options and as many cores. It
// reads generated pieces ready-made, and writes nothing.
func BenchmarkBuild(b *testing.B) {
	for _, from := range []string{"generated", "file"} {
		for _, video := range []string{"mpeg2", "avc", "hevc"} {
			b.Run(from+"/"+video, func(b *testing.B) {
				s := benchScenario(b, from == "file", video)
				h := newHeadend(s)
				check(b, h.plan(b.Context(), piece.Cache{Dir: b.TempDir()}))
				commands := peerCommands(b, h)
				var ours, peer time.Duration
				for b.Loop() {
					ours += timed(b, func() error { return coldBuild(b, s) })
					peer += timed(b, func() error {
						var group errgroup.Group
						for _, args := range commands {
							group.Go(exec.Command("ffmpeg", args...).Run)
						}
						return group.Wait()
					})
				}
				b.ReportMetric(ours.Seconds()/float64(b.N), "build-s")
				b.ReportMetric(peer.Seconds()/float64(b.N), "ffmpeg-s")
				b.ReportMetric(ours.Seconds()/peer.Seconds(), "ratio")
			})
		}
	}
}

func timed(b *testing.B, work func() error) time.Duration {
	start := time.Now()
	check(b, work())
	return time.Since(start)
}

func coldBuild(b *testing.B, s *scenario.Scenario) error {
	h, err := New(b.Context(), s, Options{Cache: piece.Cache{Dir: b.TempDir()}})
	if err != nil {
		return err
	}
	defer h.Close()
	return plant.Write(b.Context(), b.TempDir(), h.Manifest, h.Files())
}

func benchScenario(b *testing.B, fromFiles bool, video string) *scenario.Scenario {
	text, _ := assets.Scenarios.Text("level1")
	dir := b.TempDir()
	if fromFiles {
		for i, name := range []string{"Harbour Lights", "Stay Tuned", "Seven-Seat Wagon", "Good Dog Biscuits", "Island Getaways"} {
			file := fmt.Sprint(i, ".mp4")
			check(b, exec.Command("ffmpeg", "-f", "lavfi", "-i", fmt.Sprintf("testsrc2=s=1280x720:r=30000/1001:d=%d,hue=h=%d", 17-11*min(i, 1), 60*i),
				"-f", "lavfi", "-i", fmt.Sprint("sine=", 300+100*i), "-shortest", "-preset", "veryfast", filepath.Join(dir, file)).Run())
			text = strings.NewReplacer("name: "+name, "media: "+file, "default: "+name, "default: {media: "+file+"}", "title: "+name, "media: "+file).Replace(text)
		}
	}
	root, err := yamlfile.Parse(filepath.Join(dir, "bench.yaml"), []byte(text+"video.codec: "+video))
	check(b, err)
	s, err := scenario.Read(root, nil)
	check(b, err)
	return s
}

// peerCommands shares the pieces evenly among one command for each encoder.
func peerCommands(b *testing.B, h *Headend) (commands [][]string) {
	recipes, _ := h.openCached(piece.Cache{Dir: b.TempDir()})
	n := encoders()
	inputs, outputs, counts, loads := make([][]string, n), make([][]string, n), make([]int, n), make([][2]int, n)
	for _, r := range recipes {
		i := slices.Index(loads, slices.MinFunc(loads, func(a, b [2]int) int { return a[r.Kind] - b[r.Kind] }))
		loads[i][r.Kind] += r.Count
		plan, options := h.grid.audio.Plan, []string{"-map", fmt.Sprint(counts[i], ":a"), "-ar", "48000", "-ac", "2"}
		if r.Kind == codec.Video {
			plan, options = h.grid.video.Plan, []string{"-map", fmt.Sprint(counts[i], ":v"), "-top", "1"}
			if r.Footage.files[r.Kind] != nil {
				options = append(options, "-vf", "scale=720:480:in_color_matrix=bt709:out_color_matrix=bt601")
			}
		}
		for _, key := range slices.Sorted(maps.Keys(plan.Options)) {
			options = append(options, "-"+key+":0", plan.Options[key])
		}
		inputs[i] = append(inputs[i], peerInput(b, h, r)...)
		outputs[i] = slices.Concat(outputs[i], options, []string{"-threads", "1", "-c", plan.Encoder, "-f", "null", "-"})
		counts[i]++
	}
	for i := range n {
		commands = append(commands, slices.Concat([]string{"-nostdin", "-filter_threads", "1"}, inputs[i], outputs[i]))
	}
	return commands
}

func peerInput(b *testing.B, h *Headend, r recipe) []string {
	if f := r.Footage.files[r.Kind]; f != nil {
		seconds := func(units int) string {
			return fmt.Sprint((clock.Ticks(units) * h.grid.period(r.Kind)).Duration().Seconds())
		}
		return []string{"-threads", "1", "-ss", seconds(r.From), "-t", seconds(r.Count), "-i", f.Path}
	}
	f, err := os.Create(filepath.Join(b.TempDir(), "raw"))
	check(b, err)
	w := bufio.NewWriter(f)
	defer func() { check(b, w.Flush()); check(b, f.Close()) }()
	if r.Kind == codec.Audio {
		samples := make([]float32, r.Count*h.grid.audio.Samples)
		check(b, h.cast.sound(r.Footage).Read([][]float32{samples, samples}, 0))
		check(b, binary.Write(w, binary.LittleEndian, samples))
		return []string{"-f", "f32le", "-ar", "48000", "-i", f.Name()}
	}
	pictures, err := h.cast.pictures(r.Footage, r.Video)
	check(b, err)
	raw := make([]byte, 720*480*3/2)
	planes := []libav.Plane{
		{Pix: raw, Stride: 720, Width: 720, Height: 480},
		{Pix: raw[720*480:], Stride: 360, Width: 360, Height: 240}, {Pix: raw[720*480*5/4:], Stride: 360, Width: 360, Height: 240},
	}
	for i := range r.Count {
		check(b, pictures.Paint(planes, r.From+i))
		_, _ = w.Write(raw)
	}
	return []string{"-f", "rawvideo", "-s", "720x480", "-r", "30000/1001", "-i", f.Name()}
}
