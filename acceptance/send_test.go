package acceptance

import (
	"bytes"
	endian "encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stb-sim/stb-sim/internal/loop"
	sources "github.com/stb-sim/stb-sim/internal/source"
)

// briefPlant builds a plant whose break is as near to both its ends as may be.
func briefPlant(t testing.TB, level int, settings ...string) string {
	t.Helper()
	scenario := once(t, fmt.Sprint("brief", level), func() string {
		path := filepath.Join(scratch, fmt.Sprintf("brief%d.yaml", level))
		text := fmt.Sprintf("version: 1\nduration: %s\nchannels:\n  - number: 1\n    rf: 30\n    breaks:\n"+
			"      - {at: 1s, level: %d, %sduration: 1.2s, ads: [{name: ad1, rule: children > 0}]}\n",
			[]string{"5.0717s", "3.2s"}[level], level, []string{"rf: 31, ", ""}[level])
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	})
	return plant(t, scenario, append([]string{"video.width=352", "modulation=64-QAM"}, settings...)...)
}

// threeLaps writes a plant of what send --loop would send, without waiting for it.
func threeLaps(t testing.TB, dir string) string {
	t.Helper()
	src := must(sources.Open(t.Context(), dir, sources.Options{}))
	defer src.Close()
	open := must(src.Readings())
	l := must(loop.New(t.Context(), open))
	files := map[string][]byte{"plant.yaml": must(os.ReadFile(filepath.Join(dir, "plant.yaml")))}
	for rf := range open {
		var data []byte
		for m := l.Play(rf); ; {
			p, at, err := m.Next(0)
			if err != nil {
				t.Fatal(err)
			}
			if at >= 3*l.Period {
				break
			}
			data = append(data, p[:]...)
		}
		files[src.Files[rf]] = data
	}
	out := t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(out, name), data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return out
}

func TestEveryLapSwitchesAlike(t *testing.T) {
	t.Parallel()
	for level, verdict := range []string{"masked", "seamless"} {
		for _, trigger := range []string{"stc", "countdown", "scte35"} {
			t.Run(fmt.Sprint("level", level, "/", trigger), func(t *testing.T) {
				t.Parallel()
				// The clock wraps in the second lap.
				laps := threeLaps(t, briefPlant(t, level, "trigger="+trigger, fmt.Sprint("clock.start=", ptsWrap-6*90000)))
				r := measure(t, laps, "--pick", "ad1")
				r.wantStory(t, strings.Join(slices.Repeat([]string{"ad1 " + verdict, "back " + verdict}, 3), ", "))
				r.wantUnharmed(t)
				for _, f := range checked(t, laps).Findings {
					if f.Clause != "7.5.2.1" { // so early a break cannot have 4 s of notice
						t.Error(f.Message)
					}
				}
			})
		}
	}
}

func TestASeamKeepsToTheTSTD(t *testing.T) {
	t.Parallel()
	// At this rate the video buffer is full, so the new lap has to wait for the old.
	dir := briefPlant(t, 1, "video.bitrate=9M", "modulation=256-QAM")
	w := readWire(t, filepath.Join(threeLaps(t, dir), "rf30.ts"))
	for pid, buffers := range map[int]model{49: mainLevel, 52: ac3Cable} {
		if problem := buffers.walk([]leg{{w, pid, 0, len(w.pes[pid]) - 1}}); problem != "" {
			t.Error(problem)
		}
	}
	for i, p := range w.pes[49][1:] {
		if step := since(w.pes[49][i].dts, p.dts); step != 3003 {
			t.Fatalf("picture %d is decoded %d ticks after the one before", i+1, step)
		}
	}
	for i, p := range w.pes[52][1:] {
		if step := since(w.pes[52][i].pts, p.pts); step < 2880 || step >= 2*2880 {
			t.Fatalf("audio frame %d is presented %d ticks after the one before", i+1, step)
		}
	}
	for _, c := range w.pcrs[49] {
		if off := float64(c.value-w.pcrs[49][0].value) - float64(c.packet-w.pcrs[49][0].packet)*packetSize*8*27e6/38_810_700; math.Abs(off) > 1 {
			t.Fatalf("the PCR in packet %d is out by %.1f ticks", c.packet, off)
		}
	}
}

type sendResult struct {
	Schema      int
	Sent        float64  `json:"sent_ms"`
	Period      *float64 `json:"period_ms"`
	Multiplexes []struct {
		RF                          int
		Datagrams, Packets, Dropped int
	}
	Warnings []string
}

func sendSummary(t testing.TB, stdout string) (r sendResult) {
	t.Helper()
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || r.Schema != 1 {
		t.Fatalf("%v in the summary %q", err, stdout)
	}
	return r
}

