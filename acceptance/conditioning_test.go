package acceptance

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// An expectation is what a plant was asked to be.
type expectation struct {
	level       int
	window      float64 // the Gap or Filler, in seconds
	black       string  // the hash of a Filler picture
	video       videoRules
	videoModel  model
	audioModel  model
	audioPeriod float64
}

func usual(level int, window float64) expectation {
	return expectation{level, window, black480, mpeg2Rules{}, mainLevel, ac3Cable, 0.032}
}

// A member is one service of a content set.
type member struct {
	*wire
	pcr  int
	pids [2]int // video, audio
}

// members lists every service of a plant that has one channel, its own first.
func members(t testing.TB, dir string) (all []member) {
	t.Helper()
	wires := readPlant(t, dir)
	for _, name := range slices.Sorted(maps.Keys(wires)) {
		w := wires[name]
		for _, program := range slices.Sorted(maps.Keys(w.pmts)) {
			pmt := w.pmts[program]
			all = append(all, member{w, int(pmt.PCRPID), [2]int{int(pmt.ElementaryStreams[0].ElementaryPID), int(pmt.ElementaryStreams[1].ElementaryPID)}})
		}
	}
	return all
}

// extent returns the presentation time that an Insertion Channel covers.
func (m member) extent(kind int) [2]float64 {
	list := m.pes[m.pids[kind]]
	step := (m.when(list[len(list)-1].dts) - m.when(list[0].dts)) / float64(len(list)-1)
	return [2]float64{m.when(list[0].pts), m.when(list[0].pts) + step*float64(len(list))}
}

// check reads a plant with one break of one set, and holds it to SCTE 138.
func (e expectation) check(t *testing.T, dir string) {
	t.Helper()
	all := members(t, dir)
	for _, m := range all {
		checkTransport(t, m)
		checkStamps(t, m, e.audioPeriod)
	}
	if e.level == 1 {
		e.checkGaps(t, all)
	} else {
		e.checkFiller(t, all)
	}
}

func checkTransport(t *testing.T, m member) {
	t.Helper()
	if m.rate != 38_810_700 && m.rate != 26_970_350 || m.nulls == 0 {
		t.Errorf("%v b/s with %d null packets", m.rate, m.nulls)
	}
	var pcrs []int
	for _, p := range m.pcrs[m.pcr] {
		pcrs = append(pcrs, p.packet)
		if off := m.when(p.value/300) + float64(p.value%300)/27e6 - m.time(p.packet); math.Abs(off) > 100e-9 {
			t.Fatalf("the PCR in packet %d is off by %v s", p.packet, off)
		}
	}
	repeats := func(what string, packets []int, limit float64) {
		for i, p := range append(slices.Clone(packets), m.packets) {
			if previous := append([]int{0}, packets...)[i]; m.time(p-previous) > limit {
				t.Fatalf("no %s from %.3f s to %.3f s", what, m.time(previous), m.time(p))
			}
		}
	}
	repeats("PCR", pcrs, 0.040)
	repeats("PAT", m.arrivals[0], 0.100)
	tables := len(m.arrivals[0])
	for program := range m.pmts {
		repeats("PMT", m.arrivals[0x20+0x10*program], 0.400)
		tables += len(m.arrivals[0x20+0x10*program])
	}
	if rate := float64(tables) / float64(m.packets) * m.rate; rate > 80_000 {
		t.Errorf("the tables take %v b/s (clause 7)", rate)
	}
}

// checkStamps wants one unit to a PES packet, on a regular grid.
func checkStamps(t *testing.T, m member, audioPeriod float64) {
	t.Helper()
	for kind, pid := range m.pids {
		list := m.pes[pid]
		var shown []float64
		for _, p := range list {
			shown = append(shown, m.when(p.pts))
		}
		slices.Sort(shown)
		period := []float64{shown[1] - shown[0], audioPeriod}[kind]
		for i := 1; i < len(list); i++ {
			if math.Abs(shown[i]-shown[i-1]-period) > 25e-6 || math.Abs(m.when(list[i].dts)-m.when(list[i-1].dts)-period) > 25e-6 {
				t.Fatalf("PID %#x: the stamps are irregular at unit %d", pid, i)
			}
		}
	}
}

func (e expectation) checkGaps(t *testing.T, all []member) {
	t.Helper()
	primary := all[0]
	for kind, buffers := range []model{e.videoModel, e.audioModel} {
		home := primary.pids[kind]
		ads := slices.DeleteFunc(slices.Clone(all), func(m member) bool { return m.pids[kind] == home })
		extent := ads[0].extent(kind)
		out, in := primary.at(home, extent[0]), primary.at(home, extent[1])
		before, first := []*pes{primary.pes[home][out-1]}, []*pes{primary.pes[home][out]}
		last, resumed := []*pes{primary.pes[home][in-1]}, []*pes{primary.pes[home][in]}
		paths := [][]leg{{{primary.wire, home, 0, len(primary.pes[home])}}}
		for _, ad := range ads {
			list := ad.pes[ad.pids[kind]]
			if len(list) != in-out {
				t.Fatalf("PID %#x has %d units for a slot of %d (8.7)", ad.pids[kind], len(list), in-out)
			}
			first, last = append(first, list[0]), append(last, list[len(list)-1])
			paths = append(paths, []leg{{primary.wire, home, 0, out}, {ad.wire, ad.pids[kind], 0, len(list)}, {primary.wire, home, in, len(primary.pes[home])}})
		}
		e.checkGap(t, primary, kind, before, first)
		e.checkGap(t, primary, kind, last, resumed)
		for _, path := range paths {
			if violation := buffers.walk(path); violation != "" {
				t.Errorf("9.5: %s", violation)
			}
		}
	}
}

