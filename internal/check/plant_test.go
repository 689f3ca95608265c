package check_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	ms   = clock.Millisecond
	rate = ts.QAM64

	// The first three programs of a multiplex. At Level 0 the ads are the first two of another.
	pmt1, video1, audio1 ts.PID = 0x30, 0x31, 0x34
	pmt2, video2, audio2 ts.PID = 0x40, 0x41, 0x44
	triggers, cues       ts.PID = 0x3A, 0x3B
)

// A recipe is a small scenario with one break, from 1.6 s: a level, and any
// more keys for the scenario, the break and its first ad.
type recipe struct {
	level              int
	top, inBreak, inAd string
}

var (
	level0, level1 = recipe{level: 0}, recipe{level: 1}
	mixed          = recipe{1, "codec_change: J.286", "", "video: {codec: avc}"}
)

func (r recipe) with(settings ...string) recipe {
	r.top += "\n" + strings.Join(settings, "\n")
	return r
}

func (r recipe) jumping() recipe {
	r.inBreak = "clock_jump: 1h"
	return r
}

var (
	cache string
	built sync.Map
)

func TestMain(m *testing.M) {
	cache = must(os.MkdirTemp("", "stb-sim-check"))
	code := m.Run()
	_ = os.RemoveAll(cache)
	os.Exit(code)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A plant is a copy of some multiplexes, for a test to damage.
type plant struct {
	*wire       // the Primary Channel's
	ads   *wire // the same, at Level 1
	check.Config
	offset clock.Ticks // of ads
}

func (r recipe) build() *plant {
	once, _ := built.LoadOrStore(r, sync.OnceValue(r.transmit))
	muxes := once.(func() [][]byte)()
	p := &plant{wire: &wire{bytes.Clone(muxes[0])}, Config: check.Config{Tune: 250 * ms, Triggers: true}}
	if p.ads = p.wire; len(muxes) > 1 {
		p.ads = &wire{bytes.Clone(muxes[1])}
	}
	return p
}

func (r recipe) transmit() (muxes [][]byte) {
	text := fmt.Sprintf(`
duration: %dms
modulation: 64-QAM
video.width: 352
%s
channels:
  - breaks:
      - {at: 1.2s, level: %d, rf: %d, duration: 1.1s, ads: [{name: ad1, %s}, {name: ad2}], %s}
`, 5100-1700*r.level, r.top, r.level, 31-r.level, r.inAd, r.inBreak)
	s := must(scenario.Read(must(yamlfile.Parse("small.yaml", []byte(text))), nil))
	h := must(headend.New(context.Background(), s, headend.Options{Cache: piece.Cache{Dir: cache}}))
	defer h.Close()
	for _, x := range h.Manifest.Multiplexes {
		m := h.Open(x.RF)
		data := make([]byte, 0, m.Size())
		for p, _, err := m.Next(0); err == nil; p, _, err = m.Next(0) {
			data = append(data, p[:]...)
		}
		muxes = append(muxes, data)
	}
	return muxes
}

func (p *plant) wires() []*wire { return slices.Compact([]*wire{p.wire, p.ads}) }

func (p *plant) run(ctx context.Context) (*check.Report, error) {
	cfg := p.Config
	for i, w := range p.wires() {
		name := []string{"primary.ts", "ads.ts"}[i]
		cfg.Inputs = append(cfg.Inputs, check.Input{
			Name: name, Packets: capture.NewConstant(name, bytes.NewReader(w.data), rate, func(string) {}), Offset: p.offset * clock.Ticks(i),
		})
	}
	return check.Run(ctx, cfg)
}

func (p *plant) check(t testing.TB) *check.Report {
	t.Helper()
	r, err := p.run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// name claims a switch at the break's start, whatever is there.
func (p *plant) name(level int) {
	ad := check.Program{Input: len(p.wires()) - 1, Number: 2}
	p.Named = []check.Named{{Origin: yamlfile.Pos{File: "list"}, After: 1600 * ms, Primary: check.Program{Number: 1}, To: []check.Program{ad}}}
	if level == 1 {
		p.Named[0].Level = 1
	}
}

// strip leaves only the video, the audio and the tables.
func (p *plant) strip() {
	for _, w := range p.wires() {
		w.drop(triggers, 0, clock.Never)
		w.drop(cues, 0, clock.Never)
		for i := range w.count() {
			if _, marked := w.packet(i).Splice(); marked {
				w.packet(i)[5] &^= 0x05
			}
		}
	}
}

func outcome(r *check.Report, of *rule.Rule) rule.Result {
	return r.Rules[slices.IndexFunc(r.Rules, func(x rule.Result) bool { return x.Rule == of.ID })]
}

func messages(findings []rule.Finding) string {
	var b strings.Builder
	for _, f := range findings {
		fmt.Fprintf(&b, "\n%s: %s", f.Rule, f.Message)
	}
	return b.String()
}
