package acceptance

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

type finding struct {
	Rule, Standard, Clause, Severity, Mux, Measured, Required, Message string
	PID, Packet, Count                                                 int
}

// A checkResult is all that one check gives.
type checkResult struct {
	Schema   int
	Verdict  string
	Findings []finding
	Rules    []struct{ Rule, Standard, Outcome, Reason string }
	Points   []struct {
		Time float64 `json:"time_ms"`
		Gaps []struct {
			Length  float64 `json:"length_ms"`
			Paths   int
			Buffers []struct {
				Name string
				Fill float64 `json:"worst_fill"`
			}
		}
	} `json:"switch_points"`
	output
}

func checked(t testing.TB, args ...string) *checkResult {
	t.Helper()
	r := &checkResult{output: execute(t, exec.Command(binary, append([]string{"check", "--json"}, args...)...))}
	if err := json.Unmarshal([]byte(r.stdout), r); err != nil || r.Schema != 1 {
		t.Fatalf("check %q: status %d, %v\n%s", args, r.status, err, r.stderr)
	}
	if failed := slices.ContainsFunc(r.Findings, func(f finding) bool { return f.Severity == "error" }); failed != (r.status == 1) {
		t.Fatalf("check %q: status %d with %+v", args, r.status, r.Findings)
	}
	return r
}

func (r *checkResult) wantClean(t testing.TB, points int) {
	t.Helper()
	if r.Verdict != "conformant" || len(r.Findings) > 0 || len(r.Points) != points || strings.Contains(r.stderr, "warning") {
		t.Errorf("%s at %d points, want %d: %+v\n%s", r.Verdict, len(r.Points), points, r.Findings, r.stderr)
	}
}

func (r *checkResult) clauses() (cited []string) {
	for _, f := range r.Findings {
		cited = append(cited, f.Clause)
	}
	return slices.Compact(slices.Sorted(slices.Values(cited)))
}

func TestEveryBuiltInPlantIsConformant(t *testing.T) {
	t.Parallel()
	points := map[string]int{"level0": 2, "level1": 2, "alternatives": 2, "stored": 2, "demo": 5, "back-to-back": 6}
	var list struct{ Scenarios []struct{ Name string } }
	if err := json.Unmarshal([]byte(tool(t, binary, "list", "--json").stdout), &list); err != nil {
		t.Fatal(err)
	}
	for _, s := range list.Scenarios {
		want, ok := points[s.Name]
		if !ok {
			want = 4
		}
		// Small pictures keep it quick, and the codec matrix has the rest.
		flags := map[string][]string{"avc": set("video.format=480p59.94", "video.width=352"), "hevc": set("video.format=576p25", "video.width=352")}[s.Name]
		r := checked(t, append(flags, s.Name)...)
		r.stderr = ""
		r.wantClean(t, want)
	}
}

// TestTheCheckersFiguresMatchAnotherModel compares it with go-astits and the tests' own T-STD.
func TestTheCheckersFiguresMatchAnotherModel(t *testing.T) {
	t.Parallel()
	dir := plant(t, "level1")
	w, video := readWire(t, filepath.Join(dir, "rf30.ts")), checked(t, dir).Points[0].Gaps[0]
	closes, fill := 99.0, video.Buffers[2].Fill
	cut := slices.IndexFunc(w.pes[primaryVideo], func(p *pes) bool { return p.dts == w.pes[0x41][0].dts })
	last := w.pes[primaryVideo][cut-1].packets
	opens := w.time(last[len(last)-1].index + 1)
	overflows := map[float64]bool{}
	for pid := primaryVideo; pid <= 0x61; pid += 0x10 {
		from := map[bool]int{true: cut}[pid == primaryVideo]
		closes = min(closes, w.time(w.pes[pid][from].first()))
		for _, size := range []float64{fill - 500, fill + 500} {
			m := mainLevel
			m.main = size
			overflows[size] = overflows[size] || m.walk([]leg{{w, primaryVideo, cut - 30, cut}, {w, pid, from, from + 40}}) != ""
		}
	}
	if gap := 1000 * (closes - opens); video.Paths != 4 || video.Length < gap-0.01 || video.Length > gap+0.01 {
		t.Errorf("%d paths over %v ms, want 4 over %v", video.Paths, video.Length, gap)
	}
	if !overflows[fill-500] || overflows[fill+500] {
		t.Errorf("the worst fill is said to be %v, but overflows are %v", fill, overflows)
	}
}

