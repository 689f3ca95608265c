package acceptance

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/net/html"
)

// An element is part of a report's page.
type element struct{ *html.Node }

func (e element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

// all finds the elements below e by "tag", ".class" or "#id".
func (e element) all(selector string) (found []element) {
	for n := range e.Descendants() {
		each := element{n}
		if n.Type == html.ElementNode && (n.Data == selector || "#"+each.attr("id") == selector ||
			selector[0] == '.' && slices.Contains(strings.Fields(each.attr("class")), selector[1:])) {
			found = append(found, each)
		}
	}
	return found
}

func (e element) one(selector string) element {
	found := e.all(selector)
	if len(found) == 0 {
		panic("the page has no " + selector)
	}
	return found[0]
}

func (e element) text() (text string) {
	for n := range e.Descendants() {
		if n.Type == html.TextNode {
			text += n.Data
		}
	}
	return strings.TrimSpace(text)
}

func (e element) rows() (rows [][]string) {
	for _, row := range e.one("tbody").all("tr") {
		var cells []string
		for _, cell := range row.all("td") {
			cells = append(cells, cell.text())
		}
		rows = append(rows, cells)
	}
	return rows
}

var numeral = regexp.MustCompile(`-?\d[\d,]*\.?\d*`)

func numberIn(text string) float64 {
	return must(strconv.ParseFloat(strings.ReplaceAll(numeral.FindString(text), ",", ""), 64))
}

// wantFigures holds the first list of figures below e to some values, as rounded for people.
func (e element) wantFigures(t testing.TB, want map[string]float64) {
	t.Helper()
	got := map[string]string{}
	for _, figure := range e.one("dl").all("div") {
		got[figure.one("dt").text()] = figure.one("dd").text()
	}
	for name, value := range want {
		wantReading(t, name, numberIn(got[name]), value, 0.051)
	}
}

func wantReading(t testing.TB, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, within)
	}
}

// read turns a percentage of a chart's width into a value, by the ticks of its axis.
func (e element) read(percent float64) float64 {
	ticks := e.all(".tick")
	a, b := ticks[0], ticks[len(ticks)-1]
	from, to := numberIn(a.attr("x")), numberIn(b.attr("x"))
	return numberIn(a.text()) + (percent-from)/(to-from)*(numberIn(b.text())-numberIn(a.text()))
}

// bars returns the values at the two ends of each of a chart's bars of one class.
func (e element) bars(class string) (ends [][2]float64) {
	for _, bar := range e.all("." + class) {
		if bar.Data == "rect" {
			x := numberIn(bar.attr("x"))
			ends = append(ends, [2]float64{e.read(x), e.read(x + numberIn(bar.attr("width")))})
		}
	}
	return ends
}

// curve returns a plot's points: a value across, and a height from 0 to 1.
func (e element) curve(class string) (points [][2]float64) {
	for pair := range slices.Chunk(numeral.FindAllString(e.one("."+class).attr("d"), -1), 2) {
		points = append(points, [2]float64{e.read(numberIn(pair[0]) / 100), 1 - numberIn(pair[1])/1000})
	}
	return points
}

// readPage fails the test unless the verdict is first, and the page is inert and whole in itself.
func readPage(t testing.TB, path, verdict string) element {
	t.Helper()
	data := must(os.ReadFile(path))
	page := element{must(html.Parse(bytes.NewReader(data)))}
	if text := page.one("body").text(); !strings.HasPrefix(text, verdict) {
		t.Errorf("the page begins %.60q, want %q", text, verdict)
	}
	tags := strings.Fields(`html head meta title style body header nav main section footer h1 h2 h3 p b a ul li dl dt dd div span small
		table thead tbody tr th td figure figcaption img time svg rect line path text`)
	for n := range page.Descendants() {
		if n.Type == html.ElementNode && !slices.Contains(tags, n.Data) {
			t.Errorf("the page has a <%s>", n.Data)
		}
		for _, a := range n.Attr {
			if strings.HasPrefix(a.Key, "on") || a.Key == "style" || a.Key == "href" && len(page.all(a.Val)) != 1 ||
				a.Key == "src" && !strings.HasPrefix(a.Val, "data:image/jpeg;base64,") {
				t.Errorf("<%s> has %s=%.60q", n.Data, a.Key, a.Val)
			}
		}
	}
	for _, banned := range []string{"url(", "@import", "://", os.TempDir() + "/", "NaN%", "ZgotmplZ"} {
		if bytes.Contains(regexp.MustCompile(`base64,[^"]*`).ReplaceAll(data, nil), []byte(banned)) {
			t.Errorf("the page has %q", banned)
		}
	}
	if !strings.HasPrefix(page.all("meta")[1].attr("content"), "default-src 'none';") {
		t.Error("the page has no policy against outside resources")
	}
	return page
}