func (e expectation) checkGap(t *testing.T, primary member, kind int, from, to []*pes) {
	t.Helper()
	opens := slices.MaxFunc(from, func(a, b *pes) int { return cmp.Compare(a.last(), b.last()) }).last() + 1
	closes := slices.MinFunc(to, func(a, b *pes) int { return cmp.Compare(a.first(), b.first()) }).first()
	if gap := primary.time(closes - opens); gap < e.window || gap > e.window+0.001 {
		t.Errorf("9.3: the Gap at %.3f s lasts %.5f s, want %v", primary.time(opens), gap, e.window)
	}
	for _, p := range to {
		e.checkInPoint(t, primary.wire, kind, p)
		if p.pts != to[0].pts || p.dts != to[0].dts {
			t.Errorf("9.4: stamps differ after the Gap")
		}
		if sets := e.video.entry; kind == 0 && !bytes.Equal(sets(p.data), sets(primary.pes[primary.pids[0]][0].data)) || kind == 0 && sets(p.data) == nil {
			t.Errorf("9.4: no closed entry with the same parameters after the Gap")
		}
	}
	for _, p := range from {
		checkOutPoint(t, kind, p, to[0])
		if p.dts != from[0].dts || kind == 0 && !e.video.exit(p.data) {
			t.Errorf("9.4: the last unit before the Gap is wrong")
		}
	}
}

func TestBuiltInPlantsAreConditioned(t *testing.T) {
	t.Parallel()
	usual(0, 0.533).check(t, plant(t, "level0"))
	usual(1, 0.010).check(t, plant(t, "level1"))
	usual(1, 0.010).check(t, plant(t, "alternatives"))
}

// small is a short scenario with one break, for tests that vary its settings.
func small(t testing.TB, level, rf int) string {
	t.Helper()
	return writeFile(t, "small.yaml", fmt.Appendf(nil, `
duration: %ds
video: {width: 352}
channels:
  - breaks:
      - {at: 1.2s, level: %d, rf: %d, duration: 1.1s, ads: [{name: ad1}, {name: ad2}]}
`, 6-2*level, level, rf))
}

func TestAnySettingsAreConditioned(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(138, 0))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for i := range 10 {
		level := i % 2
		e := usual(level, []float64{0.05 + 0.7*random.Float64(), 0.010 + 0.025*random.Float64()}[level])
		e.window, e.black = math.Round(e.window*1e4)/1e4, blackHash(352, 480)
		settings := []string{
			fmt.Sprintf("%s=%vs", []string{"filler", "gap"}[level], e.window),
			fmt.Sprint("clock.start=", ptsWrap-1-random.IntN(400_000)),
			"audio.bitrate=" + pick("96k", "192k", "384k", "448k"), "video.bitrate=" + pick("1M", "2M", "7M"),
			"modulation=" + pick("64-QAM", "256-QAM"), "pcr=" + pick("common", "service"), "clock.locked=" + pick("yes", "no"),
		}
		rf := 30 + random.IntN(2)*(1-level)
		t.Run(fmt.Sprint(level, rf, settings), func(t *testing.T) {
			dir := build(t, t.TempDir(), small(t, level, rf), settings...)
			checked(t, dir, "--set", "device.tune=10ms").wantClean(t, 2)
			e.check(t, dir)
			verdict := []string{"masked", "seamless"}[level]
			measure(t, dir, "--set", fmt.Sprintf("device.tune=%vs", e.window-0.003)).wantStory(t, "ad1 "+verdict+", back "+verdict)
		})
	}
}

// tsreport takes every stream of a PMT for PES packets, and so stumbles on each cue.
var cueAsPES = regexp.MustCompile(`### find_PTS_DTS_in_PES: .* prefix is 00 fc 30.*\n### PID.*\n`)

func TestOtherToolsReadTheMultiplexes(t *testing.T) {
	t.Parallel()
	for _, scenario := range []string{"level0", "level1", "back-to-back"} {
		for name, w := range readPlant(t, plant(t, scenario)) { // go-astits
			if out := ffmpeg(t, "-xerror", "-err_detect", "+crccheck", "-probesize", "200M", "-analyzeduration", "40M",
				"-i", w.path, "-map", "0", "-f", "null", "-"); out.stderr != "" {
				t.Errorf("%s/%s: FFmpeg: %s", scenario, name, out.stderr)
			}
			out := tool(t, "tsreport", "-b", w.path)
			if said := cueAsPES.ReplaceAllString(out.stdout+out.stderr, ""); strings.Contains(said, "###") || strings.Contains(said, "!!!") {
				t.Errorf("%s/%s: tsreport: %s", scenario, name, said)
			}
			for program, pmt := range w.pmts {
				wantGStreamerAgrees(t, w, program, int(pmt.ElementaryStreams[0].ElementaryPID))
			}
		}
	}
}

func wantGStreamerAgrees(t *testing.T, w *wire, program, pid int) {
	t.Helper()
	video := filepath.Join(t.TempDir(), "video")
	out := tool(t, "gst-launch-1.0", "--gst-debug=tsdemux:2,mpegts*:2", "filesrc", "location="+w.path,
		"!", "tsdemux", fmt.Sprint("program-number=", program), "!", "video/mpeg;video/x-h264;video/x-h265", "!", "filesink", "location="+video)
	var want []byte
	for _, p := range w.pes[pid] {
		want = append(want, p.data...)
	}
	if out.stderr != "" || strings.Contains(out.stdout, "WARNING") || !bytes.Equal(must(os.ReadFile(video)), want) {
		t.Errorf("%s, program %d: tsdemux gives other video than go-astits, or complains: %s", w.path, program, out.stderr)
	}
}
