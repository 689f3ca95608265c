package acceptance

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/cue"
)

type decided struct {
	Ad, Reason string
	Trace      []struct{ Ad, Outcome, Reason string }
}

type airing struct {
	Ad, Note   string
	Duration   float64 `json:"duration_ms"`
	Viewed     float64 `json:"viewed_ms"`
	Impression bool
}

// seen returns a run's impressions, as audience's CSV gives them.
func (r *result) seen() string {
	var ads []string
	for _, a := range r.AsRun {
		if a.Impression {
			ads = append(ads, a.Ad)
		}
	}
	return strings.Join(ads, " ")
}

func (d decided) outcomes() string {
	var parts []string
	for _, step := range d.Trace {
		parts = append(parts, step.Ad+" "+step.Outcome)
	}
	return strings.Join(parts, ", ")
}

func readCSV(t testing.TB, path string) [][]string {
	t.Helper()
	return must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
}

// twoSets is a short scenario, to which a test adds its own keys.
func twoSets(t testing.TB, more string) string {
	t.Helper()
	return writeFile(t, "lab.yaml", []byte(`
duration: 5s
video: {width: 352}
channels:
  - breaks:
      - at: 1.2s
        level: 1
        sets:
          - {duration: 1.1s, upid: FIRST, ads: [{name: ad1, rule: children > 0}, {name: ad2}]}
          - {duration: 1.1s, segmentation: 0x36, ads: [{name: ad1, rule: children > 0}, {name: ad2}]}
  - {}
`+more))
}

func TestCriteriaComeInBandOutOfBandOrNotAtAll(t *testing.T) {
	t.Parallel()
	file := twoSets(t, "campaigns: [{name: ad1, caps: 1 in all}]")
	for _, c := range []struct {
		settings     []string
		seen, reason string
		inBand       string
	}{
		{nil, "ad1 ad2", "family matches", "children > 0; 1 in all"},
		{[]string{"criteria.delivery=both"}, "ad1 ad2", "family matches", "children > 0"},
		{[]string{"criteria.delivery=out-of-band"}, "ad1 ad2", "family matches", ""},
		{[]string{"criteria.delivery=out-of-band", "criteria.arrive=2s"}, "default ad1", "no selection criteria came in time, out of band", ""},
		{[]string{"criteria.delivery=both", "criteria.arrive=never"}, "ad2 ad2", "every household", "children > 0"},
		{[]string{"criteria.notice=-100ms"}, "default default", "no selection criteria came in time", "children > 0; 1 in all"},
		{[]string{"criteria.notice=never"}, "default default", "no selection criteria came in time", ""},
	} {
		dir := build(t, t.TempDir(), file, c.settings...)
		if r := measure(t, dir); r.seen() != c.seen || !strings.Contains(r.Decisions[0].Reason, c.reason) {
			t.Errorf("%q: saw %q, because %+v", c.settings, r.seen(), r.Decisions)
		}
		stream := string(must(os.ReadFile(filepath.Join(dir, "rf30.ts"))))
		found := slices.DeleteFunc([]string{"children > 0", "1 in all"}, func(text string) bool { return !strings.Contains(stream, text) })
		if got := strings.Join(found, "; "); got != c.inBand {
			t.Errorf("%q: the stream holds %q, want %q", c.settings, got, c.inBand)
		}
	}
}

func TestMessagesContextAndReachChangeTheChoice(t *testing.T) {
	t.Parallel()
	for more, want := range map[string]string{
		"control: [{at: 2s, attributes: {children: 0}}]":                                 "ad1 rule, ad2 chosen",
		"control: [{at: 2s, household: student, attributes: {children: 0}}]":             "ad1 chosen, ad2 order",
		"control: [{at: 2s, attributes: {opt_out: yes}}]":                                "ad1 opt_out, ad2 opt_out",
		"control: [{at: 2s, campaigns: [{name: ad2, priority: 1}]}]":                     "ad1 priority, ad2 chosen",
		"control: [{at: 2s, pause: ad1}]":                                                "ad1 paused, ad2 chosen",
		`campaigns: [{name: ad1, rule: avail.upid == "FIRST"}]`:                          "ad1 unknown, ad2 chosen",
		`campaigns: [{name: ad1, rule: avail.segmentation == 0x36, spacing: 1m}]`:        "ad1 chosen, ad2 order",
		`campaigns: [{name: ad1, category: x}, {name: ad2, until: 2026-01-04}]`:          "ad1 clash, ad2 flight",
		"air_time: 2026-01-05 22:59:58\ncampaigns: [{name: ad1, rule: avail.hour < 23}]": "ad1 rule, ad2 chosen",
	} {
		if r := measure(t, twoSets(t, more)); r.Decisions[1].outcomes() != want || r.status != 0 {
			t.Errorf("%s: %+v", more, r.Decisions)
		}
	}
	file := twoSets(t, "stored: [{name: local, duration: 1.1s}]")
	for settings, want := range map[string]string{
		"device.stored=none":                 "local unreachable, ad1 chosen, ad2 order",
		"device.levels=1":                    "local unreachable, ad1 chosen, ad2 order",
		"device.levels=0":                    "local chosen, ad1 unreachable, ad2 unreachable",
		"device.codecs=avc,hevc":             "local unreachable, ad1 unreachable, ad2 unreachable",
		"device.codecs=mpeg2 device.tune=1s": "local chosen, ad1 order, ad2 order",
	} {
		if r := measure(t, file, set(strings.Fields(settings)...)...); r.Decisions[0].outcomes() != want {
			t.Errorf("%s: %+v", settings, r.Decisions)
		}
	}
}

