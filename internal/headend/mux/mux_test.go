package mux

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const ms = clock.Millisecond

func stream(pid ts.PID, capacity int, units ...Unit) Stream {
	return Stream{PID: pid, PCR: pid, Timebase: Timebase{{}}, Buffer: codec.Buffer{Size: capacity, Rate: 15 * ts.Mbps}, Next: func() (Unit, bool) {
		if len(units) == 0 {
			return Unit{}, false
		}
		u := units[0]
		units = units[1:]
		u.Append = func(b []byte) ([]byte, error) {
			for i := range u.Size {
				b = append(b, byte(i))
			}
			return b, nil
		}
		return u, true
	}}
}

func busy(seed uint64) *Mux {
	random := rand.New(rand.NewPCG(seed, 0))
	var streams []Stream
	for pid := range ts.PID(3) {
		var units []Unit
		for i := range clock.Ticks(20) {
			decode := 300*ms + i*33*ms
			units = append(units, Unit{Size: 1 + random.IntN(30_000), Release: decode - 300*ms, Due: decode, Decode: decode, AfterPCR: i%5 == 0})
		}
		streams = append(streams, stream(0x31+pid, 100_000, units...))
	}
	return New(ts.QAM64, clock.Second, streams)
}

func TestSkippingAheadChangesNoPacket(t *testing.T) {
	for seed := range uint64(20) {
		whole, skipping, random := busy(seed), busy(seed), rand.New(rand.NewPCG(seed, 1))
		for from := clock.Ticks(0); from < 950*ms; from += ms + clock.Ticks(random.Int64N(int64(20*ms))) {
			got, at, err := skipping.Next(from)
			want, wantAt, _ := whole.Next(0)
			for wantAt < from {
				want, wantAt, _ = whole.Next(0)
			}
			if err != nil || at != wantAt || *got != *want {
				t.Fatalf("seed %d: the packets at %v and %v differ (%v)", seed, at, wantAt, err)
			}
		}
	}
}

// A box that comes from the full stream cannot take the ad's first picture
// until one of its own has gone, though the ad's own buffer is empty.
func TestAGapHandsOnTheFullestBuffer(t *testing.T) {
	before := func(size int) Unit { return Unit{Size: size, Due: 100 * ms, Decode: 300 * ms, Precedes: 1} }
	m := New(ts.QAM256, clock.Second, []Stream{
		stream(0x31, 100_000, before(1000)), stream(0x41, 100_000, before(90_000)),
		stream(0x51, 100_000, Unit{Size: 50_000, Release: 110 * ms, Due: 400 * ms, Decode: 400 * ms, Follows: 1}),
	})
	early := 0
	for p, at, _ := m.Next(0); at < 300*ms; p, at, _ = m.Next(0) {
		if p.PID() == 0x51 {
			early += len(p.Payload())
		}
	}
	if err := m.Verify(t.Context()); err != nil || early > 10_000 || early < 10_000-ts.MaxPayload {
		t.Errorf("%d bytes came early, with room for 10,000 (%v)", early, err)
	}
}

func TestFullestIsTheWorstAtEveryInstant(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	fillAt := func(b buffer, at clock.Ticks) (fill int) {
		for _, u := range b.units {
			if u.decode > at {
				fill += u.size
			}
		}
		return fill
	}
	for range 500 {
		var pair [2]buffer
		for i := range pair {
			for decode := clock.Ticks(random.IntN(10)); decode < 10; decode++ {
				pair[i].add(random.IntN(1000), decode, -clock.Second)
			}
		}
		worst := fullest(pair[0], pair[1])
		for at := clock.Ticks(-1); at < 10; at++ {
			if fillAt(worst, at) != max(fillAt(pair[0], at), fillAt(pair[1], at)) {
				t.Fatalf("%v of %v at %d", worst, pair, at)
			}
		}
	}
}

func TestAUnitThatCannotBeOnTimeIsAnError(t *testing.T) {
	m := New(ts.QAM256, clock.Second, []Stream{stream(0x31, 1e6, Unit{Size: 184_000, Due: 50 * ms, Decode: 50 * ms})})
	// A thousand packets at 15 Mb/s take 100 ms.
	if late, ok := errors.AsType[*LateError](m.Verify(t.Context())); !ok || late.PID != 0x31 || (late.By-50*ms).Abs() > ms {
		t.Errorf("%+v", late)
	}
}
