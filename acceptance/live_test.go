package acceptance

import (
	"cmp"
	endian "encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func loopback(scheme string, port int) string { return fmt.Sprintf("%s://127.0.0.1:%d", scheme, port) }

// ffmpegSends has FFmpeg make a multiplex of its own, which the box must show picture for picture.
func ffmpegSends(t *testing.T) {
	mux := filepath.Join(labPlant(t, 1), "rf30.ts")
	from := func(scheme, format string) func(*testing.T) {
		return func(t *testing.T) {
			port, frames := freePort(), filepath.Join(t.TempDir(), "frames.csv")
			box := stbSim(t, "run", loopback(scheme, port), "--json", "--duration", "5s", "--frames", frames).listening(t, port)
			launch(t, exec.Command("ffmpeg", "-nostdin", "-re", "-i", mux, "-map", "0:i:0x31", "-map", "0:i:0x34", "-c", "copy", "-f", format, loopback(scheme, port)))
			r := box.result(t)
			r.wantStory(t, "")
			r.wantUnharmed(t)
			var shown []string
			for _, row := range csvRows(t, frames) {
				shown = append(shown, row["md5"])
			}
			sent := hashes(pictures(t, mux, 0x31))
			if len(shown) < 90 || r.Network[0].Datagrams == 0 {
				t.Fatalf("%d pictures, and %+v", len(shown), r.Network)
			}
			// The end of the run may cut off a picture between the last two.
			wantSame(t, "pictures", shown[:len(shown)-3], sent[max(slices.Index(sent, shown[0]), 0):][:len(shown)-3])
		}
	}
	together(t, map[string]func(*testing.T){"udp": from("udp", "mpegts"), "rtp": from("rtp", "rtp_mpegts")})
}

func liveBreaks(t *testing.T) {
	at := func(level int, scheme, story string, flags ...string) func(*testing.T) {
		return func(t *testing.T) {
			dir, ports, saved := labPlant(t, level), []int{freePort(), freePort()}, filepath.Join(t.TempDir(), "saved")
			urls, to := []string{loopback(scheme, ports[0]), loopback(scheme, ports[1])}, []string{"send", dir}
			for i := range 2 - level {
				to = append(to, "--to", fmt.Sprintf("%d=%s", 30+i, urls[i]))
			}
			box := stbSim(t, append([]string{"run", onURLs(t, dir, urls...), "--json", "--duration", "10.5s", "--save", saved}, flags...)...).listening(t, ports[0])
			stbSim(t, to...)
			live, files := box.result(t), measure(t, dir, flags...)
			files.wantStory(t, story)
			live.wantStory(t, story)
			for i, s := range live.Switches {
				if join := s.Breakdown["join_ms"]; (join > 0) != (level == 0) || math.Abs(s.Latency-join-files.Switches[i].Latency) > 0.01 {
					t.Errorf("switch %d took %v ms, of which %v to join, and from files %v", i+1, s.Latency, join, files.Switches[i].Latency)
				}
			}
			if level == 0 && (live.Network[0].Joins != 2 || live.Network[1].Joins != 1 || live.Switches[0].To.Mux != urls[1]) {
				t.Errorf("the feeds are %+v", live.Network)
			}
			again := measure(t, saved, flags...)
			for i := range min(len(live.Switches), len(again.Switches)) {
				a, b := &again.Switches[i], live.Switches[i]
				a.From.Mux, a.To.Mux, a.PSNR, a.Compared = b.From.Mux, b.To.Mux, b.PSNR, b.Compared // a live feed has no second copy to compare with
			}
			if !reflect.DeepEqual(again.Switches, live.Switches) || again.Video != live.Video {
				t.Errorf("the saved plant gives\n%s\nand the live run gave\n%s", again.stdout, live.stdout)
			}
		}
	}
	together(t, map[string]func(*testing.T){
		"Level 0":        at(0, "rtp", "ad1 masked, back masked"),
		"Level 0, slow":  at(0, "udp", "ad1 artifact, back artifact", "--set", "device.tune=1.7s"),
		"Level 1":        at(1, "udp", "ad2 seamless, back seamless", "--household", "dog-owner"),
		"Level 1, tardy": at(1, "rtp", "ad1 artifact, back artifact", "--set", "device.register_load=60ms"),
	})
}

// savedCommands has a live box told things of which each changes its ad, so that a replay needs them all.
func savedCommands(t *testing.T) {
	dir, ports, saved := labPlant(t, 0), []int{freePort(), freePort()}, filepath.Join(t.TempDir(), "saved")
	urls := []string{loopback("rtp", ports[0]), loopback("rtp", ports[1])}
	box := stbSim(t, "run", onURLs(t, dir, urls...), "--json", "--duration", "10.5s", "--save", saved, "--control", "0").listening(t, ports[0])
	root := box.url(t)
	for route, body := range map[string]string{
		"/api/campaigns": `{"campaigns": [{"name": "ad2", "rule": "children == 7"}], "pause": "ad1"}`,
		"/api/household": `{"household": "dog-owner", "attributes": {"children": 7}}`,
	} {
		if status, text := ask(t, root+route, body); status != http.StatusOK && status != http.StatusAccepted {
			t.Fatalf("%s: %d %s", route, status, text)
		}
	}
	stbSim(t, "send", dir, "--to", "30="+urls[0], "--to", "31="+urls[1])
	box.result(t).wantStory(t, "ad2 masked, back masked")
	measure(t, saved).wantStory(t, "ad2 masked, back masked")
}

// isolated returns what makes commands in a network of their own, with two interfaces.
func isolated(t *testing.T) (command func(args ...string) *exec.Cmd, holder *process) {
	t.Helper()
	holder = launch(t, exec.Command("unshare", "--net", "--map-root-user", "sh", "-ec", `ip link set lo up
		for i in 0 1; do
			ip link add lab$i type veth peer name far$i
			ip address add 192.0.2.$((1 + 128 * i))/25 dev lab$i
			ip link set lab$i up && ip link set far$i up
		done
		echo ready && exec sleep 300`))
	holder.await(t, "a network namespace", func() bool { return holder.stdout.String() != "" })
	return func(args ...string) *exec.Cmd {
		return exec.Command("nsenter", append([]string{"-t", fmt.Sprint(holder.Process.Pid), "--net", "--user", "--preserve-credentials"}, args...)...)
	}, holder
}

func multicast(t *testing.T) {
	in, holder := isolated(t)
	dir := labPlant(t, 0)
	members := func() (groups string) {
		igmp := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/net/igmp", holder.Process.Pid))))
		for _, group := range [][2]string{{"1E0000E8", "30"}, {"1F0000EF", "31"}} {
			if strings.Contains(igmp, group[0]) {
				groups += group[1]
			}
		}
		return groups
	}
	// The two groups share a port. The first is source-specific.
	const home, away = "232.0.0.30:5000?interface=lab0", "239.0.0.31:5000?interface=192.0.2.1"
	box := launch(t, in(binary, "run", onURLs(t, dir, "rtp://192.0.2.1@"+home, "rtp://"+away), "--json", "--duration", "10.5s"))
	box.await(t, "it joins", func() bool { return members() == "30" })
	launch(t, in(binary, "send", dir, "--to", "30=rtp://"+home, "--to", "31=rtp://"+away))

	const other = "232.0.0.40:5000"
	launch(t, in(binary, "send", labPlant(t, 1), "--to", "udp://"+other+"?interface=lab1"))
	listeners := map[string]int{"@" + other + "?interface=lab1": 0, other + "?interface=lab0": 2, "192.0.2.130@" + other + "?interface=lab1": 2}
	runs := map[string]*process{}
	for url, status := range listeners {
		runs[url] = launch(t, in(binary, "inspect", "udp://"+url, "--duration", "1s", "--timeout", map[int]string{0: "1m", 2: "8s"}[status]))
	}

	var seen []string
	waitFor(t, "the box", func() bool {
		if now := members(); now != "" {
			seen = slices.Compact(append(seen, now))
		}
		return box.ended()
	})
	wantSame(t, "the groups that were joined", seen, []string{"30", "31", "30"})
	r := box.result(t)
	if r.wantStory(t, "ad1 masked, back masked"); len(r.Warnings) > 0 {
		t.Errorf("warnings %q", r.Warnings)
	}
	for url, status := range listeners {
		if out := runs[url].wait(t); out.status != status || status != 0 && !strings.Contains(out.stderr, "the interface (?interface=NAME)") {
			t.Errorf("%s: %+v, want status %d", url, out, status)
		}
	}
}

// A datagram is what a rough sender puts on the wire, and when.
type datagram struct {
	at   time.Duration
	data []byte
}

func byTime(a, b datagram) int { return cmp.Compare(a.at, b.at) }

// datagramsOf returns a 6 Mb/s multiplex as RTP, on time.
func datagramsOf(file string, ssrc uint32) (all []datagram) {
	const size, first = 7 * 188, 65_000 // so that the numbers wrap
	for payload := range slices.Chunk(must(os.ReadFile(file)), size) {
		header := endian.BigEndian.AppendUint16([]byte{0x80, 33}, uint16(first+len(all)))
		header = endian.BigEndian.AppendUint32(append(header, 0, 0, 0, 0), ssrc)
		all = append(all, datagram{time.Duration(len(all)) * size * 8 * time.Second / 6e6, append(header, payload...)})
	}
	return all
}

// jittered delays all but the first datagrams by up to 40 ms, which puts most of them out of order.
func jittered(all []datagram) []datagram {
	dice := rand.New(rand.NewPCG(1, 1))
	for i := range all[100:] {
		all[100+i].at += time.Duration(dice.Int64N(int64(40 * time.Millisecond)))
	}
	return all
}

func transmit(port int, all []datagram) {
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	defer conn.Close() //nolint:errcheck // nothing is waiting in it
	slices.SortStableFunc(all, byTime)
	began := time.Now()
	for _, d := range all {
		time.Sleep(d.at - time.Since(began))
		must(conn.WriteToUDP(d.data, &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port}))
	}
}