// listenLocally returns sockets on n ports of the loopback address, two apart.
func listenLocally(t testing.TB, n int) (conns []*net.UDPConn, port int) {
	t.Helper()
	for len(conns) < n {
		if len(conns) == 0 {
			port = 0
		}
		c, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port + 2*len(conns)})
		if err != nil && port == 0 {
			t.Fatal(err)
		} else if err != nil {
			conns = nil
			continue
		}
		t.Cleanup(func() { _ = c.Close() })
		if conns = append(conns, c); port == 0 {
			port = c.LocalAddr().(*net.UDPAddr).Port
		}
		_ = c.SetReadBuffer(4 << 20) // as much of it as the system allows
	}
	return conns, port
}

func TestSend(t *testing.T) {
	t.Parallel()
	together(t, map[string]func(*testing.T){
		"a loop into ffmpeg over UDP":  func(t *testing.T) { sendIntoFFmpeg(t, "udp") },
		"a loop into ffmpeg over RTP":  func(t *testing.T) { sendIntoFFmpeg(t, "rtp") },
		"two multiplexes to their end": sendTwo,
		"one multiplex, damaged":       sendDamaged,
	})
}

// sendIntoFFmpeg has ffmpeg decode across a seam, and then leave while send goes on.
func sendIntoFFmpeg(t *testing.T, scheme string) {
	dir := briefPlant(t, 1)
	lap := hashes(pictures(t, filepath.Join(dir, "rf30.ts"), 49))
	want := append(slices.Clone(lap), lap[:30]...)

	conns, port := listenLocally(t, 1)
	_ = conns[0].Close()
	url := fmt.Sprintf("%s://127.0.0.1:%d", scheme, port)
	var frames, complaints, summary bytes.Buffer
	// The probe is short, or it would wait for the ad's idle PIDs.
	receiver := exec.CommandContext(t.Context(), "timeout", "60", "ffmpeg", "-nostdin", "-v", "error", "-threads", "1", "-probesize", "200k",
		"-buffer_size", "4194304", "-localaddr", "127.0.0.1", "-i", url, "-map", "0:v:0", "-frames:v", fmt.Sprint(len(want)),
		"-vsync", "passthrough", "-enc_time_base", "1/90000", "-f", "framemd5", "-", "-map", "0:a:0", "-t", "4", "-f", "null", "-")
	receiver.Stdout, receiver.Stderr, receiver.Cancel = &frames, &complaints, func() error { return receiver.Process.Signal(os.Interrupt) }
	if err := receiver.Start(); err != nil {
		t.Fatal(err)
	}
	for began := time.Now(); !bytes.Contains(must(os.ReadFile("/proc/net/udp")), fmt.Appendf(nil, ":%04X 00000000:0000", port)); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			t.Fatal("ffmpeg does not listen")
		}
	}
	sender := exec.CommandContext(t.Context(), binary, "send", dir, "--to", url, "--loop", "--json")
	if sender.Stdout = &summary; sender.Start() != nil {
		t.Fatal("send does not start")
	}
	if err := receiver.Wait(); err != nil || complaints.Len() > 0 {
		t.Fatalf("ffmpeg: %v\n%s", err, &complaints)
	}
	time.Sleep(100 * time.Millisecond)
	if _ = sender.Process.Signal(os.Interrupt); sender.Wait() != nil {
		t.Fatalf("send ended with %v", sender.ProcessState)
	}
	if r := sendSummary(t, summary.String()); r.Period == nil || *r.Period != 3203.2 || r.Multiplexes[0].Dropped != 0 || len(r.Warnings) > 0 {
		t.Errorf("summary %s", &summary)
	}

	var (
		got  []string
		last int64
	)
	for line := range strings.Lines(frames.String()) {
		var (
			pts, other int64
			md5        string
		)
		if _, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), &other, &other, &pts, &other, &other, &md5); err != nil {
			continue
		}
		if len(got) > 0 && pts-last != 3003 {
			t.Errorf("picture %d comes %d ticks after the one before", len(got), pts-last)
		}
		got, last = append(got, md5), pts
	}
	wantSame(t, "pictures", got, want)
}