func TestTwoPlainEncodesFailForTheRightClauses(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	mux := filepath.Join(dir, "two.ts")
	tool(t, "ffmpeg", slices.Concat(strings.Fields(`-v error
		-f lavfi -i testsrc2=s=352x480:r=30000/1001:d=7 -f lavfi -i sine=440:r=48000:d=7
		-f lavfi -i smptebars=s=352x480:r=30000/1001:d=7 -f lavfi -i sine=880:r=48000:d=7
		-map 0 -map 1 -map 2 -map 3 -c:v mpeg2video -bf 2 -g 15 -b:v 2M -c:a ac3 -muxrate 10M
		-program program_num=1:st=0:st=1 -program program_num=2:st=2:st=3`), []string{mux})...)
	r := checked(t, mux)
	for _, rule := range r.Rules {
		if rule.Standard == "SCTE 138" && rule.Outcome == "pass" || rule.Reason == "" || r.Verdict != "inconclusive" {
			t.Errorf("with no switch point the verdict is %s, and %+v", r.Verdict, rule)
		}
	}
	list := func(level int) string {
		return writeFile(t, "list.yaml", fmt.Appendf(nil, "captures: [%q]\nbreaks: [{level: %d, primary: 1, at: 2.5s, duration: 3s, ads: [{program: 2}]}]", mux, level))
	}
	// FFmpeg's GOPs are open and have no end code, and it packs audio frames into bursts.
	wantSame(t, "Level 1", checked(t, list(1)).clauses(), []string{"9.3", "9.4.2", "9.4.3", "9.4.6", "9.5"})
	wantSame(t, "Level 0", checked(t, list(0)).clauses(), []string{"8.3", "8.4"})
	measure(t, list(1)).wantStory(t, "ad1 artifact, back artifact")
}

// stripped nulls every trigger and cue PID, and clears the splicing marks.
func stripped(data []byte) []byte {
	for p := range slices.Chunk(data, packetSize) {
		if pid := pidOf(p); pid&0x0F == 0x0A || pid&0x0F == 0x0B {
			p[1], p[2] = 0x1F, 0xFF
		} else if p[3]&0x20 != 0 && p[4] > 0 && p[5]&0x04 != 0 {
			p[5] &^= 0x05
		}
	}
	return data
}

func TestASwitchListPlaysStreamsWithNoSignalling(t *testing.T) {
	t.Parallel()
	whole := plant(t, "demo")
	const late = 26_000 // packets: 1.007551 s
	dir := edit(t, edit(t, whole, "rf30.ts", stripped), "rf31.ts", func(data []byte) []byte { return stripped(data)[late*packetSize:] })
	list := filepath.Join(dir, "list.yaml")
	if err := os.WriteFile(list, []byte(`
captures: [rf30.ts, {file: rf31.ts, offset: 1007.551ms}]
breaks:
  - {level: 1, primary: 1, at: 4.4s, duration: 5s, ads: [{name: ad1, program: 2, rule: children > 0}, {name: ad2, program: 3}]}
  - {level: 0, primary: 1, at: 14.5s, until: 19.3s, ads: [{name: ad4, capture: rf31.ts, program: 2}]}
  - {level: 0, primary: 1, at: 19.3s, until: pts 3100000, ads: [{name: ad6, capture: rf31.ts, program: 3}]}
`), 0o666); err != nil {
		t.Fatal(err)
	}
	checked(t, list).wantClean(t, 5)
	r := run(t, list)
	r.wantStory(t, "ad1 seamless, back seamless, ad4 masked, ad6 masked, back masked")
	r.wantUnharmed(t)
	content := func(r *result) []frame {
		return slices.DeleteFunc(r.frames(), func(f frame) bool { return f.md5 == blackHash(720, 480) })
	}
	wantSame(t, "pictures", content(r), content(run(t, whole, "--pick", "ad1,ad4,ad6")))

	captures := []string{filepath.Join(dir, "rf30.ts"), filepath.Join(dir, "rf31.ts"), "--offset"}
	checked(t, append(captures, "rf31.ts=1007.551ms")...).wantClean(t, 5)
	wantSame(t, "clauses", checked(t, append(captures, "rf31.ts=950ms")...).clauses(), []string{"8.5"})
}

