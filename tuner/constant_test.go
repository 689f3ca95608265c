package tuner_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/tuner"
)

func TestConstantRateTimesPacketsByTheirPlace(t *testing.T) {
	const packetEachMillisecond = 188 * 8 * 1000
	for _, stride := range []int{188, 204} {
		file := make([]byte, 20*stride)
		for i := range 20 {
			copy(file[i*stride:], []byte{0x47, 0, byte(i), 0x10})
		}
		mux, err := tuner.ConstantRate(bytes.NewReader(file), packetEachMillisecond)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct{ from, want clock.Ticks }{{0, 0}, {0, 1}, {7, 7}, {19, 19}} {
			p, at, err := mux.Next(c.from * clock.Millisecond)
			if err != nil || at != c.want*clock.Millisecond || clock.Ticks(p.PID()) != c.want {
				t.Fatalf("stride %d, from %d ms: a packet at %v (%v), want packet %d", stride, c.from, at, err, c.want)
			}
		}
		if _, _, err := mux.Next(0); !errors.Is(err, io.EOF) {
			t.Errorf("stride %d: %v at the end", stride, err)
		}
	}
}

func TestConstantRateNeedsARate(t *testing.T) {
	if _, err := tuner.ConstantRate(bytes.NewReader(nil), 0); err == nil {
		t.Error("a rate of 0 was taken")
	}
}
