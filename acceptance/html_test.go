package acceptance

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestHTMLOfASweepAgreesWithItsRuns(t *testing.T) {
	t.Parallel()
	type document struct{ Runs []switchResult }
	page, d := reported[document](t, "▲ 50% of runs failed", "sweep", plant(t, "level0"), "--pick", "ad1", "--vary", "device.tune=400ms..650ms:50ms", "--trials", "2")
	page.wantFigures(t, map[string]float64{"Runs": 12, "Failed": 6, "Failure rate": 50, "Latency, median": 502, "Latency, P95": 652, "Latency, P99": 652, "Worst latency": 652, "Least margin": 533 - 652})
	passFail := page.one("#pass-fail")
	wantReading(t, "the boundary", passFail.read(numberIn(passFail.one(".boundary").attr("x1"))), 525, 0.1)
	wantReading(t, "the broken cells' start", passFail.bars("artifact")[0][0], 525, 0.1)
	for _, name := range []string{"latency", "margin"} {
		chart, total := page.one("#"+name), 0
		for class, verdict := range map[string]string{"amount": "masked", "failures": "artifact"} {
			for i, bar := range chart.bars(class) {
				slack := (bar[1] - bar[0]) / 18
				inside := slices.DeleteFunc(slices.Clone(d.Runs), func(r switchResult) bool {
					x := map[string]float64{"latency": r.Latency, "margin": r.Margin}[name]
					return r.Verdict != verdict || x < bar[0]-slack-0.01 || x >= bar[1]+slack-0.01
				})
				total += len(inside)
				wantReading(t, "a bar of "+name, numberIn(chart.all("." + class)[i].text()), float64(len(inside)), 0)
			}
		}
		wantReading(t, "the runs in the bars of "+name, float64(total), 12, 0)
	}
	for _, p := range page.one("#latency").curve("curve") {
		below := func(x float64) float64 {
			return float64(len(slices.DeleteFunc(slices.Clone(d.Runs), func(r switchResult) bool { return r.Latency > x }))) / 12
		}
		if p[1] < below(p[0]-0.1)-0.001 || p[1] > below(p[0]+0.1)+0.001 {
			t.Errorf("the cumulative curve passes through %v", p)
		}
	}
	// Wilson's interval for 0 of 2 is up to 65.8%, on a scale from 0 to 100%.
	whisker, scale := page.one("#failure-rate").one(".interval"), page.one("#failure-rate").all(".scale")
	height := numberIn(scale[0].attr("y")) - numberIn(scale[2].attr("y"))
	wantReading(t, "the interval", (numberIn(whisker.attr("y1"))-numberIn(whisker.attr("y2")))/height, 0.658, 0.002)
	if row := page.one("#point-list").rows()[5]; row[0] != "650ms" || !strings.HasPrefix(row[7], "stb-sim play ") || !strings.Contains(row[7], "--set device.tune=650ms") {
		t.Errorf("the last row is %q", row)
	}
}

func TestHTMLOfACheckAgreesWithItsJSON(t *testing.T) {
	t.Parallel()
	type document struct {
		Findings []struct{ Message string }
		Rules    []struct{ Outcome string }
		Points   []struct {
			Gaps []struct {
				Length  float64 `json:"length_ms"`
				Buffers []struct{ Size, Headroom float64 }
			}
		} `json:"switch_points"`
	}
	page, d := reported[document](t, "▲ not conformant", "check", plant(t, "level1", "fault=short-gap"))
	outcomes := map[string]float64{}
	for _, rule := range d.Rules {
		outcomes[rule.Outcome]++
	}
	page.wantFigures(t, map[string]float64{
		"Errors": float64(len(d.Findings)), "Warnings": 0, "Switch points": 2, "Rules passed": outcomes["pass"], "Rules failed": 1,
		"Not applicable": outcomes["not_applicable"], "Not checked": outcomes["not_checked"],
	})
	if got := page.one("#finding-list").rows()[0][2]; got != d.Findings[0].Message || len(page.one("#rule-list").rows()) != len(d.Rules) {
		t.Errorf("the first finding is %q, or a rule is missing", got)
	}
	bars, rows := page.one("#gap-lengths").bars("gap"), page.one("#buffer-list").rows()
	fullest := map[string]float64{}
	for _, point := range d.Points {
		for _, gap := range point.Gaps {
			wantReading(t, "a Gap", bars[0][1], gap.Length, 0.001)
			for i, buffer := range gap.Buffers {
				wantReading(t, "a buffer's headroom", numberIn(rows[i][6]), buffer.Headroom, 0)
				fullest[rows[i][1]] = max(fullest[rows[i][1]], 100-100*buffer.Headroom/buffer.Size)
			}
			bars, rows = bars[1:], rows[len(gap.Buffers):]
		}
	}
	chart := page.one("#headroom")
	for i, name := range chart.all(".name") {
		wantReading(t, name.text(), chart.bars("amount")[i][1], fullest[name.text()], 0.01)
	}
}

