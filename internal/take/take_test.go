package take

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

type rig struct{ *box.Box }

func (rig) Settled(int) []report.Switch { return nil }

// lateBoxes returns what makes boxes that are late for a Level 1 break and then for one at Level 0.
func lateBoxes(t *testing.T, codec string) func(decodeFrom clock.Ticks) rig {
	path := filepath.Join(t.TempDir(), "lab.yaml")
	scenario := fmt.Appendf(nil, `duration: 9s
video: {codec: %s, width: 352, bitrate: 1Mb/s}
modulation: 6Mb/s
channels:
  - breaks:
      - {at: 2.5s, level: 1, duration: 1.1s, ads: [{name: ad1}]}
      - {at: 4.7s, level: 0, rf: 31, duration: 1.1s, ads: [{name: ad1}]}`, codec)
	if err := os.WriteFile(path, scenario, 0o666); err != nil {
		t.Fatal(err)
	}
	src, err := source.Open(t.Context(), path, source.Options{Headend: headend.Options{Cache: piece.Cache{Dir: t.TempDir(), Limit: 1e9}}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(src.Close)
	cfg := box.Config{Device: device.Default(), Households: targeting.From(targeting.BuiltIn(), "")}
	cfg.Device.RegisterLoad, cfg.Device.Tune = dice.Always(16*clock.Millisecond), dice.Always(700*clock.Millisecond)
	return func(decodeFrom clock.Ticks) rig {
		cfg.DecodeFrom = decodeFrom
		b, err := box.New(src.Fresh(), cfg)
		if err != nil {
			t.Fatal(err)
		}
		return rig{b}
	}
}

// reelFrom returns what gives the moments of a Reel that starts at an instant.
func reelFrom(start clock.Ticks, newBox func(clock.Ticks) rig) (at func(clock.Ticks) Moment, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	reel, b, done := NewReel(start, false), newBox(start-RunUp), make(chan struct{})
	go func() {
		defer close(done)
		defer b.Close()
		reel.Run(ctx, b, 1080, func(bool, error) {})
	}()
	return func(t clock.Ticks) Moment {
		for !reel.Move(t).Has(t + 100*clock.Millisecond) {
			time.Sleep(time.Millisecond)
		}
		return reel.At(t)
	}, func() { cancel(); <-done }
}

func TestASeekGivesWhatPlayingFromTheStartGives(t *testing.T) {
	for _, codec := range []string{"mpeg2", "avc"} {
		newBox, dice := lateBoxes(t, codec), rand.New(rand.NewPCG(1, 1))
		played, stop := reelFrom(0, newBox)
		for at := 2600 * clock.Millisecond; at < 9*clock.Second; at += clock.Ticks(dice.Int64N(int64(clock.Second))) {
			sought, stopSeek := reelFrom(at, newBox)
			got, want := sought(at), played(at)
			if !bytes.Equal(got.Picture.Image.Pix, want.Picture.Image.Pix) {
				t.Errorf("%s at %v: the pictures differ", codec, at)
			}
			for _, m := range []*Moment{&got, &want} {
				if m.Picture.Image = nil; m.Decision != nil {
					m.Ad, m.Decision = m.Ad+m.Decision.String(), nil
				}
			}
			for i, level := range want.Levels {
				if math.Abs(float64(got.Levels[i]-level)) < 0.02 { // an AC-3 decoder adds noise of its own
					got.Levels[i] = level
				}
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s at %v: %+v, want %+v", codec, at, got, want)
			}
			stopSeek()
		}
		stop()
	}
}

func TestTheChartTellsWhatTheViewerGot(t *testing.T) {
	b := lateBoxes(t, "mpeg2")(0)
	defer b.Close()
	s := NewSurvey(b)
	s.Run(t.Context())
	chart := s.Chart(0)
	var looks []Look
	for _, scene := range chart.Screen {
		if n := len(looks); n == 0 || !scene.Look.Harmed() || !looks[n-1].Harmed() {
			looks = append(looks, min(scene.Look, Damaged))
		}
	}
	want := []Look{Programme, Damaged, OwnAd, Damaged, Programme, Filler, Damaged, OwnAd, Filler, Damaged, Programme}
	if !reflect.DeepEqual(looks, want) || !chart.Ended {
		t.Errorf("the screen had %v, want %v", looks, want)
	}
	path := chart.Paths[0]
	if len(chart.Services) != 3 || len(chart.Points) != 4 || len(path) != 5 || path[3].RF != 31 || path[3].From-path[2].To != 716*clock.Millisecond {
		t.Errorf("services %+v, %d points, and the path %+v", chart.Services, len(chart.Points), path)
	}
	for i, set := range chart.Sets {
		if set.From != chart.Points[2*i].First() || set.To != chart.Points[2*i+1].First() {
			t.Errorf("set %d is %+v, and not from one point to the next", i, set.Span)
		}
	}
}
