package acceptance

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/stb-sim/stb-sim/internal/cue"
)

type adFigures struct {
	Ad                 string
	Impressions, Reach int
	Frequency          float64
	DefaultShare       float64 `json:"default_share"`
	Overlap            map[string]int
}

type audienceResult struct {
	Schema, Households int
	Ads                []adFigures
	Goals              []struct {
		Impressions int
		Probability float64
	}
	Explain  struct{ Decisions []decided }
	Warnings []string

	output
	rows [][]string
}

func audience(t testing.TB, source, households string, flags ...string) *audienceResult {
	t.Helper()
	return audienceWith(t, nil, source, households, flags...)
}

func audienceWith(t testing.TB, env []string, source, households string, flags ...string) *audienceResult {
	t.Helper()
	r, rows := new(audienceResult), filepath.Join(t.TempDir(), "rows.csv")
	cmd := exec.Command(binary, append([]string{"audience", source, households, "--json", "--csv", rows}, flags...)...)
	cmd.Env = append(os.Environ(), env...)
	r.output = execute(t, cmd)
	if err := json.Unmarshal([]byte(r.stdout), r); err != nil || r.Schema != 1 || r.status != 0 {
		t.Fatalf("audience %s %q: status %d, %v\n%s", source, flags, r.status, err, r.stderr)
	}
	r.rows = readCSV(t, rows)
	return r
}

func synthetic(t testing.TB, count int) string {
	t.Helper()
	return writeFile(t, "homes.csv", []byte(tool(t, binary, "new", "households", "--count", fmt.Sprint(count)).stdout))
}

// TestAudienceFiguresMatchAnIndependentCount works out the demo's rules by hand.
func TestAudienceFiguresMatchAnIndependentCount(t *testing.T) {
	t.Parallel()
	homes, cache := synthetic(t, 5000), t.TempDir()
	r := audienceWith(t, []string{"XDG_CACHE_HOME=" + cache}, "demo", homes, "--days", "2")
	if pieces := must(filepath.Glob(cache + "/*/*/*")); len(pieces) > 0 || r.Households != 5000 {
		t.Errorf("%d households, and it built %q", r.Households, pieces)
	}
	var all [][]string
	for i, h := range readCSV(t, homes)[1:] {
		income, unknown := strconv.Atoi(h[3])
		children, dog, region := h[2] != "0", strings.Contains(h[5], "dog"), h[6]
		first := func(ads string, rules ...bool) string {
			if i := slices.Index(rules, true); i >= 0 && h[8] == "no" {
				return strings.Fields(ads)[i]
			}
			return "default"
		}
		seen := slices.Repeat([]string{
			first("ad1 ad2 ad3", children, dog, income >= 100000), first("ad4 ad5", children || unknown == nil && income < 30000, region == "city"),
			first("ad2 ad6", dog, region == "suburb" || region == "town"),
		}, 2)
		if all = append(all, seen); r.rows[i+1][0] != h[0] || r.rows[i+1][1] != strings.Join(seen, " ") {
			t.Fatalf("%q saw %q, want %q", h, r.rows[i+1], seen)
		}
	}
	offeredIn := map[string][]int{"ad1": {0}, "ad2": {0, 2}, "ad3": {0}, "ad4": {1}, "ad5": {1}, "ad6": {2}, "default": {0, 1, 2}}
	for _, got := range r.Ads {
		want, defaults := adFigures{Ad: got.Ad, Overlap: map[string]int{}}, 0
		for _, seen := range all {
			for _, set := range offeredIn[got.Ad] {
				defaults += strings.Count(seen[set], "default")
			}
			if n := strings.Count(strings.Join(seen, " "), got.Ad); n > 0 {
				want.Impressions, want.Reach = want.Impressions+n, want.Reach+1
				for _, other := range slices.Compact(slices.Sorted(slices.Values(seen))) {
					want.Overlap[other]++
				}
			}
		}
		share := func(part, whole int) float64 { return math.Round(1e6*float64(part)/float64(whole)) / 1e6 }
		want.Frequency, want.DefaultShare = share(want.Impressions, want.Reach), share(defaults, len(all)*len(offeredIn[got.Ad]))
		if delete(want.Overlap, got.Ad); !reflect.DeepEqual(got, want) || len(r.Ads) != len(offeredIn) {
			t.Errorf("%+v\nwant %+v", got, want)
		}
	}
}