// reported runs a command, and returns its page with its JSON.
func reported[T any](t testing.TB, verdict string, args ...string) (element, T) {
	t.Helper()
	var document T
	path := filepath.Join(t.TempDir(), "report.html")
	out := execute(t, exec.Command(binary, append(args, "--json", "--html", path)...))
	if err := json.Unmarshal([]byte(out.stdout), &document); err != nil {
		t.Fatalf("%q: %v\n%s", args, err, out.stderr)
	}
	return readPage(t, path, verdict), document
}

func TestHTMLOfARunAgreesWithTheWireAndFFmpeg(t *testing.T) {
	t.Parallel()
	dir, path := plant(t, "level0"), filepath.Join(t.TempDir(), "run.html")
	r := run(t, dir, "--pick", "ad2", "--set", "device.tune=700ms", "--html", path)
	page, wires := readPage(t, path, "▲ artifact"), readPlant(t, dir)
	page.wantFigures(t, map[string]float64{
		"Worst latency": 702, "Least margin": min(r.Switches[0].Margin, r.Switches[1].Margin), "Pictures presented": float64(len(r.shown)),
		"Pictures lost": float64(r.Video.Lost), "Pictures damaged": 0, "Pictures repeated": 0, "Sound played": r.Audio.Played / 1000, "Sound lost": r.Audio.Lost,
	})
	var raw struct{ Switches []map[string]any }
	_ = json.Unmarshal([]byte(r.stdout), &raw) // run has read it
	timeline := page.one("#multiplexes")
	for i, s := range r.Switches {
		id, figures := fmt.Sprint("#switch-", i+1), map[string]float64{}
		for name, field := range map[string]string{
			"Latency": "latency_ms", "Margin": "margin_ms", "First picture": "first_picture_ms", "First sound": "first_sound_ms", "Lip-sync": "lip_sync_ms",
			"Clicks": "clicks", "Black": "black_ms", "Frozen": "frozen_ms", "Silent": "silent_ms", "Lost, damaged": "lost_pictures", "Wrong pictures": "wrong_pictures",
		} {
			figures[name] = raw.Switches[i][field].(float64)
		}
		page.one(id).wantFigures(t, figures)
		if row := page.one("#switch-list").rows()[i]; row[1] != "▲ artifact" || row[7] != "702.0 ms" || !strings.Contains(row[6], fmt.Sprintf("%#x", s.To.VideoPID)) {
			t.Errorf("switch %d has the row %q", i+1, row)
		}
		wantReading(t, "the path's departure", timeline.curve("route")[1+2*i][0], s.Signal/1000, 0.005)
		wantReading(t, "the path's arrival", timeline.curve("route")[2+2*i][0], s.Signal/1000+0.702, 0.005)
		closeUp, waterfall := page.one(id+"-close-up"), page.one(id+"-waterfall")
		wantReading(t, "the Filler", closeUp.bars("filler")[0][1], 533, 0.1)
		wantReading(t, "the overrun's start", closeUp.bars("overrun")[0][0], 702+s.Margin, 0.1)
		wantReading(t, "the tune", waterfall.bars("stage")[0][1], 700, 0.1)
		wantReading(t, "the register load", waterfall.bars("stage")[1][1], 702, 0.1)
		first := r.shown[slices.IndexFunc(r.shown, func(p shown) bool { return p.mux == s.To.Mux && p.ms > s.Signal+702 })]
		waits := waterfall.bars("wait")
		wantReading(t, "the waterfall's end", waits[len(waits)-1][1], first.ms-s.Signal, 0.1)
	}

	viewed := float64(len(slices.DeleteFunc(slices.Clone(r.shown), func(p shown) bool { return p.mux != r.Switches[0].To.Mux || p.md5 == blackHash(720, 480) })))
	wantReading(t, "the ad's viewed time", numberIn(page.one("#as-run-list").rows()[0][6]), viewed/29.97, 0.001)
	heard := 0.0
	for _, row := range page.one("#cue-list").rows() {
		heard += numberIn(row[5])
	}
	wantReading(t, "the cues heard", heard, float64(len(r.Cues)), 0)

	out := r.Switches[0]
	ads := wires[out.To.Mux]
	if lanes := len(timeline.bars("idle")); lanes != len(ads.pmts) || len(timeline.bars("filler")) != 2*(lanes+1) {
		t.Errorf("%d ad lanes and %d Fillers for %d programs", lanes, len(timeline.bars("filler")), len(ads.pmts))
	}
	peak := 0
	for _, at := range []place{out.From, out.To} {
		peak = max(peak, wires[at.Mux].fullest(at.VideoPID, out.Signal/1000, r.Switches[1].Signal/1000, at == out.To))
	}
	fill := page.one("#buffer-fill")
	wantReading(t, "the video buffer's peak", numberIn(fill.one(".detail").text()), float64(peak), 0)
	top := slices.MaxFunc(fill.curve("level"), func(a, b [2]float64) int { return int(1000 * (a[1] - b[1])) })[1]
	wantReading(t, "its height", top*1000*numberIn(fill.all(".scale")[1].text()), float64(peak), 0.01*float64(peak))

	// AC-3's buffer of 2,592 bytes has room for three frames at 192 kb/s.
	wantReading(t, "the audio buffer's peak", numberIn(fill.all(".detail")[1].text()), 3*768, 0)

	wantWaveform(t, page.one("#switch-1-viewing"), ads, out, raw.Switches[0]["first_sound_ms"].(float64))
	wantFilmstrip(t, page, r)
}