func badNetworks(t *testing.T) {
	mux := filepath.Join(labPlant(t, 1), "rf30.ts")
	through := func(t *testing.T, spells ...[]datagram) *result {
		t.Helper()
		port := freePort()
		box := stbSim(t, "run", loopback("rtp", port), "--json", "--timeout", "0s").listening(t, port)
		for _, spell := range spells {
			transmit(port, spell)
		}
		return box.interrupt().result(t)
	}
	until := func(end time.Duration, all []datagram) []datagram {
		return slices.DeleteFunc(all, func(d datagram) bool { return d.at > end })
	}
	together(t, map[string]func(*testing.T){
		"jitter, reordering and duplicates": func(t *testing.T) {
			all := jittered(until(8*time.Second, datagramsOf(mux, 1)))
			r := through(t, append(all, all[1000], all[2000]))
			r.wantStory(t, "ad1 seamless, back seamless")
			if n := r.Network[0]; n.Reordered < 1000 || n.Duplicates != 2 || n.Jitter < 30 || r.Transport["continuity_errors"] > 0 {
				t.Errorf("%+v, %v", n, r.Transport)
			}
		},
		"a pause among reordered datagrams": func(t *testing.T) {
			all := jittered(until(8*time.Second, datagramsOf(mux, 1)))
			slices.SortStableFunc(all, byTime) // the pause must not put them back in order
			for i := range all {
				if all[i].at > 2*time.Second {
					all[i].at = max(all[i].at, 2320*time.Millisecond)
				}
			}
			r := through(t, all)
			if r.wantStory(t, "ad1 seamless, back seamless"); r.Transport["continuity_errors"] > 0 {
				t.Errorf("%+v, %v", r.Network, r.Transport)
			}
		},
		"loss": func(t *testing.T) {
			r := through(t, slices.Delete(until(8*time.Second, datagramsOf(mux, 1)), 570, 670))
			r.wantStory(t, "ad1 seamless, back seamless")
			if r.Network[0].Lost != 100 || r.Video.Lost+r.Video.Corrupt == 0 || r.Transport["continuity_errors"] == 0 {
				t.Errorf("%+v, %+v, %v", r.Network, r.Video, r.Transport)
			}
		},
		"a restart": func(t *testing.T) {
			again := until(8*time.Second, datagramsOf(mux, 2))
			for i := range again {
				again[i].at += 400 * time.Millisecond
			}
			r := through(t, until(2*time.Second, datagramsOf(mux, 1)), again)
			r.wantStory(t, "ad1 seamless, back seamless")
			if r.wantWarning(t, "the sender has restarted"); r.Network[0].Restarts != 1 || r.Video.Presented < 250 {
				t.Errorf("%+v, %+v", r.Network, r.Video)
			}
		},
		"an outage": func(t *testing.T) {
			r := through(t, slices.DeleteFunc(datagramsOf(mux, 1), func(d datagram) bool { return d.at > 6500*time.Millisecond && d.at < 9500*time.Millisecond }))
			r.wantStory(t, "ad1 seamless, back seamless")
			if r.wantWarning(t, "nothing is arriving; check that the sender is running"); r.Video.Lost < 85 || r.Video.Lost > 120 {
				t.Errorf("three seconds cost %+v", r.Video)
			}
		},
		"a clock that is 250 ppm fast": func(t *testing.T) {
			all := until(8*time.Second, datagramsOf(mux, 1))
			for i := range all {
				all[i].at -= all[i].at / 4000
			}
			r := through(t, all)
			if r.wantStory(t, "ad1 seamless, back seamless"); r.Transport["clock_jumps"] > 0 {
				t.Errorf("%v", r.Transport)
			}
		},
	})
}