// everyTerm has both levels, stored ads, messages and a viewer who leaves during the last ad.
const everyTerm = `
duration: 12s
video: {width: 352}
filler: 300ms
channels:
  - breaks:
      - {at: 1.2s, level: 1, sets: [{duration: 2.2s, ads: &ads [{name: ad1}, {name: ad2}]}, {duration: 1.1s, ads: *ads}]}
      - {at: 5.6s, level: 0, rf: 31, sets: [{duration: 1.1s, ads: *ads}, {duration: 1.1s, ads: *ads}]}
  - {}
stored: [{name: s1, duration: 1.1s}, {name: s2, duration: 1.1s}]
campaigns:
  - {name: ad1, rule: children > 0 or income > 60000, weight: 2, caps: 3 per week, category: cars, goal: 40}
  - {name: ad2, weight: 1, control: 20%, spacing: 3s}
  - {name: story, ads: [s1, s2], rule: region != "city", weight: 2, caps: 3 per day}
control:
  - {at: 6.5s, attributes: {children: 0}}
viewer:
  - {at: 9.1s, channel: 2}
`

func TestAudienceAndFullRunsAgree(t *testing.T) {
	t.Parallel()
	file, homes := writeFile(t, "all.yaml", []byte(everyTerm)), synthetic(t, 60)
	probability := audience(t, file, homes, "--days", "2").Goals[0].Probability
	paced := writeFile(t, "paced.yaml", []byte(strings.Replace(everyTerm, "goal: 40", fmt.Sprint("probability: ", probability), 1)))
	dir := build(t, t.TempDir(), paced)
	a := audience(t, file, homes, "--days", "2")
	wantSame(t, "the plant's audience", slices.Concat(audience(t, dir, homes, "--days", "2").rows...), slices.Concat(a.rows...))

	stories := map[string]bool{}
	for _, row := range a.rows[1:] {
		if stories[row[1]] || len(stories) == 10 {
			continue
		}
		stories[row[1]] = true
		state, explained := filepath.Join(t.TempDir(), "state.json"), audience(t, paced, homes, "--days", "2", "--explain", row[0]).Explain
		first := measure(t, dir, "--household", homes+"#"+row[0], "--state", state)
		second := measure(t, dir, "--household", homes+"#"+row[0], "--state", state, "--set", "air_time=2026-01-06 20:00")
		if seen := first.seen() + " " + second.seen(); seen != row[1] || !reflect.DeepEqual(append(first.Decisions, second.Decisions...), explained.Decisions) {
			t.Errorf("%s saw %q in runs, and %q in the audience\n%+v\n%+v\n%+v", row[0], seen, row[1], first.Decisions, second.Decisions, explained)
		}
	}
	if len(stories) < 10 || probability >= 1 {
		t.Errorf("only %d stories, with a probability of %v", len(stories), probability)
	}
	// For one day, a run paces itself by the file that its household is from.
	for _, row := range audience(t, file, homes).rows[1:4] {
		if got := measure(t, file, "--household", homes+"#"+row[0]).seen(); got != row[1] {
			t.Errorf("%s saw %q in a run, and %q in the audience", row[0], got, row[1])
		}
	}
}

