package check_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A breach is damage to a plant, and the finding that it has to give.
type breach struct {
	rule     *rule.Rule
	clause   string
	pid      ts.PID
	measured string // a part of it
	recipe   recipe
	damage   func(*plant)
}

// unverified stands for the clause where a breach must be told, and must not fail.
const unverified = "unverified"

var breaches = slices.Concat(clause7, clause8, clause9, j181, j189, j286, tr290)

func TestEachBreachIsFound(t *testing.T) {
	t.Parallel()
	for _, b := range breaches {
		t.Run(b.rule.ID+" "+b.clause, func(t *testing.T) {
			t.Parallel()
			p := b.recipe.build()
			b.damage(p)
			r := p.check(t)
			got := outcome(r, b.rule)
			if b.clause == unverified {
				if got.Outcome != rule.NotChecked || !strings.Contains(got.Reason, b.measured) || !strings.Contains(fmt.Sprint(r.Warnings), got.Reason) {
					t.Errorf("%+v, with warnings %q", got, r.Warnings)
				}
				return
			}
			if got.Outcome != rule.Failed || !slices.ContainsFunc(r.Findings, func(f rule.Finding) bool {
				return f.Rule == b.rule.ID && f.Clause == b.clause && f.PID == b.pid && strings.Contains(f.Measured, b.measured)
			}) {
				t.Errorf("%s (%s); want %q on PID %v among:%s", got.Outcome, got.Reason, b.measured, b.pid, messages(r.Findings))
			}
			if b.rule.Severity == rule.Shall && r.Verdict != check.Nonconformant {
				t.Errorf("the verdict is %s", r.Verdict)
			}
		})
	}
}

func TestEveryRuleHasABreachAndAPlaceInTheDocs(t *testing.T) {
	docs := string(must(os.ReadFile("../../docs/clauses.md")))
	for _, r := range rule.All() {
		if !slices.ContainsFunc(breaches, func(b breach) bool { return b.rule == r }) {
			t.Errorf("no test makes %s fire", r.ID)
		}
		if !strings.Contains(docs, "`"+r.ID+"`") {
			t.Errorf("docs/clauses.md lacks %s", r.ID)
		}
	}
}

func wantClean(t *testing.T, r *check.Report) {
	t.Helper()
	if len(r.Findings)+len(r.Warnings) > 0 || len(r.Points) != 2 || r.Verdict != check.Conformant {
		t.Errorf("%s %d points, warnings %q%s", r.Summary, len(r.Points), r.Warnings, messages(r.Findings))
	}
}

func TestThePlantsAreSoundBeforeTheyAreDamaged(t *testing.T) {
	t.Parallel()
	for _, r := range []recipe{level0, level1, avc0, avc1, hevc0, hevc1, mixed, level0.jumping(), level1.with("audio.codec: dts")} {
		wantClean(t, r.build().check(t))
	}
}

func TestWhatIsLegalIsNotFound(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*plant){
		"one duplicate packet": func(p *plant) {
			i := p.parts(p.units(audio1)[5])[4]
			p.put(i, *p.packet(i))
		},
		"a PCR 480 ns out":      func(p *plant) { p.shiftPCRs(13, p.pcrs(video1)[20]) },
		"34 ms between streams": func(p *plant) { p.offset = 34 * ms },
		"a box that just tunes": func(p *plant) { p.Tune = 500 * ms },
		"DTS-UHD": func(p *plant) {
			p.toDTSUHD(pmt1, audio1, p.units(audio1)[3])
			p.ads.toDTSUHD(pmt1, audio1)
			p.ads.toDTSUHD(pmt2, audio2)
		},
		"an event that moves": func(p *plant) {
			p.sendCue(cues, 500*ms, cue.New(outCue(9000*ms)))
			p.sendCue(cues, 600*ms, cue.New(outCue(19000*ms)))
		},
		"a late cue that is cancelled": func(p *plant) {
			p.sendCue(cues, 3000*ms, cue.New(outCue(5000*ms)))
			p.sendCue(cues, 3100*ms, cue.New(&cue.SpliceInsert{SpliceEventID: 7, SpliceEventCancelIndicator: true}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := level0.build()
			change(p)
			wantClean(t, p.check(t))
		})
	}
}