func httpFeeds(t *testing.T) {
	mux := filepath.Join(labPlant(t, 1), "rf30.ts")
	var attempts atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/page.ts":
			_, _ = w.Write([]byte(strings.Repeat("<p>Not a stream</p>\n", 1000)))
		case r.URL.Path == "/absent.ts":
			http.NotFound(w, r)
		case r.URL.Path == "/shaky.ts" && attempts.Add(1) == 1:
			_, _ = w.Write(must(os.ReadFile(mux))[:1_500_000])
			panic(http.ErrAbortHandler)
		default:
			http.ServeFile(w, r, mux)
		}
	}))
	defer server.Close()
	whole, file := run(t, strings.Replace(server.URL, "//", "//me:secret@", 1)+"/whole.ts?key=secret"), run(t, mux)
	whole.wantStory(t, "ad1 seamless, back seamless")
	if wantSame(t, "pictures", whole.frames(), file.frames()); strings.Contains(whole.stdout+whole.stderr, "secret") {
		t.Errorf("the report gives away the password:\n%s", whole.stdout)
	}
	shaky := run(t, server.URL+"/shaky.ts")
	shaky.wantStory(t, "ad1 seamless, back seamless")
	shaky.wantWarning(t, "the connection broke")
	for path, want := range map[string]string{"/absent.ts": "the server answered 404 Not Found", "/page.ts": "not an MPEG-2 transport stream"} {
		if out := stbSim(t, "run", server.URL+path, "--timeout", "1s").wait(t); out.status != 2 || !strings.Contains(out.stderr, want) {
			t.Errorf("%s: %+v", path, out)
		}
	}
}