func TestAudienceAndRunsAgreeOnOtherTriggersSlowBoxesAndOverlappingCues(t *testing.T) {
	t.Parallel()
	homes := writeFile(t, "homes.csv", []byte("id,children,income,pets,region,Opt-out (Y/N)\na,1,1,none,town,N\nb,1,1,none,town,Y\nTotal,2,2,,,\n"))
	overlapping := cued(t, network(t), sent{5, cue.New(leaving(1, 50, 50))}, sent{6, cue.New(leaving(2, 60, 50))}, sent{7, cue.New(leaving(3, 200, 50))})
	for source, flags := range map[string][]string{
		twoSets(t, "trigger: countdown"):                      nil,
		twoSets(t, "trigger: scte35"):                         nil,
		twoSets(t, "stored: [{name: local, duration: 1.1s}]"): set("device.disk_seek=900ms"),
		plant(t, "demo"):                                      set("device.tune=1500ms"),
		overlapping:                                           {"--ad", spot(t, "two", 2)},
	} {
		rows := audience(t, source, homes, flags...).rows[1:]
		for _, row := range rows {
			if got := measure(t, source, append(flags, "--household", homes+"#"+row[0])...).seen(); got != row[1] || len(rows) != 2 || rows[0][1] == rows[1][1] {
				t.Errorf("%s %q: %s saw %q in a run; the audience has %q", source, flags, row[0], got, rows)
			}
		}
	}
}

func TestAudienceDependsOnNeitherRowOrderNorCores(t *testing.T) {
	t.Parallel()
	file, homes := writeFile(t, "all.yaml", []byte(strings.Replace(everyTerm, "goal: 40", "goal: 9000", 1))), synthetic(t, 12000)
	want, lines := audience(t, file, homes, "--days", "3"), strings.SplitAfter(string(must(os.ReadFile(homes))), "\n")
	if got := want.Goals[0].Impressions; got < 8982 || got > 9018 {
		t.Errorf("%d impressions of a goal of 9000", got)
	}
	for seed, cores := range []int{1, 2, 7} {
		rows := lines[1 : len(lines)-1]
		rand.New(rand.NewPCG(uint64(seed), 6)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		got := audienceWith(t, []string{fmt.Sprint("GOMAXPROCS=", cores)}, file, writeFile(t, "homes.csv", []byte(strings.Join(lines, ""))), "--days", "3")
		if first, _, _ := strings.Cut(rows[0], ","); got.stdout != want.stdout || got.rows[1][0] != first {
			t.Errorf("on %d cores, with %s first:\n%s\nwant\n%s", cores, got.rows[1][0], got.stdout, want.stdout)
		}
		slices.SortFunc(got.rows, slices.Compare)
		wantSame(t, "rows", slices.Concat(got.rows...), slices.Concat(want.rows...))
	}
}

func TestSpreadsheetsGiveTheCleanFilesResult(t *testing.T) {
	t.Parallel()
	file := twoSets(t, `campaigns: [{name: ad2, rule: 'postcode == "02134" and income > 1000.25 and owner and joined < "2024-03-01" and town == "Orléans"'}]`)
	const clean = "id,children,postcode,income,owner,joined,town,opt_out\n" +
		"a,0,02134,1000.5,true,2024-02-13,Orléans,false\nb,0,2134,72000,true,2024-02-03,Orléans,false\n" +
		"c,1,02134,,false,2024-03-02,Paris,false\nd,1,02134,2000,true,2024-02-03,Orléans,true\n"
	const european = "Homes, spring;;;\r\n\r\n Household ID ;CHILDREN;Postcode;Income;Owner;Joined;Town;Opt-Out?\r\n" +
		"a;0;02134;1.000,50;Yes;13.02.2024;Orléans;no\r\n;;;;;;;\r\nb;0;2134;72.000;Y;03.02.2024;Orléans;N\r\n" +
		"c;1;02134;;no;02.03.2024;Paris;0\r\nd;1;02134;2000;TRUE;03.02.2024;Orléans;yes\r\n"
	want := audience(t, file, writeFile(t, "clean.csv", []byte(clean)))
	if got := fmt.Sprint(want.rows[1:]); got != "[[a ad2 ad2 0 0 2] [b default default 2 0 0] [c ad1 ad1 0 2 0] [d default default 2 0 0]]" {
		t.Fatal(got)
	}
	for name, text := range map[string]string{
		"Windows-1252": must(charmap.Windows1252.NewEncoder().String(european)),
		"UTF-16, tabs": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(european, ";", "\t"))),
		"marked":       "\uFEFF" + european,
	} {
		if got := audience(t, file, writeFile(t, "homes.csv", []byte(text))); got.stdout != want.stdout {
			t.Errorf("%s:\n%s", name, got.stdout)
		}
	}
	for complaint, text := range map[string]string{
		`row 3.*income.*--decimal`:      strings.NewReplacer("1000.5", "1", "72000", `"72,000"`).Replace(clean),
		`row 2.*joined.*--dates`:        strings.Replace(clean, "2024-02-13", "01/02/2024", 1),
		`row 4.*children.*lab.yaml:\d+`: strings.Replace(clean, "c,1", "c,some", 1),
		`row 5.*opt_out`:                strings.Replace(clean, "s,true", "s,perhaps", 1),
		`row 4.*"a".*row 2`:             strings.Replace(clean, "\nc,", "\na,", 1),
		`row 3.*needs an id`:            strings.Replace(clean, "\nb,", "\n,", 1),
	} {
		rows := filepath.Join(t.TempDir(), "rows.csv")
		out := execute(t, exec.Command(binary, "audience", file, writeFile(t, "homes.csv", []byte(text)), "--csv", rows))
		if left := must(os.ReadDir(filepath.Dir(rows))); out.status != 2 || !regexp.MustCompile(`homes\.csv.*`+complaint).MatchString(out.stderr) || len(left) > 0 {
			t.Errorf("%+v, leaving %v; want %s", out, left, complaint)
		}
	}
}

