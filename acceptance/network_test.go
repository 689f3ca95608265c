package acceptance

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// TestOnTheNetwork runs the cases that take real time, all at once, since they mostly wait.
func TestOnTheNetwork(t *testing.T) {
	for _, level := range []int{0, 1} {
		labPlant(t, level)
	}
	storedPlant(t)
	together(t, map[string]func(*testing.T){
		"FFmpeg sends to the box":          ffmpegSends,
		"a live break is as from files":    liveBreaks,
		"commands are saved":               savedCommands,
		"multicast":                        multicast,
		"a bad network is survived":        badNetworks,
		"an HTTP feed":                     httpFeeds,
		"silence":                          silentFeeds,
		"inspect and check":                liveInspectAndCheck,
		"the gateway":                      gatewayCases,
		"a connected TV":                   connectedTV,
		"a running box takes its commands": controlledBox,
	})
}

// together runs subtests at the same time, however few cores there are.
func together(t *testing.T, cases map[string]func(*testing.T)) {
	var running sync.WaitGroup
	for name, test := range cases {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}

// light is the start of a scenario that costs little to play. Its Filler is long
// enough for a busy machine to join a feed in.
const light = "video: {width: 352, bitrate: 1Mb/s}\nmodulation: 6Mb/s\nfiller: 1.5s\n"

func sharedPlant(t testing.TB, name, scenario string) string {
	t.Helper()
	return once(t, "shared "+name, func() string {
		return build(t, filepath.Join(scratch, name), writeFile(t, name+".yaml", []byte(light+scenario)))
	})
}

// labPlant has one break, for which family gets ad1 and dog-owner ad2, and a second channel.
func labPlant(t testing.TB, level int) string {
	t.Helper()
	return sharedPlant(t, fmt.Sprint("lab", level), fmt.Sprintf(`
duration: 11s
channels:
  - name: One, "the first"
    rf: 30
    breaks:
      - {at: 3s, level: %d, rf: %d, duration: 2s, ads: [{name: ad1, rule: children > 0}, {name: ad2, rule: '"dog" in pets'}]}
  - {name: Two, rf: 30}`, level, 31-level))
}

// storedPlant has one break, and for it a stored ad for each of those households.
func storedPlant(t testing.TB) string {
	t.Helper()
	return sharedPlant(t, "stored", `
duration: 9s
stored: [{name: ad1, duration: 2s, rule: children > 0}, {name: ad2, duration: 2s, rule: '"dog" in pets'}]
channels: [{rf: 30, breaks: [{at: 2s, level: 1, duration: 4s}]}]`)
}

// onURLs returns a plant with the same channel map, whose RF channels 30 and up are at some URLs.
func onURLs(t testing.TB, dir string, urls ...string) string {
	t.Helper()
	i := -1
	manifest := regexp.MustCompile(`file: rf\d+.ts\n +rate: \d+`).ReplaceAllFunc(must(os.ReadFile(filepath.Join(dir, "plant.yaml"))), func([]byte) []byte {
		i++
		return fmt.Appendf(nil, "url: %q", urls[i])
	})
	return filepath.Dir(writeFile(t, "plant.yaml", manifest))
}

var portsGiven sync.Map

// freePort returns a UDP port on loopback that no other test has been given.
func freePort() int {
	for {
		conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		port := conn.LocalAddr().(*net.UDPAddr).Port
		_ = conn.Close()
		if _, given := portsGiven.LoadOrStore(port, true); !given {
			return port
		}
	}
}

// A process is a command that is running, whose output can be read meanwhile.
type process struct {
	*exec.Cmd
	stdout, stderr transcript
	done           chan struct{}
}

type transcript struct {
	sync.Mutex
	text bytes.Buffer
}

func (w *transcript) Write(b []byte) (int, error) {
	w.Lock()
	defer w.Unlock()
	return w.text.Write(b)
}

func (w *transcript) String() string {
	w.Lock()
	defer w.Unlock()
	return w.text.String()
}

func launch(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{Cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	if err := cmd.Start(); err != nil {
		t.Fatalf("%v (make test installs the tools)", err)
	}
	go func() { _ = cmd.Wait(); close(p.done) }()
	t.Cleanup(func() { _ = cmd.Process.Kill(); <-p.done })
	return p
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// await waits for something that the process has to be alive for.
func (p *process) await(t testing.TB, what string, done func() bool) {
	t.Helper()
	waitFor(t, what, func() bool { return p.ended() || done() })
	if p.ended() && !done() {
		t.Fatalf("%q ended before %s:\n%s", p.Args, what, &p.stderr)
	}
}

// listening waits until the process has a UDP port.
func (p *process) listening(t testing.TB, port int) *process {
	t.Helper()
	p.await(t, "its port", func() bool {
		sockets, _ := os.ReadFile(fmt.Sprintf("/proc/%d/net/udp", p.Process.Pid))
		return bytes.Contains(sockets, fmt.Appendf(nil, ":%04X 00000000:0000", port))
	})
	return p
}

// url waits for the process to say where it serves.
func (p *process) url(t testing.TB) (root string) {
	t.Helper()
	p.await(t, "its URL", func() bool {
		root = regexp.MustCompile(`http://[\d.]+:\d+`).FindString(p.stdout.String() + p.stderr.String())
		return root != ""
	})
	return root
}

func (p *process) wait(t testing.TB) output {
	t.Helper()
	select {
	case <-p.done:
	case <-time.After(2 * time.Minute):
		t.Fatalf("%q has not ended:\n%s", p.Args, &p.stderr)
	}
	return output{p.stdout.String(), p.stderr.String(), p.ProcessState.ExitCode()}
}

func (p *process) interrupt() *process {
	_ = p.Process.Signal(syscall.SIGINT)
	return p
}

// feedStats is an entry of a result's network.
type feedStats struct {
	URL                                                                         string
	Joins, Datagrams, Lost, Reordered, Duplicates, Overruns, Restarts, Silences int
	Jitter                                                                      float64  `json:"jitter_ms"`
	Drift                                                                       *float64 `json:"drift_ppm"`
}

// result waits for a run with --json.
func (p *process) result(t testing.TB) *result {
	t.Helper()
	r := &result{output: p.wait(t)}
	if err := json.Unmarshal([]byte(r.stdout), r); err != nil {
		t.Fatalf("%q: status %d, %v\n%s", p.Args, r.status, err, r.stderr)
	}
	return r
}

func stbSim(t testing.TB, args ...string) *process {
	t.Helper()
	return launch(t, exec.Command(binary, args...))
}

func wantText(t testing.TB, what, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%s lacks %q:\n%s", what, part, got)
		}
	}
}

// csvRows returns a file's rows, by column name.
func csvRows(t testing.TB, path string) (rows []map[string]string) {
	t.Helper()
	records := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}
