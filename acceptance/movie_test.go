package acceptance

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
)

const ntscFrame = 1001.0 / 30 // in milliseconds

// record runs a source, and returns the result and its recording.
func record(t *testing.T, source string, flags ...string) (*result, string) {
	t.Helper()
	movie := filepath.Join(t.TempDir(), "pipe:1 %d.mp4")
	return run(t, source, append(flags, "--record", movie)...), movie
}

type movieTrack struct {
	Codec         string `json:"codec_name"`
	Samples       string `json:"pix_fmt"`
	Width, Height int
	Aspect        string  `json:"display_aspect_ratio"`
	Matrix        string  `json:"color_space"`
	Rate          string  `json:"avg_frame_rate"`
	Frames        int     `json:"nb_frames,string"`
	Start         float64 `json:"start_time,string"`
	Seconds       float64 `json:"duration,string"`
}

// videoTrack describes a recording's video, which must begin and end with its sound.
func videoTrack(t *testing.T, movie string) movieTrack {
	t.Helper()
	var probe struct{ Streams []movieTrack }
	out := tool(t, "ffprobe", "-v", "error", "-show_streams", "-of", "json", movie)
	if err := json.Unmarshal([]byte(out.stdout), &probe); err != nil || len(probe.Streams) != 2 || out.stderr != "" {
		t.Fatalf("%v\n%s%s", err, out.stdout, out.stderr)
	}
	video, audio := probe.Streams[0], probe.Streams[1]
	if video.Codec != "h264" || video.Samples != "yuv420p" || audio.Codec != "aac" ||
		video.Start != 0 || audio.Start != 0 || math.Abs(video.Seconds-audio.Seconds) > 0.045 {
		t.Errorf("tracks %+v and %+v", video, audio)
	}
	return video
}

func lumaOf(t *testing.T, file string, size int) [][]byte {
	t.Helper()
	raw := ffmpeg(t, "-threads", "1", "-i", file, "-vsync", "passthrough", "-vf", "extractplanes=y", "-f", "rawvideo", "-").stdout
	return slices.Collect(slices.Chunk([]byte(raw), size))
}

func lumaPSNR(a, b []byte) float64 {
	sum := 0
	for i := range a {
		d := int(a[i]) - int(b[i])
		sum += d * d
	}
	return 10 * math.Log10(255*255*float64(len(a))/float64(sum))
}

// detected returns the stretches that one of FFmpeg's detectors finds, in milliseconds.
func detected(log, what string, end float64) (spans [][2]float64) {
	for _, m := range regexp.MustCompile(what+`_(start|end): ?([-\d.e]+)`).FindAllStringSubmatch(log, -1) {
		if at := 1000 * must(strconv.ParseFloat(m[2], 64)); m[1] == "start" {
			spans = append(spans, [2]float64{at, end})
		} else {
			spans[len(spans)-1][1] = at
		}
	}
	return spans
}

// detect returns when a recording is black, frozen on some other picture, and silent.
func detect(t *testing.T, movie string) (black, frozen, silent [][2]float64) {
	t.Helper()
	video := videoTrack(t, movie)
	log := ffmpeg(t, "-v", "info", "-nostats", "-i", movie, "-vf", "blackdetect=d=0:pic_th=1:pix_th=0.04,freezedetect=n=0.0002:d=0.06",
		"-af", "silencedetect=n=-60dB:d=0.02", "-f", "null", "-").stderr
	end := 1000 * video.Seconds
	black = detected(log, "black", end)
	for _, f := range detected(log, "freeze", end) {
		if !slices.ContainsFunc(black, func(b [2]float64) bool { return f[0] < b[1]-1 && b[0] < f[1]-1 }) {
			frozen = append(frozen, [2]float64{f[0] + ntscFrame, f[1]}) // its first showing is not a repeat
		}
	}
	// The sound may stop a little before the last picture does.
	return black, frozen, slices.DeleteFunc(detected(log, "silence", end), func(s [2]float64) bool { return s[0] > end-2*ntscFrame })
}

// plantOfSmall builds the small scenario once, with any Level 0 ads on a second multiplex.
func plantOfSmall(t *testing.T, level int) string {
	t.Helper()
	return plant(t, once(t, fmt.Sprint("small", level), func() string {
		path := filepath.Join(scratch, fmt.Sprintf("small%d.yaml", level))
		if err := os.WriteFile(path, must(os.ReadFile(small(t, level, 31-level))), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}))
}