func silentFeeds(t *testing.T) {
	dir, ports := labPlant(t, 0), []int{freePort(), freePort(), freePort(), freePort()}
	saved := filepath.Join(t.TempDir(), "saved")
	nobody := stbSim(t, "run", loopback("udp", ports[2]), "--timeout", "3s")
	noPlant := stbSim(t, "run", onURLs(t, dir, loopback("udp", ports[3]), loopback("udp", ports[1])), "--timeout", "3s", "--save", saved)
	// Nothing is sent on the ad's multiplex, and then the sender stops.
	box := stbSim(t, "run", onURLs(t, dir, loopback("udp", ports[0]), loopback("udp", ports[1])), "--json", "--timeout", "9s").listening(t, ports[0])
	stbSim(t, "send", dir, "--to", "30="+loopback("udp", ports[0]), "--duration", "9.5s")
	for _, p := range []*process{nobody, noPlant} {
		out := p.wait(t)
		if wantText(t, "standard error", out.stderr, "warning: udp://127.0.0.1", "nothing came in 3s", "check that the sender is running"); out.status != 2 {
			t.Errorf("status %d", out.status)
		}
	}
	if _, err := os.Stat(saved); err == nil {
		t.Error("a run that failed left a plant")
	}
	r := box.result(t)
	r.wantStory(t, "ad1 missed, back masked")
	r.wantWarning(t, loopback("udp", ports[1])+": nothing is arriving")
	r.wantWarning(t, "the run ends, since nothing has come for 9s")
}

