package acceptance

import (
	"bufio"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type sweptRun struct {
	Run                             int
	Settings                        map[string]string
	Device, Verdict, Reason, Replay string
	Switches                        int
	Latency                         float64 `json:"latency_ms"`
	Margin                          float64 `json:"margin_ms"`
	FirstPicture                    float64 `json:"first_picture_ms"`
	Black                           float64 `json:"black_ms"`
	Frozen                          float64 `json:"frozen_ms"`
	Silent                          float64 `json:"silent_ms"`
	Damaged                         int     `json:"damaged_pictures"`
}

type sweptPoint struct {
	Runs, Failures int
	Rate           float64            `json:"failure_rate"`
	Interval       [2]float64         `json:"failure_interval"`
	Latency        map[string]float64 `json:"latency_ms"`
}

type swept struct {
	Schema     int
	Complete   bool
	Runs       []sweptRun
	Summary    sweptPoint
	Points     []sweptPoint
	Boundaries []struct {
		Clean, Broken string
		Time          float64 `json:"clean_ms"`
	}
	Shortest struct {
		Time float64 `json:"value_ms"`
	}
	Breaches []string

	output
}

func sweep(t testing.TB, source string, flags ...string) *swept {
	t.Helper()
	s := &swept{output: execute(t, exec.Command(binary, append([]string{"sweep", source, "--json"}, flags...)...))}
	if err := json.Unmarshal([]byte(s.stdout), s); err != nil || s.Schema != 1 {
		t.Fatalf("sweep %s %q: status %d, %v\n%s", source, flags, s.status, err, s.stderr)
	}
	return s
}

// replay has a shell read a run's printed command, and runs that with everything decoded.
func (r sweptRun) replay(t testing.TB) *result {
	t.Helper()
	words := strings.Split(tool(t, "sh", "-c", `printf '%s\n' `+r.Replay).stdout, "\n")
	if words[0] != "stb-sim" || words[1] != "play" {
		t.Fatal(r.Replay)
	}
	return measure(t, words[2], words[3:len(words)-1]...)
}

// SCTE 138, 8.5 gives 533 ms of Filler to a box that tunes in 500 ms or less.
func TestTheSweepFindsTheBoundaryOfClause85(t *testing.T) {
	t.Parallel()
	s := sweep(t, "level0", "--vary", "device.tune=1ms..1000ms:1ms")
	for i, r := range s.Runs {
		if want := map[bool]string{true: "masked", false: "artifact"}[i+1+2 <= 533]; r.Verdict != want || r.Settings["device.tune"] != fmt.Sprint(i+1, "ms") {
			t.Fatalf("%+v, want %s", r, want)
		}
	}
	if len(s.Runs) != 1000 || len(s.Boundaries) != 1 || s.status != 0 {
		t.Fatalf("%d runs, status %d, %+v", len(s.Runs), s.status, s.Boundaries)
	}
	b := s.Boundaries[0]
	measure(t, "level0", "--set", "device.tune="+b.Clean).wantStory(t, "ad1 masked, back masked")
	if broken := measure(t, "level0", "--set", "device.tune="+b.Broken); broken.status != 1 || b.Broken != fmt.Sprintf("%.3fms", b.Time+0.001) {
		t.Errorf("%+v, and a run there gives %s", b, broken.story())
	}
}

// TestShortcutsGiveWhatAFullRunGives tries random boxes on random cables. A sweep plays a
// tape, decodes only around switches and reuses decoding; a run does none of those.
func TestShortcutsGiveWhatAFullRunGives(t *testing.T) {
	t.Parallel()
	dice, verdicts := rand.New(rand.NewPCG(7, 1)), map[string]int{}
	pick := func(choices ...string) string { return choices[dice.IntN(len(choices))] }
	stored := twoSets(t, "stored: [{name: s, duration: 1.1s}]")
	for i, source := range []string{small(t, 0, 31), small(t, 1, 30), stored, small(t, 0, 31), small(t, 1, 30), small(t, 0, 30)} {
		flags := set(
			[]string{"video.codec=mpeg2", "video.codec=avc", "video.codec=hevc"}[i/3+i/5], "device.on_damage="+pick("conceal", "freeze", "black"),
			"device.retune="+map[bool]string{false: "play-out", true: "flush"}[i == 3], "device.psi="+pick("signalled", "parse"), "trigger="+pick("stc", "countdown", "scte35"),
			"device.tune=uniform(50ms, 700ms)", "device.register_load=lognormal(2ms, 40ms)", "device.disk_seek=uniform(0ms, 400ms)",
		)
		for _, got := range sweep(t, source, append(flags, "--vary", "plant.loss=0,0.1%", "--vary", "plant.bit_errors=0,3e-6", "--trials", "2", "--seed", fmt.Sprint(i*2))...).Runs {
			full := got.replay(t)
			want := got
			want.Switches, want.Verdict, want.Margin = len(full.Switches), "", math.Inf(1)
			want.Latency, want.FirstPicture, want.Black, want.Frozen, want.Silent, want.Damaged = 0, 0, 0, 0, 0, 0
			ranks := []string{"", "seamless", "masked", "artifact", "missed"}
			for _, s := range full.Switches {
				if slices.Index(ranks, s.Verdict) > slices.Index(ranks, want.Verdict) {
					want.Verdict, want.Reason = s.Verdict, s.Reason
				}
				want.Latency, want.Margin, want.FirstPicture = max(want.Latency, s.Latency), min(want.Margin, s.Margin), max(want.FirstPicture, s.FirstPicture)
				add := func(sum *float64, ms float64) { *sum = math.Round(1000*(*sum+ms)) / 1000 }
				add(&want.Black, s.Black)
				add(&want.Frozen, s.Frozen)
				add(&want.Silent, s.Silent)
				want.Damaged += s.Damaged
			}
			if verdicts[got.Verdict]++; !reflect.DeepEqual(got, want) {
				t.Errorf("the sweep has %+v\nand a run    %+v", got, want)
			}
		}
	}
	if min(verdicts["seamless"], verdicts["masked"], verdicts["artifact"]) == 0 {
		t.Errorf("the verdicts were only %v", verdicts)
	}
}

func TestDecodingLessChangesNoVerdict(t *testing.T) {
	t.Parallel()
	for source, setting := range map[string]string{plant(t, "level0"): "device.tune=700ms", plant(t, "level1"): "device.register_load=60ms", plant(t, "demo"): "device.tune=1ms"} {
		all := run(t, source, "--set", setting)
		for _, decode := range []string{"switches", "none"} {
			var r result
			out := execute(t, exec.Command(binary, "run", source, "--json", "--set", setting, "--decode", decode))
			if err := json.Unmarshal([]byte(out.stdout), &r); err != nil || r.story() != all.story() || r.Video != all.Video || r.Audio.Lost != all.Audio.Lost || r.Audio.Checked != "frames" {
				t.Errorf("%s with --decode %s: %s, %+v, %+v; want %s, %+v", setting, decode, r.story(), r.Video, r.Audio, all.story(), all.Video)
			}
			if decode == "switches" && !reflect.DeepEqual(r.Switches, all.Switches) {
				t.Errorf("%s: %+v\nwant %+v", setting, r.Switches, all.Switches)
			}
		}
	}
}

func TestFleetFiguresMatchAnIndependentCount(t *testing.T) {
	t.Parallel()
	file, rows := small(t, 0, 31), filepath.Join(t.TempDir(), "runs.csv")
	fleet := []string{"--fleet", "typical=3,slow=1", "--trials", "400"}
	s := sweep(t, file, append(fleet, "--csv", rows)...)
	var latencies []float64
	failures, slow := 0.0, 0
	for i, row := range readCSV(t, rows)[1:] {
		r := s.Runs[i]
		if latencies = append(latencies, r.Latency); row[1] != r.Device || row[3] != r.Verdict || row[5] != fmt.Sprint(r.Latency) || (r.Verdict == "artifact") != (r.Margin < 0) {
			t.Fatalf("%q is %+v", row, r)
		}
		failures, slow = failures+float64(strings.Count(r.Verdict, "artifact")), slow+strings.Count(r.Device, "slow")
	}
	slices.Sort(latencies)
	want := map[string]float64{"min": latencies[0], "p50": latencies[199], "p90": latencies[359], "p95": latencies[379], "p99": latencies[395], "max": latencies[399]}
	if got := s.Summary; !reflect.DeepEqual(got.Latency, want) || got.Rate != failures/400 || slow < 70 || slow > 130 || len(latencies) != 400 {
		t.Errorf("%+v, want %v and %v failures; %d were slow", got, want, failures, slow)
	}
	for _, p := range s.Summary.Interval { // at each end, the rate that was seen is 1.96 standard errors away
		if z := math.Abs(failures/400-p) / math.Sqrt(p*(1-p)/400); math.Abs(z-1.96) > 0.001 {
			t.Errorf("%v is %.4f standard errors from %v", p, z, s.Summary.Rate)
		}
	}

	shortest := sweep(t, file, append(fleet, "--shortest", "filler", "--share", "95%", "--set", "duration=7s")...).Shortest.Time
	around := sweep(t, file, append(fleet, "--set", "duration=7s", "--vary", fmt.Sprintf("filler=%vms,%vms", shortest-1, shortest))...).Points
	if around[0].Failures <= 20 || around[1].Failures > 20 || math.Abs(shortest-want["p95"]) > 2 {
		t.Errorf("the shortest Filler is %v ms, with %+v; the 95th percentile is %v", shortest, around, want["p95"])
	}
}

func TestShardsMakeTheWholeGridOnAnyCores(t *testing.T) {
	t.Parallel()
	file, grid := small(t, 1, 30), []string{"--vary", "gap=10ms,20ms", "--vary", "device=fast,slow", "--vary", "device.register_load=5ms..25ms:10ms"}
	whole := sweep(t, file, grid...)
	var runs []sweptRun
	for i := range 3 {
		runs = append(runs, sweep(t, file, append(grid, "--shard", fmt.Sprint(i+1, "/3"))...).Runs...)
	}
	slices.SortFunc(runs, func(a, b sweptRun) int { return cmp.Compare(a.Run, b.Run) })
	if !reflect.DeepEqual(runs, whole.Runs) || len(runs) != 12 || len(whole.Boundaries) != 4 || fmt.Sprint(runs[4].Settings) != "map[device:slow device.register_load:15ms gap:10ms]" {
		t.Errorf("%+v\nwant %+v", runs, whole.Runs)
	}
	cmd := exec.Command(binary, append([]string{"sweep", file, "--json"}, grid...)...)
	if cmd.Env = append(os.Environ(), "GOMAXPROCS=5"); execute(t, cmd).stdout != whole.stdout {
		t.Error("five cores give another result")
	}
}

func TestAnInterruptedSweepKeepsWhatHasFinished(t *testing.T) {
	t.Parallel()
	rows := filepath.Join(t.TempDir(), "runs.csv")
	cmd := exec.Command(binary, "sweep", small(t, 0, 31), "--device", "slow", "--trials", "500000", "--json", "--csv", rows)
	var stdout strings.Builder
	cmd.Stdout = &stdout
	progress := bufio.NewScanner(must(cmd.StderrPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	var last string
	for progress.Scan() {
		if last = progress.Text(); strings.HasPrefix(last, "Making 500000 runs") {
			_ = cmd.Process.Signal(os.Interrupt)
		}
	}
	_ = cmd.Wait()
	var s swept
	if err := json.Unmarshal([]byte(stdout.String()), &s); err != nil || s.Complete || len(s.Runs) == 0 || len(readCSV(t, rows)) != 1+len(s.Runs) ||
		cmd.ProcessState.ExitCode() != 2 || !strings.Contains(last, fmt.Sprintf("the %d finished run", len(s.Runs))) {
		t.Errorf("%v: %d runs, and it said %q", err, len(s.Runs), last)
	}
}

func TestThresholdsAndBaselines(t *testing.T) {
	t.Parallel()
	file := small(t, 0, 31)
	for command, flags := range map[string][]string{"run": nil, "sweep": {"--vary", "device.key=0ms,10ms"}} {
		base := append([]string{command, file, "--json"}, flags...)
		earlier := writeFile(t, "earlier.json", []byte(tool(t, binary, base...).stdout))
		for more, want := range map[string]string{
			"--max-latency 262ms --min-margin 270ms":                     "",
			"--max-latency 251ms":                                        "the latency of 252 ms is above --max-latency 251ms",
			"--min-margin 300ms":                                         "below --min-margin 300ms",
			"--baseline EARLIER --set device.tune=200ms":                 "",
			"--baseline EARLIER --set device.tune=255ms":                 "the latency is 257 ms, and was 252 ms in the baseline",
			"--baseline EARLIER --set device.tune=255ms --tolerance 5ms": "",
			"--baseline EARLIER --set device.retune=flush":               "the verdict is artifact, and was masked",
			"--baseline EARLIER --set device.levels=none":                "baseline",
		} {
			report := filepath.Join(t.TempDir(), "junit.xml")
			out := execute(t, exec.Command(binary, slices.Concat(base, strings.Fields(strings.Replace(more, "EARLIER", earlier, 1)), []string{"--junit", report})...))
			var r struct{ Breaches []string }
			var cases struct {
				Failures []string `xml:"testsuite>testcase>failure"`
			}
			err := cmp.Or(json.Unmarshal([]byte(out.stdout), &r), xml.Unmarshal(must(os.ReadFile(report)), &cases))
			if failed := want != ""; err != nil || (out.status == 1) != failed || len(r.Breaches) > 0 != failed || len(cases.Failures) > 0 != failed ||
				!strings.Contains(strings.Join(r.Breaches, " "), want) {
				t.Errorf("%s %s: status %d, %q, %q, %v", command, more, out.status, r.Breaches, cases.Failures, err)
			}
		}
	}
	for share, status := range map[string]int{"50%": 0, "49%": 1} {
		if s := sweep(t, file, "--vary", "device.tune=100ms,900ms", "--max-failures", share); s.status != status {
			t.Errorf("--max-failures %s gives %d", share, s.status)
		}
	}
	if s := sweep(t, file, "--vary", "plant.loss=0%,100%", "--max-failures", "10%"); s.status != 1 || s.Summary.Failures != 0 || len(s.Boundaries) > 0 {
		t.Errorf("a dead cable gives status %d and %+v", s.status, s.Summary)
	}
	if s := sweep(t, file, "--vary", "device.tune=900ms,0,500ms"); len(s.Boundaries) != 1 || math.Abs(s.Boundaries[0].Time-531) > 1 {
		t.Errorf("values out of order give %+v", s.Boundaries)
	}
	rows := filepath.Join(t.TempDir(), "switches.csv")
	r := measure(t, file, "--csv", rows, "--set", "device.tune=700ms")
	table := readCSV(t, rows)
	for name, want := range map[string]any{"margin_ms": r.Switches[1].Margin, "tune_ms": 700, "buffer_ms": r.Switches[1].Waits["buffer_ms"], "reason": r.Switches[1].Reason} {
		if got := table[2][slices.Index(table[0], name)]; got != fmt.Sprint(want) {
			t.Errorf("%s is %s in the CSV, want %v", name, got, want)
		}
	}
}
