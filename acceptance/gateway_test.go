package acceptance

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func serve(t testing.TB, source string, flags ...string) (*process, string) {
	t.Helper()
	p := stbSim(t, append([]string{"serve", source, "--listen", "0"}, flags...)...)
	return p, p.url(t)
}

// ask makes a request, with headers in pairs, and returns the answer's status and body.
func ask(t testing.TB, url, body string, headers ...string) (int, string) {
	t.Helper()
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[body == ""]
	request := must(http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body)))
	for pair := range slices.Chunk(headers, 2) {
		if request.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close() //nolint:errcheck // it was only read
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

type clientState struct {
	ID, Household, Ad string
	Channel           int
	VideoPID          int     `json:"video_pid"`
	Time              float64 `json:"time_ms"`
}

// command makes a request of the API that has to succeed, and returns the clients' states by ID.
func command(t testing.TB, url, body string) map[string]clientState {
	t.Helper()
	var state struct{ Clients []clientState }
	if status, text := ask(t, url, body); status != http.StatusOK || json.Unmarshal([]byte(text), &state) != nil {
		t.Fatalf("%s %s: %d %s", url, body, status, text)
	}
	byID := map[string]clientState{}
	for _, c := range state.Clients {
		byID[c.ID] = c
	}
	return byID
}

// watch connects to a gateway, and returns what waits for the end and gives a file of the stream.
func watch(t testing.TB, url string) (file func() string) {
	t.Helper()
	response := must(http.Get(url))
	if response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != "video/mp2t" {
		t.Fatalf("%s: %s, %v", url, response.Status, response.Header)
	}
	f, done := must(os.Create(filepath.Join(t.TempDir(), "watched.ts"))), make(chan error, 1)
	go func() {
		defer response.Body.Close() //nolint:errcheck // it was only read
		_, err := io.Copy(f, response.Body)
		done <- err
	}()
	return func() string {
		if err := <-done; err != nil {
			t.Fatalf("%s: %v", url, err)
		}
		return f.Name()
	}
}

type loggedEvent struct {
	Client, Type, Text string
	Switch             *switchResult
	AsRun              *airing `json:"as_run"`
}

// follow returns what waits for the end of the event stream, and gives its events.
func follow(t testing.TB, url string) func() []loggedEvent {
	t.Helper()
	response := must(http.Get(url))
	return func() (events []loggedEvent) {
		defer response.Body.Close() //nolint:errcheck // it was only read
		var name string
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			var e loggedEvent
			switch field, value, _ := strings.Cut(lines.Text(), ": "); {
			case field == "event":
				name = value
			case field == "data" && (json.Unmarshal([]byte(value), &e) != nil || e.Type != name):
				t.Fatalf("a %s event has %s", name, value)
			case field == "data":
				events = append(events, e)
			}
		}
		return events
	}
}

// wantPlayable checks a client's stream as a player meets it, and returns its pictures.
func wantPlayable(t testing.TB, file string, continuous bool) []string {
	t.Helper()
	start := must(os.ReadFile(file))[:4*188]
	if pids := fmt.Sprintf("%x %x %x %x", start[1:3], start[188+1:188+3], start[376+1:376+3], start[564+1:564+3]); pids != "4000 4030 0031 4031" || start[564+5]&0x40 == 0 {
		t.Errorf("it begins with %s, and not with the PAT, the PMT, a PCR and a random access point", pids)
	}
	if out := ffmpeg(t, "-v", "warning", "-xerror", "-i", file, "-f", "null", "-"); out.stderr != "" {
		t.Errorf("FFmpeg says %s", out.stderr)
	}
	shown := pictures(t, file, 0x31)
	for period, frames := range map[int64][]frame{3003: shown, 2880: codedFrames(t, file, 0x34)} {
		for i := 1; i < len(frames); i++ {
			if step := since(frames[i-1].pts, frames[i].pts); step <= 0 || continuous && step != period {
				t.Fatalf("frame %d of %d comes %d ticks after the last, and not %d", i, len(frames), step, period)
			}
		}
	}
	return hashes(shown)
}

func gatewayCases(t *testing.T) {
	together(t, map[string]func(*testing.T){
		"Level 0":                  func(t *testing.T) { twoHouseholds(t, labPlant(t, 0)) },
		"Level 1":                  func(t *testing.T) { twoHouseholds(t, labPlant(t, 1)) },
		"stored ads":               func(t *testing.T) { twoHouseholds(t, storedPlant(t)) },
		"other codecs":             codecGateway,
		"a live source":            liveGateway,
		"each client is commanded": commandedGateway,
		"a stalled client":         stalledClient,
		"rough sources":            roughGateway,
		"access":                   gatewayAccess,
	})
}

