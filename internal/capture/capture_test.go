package capture

import (
	"bytes"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// withPCRs returns a stream in which each PCR, in milliseconds, follows three other packets.
func withPCRs(values ...clock.Ticks) (data []byte) {
	z := ts.Packetizer{PID: 0x31}
	for _, ms := range values {
		var p ts.Packet
		z.PCR(&p, clock.STC(0).Add(ms*clock.Millisecond))
		data = append(append(data, bytes.Repeat(ts.Null[:], 3)...), p[:]...)
	}
	return data
}

func TestPacketsAreSpacedBetweenPCRs(t *testing.T) {
	// Across the wrap, then at another rate, then over a jump.
	m := NewPaced("x", bytes.NewReader(withPCRs(-20, 20, 28, 90_000, 90_040)), Reference{PID: 0x31}, nil)
	var times []clock.Ticks
	for _, at, err := m.Next(0); err == nil; _, at, err = m.Next(0) {
		times = append(times, at)
	}
	for i, want := range []clock.Ticks{10, 2, 2, 10} {
		for n := 4*i + 4; n < 4*i+8; n++ {
			if got := times[n] - times[n-1]; got != want*clock.Millisecond {
				t.Errorf("packet %d comes after %v, want %d ms", n, got, want)
			}
		}
	}
}

func TestAConstantMultiplexSeeksToTheRightPacket(t *testing.T) {
	var data []byte
	for i := range 8000 {
		var p ts.Packet
		(&ts.Packetizer{PID: ts.PID(i)}).Payload(&p, []byte{0}, ts.Marks{})
		data = append(data, p[:]...)
	}
	m := NewConstant("x", bytes.NewReader(data), 1504*ts.Kbps, nil) // a packet each millisecond
	if p, at, err := m.Next(6999*clock.Millisecond + 1); err != nil || p.PID() != 7000 || at != 7*clock.Second {
		t.Errorf("PID %d at %v (%v)", p.PID(), at, err)
	}
}

func FuzzCapture(f *testing.F) {
	var pat, pmt, pes ts.Packet
	start := ts.Marks{UnitStart: true}
	new(ts.Packetizer).Payload(&pat, ts.SectionPayload(ts.PAT{Programs: []ts.PATEntry{{Program: 1, PMT: 0x30}}}.Section().Bytes()), start)
	(&ts.Packetizer{PID: 0x30}).Payload(&pmt, ts.SectionPayload(ts.PMT{Program: 1, PCR: 0x31, Streams: []ts.Stream{{Type: 2, PID: 0x31}}}.Section().Bytes()), start)
	(&ts.Packetizer{PID: 0x31}).Payload(&pes, ts.PESHeader{StreamID: ts.VideoStream, Stamped: true}.Append(nil), start)
	f.Add(bytes.Join([][]byte{pat[:], pmt[:], withPCRs(0), pes[:], withPCRs(40)}, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		probe, err := NewProbe("x", bytes.NewReader(data))
		if err != nil {
			return
		}
		_, _ = probe.Choose(0)
		ref, _ := probe.Pacing(probe.Programs[0])
		m, last := NewPaced("x", probe.Reader(), ref, func(string) {}), clock.Ticks(0)
		for _, at, err := m.Next(0); err == nil; _, at, err = m.Next(0) {
			if at < last {
				t.Fatalf("time runs back from %v to %v", last, at)
			}
			last = at
		}
	})
}
