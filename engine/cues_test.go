package engine_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/cue"
)

func TestCuesTriggerAContentSet(t *testing.T) {
	insert := func(at, duration clock.PTS, out bool) *cue.SpliceInsert {
		return &cue.SpliceInsert{
			SpliceEventID: 1, OutOfNetworkIndicator: out, ProgramSpliceFlag: true, SpliceTime: cue.At(at * 90),
			DurationFlag: duration > 0, BreakDuration: cue.BreakDuration{Duration: duration * 90},
		}
	}
	type heard = map[clock.Ticks]*cue.SpliceInsert
	whole := []string{"3000 video 41", "3250 audio 44", "8000 video 31", "8250 audio 34"}
	for name, c := range map[string]struct {
		heard heard
		want  []string
	}{
		"before the criteria":  {heard{500: insert(3300, 0, true), 4000: insert(8300, 0, false)}, whole},
		"after them":           {heard{2000: insert(3300, 5000, true)}, whole},
		"with no end at all":   {heard{500: insert(3300, 0, true)}, []string{"3000 video 41", "3250 audio 44", "8045 video 31", "8250 audio 34"}},
		"with an early return": {heard{500: insert(3300, 5000, true), 4000: insert(6300, 0, false)}, []string{"3000 video 41", "3250 audio 44", "6000 video 31", "6250 audio 34"}},
		"cancelled":            {heard{500: insert(3300, 5000, true), 2000: {SpliceEventID: 1, SpliceEventCancelIndicator: true}}, nil},
		"for another picture":  {heard{500: insert(3400, 5000, true)}, []string{"3300 missed"}},
		"after the Gap":        {heard{3100: insert(3300, 5000, true)}, []string{"3100 missed"}},
	} {
		b, set := newBench(engine.ByCue), criteria(1, 0)
		set.Leads = [2][2]clock.Ticks{{300 * ms, 50 * ms}, {300 * ms, 50 * ms}}
		b.At(1000*ms, func() { b.ReadSection(set.Section()) })
		b.At(2000*ms, func() { b.ReadSection(trigger(1, 0).Section()) })
		for at, command := range c.heard {
			section, err := cue.New(command).Encode(nil)
			if err != nil {
				t.Fatal(err)
			}
			b.At(at*ms, func() { b.ReadCue(0x3B, section) })
		}
		if b.Advance(20 * clock.Second); !slices.Equal(b.commands, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, b.commands, c.want)
		}
	}
}

func TestATriggerWithNoCriteriaIsUnexpected(t *testing.T) {
	for _, c := range []struct {
		announced bool
		joins     clock.Ticks
		want      bool
	}{{false, 0, true}, {true, 0, false}, {false, 2800 * ms, false}} {
		b, unexpected := newBench(engine.BySTC), false
		b.log.Attach(func(_ clock.Ticks, e event.Event) {
			w, ok := e.(event.Warning)
			unexpected = unexpected || ok && strings.Contains(string(w), "was unexpected")
		})
		b.Advance(c.joins)
		if b.PowerOn(channel); c.announced {
			b.ReadSection(criteria(1, 0).Section())
		}
		b.ReadSection(trigger(1, 0).Section())
		if b.Advance(4 * clock.Second); unexpected != c.want {
			t.Errorf("%+v: unexpected is %v", c, unexpected)
		}
	}
}