func twoHouseholds(t *testing.T, dir string) {
	log := filepath.Join(t.TempDir(), "as-run.csv")
	gateway, root := serve(t, dir, "--as-run", log)
	files := map[string]func() string{}
	for _, household := range []string{"family", "dog-owner"} {
		files[household] = watch(t, root+"/watch/1.ts?household="+household)
	}
	direct := launch(t, exec.Command("ffmpeg", "-nostdin", "-v", "warning", "-xerror", "-i", root+"/watch/1.ts", "-t", "6", "-f", "null", "-"))
	content, black := map[string][]string{}, blackHash(352, 480)
	for household, file := range files {
		content[household] = without(black, wantPlayable(t, file(), true))
		want := without(black, hashes(run(t, dir, "--household", household).frames()))
		wantSame(t, household, content[household], want[max(len(want)-len(content[household]), 0):])
	}
	if a, b := content["family"], content["dog-owner"]; len(a) < 180 || len(slices.DeleteFunc(a, func(h string) bool { return slices.Contains(b, h) })) < 59 {
		t.Error("the households did not get different ads")
	}
	if out := direct.wait(t); out.status != 0 || out.stderr != "" {
		t.Errorf("FFmpeg, as a client: %+v", out)
	}
	if out := gateway.interrupt().wait(t); out.status != 0 || strings.Contains(out.stderr, "warning") {
		t.Errorf("%+v", out)
	}
	logged := map[string]string{}
	for _, row := range csvRows(t, log) {
		logged[row["client"]] = row["household"] + " " + row["ad"] + " " + row["impression"]
	}
	if logged["1"] != "family ad1 yes" || logged["2"] != "dog-owner ad2 yes" {
		t.Errorf("the as-run log has %q", logged)
	}
}

// codecGateway has what FFmpeg's decoders would stumble at: Filler that ends by dropping a picture, and a change of codec.
func codecGateway(t *testing.T) {
	serves := func(name, scenario, household string) func(*testing.T) {
		return func(t *testing.T) {
			_, root := serve(t, sharedPlant(t, name, scenario))
			if shown := wantPlayable(t, watch(t, root+"/watch/1.ts?household="+household)(), true); len(shown) < 200 {
				t.Errorf("only %d pictures", len(shown))
			}
		}
	}
	const script = "duration: 8s\nchannels: [{rf: 30, breaks: [{at: 2s, level: 0, rf: 31, duration: 1s, ads: [{name: ad1, rule: children > 0%s}]}]}]\n"
	hevc := fmt.Sprintf(script, "") + "video.codec: hevc"
	together(t, map[string]func(*testing.T){
		"HEVC, switched": serves("hevc", hevc, "family"),
		"HEVC, at home":  serves("hevc", hevc, "student"),
		"an AVC ad":      serves("j286", fmt.Sprintf(script, ", video: {codec: avc}")+"codec_change: J.286", "family"),
	})
}

func liveGateway(t *testing.T) {
	dir, ports := labPlant(t, 0), []int{freePort(), freePort()}
	gateway, root := serve(t, onURLs(t, dir, loopback("rtp", ports[0]), loopback("rtp", ports[1])), "--pick", "ad2")
	gateway.listening(t, ports[1])
	events := follow(t, root+"/api/events")
	sender := stbSim(t, "send", dir, "--to", "30="+loopback("rtp", ports[0]), "--to", "31="+loopback("rtp", ports[1]))
	file := watch(t, root+"/watch/1.ts")
	sender.wait(t)
	gateway.interrupt()
	shown := wantPlayable(t, file(), false)
	for _, picture := range without(blackHash(352, 480), hashes(pictures(t, filepath.Join(dir, "rf31.ts"), 0x41))) {
		if !slices.Contains(shown, picture) {
			t.Fatal("a picture of ad2 was not shown")
		}
	}
	var r result
	for _, e := range events() {
		if e.Type == "switch" {
			r.Switches = append(r.Switches, *e.Switch)
		}
	}
	r.wantStory(t, "ad2 masked, back masked")
}