// fullest returns the most bytes of whole pictures that await decoding, inside a time or outside it.
func (w *wire) fullest(pid int, from, to float64, inside bool) (most int) {
	for i, next := range w.pes[pid][1:] {
		now, fill := w.time(next.first()), 0 // a picture is known to be whole when the next begins
		for _, earlier := range w.pes[pid][:i+1] {
			if w.when(earlier.dts) > now {
				fill += len(earlier.data)
			}
		}
		if (from < now && now < to) == inside {
			most = max(most, fill)
		}
	}
	return most
}

// wantWaveform holds the drawing to silence during a retune, and then to FFmpeg's decoding of the ad.
func wantWaveform(t *testing.T, chart element, w *wire, s switchResult, firstSound float64) {
	t.Helper()
	samples := floats([]byte(ffmpegPID(t, w.path, s.To.AudioPID, "-ac", "2", "-f", "f32le").stdout))
	begins, resumes := w.when(w.pes[s.To.AudioPID][0].pts), (s.Signal+firstSound)/1000
	wantReading(t, "the end of the hole in the sound", chart.bars("hole")[0][1], resumes, 0.002)
	scale, points, loud := numberIn(chart.one(".scale").text()), chart.curve("wave"), 0
	for _, p := range points[:len(points)/2] {
		at, height := p[0], math.Abs(2*p[1]-1)*scale
		if at > s.Signal/1000+0.1 && at < resumes-0.002 && height > 0.002 {
			t.Fatalf("the waveform is %v at %v s, during the retune", height, at)
		}
		if first := 2 * int(48000*(at-begins)); at > resumes+0.1 && at < chart.read(99) {
			const bin, slack = 2 * 96, 2 * 12
			if least, most := peak(samples[first+slack:first+bin-slack]), peak(samples[first-slack:first+bin+slack]); height < least-0.003 || height > most+0.003 {
				t.Fatalf("the waveform is %v at %v s, want %v to %v", height, at, least, most)
			}
			if height > 0.02 {
				loud++
			}
		}
	}
	if loud < 50 {
		t.Errorf("the waveform has %d loud points", loud)
	}
}