func TestARunThatIsStoppedIsNotBlamedForIt(t *testing.T) {
	t.Parallel()
	for length, story := range map[string]string{"2100ms": "", "2113ms": "", "3500ms": "", "4s": "ad1 masked"} {
		r := measure(t, labPlant(t, 0), "--duration", length)
		r.wantStory(t, story)
		if r.wantUnharmed(t); length == "3500ms" {
			r.wantWarning(t, "the run was stopped during the switch")
		}
	}
}

func liveInspectAndCheck(t *testing.T) {
	ports := []int{freePort(), freePort(), freePort(), freePort()}
	inspect := stbSim(t, "inspect", loopback("rtp", ports[0]), "--json").listening(t, ports[0])
	single := stbSim(t, "check", loopback("udp", ports[1]), "--json").listening(t, ports[1])
	pair := stbSim(t, "check", onURLs(t, labPlant(t, 0), loopback("udp", ports[2]), loopback("udp", ports[3])), "--json", "--duration", "10.5s").listening(t, ports[3])
	first := stbSim(t, "send", labPlant(t, 1), "--to", loopback("rtp", ports[0]), "--duration", "6s")
	second := stbSim(t, "send", labPlant(t, 1), "--to", loopback("udp", ports[1]))
	stbSim(t, "send", labPlant(t, 0), "--to", "30="+loopback("udp", ports[2]), "--to", "31="+loopback("udp", ports[3]))
	first.wait(t)
	var found struct{ Programs, Cues []json.RawMessage }
	if out := inspect.interrupt().wait(t); json.Unmarshal([]byte(out.stdout), &found) != nil || out.status != 0 || len(found.Programs) != 4 || len(found.Cues) == 0 {
		t.Errorf("inspect: %+v", out)
	}
	second.wait(t)
	single.await(t, "the silence", func() bool { return strings.Contains(single.stderr.String(), "nothing is arriving") })
	for _, p := range []*process{single.interrupt(), pair} {
		var report struct {
			Verdict  string
			Switches []json.RawMessage `json:"switch_points"`
		}
		if out := p.wait(t); json.Unmarshal([]byte(out.stdout), &report) != nil || out.status != 0 || report.Verdict != "conformant" || len(report.Switches) != 2 {
			t.Errorf("check: %s %d, %s\n%.3000s", report.Verdict, len(report.Switches), out.stderr, out.stdout)
		}
	}
}

func TestWhatNeedsToPlayASourceAgainRefusesALiveOne(t *testing.T) {
	t.Parallel()
	url := loopback("udp", freePort())
	for _, args := range [][]string{{"sweep", url, "--vary", "device.tune=1ms..2ms:1ms"}, {"serve", onURLs(t, labPlant(t, 1), url), "--listen", "0", "--loop"}} {
		if out := stbSim(t, args...).wait(t); out.status != 2 || !strings.Contains(out.stderr, "is live") {
			t.Errorf("%q: %+v", args, out)
		}
	}
	// A gateway that has heard nothing still stops on time.
	if out := stbSim(t, "serve", onURLs(t, labPlant(t, 1), url), "--listen", "0", "--duration", "200ms").wait(t); out.status != 0 {
		t.Errorf("%+v", out)
	}
}
