package page

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/audience"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/sweep"
	"github.com/stb-sim/stb-sim/player"
)

func wantSmall(t *testing.T, page *strings.Builder, err error, phrases ...string) {
	t.Helper()
	if err != nil || page.Len() > 2<<20 {
		t.Fatalf("%d bytes, %v", page.Len(), err)
	}
	for _, phrase := range phrases {
		if !strings.Contains(page.String(), phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
}

func TestALongRunKeepsItsFailuresAndItsPeak(t *testing.T) {
	const apart = 10 * clock.Second
	verdict := func(signal clock.Ticks) report.Verdict {
		return either(signal/apart%400 == 0, report.Artifact, report.Seamless)
	}
	r, result, data := NewRecorder(nil, verdict), new(report.Result), make([]byte, 7777)
	defer r.Close()
	r.View(0, engine.ChannelChanged{})
	for at := clock.Second; at < 1001*apart; at += 100 * clock.Millisecond {
		r.View(at, player.Fed{Stamped: true, Due: at + 50*clock.Millisecond, Data: data[:either(at == 33*apart, len(data), 100)]})
		if at%apart == 0 {
			timing := engine.Timing{Switch: at, Filler: clock.Span{From: at, To: at}}
			r.View(at, engine.Switching{Ad: "ad", Point: engine.Point{Streams: [2]engine.Timing{timing, timing}}})
			result.Switches = append(result.Switches, report.Switch{Ad: new("ad"), Signal: at.Milliseconds(), Verdict: verdict(at)})
		}
	}
	if b := r.buffers[0]; len(b.columns) > maxColumns || len(b.recent) > 100 {
		t.Errorf("%d columns and %d readings are kept", len(b.columns), len(b.recent))
	}
	var page strings.Builder
	wantSmall(t, &page, r.Write(&page, "long", result),
		`id="switch-400"`, `id="switch-800"`, `id="switch-22"`, "Of the 1,000 switches, 24 are shown", "peak 7,777 bytes", "Switch 800: artifact")
}

func TestALargeSweepIsFoldedWithoutLosingAFailure(t *testing.T) {
	r := &sweep.Result{Complete: true, Trials: 1, Share: 0.99, Varied: []string{"a", "b", "c"}}
	for i, size := range []int{20, 10, 500} {
		r.Axes = append(r.Axes, sweep.Axis{Key: r.Varied[i]})
		for n := range size {
			r.Axes[i].Values = append(r.Axes[i].Values, fmt.Sprint(n))
		}
	}
	for n := range 20 * 10 * 500 {
		run := &sweep.Run{Settings: map[string]string{"a": fmt.Sprint(n / 5000), "b": fmt.Sprint(n / 500 % 10), "c": fmt.Sprint(n % 500)}}
		run.Figures = report.Figures{Verdict: either(n == 54_321, report.Missed, report.Masked), Latency: new(float64(n)), Margin: new(1.0)}
		point := sweep.Summarise(nil, []*sweep.Run{run})
		point.Settings = run.Settings
		r.Runs, r.Points = append(r.Runs, run), append(r.Points, point)
	}
	r.Summary = sweep.Summarise(nil, r.Runs)
	var page strings.Builder
	wantSmall(t, &page, Sweep(&page, "large", r, nil), "missed from 320: 1 of 25 failed", "share a cell")
}

func TestAnAudienceOfManyAdsIsCutShort(t *testing.T) {
	r := &audience.Result{Households: 1000}
	for n := range int64(1001) {
		r.Ads = append(r.Ads, audience.Ad{Ad: fmt.Sprint("ad", n), Impressions: n, Reach: n, Frequencies: []int64{n}})
	}
	var page strings.Builder
	wantSmall(t, &page, Audience(&page, "many", r), "999 of 1000 ads", "<td>ad999</td>", "Rows left out: 801")
}