func TestTheCorpusHasItsKnownContinuityErrorsAndNoOthers(t *testing.T) {
	t.Parallel()
	dir := corpus(t)
	known := regexp.MustCompile(`continuity errors are on PID ([\d,]+); continuity errors: (\d+)`)
	rows := strings.Split(strings.TrimSpace(string(must(os.ReadFile(filepath.Join(dir, "MANIFEST.tsv"))))), "\n")
	for _, row := range rows[1:] {
		name, _, _ := strings.Cut(row, "\t")
		r, pids, count, want := checked(t, filepath.Join(dir, name)), []int{}, 0, "[] 0"
		for _, f := range r.Findings {
			if f.Rule == "continuity" {
				pids, count = append(pids, f.PID), count+f.Count
			}
			if f.Standard == "SCTE 138" || strings.HasPrefix(f.Rule, "sync") || r.Verdict == "conformant" {
				t.Errorf("%s is %s: %s", name, r.Verdict, f.Message)
			}
		}
		if m := known.FindStringSubmatch(row); m != nil {
			want = fmt.Sprintf("[%s] %s", strings.ReplaceAll(m[1], ",", " "), m[2])
		}
		if got := fmt.Sprint(slices.Sorted(slices.Values(pids)), " ", count); got != want {
			t.Errorf("%s: continuity errors %s, want %s", name, got, want)
		}
	}
	late := checked(t, filepath.Join(dir, "scte35-kyrion-mpeg2-1080i-ac3.ts")).Findings
	if !slices.ContainsFunc(late, func(f finding) bool { return f.Rule == "cue-precedes" && f.Count == 3 }) {
		t.Errorf("the Kyrion's three late cues are not among %+v", late)
	}
}

func TestJUnitHasEveryRuleAndKeepsNamesAsText(t *testing.T) {
	t.Parallel()
	data := must(os.ReadFile(filepath.Join(plant(t, small(t, 1, 30), "fault=short-gap"), "rf30.ts")))
	mux, path := writeFile(t, "<a> & \"b\"\x1b.ts", data), filepath.Join(t.TempDir(), "check.xml")
	r := checked(t, mux, "--junit", path)
	var document struct {
		Tests    string `xml:"tests,attr"`
		Failures string `xml:"failures,attr"`
		Cases    []struct {
			Name    string `xml:"name,attr"`
			Failure string `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal(must(os.ReadFile(path)), &document); err != nil {
		t.Fatal(err)
	}
	var catalogue checkResult
	if err := json.Unmarshal([]byte(tool(t, binary, "check", "--rules", "--json").stdout), &catalogue); err != nil {
		t.Fatal(err)
	}
	if n := len(catalogue.Rules); len(r.Rules) != n || len(document.Cases) != n+1 || document.Tests != strconv.Itoa(n+1) || document.Failures != "1" {
		t.Errorf("%d rules and %d cases, %s failed, for a catalogue of %d", len(r.Rules), len(document.Cases), document.Failures, n)
	}
	for _, c := range document.Cases {
		if strings.HasPrefix(c.Name, "gap-length") != strings.Contains(c.Failure, `In <a> & "b"`) {
			t.Errorf("%+v", c)
		}
	}
	if out := execute(t, exec.Command(binary, "check", mux)); strings.Contains(out.stdout, "\x1b") || !strings.Contains(out.stdout, "SCTE 138, 9.3 requires at least 10ms.") {
		t.Error(out.stdout)
	}
	if out := execute(t, exec.Command(binary, "check", mux, "--junit", mux)); out.status != 2 || len(must(os.ReadFile(mux))) != len(data) {
		t.Errorf("status %d when the report would replace the capture", out.status)
	}
}
