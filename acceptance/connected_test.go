package acceptance

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func adPictures(t testing.TB, ad string) []string {
	t.Helper()
	return hashes(pictures(t, filepath.Join(storedPlant(t), "stored-"+ad+".ts"), 0x31))
}

// wantCleanly checks that the viewer got the programme, some or all of an ad, black, and the programme again.
func (r *result) wantCleanly(t testing.TB, ad []string, least, most int) {
	t.Helper()
	r.wantUnharmed(t)
	programme := hashes(pictures(t, filepath.Join(storedPlant(t), "rf30.ts"), 0x31))
	other := slices.DeleteFunc(without(blackHash(352, 480), hashes(r.frames())), func(h string) bool { return slices.Contains(programme, h) })
	if len(other) < least || len(other) > most || !slices.Equal(other, ad[:len(other)]) || len(r.shown) != len(programme) {
		t.Errorf("%d pictures of %d were not the programme's, want %d to %d of the ad's", len(other), len(r.shown), least, most)
	}
	if out := ffmpeg(t, "-v", "warning", "-xerror", "-i", r.ts, "-f", "null", "-"); out.stderr != "" {
		t.Errorf("FFmpeg says %s", out.stderr)
	}
}

func TestAConnectedTVOnAModelledNetwork(t *testing.T) {
	t.Parallel()
	dir, ad := storedPlant(t), adPictures(t, "ad1")
	for _, c := range []struct {
		settings    []string
		story, says string
		least, most int
	}{
		{[]string{"device.ads=on-demand", "device.fetch=400ms", "device.fetch_rate=10000Mb/s"}, "ad1 seamless, back seamless", `"fetch_ms": 401`, 60, 60},
		{[]string{"device.ads=on-demand", "device.fetch=400ms", "device.fetch_filler=0ms"}, "ad1 missed, back seamless", "0 of its 60 pictures had come", 0, 0},
		{[]string{"device.ads=on-demand", "device.fetch_rate=600kb/s"}, "ad1 artifact, back seamless", "The ad was cut short", 1, 59},
		{[]string{"device.ads=prefetch", "device.fetch=1s"}, "ad1 seamless, back seamless", `"fetch_ms": 0`, 60, 60},
		{[]string{"device.ads=prefetch", "device.fetch=3s"}, "", "only 0 of its 60 pictures had been fetched", 0, 0},
	} {
		r := run(t, dir, set(c.settings...)...)
		r.wantStory(t, c.story)
		r.wantCleanly(t, ad, c.least, c.most)
		if wantText(t, fmt.Sprint(c.settings), r.stdout, c.says); r.AsRun[0].Ad == "ad1" && r.AsRun[0].Impression != (c.least == 60) {
			t.Errorf("%q: the as-run log has %+v", c.settings, r.AsRun)
		}
	}
}

func connectedTV(t *testing.T) {
	dir := storedPlant(t)
	// The server has ad2 under the name of ad1, which shows whose bytes are played.
	file, ad := must(os.ReadFile(filepath.Join(dir, "stored-ad2.ts"))), adPictures(t, "ad2")
	var strayed atomic.Int32
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Add(1) }))
	defer elsewhere.Close()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		half := file[:len(file)/376*188]
		switch filepath.Dir(r.URL.Path) {
		case "/late":
			time.Sleep(300 * time.Millisecond)
			_, _ = w.Write(file)
		case "/mute":
			<-r.Context().Done()
		case "/stalls":
			_, _ = w.Write(half)
			<-r.Context().Done()
		case "/cut":
			w.Header().Set("Content-Length", fmt.Sprint(len(file)))
			_, _ = w.Write(half)
		case "/short":
			_, _ = w.Write(half)
		case "/damaged":
			_, _ = w.Write(slices.Concat(half[:200*188], file[301*188:]))
		case "/page":
			_, _ = w.Write([]byte(strings.Repeat("<p>Sign in</p>", 100)))
		case "/moved":
			http.Redirect(w, r, elsewhere.URL, http.StatusFound)
		default:
			http.Error(w, "", http.StatusInternalServerError)
		}
	}))
	defer server.Close()

	// The Filler leaves a busy machine time to hear from the server.
	onDemand := func(t *testing.T, url string) *result {
		t.Helper()
		return run(t, dir, "--ad-server", url, "--set", "device.fetch_filler=1.5s")
	}
	failing := func(path, reason string, most int) func(*testing.T) {
		return func(t *testing.T) {
			r := onDemand(t, server.URL+path)
			r.wantStory(t, map[bool]string{true: "ad1 missed, back seamless", false: "ad1 artifact, back seamless"}[most == 0])
			r.wantCleanly(t, ad, min(most, 1), most)
			if wantText(t, "the reason", r.Switches[0].Reason, reason); r.AsRun[0].Impression {
				t.Errorf("the as-run log has %+v", r.AsRun)
			}
		}
	}
	together(t, map[string]func(*testing.T){
		"a real delay": func(t *testing.T) {
			r := onDemand(t, server.URL+"/late")
			r.wantStory(t, "ad1 seamless, back seamless")
			if r.wantCleanly(t, ad, 60, 60); r.Switches[0].Breakdown["fetch_ms"] < 300 {
				t.Errorf("the switch is %+v", r.Switches[0])
			}
		},
		"no answer": failing("/mute", "the server was too slow: 0 of its 60", 0),
		"a stall":   failing("/stalls", "the server was too slow", 45),
		"bad answers": func(t *testing.T) {
			for path, reason := range map[string]string{
				"/cut": "the answer was cut short", "/short": "it ends after", "/damaged": "it is damaged", "/page": "not an MPEG-2 transport stream",
				"/moved": "not the address that was given", "/broken": "the server answered 500",
			} {
				failing(path, reason, 0)(t)
			}
			if strayed.Load() > 0 {
				t.Error("the box went to a server that the user had not named")
			}
		},
		"a prefetch that fails": func(t *testing.T) {
			r := run(t, dir, "--ad-server", server.URL+"/broken", "--set", "device.ads=prefetch")
			r.wantStory(t, "")
			r.wantCleanly(t, ad, 0, 0)
			r.wantWarning(t, "ad1 could not be fetched: "+server.URL+"/broken/stored-ad1.ts: the server answered 500")
		},
		"from a gateway": func(t *testing.T) {
			_, root := serve(t, dir)
			r := run(t, dir, "--ad-server", root+"/ads", "--set", "device.ads=prefetch")
			r.wantStory(t, "ad1 seamless, back seamless")
			r.wantCleanly(t, adPictures(t, "ad1"), 60, 60)
		},
		"--ad with a URL": func(t *testing.T) {
			r := run(t, dir, "--ad", server.URL+"/late/spot.ts", "--ad", server.URL+"/broken/other.ts", "--pick", "spot")
			r.wantStory(t, "spot seamless, back seamless")
			r.wantWarning(t, "other.ts is not offered, since it could not be fetched: the server answered 500")
		},
		"a URL in a stream": func(t *testing.T) {
			scenario := writeFile(t, "named.yaml", fmt.Appendf(nil, `%s
duration: 4s
stored: [{name: ad1, duration: 1.1s}]
channels: [{breaks: [{at: 1.2s, level: 1, duration: 1.5s, upid: %q}]}]`, light, elsewhere.URL+"/stored-ad1.ts"))
			if r := run(t, scenario, "--ad-server", server.URL+"/broken", "--set", "trigger=scte35"); len(r.Switches) != 2 || strayed.Load() > 0 {
				t.Errorf("the switches are %q, and %d requests went where the cue pointed", r.story(), strayed.Load())
			}
		},
	})
}
