package acceptance

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestRecordingKeepsEveryPictureAndItsDamage(t *testing.T) {
	t.Parallel()
	source, flags := plantOfSmall(t, 1), append(set("device.register_load=60ms"), "--pick", "ad1")
	r, movie := record(t, source, flags...)
	video := videoTrack(t, movie)
	if video.Width != 352 || video.Height != 480 || video.Aspect != "16:9" || video.Matrix != "smpte170m" || video.Rate != "30000/1001" {
		t.Errorf("video %+v", video)
	}
	if want := r.Video.Presented + r.Video.Repeated; video.Frames < want || video.Frames > want+1 || math.Abs(video.Seconds-4) > 0.07 {
		t.Errorf("%d frames in %v s for pictures %+v", video.Frames, video.Seconds, r.Video)
	}

	got, want := lumaOf(t, movie, 352*480), lumaOf(t, r.ts, 352*480)
	if len(want) != len(r.shown) || r.Video.Corrupt == 0 {
		t.Fatalf("FFmpeg decodes %d pictures, and the box %+v", len(want), r.Video)
	}
	worst, shown := math.Inf(1), 0
	for i, picture := range got {
		for shown+1 < len(want) && r.shown[shown+1].ms-r.shown[0].ms < (float64(i)+0.5)*ntscFrame {
			shown++
		}
		worst = min(worst, lumaPSNR(picture, want[shown]))
	}
	if t.Logf("the worst of %d frames is at %.1f dB, and %d are damaged", len(got), worst, r.Video.Corrupt); worst < 42 {
		t.Error("want 42 dB")
	}

	if _, again := record(t, source, flags...); !bytes.Equal(must(os.ReadFile(movie)), must(os.ReadFile(again))) {
		t.Error("a second run gave other bytes")
	}
}

func TestRecordingBearsOutTheReport(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		level    int
		settings string
	}{
		{0, "device.tune=700ms"},
		{0, "device.tune=700ms device.on_damage=black"},
		{1, "device.register_load=60ms device.on_damage=freeze"},
		{1, "device.register_load=60ms device.on_damage=black"},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			r, movie := record(t, plantOfSmall(t, c.level), append(set(strings.Fields(c.settings)...), "--pick", "ad1")...)
			var report struct{ Switches []map[string]any }
			if err := json.Unmarshal([]byte(r.stdout), &report); err != nil || len(r.Switches) != 2 {
				t.Fatalf("%v\n%s", err, r.stdout)
			}
			black, frozen, silent := detect(t, movie)
			// Nothing that arrives after the second signal can be shown before it.
			second := r.Switches[1].Signal - r.shown[0].ms
			for name, spans := range map[string][][2]float64{"black_ms": black, "frozen_ms": frozen, "silent_ms": silent} {
				var got [2]float64
				for _, s := range spans {
					got[map[bool]int{true: 1}[s[0] >= second]] += s[1] - s[0]
				}
				for i, s := range report.Switches {
					if t.Logf("switch %d: %s is %v, and measures %.1f", i+1, name, s[name], got[i]); math.Abs(got[i]-s[name].(float64)) > ntscFrame {
						t.Errorf("switch %d: %s disagrees with %.0f", i+1, name, spans)
					}
				}
			}
		})
	}
}

func TestRecordingStaysInStep(t *testing.T) {
	t.Parallel()
	_, movie := record(t, plantOfSmall(t, 0), "--set", "device.tune=700ms", "--pick", "ad1")
	heard, seen := beeps(sound(t, movie, 2)), flashes(t, movie, 1)
	var late []float64
	black, _, _ := detect(t, movie)
	for _, n := range seen {
		if slices.ContainsFunc(black, func(b [2]float64) bool { return math.Abs(b[1]-float64(n)*ntscFrame) < 1 }) {
			continue // the flash began in the hole
		}
		at := float64(n) * ntscFrame / 1000
		nearest := slices.MinFunc(heard, func(a, b float64) int { return cmp.Compare(math.Abs(a-at), math.Abs(b-at)) })
		late = append(late, 1000*(nearest-at))
	}
	// The first and last are the programme's, either side of the break. An ad may be out by half an audio frame.
	t.Logf("the beeps are late by %.1f ms", late)
	if len(late) < 2 || math.Abs(late[0]) > 5 || math.Abs(late[len(late)-1]) > 5 || slices.Min(late) < -20 || slices.Max(late) > 20 {
		t.Error("want them together")
	}
}

