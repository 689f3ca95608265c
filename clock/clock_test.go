package clock

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestSubUndoesAddAcrossTheWrap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 10_000 {
		start := MaxPTS.STC().Add(Ticks(random.Int64N(int64(4*Second))) - 2*Second)
		d := Ticks(random.Int64N(int64(stcPeriod-1))) - stcPeriod/2 + 1
		if end := start.Add(d); end.Sub(start) != d || end.PTS() > MaxPTS {
			t.Fatalf("%d + %d = %d, which is %d later", start, d, end, end.Sub(start))
		}
	}
	if got := PTS(1).STC().Sub(MaxPTS.STC()); got != 600 {
		t.Errorf("two 90 kHz ticks across the wrap are %d", got)
	}
}

func TestWhenFindsTheNearestTurnOfTheClock(t *testing.T) {
	base := BaseAt(MaxPTS.STC(), Second)
	for near, want := range map[Ticks]Ticks{0: Second + 300, 30 * 3600 * Second: Second + 300 + stcPeriod} {
		if got := base.When(0, near); got != want {
			t.Errorf("near %v: %v, want %v", near, got, want)
		}
	}
}

func TestConversions(t *testing.T) {
	if got := FromDuration(100 * time.Hour); got != 360_000*Second || got.Duration() != 100*time.Hour {
		t.Errorf("100 h is %d ticks", got)
	}
	if got := FromSamples(1536, 48000); got != 32*Millisecond || got.Samples(44100) != 1411 {
		t.Errorf("an AC-3 frame is %v", got)
	}
	for ticks, want := range map[Ticks]string{533 * Millisecond: "533ms", -13500: "-0.5ms", 150 * 900900: "5.005s"} {
		if ticks.String() != want {
			t.Errorf("%d is %q, want %q", ticks, ticks, want)
		}
	}
}

func TestTimersFireInOrder(t *testing.T) {
	var (
		v     Virtual
		fired []Ticks
	)
	note := func(tag Ticks) func() { return func() { fired = append(fired, v.Now()+tag) } }
	v.At(30, note(0))
	v.At(10, func() { v.At(5, note(1)) })
	v.At(10, note(2))
	v.At(20, note(0)).Stop()
	v.At(41, note(0))
	v.Advance(40)
	if want := []Ticks{12, 11, 30}; !slices.Equal(fired, want) || v.Now() != 40 {
		t.Errorf("fired %d by %d, want %d", fired, v.Now(), want)
	}
}
