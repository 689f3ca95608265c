package live

import (
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

func TestDatagramsComeOutOnceEachAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type sent struct {
			index int
			at    clock.Ticks
		}
		first, wire, want := rapid.Uint16().Draw(t, "first"), []sent{{}}, []int{0}
		var wantStats Stats
		const count = 200
		for i := 1; i <= count; i++ {
			copies := rapid.SampledFrom([]int{1, 1, 1, 1, 0, 2}).Draw(t, "copies")
			if i == count {
				copies = 1 // or nothing could show that those before it were lost
			}
			for range copies {
				wire = append(wire, sent{i, clock.Ticks(i)*clock.Millisecond + clock.Ticks(rapid.Int64Range(0, int64(maxHold)-1).Draw(t, "delay"))})
			}
			if copies == 0 {
				wantStats.Lost++
			} else {
				want, wantStats.Duplicates = append(want, i), wantStats.Duplicates+int64(copies-1)
			}
		}
		slices.SortStableFunc(wire, func(a, b sent) int { return int(a.at - b.at) })
		var (
			got   []int
			stats Stats
		)
		s := sequencer{emit: func(c chunk) { got = append(got, int(c.data[0])) }, count: func(change func(*Stats)) { change(&stats) }}
		for _, d := range wire {
			s.add(first+uint16(d.index), chunk{data: []byte{byte(d.index)}, at: d.at})
		}
		if s.expire(clock.Never); !slices.Equal(got, want) || stats.Lost != wantStats.Lost || stats.Duplicates != wantStats.Duplicates {
			t.Fatalf("%v with %+v, want %v with %+v", got, stats, want, wantStats)
		}
	})
}

// arrive gives d an RTP datagram of one null packet.
func arrive(d *datagrams, number byte, at clock.Ticks) {
	d.take(append([]byte{0x80, 33, 0, number, 0, 0, 0, 0, 0, 0, 0, 1}, ts.Null[:]...), netip.MustParseAddrPort("127.0.0.1:1"), at)
}

func TestAPauseDoesNotUseUpTheWaitForADatagram(t *testing.T) {
	for pause, wantLost := range map[clock.Ticks]int64{maxHold: 0, maxPause: 0, maxPause + 1: 1} {
		f := new(Feed)
		d := newDatagrams(f, newQueue())
		arrive(d, 1, 0)
		arrive(d, 3, 0)
		arrive(d, 4, pause)
		arrive(d, 2, pause+maxHold-1)
		if f.stats.Lost != wantLost || len(d.order.held) > 0 {
			t.Errorf("a pause of %v: %+v, with %d still held", pause, f.stats, len(d.order.held))
		}
	}
}

func TestASecondPauseDoesNotMakeTheWaitAnOutage(t *testing.T) {
	const last = maxPause + maxHold/2
	d := newDatagrams(new(Feed), newQueue())
	arrive(d, 1, 0)
	arrive(d, 3, 0)
	arrive(d, 4, maxPause)
	arrive(d, 5, last)
	if wait := last.Duration() + time.Until(d.deadline()); len(d.order.held) != 3 || wait >= maxJitter {
		t.Errorf("%d datagrams are held, for %v in all", len(d.order.held), wait)
	}
}

// An hour of a drifting sender stays in step with this machine, whatever the jitter.
func TestTheServoFollowsDriftAndNotJitter(t *testing.T) {
	for _, ppm := range []float64{-200, -30, 0, 30, 200} {
		s, worst, before := newServo(0), clock.Ticks(0), clock.Ticks(-1)
		for i, own := 0, clock.Ticks(0); own < 3600*clock.Second; i, own = i+1, own+10*clock.Millisecond {
			sent := clock.Ticks(float64(own) / (1 + ppm/1e6))
			at, _ := s.time(own, sent+clock.Ticks(i*7919%50)*clock.Millisecond)
			if step := at - before; i > 0 && (step-10*clock.Millisecond).Abs() > 4*clock.Microsecond {
				t.Fatalf("%v ppm: a step of %v at %v", ppm, step, own)
			}
			worst, before = max(worst, (at-sent).Abs()), at
		}
		if got, ok := s.drift(); !ok || math.Abs(got-ppm) > 0.5 || worst > 5*clock.Millisecond || (s.jitter-49*clock.Millisecond).Abs() > clock.Millisecond {
			t.Errorf("%v ppm was measured as %v, with a jitter of %v, and was up to %v out", ppm, got, s.jitter, worst)
		}
	}
}

func TestASecondSenderIsIgnoredUntilTheFirstStops(t *testing.T) {
	f, q := new(Feed), newQueue()
	d, a, b := newDatagrams(f, q), netip.MustParseAddrPort("127.0.0.1:1"), netip.MustParseAddrPort("127.0.0.1:2")
	d.take([]byte("a"), a, 0)
	d.take([]byte("b"), b, clock.Millisecond)
	d.take([]byte("c"), a, 2*clock.Millisecond)
	d.take([]byte("d"), b, clock.Second)
	var got string
	for range len(q.chunks) {
		c := <-q.chunks
		got += map[bool]string{true: "|"}[c.restart] + string(c.data) + map[bool]string{true: "!"}[c.warning != ""]
	}
	if got != "a!c!|d" {
		t.Errorf("the queue has %q", got)
	}
}

func FuzzDatagrams(f *testing.F) {
	header := []byte{0x80, 33, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1}
	f.Add(append(header, ts.Null[:]...), ts.Null[:])
	f.Add(append([]byte{0xB1, 33, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 0xBE, 0xDE, 0, 1}, ts.Null[:]...), append(header, ts.Null[:]...))
	q := newQueue()
	f.Fuzz(func(t *testing.T, first, second []byte) {
		d, size := newDatagrams(new(Feed), q), 0
		for i, datagram := range [][]byte{first, second, first} {
			if len(datagram) > 0 {
				d.take(datagram, netip.MustParseAddrPort("127.0.0.1:1"), clock.Ticks(i))
			}
		}
		d.expire()
		for range len(q.chunks) {
			size += len((<-q.chunks).data)
		}
		if size > 2*len(first)+len(second) || len(first) > 0 && size == 0 {
			t.Fatalf("%d bytes came of %d and %d", size, len(first), len(second))
		}
	})
}