// TestSignallingIsNotNeeded strips the criteria, triggers, cues and marks from
// every plant whose fault is in its Gaps or Filler.
func TestSignallingIsNotNeeded(t *testing.T) {
	t.Parallel()
	needsSignalling := []*rule.Rule{rule.SignalsIntact, rule.TriggerInTime, rule.WholeService, rule.PrimaryFiller, rule.FillerPresent, rule.SameMultiplex}
	for _, b := range slices.Concat(clause8, clause9) {
		if slices.Contains(needsSignalling, b.rule) {
			continue
		}
		t.Run(b.rule.ID+" "+b.clause, func(t *testing.T) {
			t.Parallel()
			p := b.recipe.build()
			b.damage(p)
			findings := func() []rule.Finding {
				return slices.DeleteFunc(p.check(t).Findings, func(f rule.Finding) bool { return f.Standard != rule.SCTE138 || f.PID == triggers })
			}
			want := findings()
			p.strip()
			if got := findings(); !slices.Equal(got, want) {
				t.Errorf("stripped:%s\nwhole:%s", messages(got), messages(want))
			}
		})
	}
}

func TestAFindingNamesItsPacketAndFoldsItsRepeats(t *testing.T) {
	t.Parallel()
	p := level1.build()
	frames := p.units(audio1)
	next := p.parts(frames[5])[1]
	p.null(frames[5], frames[9], frames[13])
	found := p.check(t).Findings
	if len(found) != 1 || found[0].Packet != int64(next) || found[0].Count != 3 || found[0].Time != timeOf(next).Milliseconds() || found[0].Mux != "primary.ts" {
		t.Errorf("want one finding, three times from packet %d: %+v", next, found)
	}
}

func TestWithNoSwitchNothingIsConformant(t *testing.T) {
	t.Parallel()
	p := level1.build()
	p.data = p.data[:packetAt(1200*ms)*ts.PacketSize]
	r := p.check(t)
	if r.Verdict != check.Inconclusive || len(r.Findings) > 0 || outcome(r, rule.GapLength).Outcome != rule.NotChecked {
		t.Errorf("%s %+v%s", r.Summary, outcome(r, rule.GapLength), messages(r.Findings))
	}
}

// TestACaptureMayBeginAndEndAnywhere cuts sound plants, which must stay sound.
func TestACaptureMayBeginAndEndAnywhere(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(138, 5))
	for i := range 40 {
		p := []recipe{level0, level1, avc1, hevc0}[i%4].build()
		from, to := random.IntN(p.count()/2), p.count()-random.IntN(p.count()/2)
		for _, w := range p.wires() {
			w.data = w.data[from*ts.PacketSize : to*ts.PacketSize]
		}
		if i%8 >= 4 {
			p.strip()
		}
		if r := p.check(t); len(r.Findings) > 0 {
			t.Errorf("case %d, from %v to %v:%s", i, timeOf(from), timeOf(to), messages(r.Findings))
		}
	}
}

// FuzzDamage scatters wrong bytes over the headers around the switch points.
func FuzzDamage(f *testing.F) {
	for seed := range uint64(30) {
		f.Add(seed, uint16(1<<(seed%12)))
	}
	f.Fuzz(func(t *testing.T, seed uint64, errors uint16) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := []recipe{level0, level1, avc0, avc1, hevc0, hevc1, mixed}[seed%7].build()
		if seed%3 == 0 {
			p.strip()
		} else if seed%5 == 0 {
			p.name(int(seed / 5 % 2))
		}
		for _, w := range p.wires() {
			var heads []int
			for i := packetAt(clock.Second); i < w.count(); i++ {
				if w.packet(i).UnitStart() || !w.packet(i).HasPayload() {
					heads = append(heads, i)
				}
			}
			for range errors % 4096 {
				w.packet(heads[random.IntN(len(heads))])[1+random.IntN(70)] ^= 1 << random.IntN(8)
			}
		}
		r, err := p.run(t.Context())
		if err != nil && p.Named == nil || err == nil && len(r.Rules) != len(rule.All()) {
			t.Fatal(r, err)
		}
	})
}

func TestItSharesNothingWithTheHeadEnd(t *testing.T) {
	imports := string(must(exec.Command("go", "list", "-deps", ".").Output()))
	for _, forbidden := range []string{"headend", "scenario", "plant", "avail", "engine"} {
		if strings.Contains(imports, "/"+forbidden+"\n") || !strings.Contains(imports, "/ts\n") {
			t.Errorf("check depends on %s", forbidden)
		}
	}
}
