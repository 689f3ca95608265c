package acceptance

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/stb-sim/stb-sim/internal/cue"
)

// TestWhatTheViewerGotMatchesFFmpeg decodes what the box fed its decoders, and the plant.
func TestWhatTheViewerGotMatchesFFmpeg(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level1")
	mux, r := filepath.Join(dir, "rf30.ts"), run(t, dir, set("device.register_load=60ms")...)
	s := r.Switches[0]
	ad, house := pictures(t, mux, s.To.VideoPID), pictures(t, mux, s.From.VideoPID)
	wrong, errors := 0, []float64{}
	log := ffmpeg(t, "-copyts", "-threads", "1", "-i", r.ts, "-i", mux, "-filter_complex",
		fmt.Sprintf("[0:v][1:i:%d]psnr=stats_file=-:shortest=1", s.To.VideoPID), "-an", "-f", "null", "-").stdout
	measured := regexp.MustCompile(`mse_y:(\S+)`).FindAllStringSubmatch(log, -1)
	for _, f := range r.shown {
		i := slices.IndexFunc(ad, func(p frame) bool { return p.pts == f.pts })
		switch {
		case i < 0 || i > 30 || ad[i] == f.frame:
		case slices.Contains(house, f.frame):
			wrong++
		case f.pid == s.To.VideoPID:
			errors = append(errors, must(strconv.ParseFloat(measured[len(measured)-len(ad)+i][1], 64)))
		}
	}
	mean := 0.0
	for _, mse := range errors {
		mean += mse / float64(s.Damaged) // which counts some that turn out to be whole
	}
	if psnr := 10 * math.Log10(255*255/mean); s.Wrong != wrong || wrong == 0 || s.PSNR == nil || s.Compared != s.Damaged || len(errors) == 0 || math.Abs(*s.PSNR-psnr) > 0.05 {
		t.Errorf("%+v, with a PSNR of %v; FFmpeg has %d wrong pictures, and %.2f dB over %d", s.viewed, *s.PSNR, wrong, psnr, len(errors))
	}

	// The way back loses the programme's pictures that were never shown.
	if unseen := slices.DeleteFunc(slices.Clone(house), func(p frame) bool { return p.pts <= ad[len(ad)-1].pts || slices.Contains(r.frames(), p) }); r.Switches[1].Lost != len(unseen) {
		t.Errorf("%d pictures were lost, and %d not shown", r.Switches[1].Lost, len(unseen))
	}

	w := readWire(t, mux)
	for _, s := range run(t, dir).Switches[:1] {
		early := float64(since(w.pes[s.To.AudioPID][0].pts, ad[0].pts)) / 90
		if math.Abs(s.LipSync-early) > 0.02 || s.Grade != "undetectable" || s.Clicks != 0 || s.PSNR != nil || s.Black+s.Frozen+s.Silent != 0 {
			t.Errorf("%+v; the ad's sound is %.2f ms early", s.viewed, early)
		}
	}
}

func TestLatePicturesAndClicksAreMeasured(t *testing.T) {
	t.Parallel()
	r := run(t, small(t, 1, 30), set("fault=underflow")...)
	s, late := r.Switches[0], 0.0
	for _, f := range r.shown {
		if f.pid == s.To.VideoPID {
			late = max(late, f.ms-r.shown[0].ms-float64(since(r.shown[0].pts, f.pts))/90)
		}
	}
	if want := late - *s.Mismatch; math.Abs(s.LipSync-want) > 0.05 || want <= 45 || s.Grade == "undetectable" {
		t.Errorf("%+v; pictures were up to %.1f ms late", s.viewed, late)
	}

	// A stored ad cuts the network's steady tone with no fade, so it clicks unless the tone is faint.
	clicks := map[bool]bool{}
	for _, volume := range []string{"1", "0.1"} {
		file := cued(t, network(t, "-af", "volume="+volume), sent{5, cue.New(leaving(1, 50, 50))})
		r := run(t, file, "--ad", spot(t, "two", 2))
		own, fed := hashes(codedFrames(t, file, networkVideo+1)), hashes(codedFrames(t, r.ts, fedAudio))
		cut := 0
		for own[cut] == fed[cut] {
			cut++
		}
		step := math.Abs(float64(sound(t, file, networkVideo+1)[1536*cut]))
		if clicks[step > 0.02] = true; (r.Switches[0].Clicks == 1) != (step > 0.02) {
			t.Errorf("at volume %s the tone stands at %.3f, and there are %d clicks", volume, step, r.Switches[0].Clicks)
		}
	}
	if len(clicks) != 2 {
		t.Errorf("the cuts were all of one kind: %v", clicks)
	}
}