func TestRulesSeeACapturesCues(t *testing.T) {
	t.Parallel()
	signal := func(picture float64, id uint32, kind cue.SegmentationType, upid []byte) sent {
		s := segments(picture, id, kind)
		d := s.Segmentations()[0]
		d.SegmentationDurationFlag, d.SegmentationDuration, d.UPID = true, 2*90000, cue.UPID{Type: cue.UPIDAdID, Value: upid}
		return sent{5, s}
	}
	file := cued(t, network(t), signal(50, 1, 0x34, []byte("ABCD0001")), signal(125, 2, 0x36, []byte("ABCD0002")), signal(200, 3, 0x36, []byte{0x2C, 0xA0}))
	campaigns := writeFile(t, "c.yaml", []byte(`campaigns: [{name: two, rule: 'avail.upid == "0x2CA0" or avail.segmentation == 0x34 and avail.upid endsWith "1"'}]`))
	flags := []string{"--ad", spot(t, "two", 2), "--campaigns", campaigns}
	r := run(t, file, flags...)
	if got := r.replaced(t, pictures(t, file, networkVideo)); r.seen() != "two default two" || got != "50-100 200-250" {
		t.Errorf("saw %q, in pictures %s", r.seen(), got)
	}
	if a := audience(t, file, writeFile(t, "h.csv", []byte("id\nx\n")), flags...); a.rows[1][1] != r.seen() {
		t.Errorf("audience has %q", a.rows)
	}
}

// TestTheAsRunLogCountsWhatWasPresented holds it against the pictures in --frames.
func TestTheAsRunLogCountsWhatWasPresented(t *testing.T) {
	t.Parallel()
	const period = 1001.0 / 30
	for _, c := range []struct {
		scenario, flags string
		ad, note        string
		impression      bool
	}{
		{"level1", "", "ad1", "", true},
		{"level0", "--set device.tune=900ms", "ad1", "lost or damaged", true},
		{"level0", "--set device.tune=900ms --set impression=95%", "ad1", "lost or damaged", false},
		{"level0", "--set device.tune=2.5s", "ad1", "lost or damaged", false},
		{"level0", "--set device.trigger=4s", "ad1", "lost or damaged", false},
		{"level1", "--set fault=lost-trigger", "default", "the switch to ad1 was missed", true},
		{"viewer: [{at: 2.55s, channel: 2}]", "", "ad1", "the viewer changed channel", true},
		{"viewer: [{at: 2.4s, channel: 2}]", "", "ad1", "the viewer changed channel", false},
	} {
		if strings.Contains(c.scenario, ":") {
			c.scenario = twoSets(t, c.scenario)
		}
		log, state := filepath.Join(t.TempDir(), "log.csv"), filepath.Join(t.TempDir(), "state.json")
		r := run(t, c.scenario, append(strings.Fields(c.flags), "--as-run", log, "--state", state)...)
		got, rows := r.AsRun[0], readCSV(t, log)
		if got.Ad != c.ad || got.Impression != c.impression || !strings.Contains(got.Note, c.note) || len(rows) != 1+len(r.AsRun) || rows[1][7] != got.Ad {
			t.Errorf("%+v: %+v, and %q", c, r.AsRun, rows)
		}
		if kept := strings.Contains(string(must(os.ReadFile(state))), `"impressions": 1`); kept != (c.impression && c.ad != "default") {
			t.Errorf("%+v: the state is %s", c, must(os.ReadFile(state)))
		}
		if s := r.Switches[0]; c.ad != "default" {
			content := 0
			for _, f := range r.shown {
				if f.mux == s.To.Mux && f.pid == s.To.VideoPID && f.md5 != blackHash(720, 480) {
					content++
				}
			}
			if viewed := got.Viewed / period; viewed < float64(content)-0.01 || viewed > float64(content)+0.01 {
				t.Errorf("%+v: %.2f pictures were viewed, and --frames has %d", c, viewed, content)
			}
		}
	}
}

func TestStateIsNeverLost(t *testing.T) {
	t.Parallel()
	file := twoSets(t, "campaigns: [{name: ad1, caps: 3 per day}]")
	state := filepath.Join(t.TempDir(), "state.json")
	for _, c := range [][3]string{
		{"family", "2026-01-05 20:00", "ad1 ad1"}, {"student", "2026-01-05 20:30", "ad2 ad2"}, {"family", "2026-01-05 21:00", "ad1 ad2"},
		{"family", "2026-01-06 19:00", "ad2 ad2"}, {"family", "2026-01-06 20:30", "ad1 ad1"},
	} {
		if r := measure(t, file, "--state", state, "--household", c[0], "--set", "air_time="+c[1]); r.seen() != c[2] {
			t.Errorf("%q: saw %q", c, r.seen())
		}
	}
	good := string(must(os.ReadFile(state)))
	for text, flags := range map[string][]string{good[:len(good)/2]: nil, good: {"--as-run", "/dev/full"}, "id\nx\n": nil} {
		path := writeFile(t, "state.json", []byte(text))
		out := execute(t, exec.Command(binary, append([]string{"run", file, "--state", path}, flags...)...))
		if entries := must(os.ReadDir(filepath.Dir(path))); out.status != 2 || !strings.Contains(out.stderr, cmp.Or(append(flags, "", "")[1], path)) ||
			string(must(os.ReadFile(path))) != text || len(entries) != 1 {
			t.Errorf("%q: %+v, leaving %s", flags, out, fmt.Sprint(entries))
		}
	}
}