func TestHTMLOfAnAudienceAgreesWithItsHouseholds(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "audience.html")
	homes := synthetic(t, 2000)
	r := audience(t, "campaigns", homes, "--days", "7", "--html", path)
	page := readPage(t, path, "● 7 of 7 ads delivered")
	households := func(holds func(saw func(ad string) int) bool) (n float64) {
		for _, row := range r.rows[1:] {
			if holds(func(ad string) int { return must(strconv.Atoi(row[slices.Index(r.rows[0], ad)])) }) {
				n++
			}
		}
		return n
	}
	overlap, addressed := page.one("#overlap-list").rows(), 0.0
	for i, row := range page.one("#ad-list").rows()[:7] {
		ad, impressions := row[0], 0
		reach := households(func(saw func(string) int) bool { impressions += saw(ad); return saw(ad) > 0 })
		wantReading(t, ad+"'s impressions", numberIn(row[1]), float64(impressions), 0)
		addressed += float64(impressions)
		wantReading(t, ad+"'s mean frequency", numberIn(row[4]), float64(impressions)/reach, 0.0051)
		wantReading(t, ad+"'s reach", numberIn(row[2]), reach, 0)
		wantReading(t, ad+"'s bar", page.one("#reach").bars("amount")[i][1], reach/20, 0.01)
		for n, cell := range page.one("#frequency-list").rows()[i][1:] {
			wantReading(t, ad+"'s frequency", numberIn(cell), households(func(saw func(string) int) bool { return min(saw(ad), 10) == n+1 }), 0)
		}
		for n, other := range overlap[:i] {
			wantReading(t, ad+"'s overlap", numberIn(overlap[i][n+1]), households(func(saw func(string) int) bool { return saw(ad) > 0 && saw(other[0]) > 0 }), 0)
		}
	}
	optedOut := slices.DeleteFunc(readCSV(t, homes), func(row []string) bool { return row[8] != "yes" })
	page.wantFigures(t, map[string]float64{
		"Households": 2000, "Opted out": float64(len(optedOut)), "Days": 7, "Avails each": 21,
		"Addressed impressions": addressed, "Default share": 100 - 100*addressed/(21*2000),
	})
}

func TestHTMLKeepsTextAsTextAndSparesInputs(t *testing.T) {
	t.Parallel()
	const text = `<em onclick='x'>&amp;<script>`
	homes := writeFile(t, text+".csv", []byte("id,children,pets,income\n"+text+",1,"+text+",5\n"))
	scenario := writeFile(t, text+".yaml", must(os.ReadFile("../assets/scenarios/level1.yaml")))
	for verdict, args := range map[string][]string{
		"● seamless": {"run", scenario, "--household", homes, "--decode", "none"}, "● conformant": {"check", scenario},
		"● seamless\n": {"sweep", scenario, "--household", homes, "--trials", "1"}, "◆ 1 of 3 ads": {"audience", scenario, homes, "--explain", text},
	} {
		if page, _ := reported[any](t, verdict, args...); !strings.Contains(page.one("header").text(), text+".yaml") ||
			args[0] != "check" && !strings.Contains(page.one("main").text(), "&amp;<script>") {
			t.Errorf("%s has lost the user's text", args[0])
		}
		if out := execute(t, exec.Command(binary, append(args, "--html", scenario)...)); out.status != 2 || !strings.Contains(out.stderr, "would overwrite an input") {
			t.Errorf("%s onto its own source: status %d\n%s", args[0], out.status, out.stderr)
		}
	}
}

// What libav leaves undecoded of a damaged picture depends on which of its frames are still held.
func TestHTMLChangesNoPicture(t *testing.T) {
	t.Parallel()
	file, path := filepath.Join(corpus(t), "avc-576i-eac3.ts"), filepath.Join(t.TempDir(), "run.html")
	wantSame(t, "pictures", run(t, file, "--html", path).shown, run(t, file).shown)
}

func TestHTMLTablesOfFleetsGoalsAndOneHousehold(t *testing.T) {
	t.Parallel()
	page, s := reported[swept](t, "▲", "sweep", small(t, 0, 31), "--fleet", "typical,slow", "--trials", "30", "--share", "40%", "--vary", "device.key=0ms,400ms")
	for _, row := range page.one("#fleet-list").rows() {
		runs := slices.DeleteFunc(slices.Clone(s.Runs), func(r sweptRun) bool { return r.Device != row[0] })
		failed := float64(len(slices.DeleteFunc(slices.Clone(runs), func(r sweptRun) bool { return r.Margin >= 0 })))
		for i, want := range []float64{float64(len(runs)), failed, 100 * failed / float64(len(runs))} {
			wantReading(t, row[0]+"'s figure", numberIn(row[2+i]), want, 0.051)
		}
	}
	// Twelve of the thirty are still clean when the key takes the twelfth greatest margin.
	margins := slices.SortedFunc(slices.Values(s.Runs[:30]), func(a, b sweptRun) int { return cmp.Compare(b.Margin, a.Margin) })
	boundary := page.one("#boundary-list").rows()[0]
	wantReading(t, "the boundary's clean side", numberIn(boundary[1]), margins[11].Margin-0.05, 0.06)
	wantReading(t, "its broken side", numberIn(boundary[2]), numberIn(boundary[1])+0.1, 0.001)

	path := filepath.Join(t.TempDir(), "audience.html")
	a := audience(t, twoSets(t, "campaigns: [{name: ad1, goal: 300}]"), synthetic(t, 2000), "--explain", "synthetic-0000002", "--html", path)
	page, delivered, eligible := readPage(t, path, "● 2 of 2"), 0.0, 0.0
	for i, h := range readCSV(t, synthetic(t, 2000))[1:] {
		if delivered += float64(strings.Count(a.rows[i+1][1], "ad1")); h[2] != "0" && h[8] == "no" {
			eligible += 2
		}
	}
	goal := page.one("#goal-list").rows()[0]
	wantReading(t, "the goal's impressions", numberIn(goal[2]), delivered, 0)
	wantReading(t, "its share", numberIn(goal[3]), delivered/3, 0.051)
	wantReading(t, "its probability", numberIn(goal[4]), 100*300/eligible, 3)
	if rows := page.one("#decision-list").rows(); rows[0][1]+" "+rows[1][1] != a.rows[2][1] || rows[0][3] != "100.0%" {
		t.Errorf("the page explains %q, and the household's row is %q", rows, a.rows[2])
	}
}