// wantFilmstrip holds each still to the picture that FFmpeg decodes for its time.
func wantFilmstrip(t *testing.T, page element, r *result) {
	t.Helper()
	stills, held := page.all("figure"), 0
	var decoded []byte
	for _, still := range stills {
		data := must(base64.StdEncoding.DecodeString(strings.TrimPrefix(still.one("img").attr("src"), "data:image/jpeg;base64,")))
		picture := must(jpeg.Decode(bytes.NewReader(data)))
		size := picture.Bounds().Size()
		if decoded == nil {
			scale := fmt.Sprintf("scale=%d:%d:flags=area", size.X, size.Y)
			decoded = []byte(ffmpeg(t, "-i", r.ts, "-an", "-vsync", "passthrough", "-vf", scale, "-pix_fmt", "rgb24", "-f", "rawvideo", "-").stdout)
		}
		differs := func(n int) (sum float64) {
			for i, want := range slices.Collect(slices.Chunk(decoded[3*n*size.X*size.Y:][:3*size.X*size.Y], 3)) {
				_, green, _, _ := picture.At(i%size.X, i/size.X).RGBA()
				sum += math.Pow(float64(green>>8)-float64(want[1]), 2)
			}
			return math.Sqrt(sum / float64(size.X*size.Y))
		}
		at, caption := 1000*numberIn(still.one("time").text()), still.one("span").text()
		n := slices.IndexFunc(r.shown, func(p shown) bool { return p.ms > at+1 }) - 1
		if e := differs(n); e > 8 || e > differs(n-1) || e > differs(n+1) {
			t.Errorf("the still at %v ms differs from its picture by %v, and from the neighbours by %v and %v", at, e, differs(n-1), differs(n+1))
		}
		isBlack := slices.Max(decoded[3*n*size.X*size.Y:][:3*size.X*size.Y]) < 8
		if strings.Contains(caption, "black") != isBlack {
			t.Errorf("the still at %v ms is called %q", at, caption)
		}
		if strings.Contains(caption, "held") {
			held++
			wantReading(t, "a hold", numberIn(caption), r.shown[n+1].ms-at, 1.5)
		}
	}
	if len(stills) != 24 || held != 2 {
		t.Errorf("%d stills, of which %d are held", len(stills), held)
	}
}

func TestHTMLMarksHarmAndRepeatsExactly(t *testing.T) {
	t.Parallel()
	args := []string{"run", plant(t, "level1"), "--pick", "ad1", "--set", "device.register_load=60ms"}
	path := filepath.Join(t.TempDir(), "run.html")
	r := run(t, args[1], append(args[2:], "--html", path)...)
	page := readPage(t, path, "▲ artifact")
	// The two streams overlap, and a picture that shares its instant with the next takes no time.
	hidden := len(r.shown) - len(slices.CompactFunc(slices.Clone(r.shown), func(a, b shown) bool { return a.ms == b.ms }))
	damaged := 0.0
	for _, id := range []string{"#switch-1-viewing", "#switch-2-viewing"} {
		for _, bar := range page.one(id).bars("damaged") {
			damaged += bar[1] - bar[0]
		}
	}
	wantReading(t, "pictures drawn as damaged", damaged*29.97, float64(r.Video.Corrupt-hidden), 0.1)
	wantReading(t, "the Gap", page.one("#switch-1-close-up").bars("gap")[0][1], 10, 0.01)
	if film := page.one("#switch-1").one(".film").text(); !strings.Contains(film, "damaged") || !strings.Contains(film, "wrong stream") {
		t.Errorf("the filmstrip says %q", film)
	}
	again := filepath.Join(t.TempDir(), "again.html")
	if execute(t, exec.Command(binary, append(args, "--html", again)...)); !bytes.Equal(must(os.ReadFile(path)), must(os.ReadFile(again))) {
		t.Error("two runs gave different pages")
	}
	page, _ = reported[result](t, "● seamless", "run", plant(t, "level1"), "--pick", "ad1", "--decode", "none")
	if len(page.all("img")) > 0 || !strings.Contains(page.one("#switch-1").text(), "--decode none") {
		t.Error("a run with nothing decoded does not say so in place of its filmstrip")
	}
	reported[result](t, "○ no switch", "run", plant(t, "level1"), "--pick", "default", "--decode", "none")
}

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