func commandedGateway(t *testing.T) {
	dir, log, state := labPlant(t, 1), filepath.Join(t.TempDir(), "as-run.csv"), filepath.Join(t.TempDir(), "state.json")
	gateway, root := serve(t, dir, "--as-run", log, "--state", state, "--loop")
	events := follow(t, root+"/api/events?client=moved")
	// Whoever comes later is told too.
	command(t, root+"/api/campaigns", `{"campaigns": [{"name": "ad2", "rule": "'cat' not in pets"}]}`)
	command(t, root+"/api/household", `{"household": "dog-owner", "attributes": {"pets": ["dog", "cat"]}}`)
	zapper, stayer := watch(t, root+"/watch/1.ts?client=zapper"), watch(t, root+"/watch/1.ts?client=stayer")
	watch(t, root+"/watch/1.ts?client=moved")
	if status, _ := ask(t, root+"/watch/1.ts?client=moved", ""); status != http.StatusConflict {
		t.Errorf("a second client with one id gets %d", status)
	}
	command(t, root+"/api/household", `{"client": "moved", "household": "dog-owner"}`)
	waitFor(t, "some of the channel", func() bool { return command(t, root+"/api/state", "")["zapper"].Time > 1500 })
	if got := command(t, root+"/api/channel", `{"client": "zapper", "channel": 2}`); got["zapper"].Channel != 2 || got["stayer"].Channel != 1 || got["moved"].Household != "dog-owner" {
		t.Errorf("the clients are %+v", got)
	}
	waitFor(t, "the ad", func() bool { return command(t, root+"/api/state", "")["stayer"].Ad == "ad1" })
	waitFor(t, "some of the ad", func() bool { return command(t, root+"/api/state", "")["stayer"].Time > 4000 })
	if out := gateway.interrupt().wait(t); out.status != 0 {
		t.Fatalf("%+v", out)
	}
	zapped, second := wantPlayable(t, zapper(), false), hashes(run(t, dir, "--channel", "2").frames())
	if wantPlayable(t, stayer(), false); slices.Contains(second, zapped[0]) || !slices.Contains(second, zapped[len(zapped)-1]) {
		t.Error("the client did not go from channel 1 to channel 2")
	}
	logged := map[string]string{}
	for _, row := range csvRows(t, log) {
		logged[row["client"]] = row["ad"]
	}
	if len(logged) != 2 || logged["stayer"] != "ad1" || logged["moved"] != "default" {
		t.Errorf("after a stop in the middle of the break, the as-run log has %q", logged)
	}
	wantText(t, "the state", string(must(os.ReadFile(state))), `"family"`, `"ad1"`)
	var types []string
	for _, e := range events() {
		if types = append(types, e.Type); e.Client != "moved" {
			t.Fatalf("%+v is another client's", e)
		}
	}
	wantText(t, "the events", strings.Join(types, " "), "channel", "control", "trigger", "decision", "as_run left")
}

func stalledClient(t *testing.T) {
	// A channel that fills the buffers on the way to a client within a second or so.
	dir := sharedPlant(t, "stall", "duration: 10s\nchannels: [{media: "+noise(t, "352x480")+"}]")
	gateway, root := serve(t, dir, "--max-clients", "2", "--loop")
	stalled := must(net.Dial("tcp", strings.TrimPrefix(root, "http://"))).(*net.TCPConn)
	defer stalled.Close() //nolint:errcheck // it has been cut off
	_ = stalled.SetReadBuffer(4096)
	must(fmt.Fprint(stalled, "GET /watch/1.ts?client=stalled HTTP/1.1\r\nHost: localhost\r\n\r\n"))
	other := watch(t, root+"/watch/1.ts")
	waitFor(t, "both clients", func() bool { return len(command(t, root+"/api/state", "")) == 2 })
	if status, text := ask(t, root+"/watch/1.ts", ""); status != http.StatusServiceUnavailable {
		t.Errorf("a third client gets %d %s", status, text)
	}
	gateway.await(t, "it is dropped", func() bool {
		return strings.Contains(gateway.stderr.String(), "client stalled: the client was dropped")
	})
	if left := command(t, root+"/api/state", ""); len(left) != 1 {
		t.Errorf("the clients are %+v", left)
	}
	gateway.interrupt()
	frames := codedFrames(t, other(), 0x31)
	slices.SortFunc(frames, func(a, b frame) int { return int(since(b.pts, a.pts)) })
	if n := int64(len(frames) - 4); n < 150 || since(frames[0].pts, frames[n].pts) != 3003*n {
		t.Errorf("the other client has a hole in its %d pictures", n)
	}
}

// roughGateway has a client get just what a box's decoders would, of sources with holes in their time stamps.
func roughGateway(t *testing.T) {
	whole := func(source func(*testing.T) string, channel int, flags ...string) func(*testing.T) {
		return func(t *testing.T) {
			_, root := serve(t, source(t), flags...)
			got, want := watch(t, fmt.Sprintf("%s/watch/%d.ts", root, channel))(), measure(t, source(t), flags...).ts
			for _, pid := range []int{0x31, 0x34} {
				if n, all := len(codedFrames(t, got, pid)), len(codedFrames(t, want, pid)); n < all-map[int]int{0x31: 20, 0x34: 60}[pid] { // sound waits for the first picture
					t.Errorf("the client has %d of the %d frames on PID %#x", n, all, pid)
				}
			}
		}
	}
	together(t, map[string]func(*testing.T){
		"open GOPs": whole(func(t *testing.T) string { return filepath.Join(corpus(t), "mpeg2-576i-open-gop.ts") }, 4352),
		"loss":      whole(func(t *testing.T) string { return labPlant(t, 1) }, 1, "--set", "plant.loss=1%"),
	})
}