// sendAndCatch runs send to its end, and returns the datagrams that each socket got.
func sendAndCatch(t testing.TB, conns []*net.UDPConn, args ...string) (output, [][][]byte) {
	t.Helper()
	var readers sync.WaitGroup
	caught := make([][][]byte, len(conns))
	for i, c := range conns {
		readers.Go(func() {
			for b := make([]byte, 2000); ; {
				n, err := c.Read(b)
				if err != nil || n == 1 {
					return
				}
				caught[i] = append(caught[i], bytes.Clone(b[:n]))
			}
		})
	}
	out := tool(t, binary, append([]string{"send", "--json"}, args...)...)
	for _, c := range conns {
		must(c.WriteTo([]byte{0}, c.LocalAddr())) // marks the end
		_ = c.SetReadDeadline(time.Now().Add(20 * time.Second))
	}
	readers.Wait()
	return out, caught
}

func sendTwo(t *testing.T) {
	dir := briefPlant(t, 0)
	conns, port := listenLocally(t, 2)
	began := time.Now()
	out, caught := sendAndCatch(t, conns, dir, "--to", fmt.Sprint("rtp://127.0.0.1:", port))
	r := sendSummary(t, out.stdout)
	if took := time.Since(began); r.Sent < 5400 || took.Seconds()*1000 < r.Sent {
		t.Errorf("%v ms were sent in %v", r.Sent, took)
	}
	for i, datagrams := range caught {
		if line := fmt.Sprintf("RF %d (rf%[1]d.ts) to rtp://127.0.0.1:%d: 26.97 Mb/s", 30+i, port+2*i); !strings.Contains(out.stderr, line) {
			t.Errorf("no %q in %q", line, out.stderr)
		}
		var payload []byte
		first := datagrams[0]
		for n, d := range datagrams {
			stamp := float64(endian.BigEndian.Uint32(d[4:]) - endian.BigEndian.Uint32(first[4:]))
			if d[0] != 0x80 || d[1] != 33 || endian.BigEndian.Uint16(d[2:]) != endian.BigEndian.Uint16(first[2:])+uint16(n) ||
				math.Abs(stamp-float64(len(payload))*8*90000/26_970_350) > 1 || !bytes.Equal(d[8:12], first[8:12]) || len(d) != 1328 && n < len(datagrams)-1 {
				t.Fatalf("datagram %d has %d bytes, and the header %x after %x", n, len(d), d[:12], first[:12])
			}
			payload = append(payload, d[12:]...)
		}
		if file := must(os.ReadFile(filepath.Join(dir, fmt.Sprintf("rf%d.ts", 30+i)))); !bytes.Equal(payload, file) || r.Multiplexes[i].Datagrams != len(datagrams) {
			t.Errorf("RF %d: %d bytes in %d datagrams differ from the file's %d\n%s", 30+i, len(payload), len(datagrams), len(file), out.stdout)
		}
	}
}

func sendDamaged(t *testing.T) {
	conns, port := listenLocally(t, 2)
	out, caught := sendAndCatch(t, conns, briefPlant(t, 0), "--to", fmt.Sprint("31=udp://127.0.0.1:", port), "--duration", "500ms",
		"--set", "plant.loss=100%", "--set", "device.tune=1s")
	if want := 26_970_350 / 2 / 8 / 1316; len(caught[0]) < want || len(caught[0]) > want+1 || len(caught[1]) > 0 {
		t.Errorf("%d and %d datagrams, want %d and 0", len(caught[0]), len(caught[1]), want)
	}
	for p := range slices.Chunk(slices.Concat(caught[0]...), packetSize) {
		if p[0] != 0x47 || pidOf(p) != 0x1FFF {
			t.Fatalf("a packet that begins %x was not lost", p[:4])
		}
	}
	if r := sendSummary(t, out.stdout); len(r.Warnings) != 1 || !strings.Contains(out.stderr, "change nothing") {
		t.Errorf("warnings %q", r.Warnings)
	}
}

func TestSendRefuses(t *testing.T) {
	t.Parallel()
	dir := briefPlant(t, 0)
	_, port := listenLocally(t, 2)
	url := fmt.Sprint("udp://127.0.0.1:", port)
	for want, args := range map[string][]string{
		"name the destination":              {dir},
		"names no host":                     {dir, "--to", fmt.Sprint("udp://:", port)},
		"not a URL":                         {url, "--to", url},
		"nothing on RF 7; it has RF 30, 31": {dir, "--to", "7=" + url},
		"--duration":                        {dir, "--to", url, "--duration", "soon"},
		"which a pipe cannot be":            {"-", "--to", url, "--loop"},
	} {
		cmd := exec.Command(binary, append([]string{"send"}, args...)...)
		cmd.Stdin = bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "rf30.ts"))))
		if out := execute(t, cmd); out.status != 2 || !strings.Contains(out.stderr, want) {
			t.Errorf("send %q: status %d, %q; want 2 and %q", args, out.status, out.stderr, want)
		}
	}
}