func TestRecordingFollowsChangesOfFormat(t *testing.T) {
	t.Parallel()
	var joined []byte
	for _, part := range []string{
		"-f lavfi -i testsrc2=320x180:r=25:d=1 -f lavfi -i sine=r=48000:d=1 -ac 2",
		"-f lavfi -i testsrc2=176x144:r=50:d=1 -f lavfi -i sine=r=32000:d=1 -aspect 4:3 -flags +ildct -top 1 -output_ts_offset 500",
	} {
		joined = append(joined, ffmpeg(t, strings.Fields(part+" -c:v mpeg2video -c:a ac3 -f mpegts -")...).stdout...)
	}
	r, movie := record(t, writeFile(t, "joined.ts", joined))
	video := videoTrack(t, movie)
	lasts := (r.shown[len(r.shown)-1].ms - r.shown[0].ms + 20) / 1000
	if video.Width != 320 || video.Aspect != "16:9" || video.Rate != "25/1" || math.Abs(video.Seconds-lasts) > 0.06 {
		t.Errorf("video %+v for pictures that last %.3f s", video, lasts)
	}
	frames := lumaOf(t, movie, 320*180)
	if row := frames[len(frames)-2][90*320:][:320]; slices.Max(row[:36]) > 20 || slices.Max(row[284:]) > 20 || slices.Max(row[42:60]) < 40 {
		t.Errorf("a 4:3 picture is not between bars: %d", row)
	}
	if heard := sound(t, movie, 2); strength(heard[4800:9600], 440) < 0.05 || strength(heard[len(heard)-9600:][:4800], 440) < 0.05 {
		t.Error("the tone does not keep its pitch")
	}
}

func TestRecordingOfOneStream(t *testing.T) {
	t.Parallel()
	for input, heard := range map[string]bool{"sine=r=44100:d=1": true, "testsrc2=161x121:d=1": false} {
		capture := ffmpeg(t, "-f", "lavfi", "-i", input, "-f", "mpegts", "-").stdout
		_, movie := record(t, writeFile(t, "one.ts", []byte(capture)))
		if video := videoTrack(t, movie); math.Abs(video.Seconds-1) > 0.05 || (peak(sound(t, movie, 2)) > inaudible) != heard {
			t.Errorf("%s: video %+v, or the wrong sound", input, video)
		}
	}
}

func TestRecordingIsWholeOrAbsent(t *testing.T) {
	t.Parallel()
	capture := []byte(ffmpeg(t, "-f", "lavfi", "-i", "testsrc2=320x180:d=1", "-f", "mpegts", "-").stdout)
	input := writeFile(t, "in.mp4", capture)
	dir := filepath.Dir(input)
	for script, want := range map[string]string{
		`"$0" run in.mp4 --record in.mp4`:                    "would overwrite an input",
		`"$0" run in.mp4 --record out.mkv`:                   "must end in .mp4",
		`"$0" run in.mp4 --record out.mp4 --decode switches`: "--decode all",
		`ulimit -f 8; "$0" run in.mp4 --record out.mp4`:      "cannot write out.mp4: file too large",
	} {
		cmd := exec.Command("sh", "-c", script, binary)
		cmd.Dir = dir
		if out := execute(t, cmd); out.status != 2 || !strings.Contains(out.stderr, want) {
			t.Errorf("%s: status %d, %s", script, out.status, out.stderr)
		}
		if left := must(os.ReadDir(dir)); len(left) != 1 || !bytes.Equal(must(os.ReadFile(input)), capture) {
			t.Errorf("%s: left %v, or changed the input", script, left)
		}
	}
}
