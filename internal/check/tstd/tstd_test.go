package tstd

import (
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// At these rates a packet takes 1 ms, and 184 bytes take 2 ms.
const (
	packetRate ts.Bitrate = 1_504_000
	halfRate   ts.Bitrate = 736_000
	ms                    = clock.Millisecond
)

// send has n full packets arrive, each in a slot of some length, and returns the last reading.
func send(d *Decoder, m codec.Model, n int, slot clock.Ticks) (r Reading) {
	for i := range clock.Ticks(n) {
		r = d.Arrive(m, clock.Span{From: i * slot, To: (i + 1) * slot}, 184)
	}
	return r
}

func TestFiguresWorkedByHand(t *testing.T) {
	for name, c := range map[string]struct {
		model codec.Model
		slot  clock.Ticks
		units [][2]int // packets, and when they are decoded in ms
		want  Reading
	}{
		// Ten packets come in 5 ms and take 10 to leave, so half are still in TB.
		"a burst": {codec.Model{Rx: packetRate}, ms / 2, [][2]int{{10, 30}}, Reading{TB: 940, B: 1840, Margin: 20 * ms}},
		// The first unit has gone, and the second is whole 2 ms too late.
		"underflow": {codec.Model{Rx: packetRate}, ms, [][2]int{{5, 6}, {5, 8}}, Reading{Margin: -2 * ms}},
		// MB passes a packet on every 2 ms: five of the ten have left it.
		"a slow leak": {codec.Model{Rx: packetRate, Rbx: halfRate, B: 9999}, ms, [][2]int{{10, 30}}, Reading{MB: 920, B: 1840, Margin: 10 * ms}},
		// EB holds one unit, so all the second waits in MB until 30 ms.
		"a full EB": {codec.Model{Rx: packetRate, Rbx: packetRate * 9, B: 920}, ms, [][2]int{{5, 30}, {5, 60}}, Reading{MB: 920, B: 920, Margin: 30*ms - 4*(packetRate*9).Time(184)}},
	} {
		var d Decoder
		for _, u := range c.units {
			d.Expect(184*u[0], clock.Ticks(u[1])*ms)
		}
		if got := send(d.Clone(), c.model, 10, c.slot); got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
		if got := send(&d, c.model, 1, c.slot); got.Stay != clock.Ticks(c.units[0][1])*ms-c.slot || got.B != 184 {
			t.Errorf("%s: after its clone has run, the first packet gives %+v", name, got)
		}
	}
}