func TestAudienceWarnsAndWritesNoFormulas(t *testing.T) {
	t.Parallel()
	homes := writeFile(t, "homes.csv", []byte("id,chldren\n=1+2,1\n@SUM(A1),1\n-3,1\n+4,1\n"))
	r := audience(t, twoSets(t, "campaigns: [{name: ad2, from: 2027-01-01}]"), homes)
	for _, row := range r.rows[1:] {
		if row[0][0] != '\'' {
			t.Errorf("a spreadsheet would evaluate %q", row[0])
		}
	}
	for _, want := range []string{`no column children, so every rule that needs it is unknown; is it "chldren"?`, "nobody gets ad1: rule unknown", "nobody gets ad2: its flight begins"} {
		if !strings.Contains(strings.Join(r.Warnings, "\n"), want) || !strings.Contains(r.stderr, want) {
			t.Errorf("%q, want %s", r.Warnings, want)
		}
	}
	if out := execute(t, exec.Command(binary, "audience", "demo", homes, "--csv", homes)); out.status != 2 || len(readCSV(t, homes)[0]) != 2 {
		t.Errorf("it wrote over its input: %+v", out)
	}
}

// TestTheManualsExample takes its sheet and first command from the page.
func TestTheManualsExample(t *testing.T) {
	t.Parallel()
	blocks := strings.Split(string(must(os.ReadFile("../docs/audience.md"))), "```")
	homes, command := writeFile(t, "homes.csv", []byte(strings.TrimPrefix(blocks[1], "csv\n"))), strings.Fields(strings.Split(blocks[3], "\n")[1])
	cmd := exec.Command(binary, command[1:]...)
	if cmd.Dir = filepath.Dir(homes); !strings.Contains(execute(t, cmd).stdout, `ad2: elm-6 matches "dog" in pets`) {
		t.Errorf("%q does not explain elm-6", command)
	}
	measure(t, "level1", "--household", homes+"#elm-6").wantStory(t, "ad2 seamless, back seamless")
}
