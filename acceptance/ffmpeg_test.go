package acceptance

import (
	"bytes"
	"crypto/md5"
	endian "encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const ptsWrap = 1 << 33

// since returns the 90 kHz ticks from one stamp to another, the short way round.
func since(from, to int64) int64 { return (to - from) << 31 >> 31 }

func ffmpeg(t testing.TB, args ...string) output {
	t.Helper()
	return tool(t, "ffmpeg", append([]string{"-nostdin", "-v", "error", "-y"}, args...)...)
}

// ffmpegPID reads one PID. An ad's PID is idle at first, so the probe is long.
func ffmpegPID(t testing.TB, file string, pid int, args ...string) output {
	t.Helper()
	return ffmpeg(t, append([]string{
		"-threads", "1", "-probesize", "200M", "-analyzeduration", "40M", "-copyts", "-i", file, "-map", fmt.Sprint("0:i:", pid),
	}, append(args, "-")...)...)
}

func frameHashes(t testing.TB, file string, pid int, args ...string) []frame {
	t.Helper()
	return once(t, fmt.Sprint("hashes", file, pid, args), func() (frames []frame) {
		for line := range strings.Lines(ffmpegPID(t, file, pid, append(args, "-f", "framemd5")...).stdout) {
			if f := strings.Fields(strings.ReplaceAll(line, ",", " ")); !strings.HasPrefix(line, "#") {
				frames = append(frames, frame{must(strconv.ParseInt(f[2], 10, 64)) & (ptsWrap - 1), f[5]})
			}
		}
		return frames
	})
}

// pictures returns what FFmpeg decodes from one PID.
func pictures(t testing.TB, file string, pid int) []frame {
	t.Helper()
	return frameHashes(t, file, pid, "-vsync", "passthrough", "-enc_time_base", "1/90000", "-autoscale", "0")
}

// codedFrames returns the coded frames, of sound or of pictures, that FFmpeg finds on one PID.
func codedFrames(t testing.TB, file string, pid int) []frame {
	t.Helper()
	return frameHashes(t, file, pid, "-c", "copy")
}

// sound returns what FFmpeg decodes from one PID, in mono at 48 kHz.
func sound(t testing.TB, file string, pid int) []float32 {
	t.Helper()
	return floats([]byte(ffmpegPID(t, file, pid, "-ac", "1", "-ar", "48000", "-f", "f32le").stdout))
}

func floats(raw []byte) []float32 {
	samples := make([]float32, len(raw)/4)
	for i := range samples {
		samples[i] = math.Float32frombits(endian.LittleEndian.Uint32(raw[4*i:]))
	}
	return samples
}

// inaudible is -80 dBFS. An AC-3 decoder dithers silence, and a downmix adds that up.
const inaudible = 1e-4

func peak(samples []float32) float64 { return float64(max(slices.Max(samples), -slices.Min(samples))) }

// blackHash returns the hash of a picture at exactly video black.
func blackHash(width, height int) string {
	luma := width * height
	return fmt.Sprintf("%x", md5.Sum(append(bytes.Repeat([]byte{16}, luma), bytes.Repeat([]byte{128}, luma/2)...)))
}

var black480 = blackHash(720, 480)

func hashes(frames []frame) (md5s []string) {
	for _, f := range frames {
		md5s = append(md5s, f.md5)
	}
	return md5s
}

func without(md5 string, md5s []string) []string {
	return slices.DeleteFunc(slices.Clone(md5s), func(h string) bool { return h == md5 })
}

// overlay returns the programme with the ad in place of what it covers. The
// stamps of the ad's multiplex are ahead by offset.
func overlay(programme, ad []frame, offset int64) []frame {
	out := slices.Clone(programme)
	for _, f := range ad {
		// An HEVC decoder drops a picture of Filler on the programme's PID.
		if i := slices.IndexFunc(out, func(p frame) bool { return since(p.pts, f.pts-offset) == 0 }); i >= 0 {
			out[i].md5 = f.md5
		}
	}
	return out
}
