package acceptance

import (
	"bytes"
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// scratch holds the binary, the cache and the plants that tests share.
var scratch, binary string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "stb-sim-test"); err != nil {
		panic(err)
	}
	binary = filepath.Join(scratch, "bin", "stb-sim")
	if out, err := exec.Command("go", "build", "-o", binary, "../cmd/stb-sim").CombinedOutput(); err != nil {
		panic(string(out))
	}
	if err := errors.Join(os.Setenv("XDG_CACHE_HOME", filepath.Join(scratch, "cache")), os.Unsetenv("DISPLAY")); err != nil {
		panic(err)
	}
	code := m.Run()
	_ = os.RemoveAll(scratch)
	os.Exit(code)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type output struct {
	stdout, stderr string
	status         int
}

func execute(t testing.TB, cmd *exec.Cmd) output {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatalf("%v (make test installs the tools)", err)
	}
	return output{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// tool runs a program that has to succeed.
func tool(t testing.TB, name string, args ...string) output {
	t.Helper()
	out := execute(t, exec.Command(name, args...))
	if out.status != 0 {
		t.Fatalf("%s %q: status %d\n%s", name, args, out.status, out.stderr)
	}
	return out
}

var memos sync.Map

// once computes a value for all the tests that ask for it.
func once[T any](t testing.TB, key string, compute func() T) T {
	t.Helper()
	type memo struct {
		sync.Mutex
		done  bool
		value T
	}
	stored, _ := memos.LoadOrStore(key, new(memo))
	m := stored.(*memo)
	m.Lock()
	defer m.Unlock()
	if !m.done {
		m.value = compute()
		m.done = true
	}
	return m.value
}

func set(settings ...string) (flags []string) {
	for _, s := range settings {
		flags = append(flags, "--set", s)
	}
	return flags
}

// plant builds a scenario once, and returns its folder. Tests must not change it.
func plant(t testing.TB, scenario string, settings ...string) string {
	t.Helper()
	key := fmt.Sprint("plant", scenario, settings)
	return once(t, key, func() string {
		dir := filepath.Join(scratch, fmt.Sprintf("%x", sha256.Sum256([]byte(key)))[:12])
		build(t, dir, scenario, settings...)
		return dir
	})
}

func build(t testing.TB, dir, scenario string, settings ...string) string {
	t.Helper()
	tool(t, binary, append([]string{"build", scenario, "-o", dir}, set(settings...)...)...)
	return dir
}

func writeFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

type place struct {
	Mux      string
	Program  int
	VideoPID int `json:"video_pid"`
	AudioPID int `json:"audio_pid"`
}

type switchResult struct {
	Level    int
	Ad       *string
	From, To place
	Signal   float64  `json:"signal_ms"`
	Latency  float64  `json:"latency_ms"`
	Margin   float64  `json:"margin_ms"`
	Mismatch *float64 `json:"av_mismatch_ms"`
	Verdict  string
	Reason   string
	viewed
}

type pictureCounts struct{ Presented, Lost, Corrupt, Repeated int }

// A result is all that one run gives.
type result struct {
	Schema    int
	Switches  []switchResult
	Decisions []decided
	AsRun     []airing `json:"as_run"`
	Cues      []struct{ Action, Reason string }
	Video     pictureCounts
	Audio     struct {
		Played  float64 `json:"played_ms"`
		Lost    float64 `json:"lost_ms"`
		Checked string
	}
	Transport map[string]int
	Warnings  []string
	Network   []feedStats

	output
	shown []shown
	ts    string
}

// A frame is a decoded picture or a coded audio frame.
type frame struct {
	pts int64
	md5 string
}

type shown struct {
	frame
	ms  float64
	mux string
	pid int
}

// measure runs a box, and keeps what its decoders were fed.
func measure(t testing.TB, source string, flags ...string) *result {
	t.Helper()
	r := &result{ts: filepath.Join(t.TempDir(), "fed.ts")}
	r.output = execute(t, exec.Command(binary, append([]string{"run", source, "--json", "--ts", r.ts}, flags...)...))
	if err := json.Unmarshal([]byte(r.stdout), r); err != nil || r.Schema != 1 {
		t.Fatalf("run %s %q: status %d, %v\n%s", source, flags, r.status, err, r.stderr)
	}
	return r
}

// run is measure with a hash of each picture, which takes nearly twice as long.
func run(t testing.TB, source string, flags ...string) *result {
	t.Helper()
	frames := filepath.Join(t.TempDir(), "frames.csv")
	r := measure(t, source, append([]string{"--frames", frames}, flags...)...)
	rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(frames)))).ReadAll())
	if header := strings.Join(rows[0], ","); header != "time_ms,pts,mux,pid,md5" || len(rows)-1 != r.Video.Presented {
		t.Fatalf("%d rows under %q for %d pictures", len(rows)-1, header, r.Video.Presented)
	}
	for _, row := range rows[1:] {
		r.shown = append(r.shown, shown{
			frame{must(strconv.ParseInt(row[1], 10, 64)), row[4]}, must(strconv.ParseFloat(row[0], 64)), row[2], must(strconv.Atoi(row[3])),
		})
	}
	return r
}

func (r *result) frames() (frames []frame) {
	if len(r.shown) != r.Video.Presented {
		panic("the pictures were not hashed: use run, and not measure")
	}
	for _, s := range r.shown {
		frames = append(frames, s.frame)
	}
	return frames
}

// story tells a run's switches briefly: "ad2 seamless, back seamless".
func (r *result) story() string {
	var parts []string
	for _, s := range r.Switches {
		ad := "back"
		if s.Ad != nil {
			ad = *s.Ad
		}
		parts = append(parts, ad+" "+s.Verdict)
	}
	return strings.Join(parts, ", ")
}

func (r *result) wantStory(t testing.TB, want string) {
	t.Helper()
	status := 0
	if strings.Contains(want, "artifact") || strings.Contains(want, "missed") {
		status = 1
	}
	if r.story() != want || r.status != status {
		t.Fatalf("switches %q with status %d, want %q with %d\n%s", r.story(), r.status, want, status, r.stdout)
	}
}

func (r *result) wantUnharmed(t testing.TB) {
	t.Helper()
	if r.Video != (pictureCounts{Presented: r.Video.Presented}) || r.Audio.Lost != 0 {
		t.Errorf("pictures %+v, sound %+v; want no harm", r.Video, r.Audio)
	}
}

func (r *result) wantWarning(t testing.TB, text string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Warnings, "\n"), text) || !strings.Contains(r.stderr, text) {
		t.Errorf("warnings %q, want one with %q", r.Warnings, text)
	}
}

func wantSame[T comparable](t testing.TB, what string, got, want []T) {
	t.Helper()
	if len(want) == 0 {
		t.Fatalf("%s: the reference is empty", what)
	}
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("%s: item %d is %+v, want %+v (%d and %d items)", what, i, got[i], want[i], len(got), len(want))
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%s: %d items, want %d", what, len(got), len(want))
	}
}
