package impair

import (
	"io"
	"math"
	"math/bits"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	packets = 200_000
	spacing = 100 * clock.Microsecond
)

// steady is a multiplex of empty packets on PID 0.
type steady struct{ next clock.Ticks }

func (s *steady) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	if s.next = max(s.next, (from+spacing-1)/spacing) + 1; s.next > packets {
		return nil, 0, io.EOF
	}
	return &ts.Packet{0x47}, (s.next - 1) * spacing, nil
}

func through(s Settings, rf ts.RF, seed dice.Seed) tuner.Multiplex {
	return s.Apply(map[ts.RF]tuner.Multiplex{rf: new(steady)}, 30, seed)[rf]
}

// survey counts lost packets, the runs that they come in, and bad bits.
func survey(m tuner.Multiplex) (lost, runs, flipped int, last clock.Ticks) {
	for was := false; ; {
		p, at, err := m.Next(0)
		if err != nil {
			return lost, runs, flipped, last
		}
		null := *p == ts.Null
		if last = at; null && !was {
			runs++
		}
		if was = null; null {
			lost++
			continue
		}
		for _, b := range p[1:] {
			flipped += bits.OnesCount8(b)
		}
	}
}

func TestRatesAreAsSet(t *testing.T) {
	near := func(got int, want float64) bool { return math.Abs(float64(got)-want) <= 4*math.Sqrt(want) }
	if lost, _, flipped, _ := survey(through(Settings{Loss: 0.01}, 30, 1)); !near(lost, packets*0.01) || flipped > 0 {
		t.Errorf("1%% loses %d, and flips %d bits", lost, flipped)
	}
	for _, rate := range []float64{1e-5, 1e-3} {
		if lost, _, flipped, _ := survey(through(Settings{BitErrors: rate}, 30, 1)); !near(flipped, packets*187*8*rate) || lost > 0 {
			t.Errorf("%v flips %d bits", rate, flipped)
		}
	}
	if lost, runs, _, _ := survey(through(Settings{Burst: dice.Always(20 * clock.Millisecond), BurstEvery: 2 * clock.Second}, 30, 1)); lost != 2000 || runs != 10 {
		t.Errorf("bursts lose %d packets in %d runs", lost, runs)
	}
	const end = (packets - 1) * spacing
	skewed := Settings{ClockOffset: 100, Skew: dice.Always(-30 * clock.Millisecond)}
	for rf, want := range map[ts.RF]clock.Ticks{30: end * 10000 / 10001, 31: end*10000/10001 - 30*clock.Millisecond} {
		if _, _, _, last := survey(through(skewed, rf, 1)); (last - want).Abs() > 1 {
			t.Errorf("RF %d ends at %d, want %d", rf, last, want)
		}
	}
	failures, fails := 0, (&Settings{LockFailure: 0.2}).Fails(1)
	for range 10_000 {
		if fails() {
			failures++
		}
	}
	if !near(failures, 2000) {
		t.Errorf("%d failures to lock", failures)
	}
}

func TestDamageIsTheSameWheneverTheBoxTunesIn(t *testing.T) {
	s := Settings{Loss: 0.1, BitErrors: 1e-3, Burst: dice.Always(clock.Second), ClockOffset: -333, Skew: dice.Always(7 * clock.Millisecond)}
	whole, late, other, differ := through(s, 31, 1), through(s, 31, 1), through(s, 31, 2), 0
	for n := 0; n < packets-1; n++ {
		p, at, _ := whole.Next(0)
		if n%997 != 0 {
			continue
		}
		if q, when, _ := late.Next(at); *q != *p || when != at {
			t.Fatalf("packet %d differs for a box that has just tuned in", n)
		}
		if q, _, _ := other.Next(at); *q != *p {
			differ++
		}
	}
	if differ < 100 {
		t.Errorf("another seed changes only %d packets", differ)
	}
}