func gatewayAccess(t *testing.T) {
	const token = "0123456789abcdef"
	dir := labPlant(t, 1)
	if out := stbSim(t, "serve", dir, "--listen", "0.0.0.0:0").wait(t); out.status != 2 || !strings.Contains(out.stderr, "needs a token") {
		t.Errorf("with no token: %+v", out)
	}
	_, open := serve(t, dir)
	_, locked := serve(t, dir, "--token-file", writeFile(t, "token", []byte(token+"\r\n")), "--allow-host", "gateway.test")
	for _, c := range []struct {
		url, body string
		headers   []string
		status    int
		text      string
	}{
		{open + "/channels.m3u?household=dog-owner", "", nil, 200, "#EXTM3U\n#EXTINF:-1 tvg-chno=\"1\",One, \"the first\"\n" + open + "/watch/1.ts?household=dog-owner\n"},
		{open + "/api/state", "", []string{"Origin", "http://localhost"}, 403, "web pages"},
		{open + "/api/campaigns", "pause: ad1", []string{"Origin", "null"}, 403, "web pages"},
		{open + "/watch/1.ts", "", []string{"Sec-Fetch-Site", "cross-site"}, 403, "web pages"},
		{open + "/api/state", "", []string{"Host", "rebound.test"}, 403, "rebound.test"},
		{open + "/watch/1.ts?houshold=family", "", nil, 400, `did you mean \"household\"`},
		{open + "/api/channel", "", nil, 404, `"error": "there is no GET`},
		{open + "/watch/9.ts", "", nil, 404, "choose from [1 2]"},
		{open + "/watch/1.ts?household=famly", "", nil, 404, `did you mean \"family\"`},
		{open + "/api/channel", `{"channel": 2}`, nil, 400, `add \"client\"`},
		{open + "/api/channel", `{"channel": 2, "client": "x"}`, nil, 404, "no client"},
		{open + "/api/channel", `{"chanel": 2}`, nil, 400, "body:1:2"},
		{open + "/api/household", `{"household": "family", "attributes": {"children": "many"}}`, nil, 400, "not a number"},
		{open + "/api/campaigns", `{"campaigns": [{"name": "ad1", "rule": "kids > 1"}]}`, nil, 400, "kids"},
		{open + "/api/campaigns", strings.Repeat(" ", 1<<20+1), nil, 413, "limit"},
		{locked + "/api/state", "", nil, 401, "Bearer"},
		{locked + "/watch/1.ts?token=" + token[1:], "", nil, 401, "Bearer"},
		{locked + "/api/state", "", []string{"Authorization", "Bearer " + token, "Host", "gateway.test:1"}, 200, `"clients": []`},
		{locked + "/channels.m3u?token=" + token, "", nil, 200, "/watch/2.ts?token=" + token},
	} {
		if status, text := ask(t, c.url, c.body, c.headers...); status != c.status || !strings.Contains(text, c.text) {
			t.Errorf("%s %.60q %q: %d %s, want %d with %s", c.url, c.body, c.headers, status, text, c.status, c.text)
		}
	}
}

func controlledBox(t *testing.T) {
	box := stbSim(t, "run", labPlant(t, 1), "--json", "--control", "0")
	root := box.url(t)
	events := follow(t, root+"/api/events")
	command(t, root+"/api/campaigns", "pause: ad1")
	if got := command(t, root+"/api/household", `{"household": "dog-owner", "attributes": {"children": 3}}`); got["box"].Household != "dog-owner" {
		t.Errorf("the box is %+v", got)
	}
	waitFor(t, "the ad", func() bool { return command(t, root+"/api/state", "")["box"].VideoPID == 0x61 })
	waitFor(t, "the return", func() bool { return command(t, root+"/api/state", "")["box"].Time > 7000 })
	command(t, root+"/api/channel", `{"channel": 2}`)
	r := box.interrupt().result(t)
	r.wantStory(t, "ad2 seamless, back seamless")
	wantText(t, "the result", r.stdout, "campaign ad1 is paused")
	var told result
	var log []string
	for _, e := range events() {
		if log = append(log, e.Text); e.Switch != nil {
			told.Switches = append(told.Switches, *e.Switch)
		}
	}
	told.wantStory(t, r.story())
	wantText(t, "the events", strings.Join(log, "\n"), "household dog-owner is watching", "the viewer is on channel 2", "the run ended")
}
