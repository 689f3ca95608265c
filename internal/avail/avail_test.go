package avail_test

import (
	"errors"
	"flag"
	"testing"

	"pgregory.net/rapid"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/cue"
)

// TestMain fixes the seed, which -rapid.seed overrides.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "35"), flag.Set("rapid.checks", "3000"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	m.Run()
}

// A receiver takes or passes each break at its time, and keeps what is said of each cue.
type receiver struct {
	*avail.Book
	now     clock.Ticks
	heard   avail.Number
	away    *avail.Break
	reasons map[avail.Number]string
}

func newReceiver() *receiver {
	r := &receiver{reasons: map[avail.Number]string{}}
	r.Book = avail.NewBook(avail.DefaultRules(), func(n avail.Number, _ avail.Action, reason string) { r.reasons[n] += reason })
	return r
}

func (r *receiver) hear(s *cue.Section) {
	r.heard++
	r.Hear(r.heard, s, avail.Moment{
		Passed: r.now,
		When:   func(t clock.PTS) clock.Ticks { return clock.Base{}.When(t.STC(), r.now) },
		Tag:    func(stream int) (uint8, bool) { return uint8(stream), true },
	})
}

func (r *receiver) wait(d clock.Ticks, willing bool) {
	r.now += d
	if r.away != nil && r.away.End() <= r.now {
		r.away.Return("back")
		r.away = nil
	}
	due := func(b *avail.Break) bool { return b.Pending() && b.Start() <= r.now }
	for b := r.Find(due); b != nil; b = r.Find(due) {
		if r.away == nil && willing {
			r.away = b
			b.Take("left")
		} else {
			b.Pass("stayed")
		}
	}
	r.Advance(r.now)
}

func (r *receiver) unexplained() avail.Number {
	r.Close("the source ended", r.now)
	for n := avail.Number(1); n <= r.heard; n++ {
		if r.reasons[n] == "" {
			return n
		}
	}
	return 0
}

func anyCue(t *rapid.T, now clock.Ticks) *cue.Section {
	coin := func(name string) bool { return rapid.Bool().Draw(t, name) }
	id, length := rapid.Uint32Range(1, 3).Draw(t, "id"), clock.PTS(rapid.IntRange(0, 4).Draw(t, "seconds")*90000)
	cancel, at := rapid.IntRange(0, 5).Draw(t, "cancel") == 0, cue.SpliceTime{}
	if coin("timed") {
		at = cue.At(clock.STC(0).Add(now + clock.Ticks(rapid.IntRange(-3, 6).Draw(t, "notice"))*clock.Second).PTS())
	}
	if coin("segment") {
		return cue.New(&cue.TimeSignal{SpliceTime: at}, &cue.SegmentationDescriptor{
			SegmentationEventID: id, SegmentationEventCancelIndicator: cancel, ProgramSegmentationFlag: true, SegmentationDuration: length,
			SegmentationTypeID: cue.SegmentationType(rapid.IntRange(0x2F, 0x33).Draw(t, "type")),
		})
	}
	return cue.New(&cue.SpliceInsert{
		SpliceEventID: id, SpliceEventCancelIndicator: cancel, OutOfNetworkIndicator: coin("out"), ProgramSpliceFlag: coin("program"), SpliceTime: at,
		Components:   []cue.Component{{ComponentTag: rapid.Uint8Range(0, 2).Draw(t, "tag"), SpliceTime: at}},
		DurationFlag: length > 0, BreakDuration: cue.BreakDuration{AutoReturn: coin("auto"), Duration: length},
	})
}

func TestEveryCueEndsWithAReason(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := newReceiver()
		for range rapid.IntRange(1, 40).Draw(t, "cues") {
			r.hear(anyCue(t, r.now))
			r.wait(clock.Ticks(rapid.SampledFrom([]int{0, 1, 2, 40}).Draw(t, "wait"))*clock.Second, rapid.Bool().Draw(t, "willing"))
		}
		if n := r.unexplained(); n != 0 {
			t.Fatalf("nothing is said of cue %d", n)
		}
	})
}

func TestAFloodOfBreaksIsBoundedAndExplained(t *testing.T) {
	r := newReceiver()
	for i := range uint32(1000) {
		r.hear(cue.New(&cue.SpliceInsert{SpliceEventID: i, OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceTime: cue.At(90000 * clock.PTS(i+1))}))
	}
	if want := "256 breaks are already waiting"; r.reasons[257] != want || r.reasons[256] != "" || r.unexplained() != 0 {
		t.Errorf("cue 256: %q; cue 257: %q, want %q", r.reasons[256], r.reasons[257], want)
	}
}

func TestAReturnThatCameFirstMovesWithTheClock(t *testing.T) {
	r := newReceiver()
	r.hear(cue.New(&cue.SpliceInsert{ProgramSpliceFlag: true, SpliceTime: cue.At(10 * 90000)}))
	r.Shift(-2 * clock.Second)
	r.hear(cue.New(&cue.SpliceInsert{OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceTime: cue.At(3 * 90000)}))
	if got := r.Find((*avail.Break).Pending).End(); got != 8*clock.Second {
		t.Errorf("the break ends at %v", got)
	}
}

func FuzzHear(f *testing.F) {
	seed, _ := cue.New(&cue.SpliceInsert{OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceTime: cue.At(90000)}).Encode(nil)
	f.Add(seed, seed)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r := newReceiver()
		for _, section := range [][]byte{first, second, first} {
			if s, _ := cue.Parse(section, nil); s.Command != nil { // whatever its CRC
				r.hear(s)
				r.wait(clock.Second, true)
			}
		}
		if n := r.unexplained(); n != 0 {
			t.Fatalf("nothing is said of cue %d", n)
		}
	})
}

func TestAClosedBookKeepsNothingOfItsProgram(t *testing.T) {
	insert := func(out bool, seconds clock.PTS) *cue.Section {
		return cue.New(&cue.SpliceInsert{SpliceEventID: 1, OutOfNetworkIndicator: out, ProgramSpliceFlag: true, SpliceTime: cue.At(seconds * 90000)})
	}
	for name, earlier := range map[string]*cue.Section{
		"a return with no out cue": insert(false, 8),
		"a scheduled duration": cue.New(&cue.SpliceSchedule{Events: []cue.ScheduledEvent{
			{SpliceEventID: 1, OutOfNetworkIndicator: true, DurationFlag: true, BreakDuration: cue.BreakDuration{Duration: 90000}},
		}}),
	} {
		r := newReceiver()
		r.hear(earlier)
		r.Close("the viewer changed channel", r.now)
		r.hear(insert(true, 5))
		if end := r.Find((*avail.Break).Pending).End(); end != clock.Never {
			t.Errorf("%s on the last channel ends this one's break at %v", name, end)
		}
	}
}
