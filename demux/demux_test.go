package demux_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// A bench is a Demux whose decoders write down what they are told.
type bench struct {
	clock.Virtual
	*demux.Demux
	log   *event.Log
	told  []string
	quiet bool
	bytes int
}

func (b *bench) Write(_ demux.Register, c *demux.Chunk) {
	if b.bytes += len(c.Data); !b.quiet {
		flags := map[bool]string{true: fmt.Sprint(c.PTS, ":")}[c.Start] + map[bool]string{true: "!"}[c.Broken]
		b.told = append(b.told, flags+string(c.Data))
	}
}

func (b *bench) SetClock(_ clock.Base, jump demux.ClockJumped) {
	if jump.By != 0 {
		b.told = append(b.told, "jump")
	}
}

func (b *bench) Interrupt() { b.told = append(b.told, "interrupt") }

func newBench() *bench {
	b := new(bench)
	b.log = event.NewLog(&b.Virtual)
	b.Demux = demux.New(demux.Config{Clock: &b.Virtual, Log: b.log, Decoders: b, LoadTime: clock.Fixed(100)})
	b.Preset(demux.Video, demux.Stream{PID: 0x31})
	return b
}

func (b *bench) want(t *testing.T, want string) {
	t.Helper()
	if got := strings.Join(b.told, " "); got != want {
		t.Errorf("the decoders got %q, want %q", got, want)
	}
}

func packet(z *ts.Packetizer, start bool, payload []byte) *ts.Packet {
	p := new(ts.Packet)
	z.Payload(p, payload, ts.Marks{UnitStart: start})
	return p
}

func header(pts clock.PTS) []byte {
	return ts.PESHeader{StreamID: ts.VideoStream, Stamped: true, PTS: pts, DTS: pts}.Append(nil)
}

func opening(z *ts.Packetizer, pts clock.PTS, data string) *ts.Packet {
	return packet(z, true, append(header(pts), data...))
}

func TestTheOldPIDPassesUntilTheRegisterHasLoaded(t *testing.T) {
	b, old, next := newBench(), &ts.Packetizer{PID: 0x31}, &ts.Packetizer{PID: 0x41}
	b.Load(demux.Video, demux.Stream{PID: 0x41}, func() { b.told = append(b.told, "loaded") })
	b.Advance(99)
	b.WritePacket(opening(old, 1, "a"))
	b.WritePacket(opening(next, 1, "x"))
	b.Advance(100)
	b.WritePacket(packet(old, false, []byte("b")))
	b.WritePacket(packet(next, false, []byte("y")))
	b.WritePacket(opening(next, 2, "z"))
	b.want(t, "1:a loaded !y 2:z")
}

func TestAfterClearOnlyANewPESPacketPasses(t *testing.T) {
	b, z := newBench(), &ts.Packetizer{PID: 0x31}
	b.WritePacket(opening(z, 1, "a"))
	b.Load(demux.Video, demux.Stream{PID: 0x41}, func() { t.Error("Clear did not cancel the load") })
	b.Clear()
	b.Advance(200)
	b.Preset(demux.Video, demux.Stream{PID: 0x31})
	b.WritePacket(packet(z, false, []byte("b")))
	b.WritePacket(opening(z, 2, "c"))
	b.want(t, "1:a interrupt 2:!c")
}

func TestDamageIsMarkedAndCounted(t *testing.T) {
	b, z := newBench(), &ts.Packetizer{PID: 0x31}
	var faults []demux.Fault
	b.log.Attach(func(_ clock.Ticks, e event.Event) { faults = append(faults, e.(demux.Damage).Fault) })
	b.WritePacket(packet(z, true, header(1)[:5])) // a header may span packets
	twice := packet(z, false, append(header(1)[5:], 'a'))
	b.WritePacket(twice)
	b.WritePacket(twice)
	errored := packet(z, false, []byte("b"))
	errored[1] |= 0x80
	b.WritePacket(errored)
	b.WritePacket(packet(z, false, []byte("c")))
	b.WritePacket(packet(z, true, []byte("not a PES header")))
	b.WritePacket(opening(z, 2, "d"))
	b.want(t, "1:a !c 2:!d")
	if want := []demux.Fault{demux.PacketRepeated, demux.TransportError, demux.PacketsLost, demux.BadHeader}; !slices.Equal(faults, want) {
		t.Errorf("faults %v, want %v", faults, want)
	}
}

func TestTheClockFollowsDriftAndSmoothsJitter(t *testing.T) {
	b, z := newBench(), &ts.Packetizer{PID: 0x31}
	b.FollowClock(0x31)
	pcr := func(stc clock.STC) {
		var p ts.Packet
		z.PCR(&p, stc)
		b.WritePacket(&p)
	}
	truth := func() clock.STC { return clock.MaxPTS.STC().Add(b.Now() - clock.Second + b.Now()*30/1e6) } // 30 ppm fast
	for i := range clock.Ticks(3000) {
		b.Advance(i * 40 * clock.Millisecond)
		pcr(truth().Add((i%2*2 - 1) * clock.Millisecond))
	}
	if base, _ := b.Clock(); base.STC(b.Now()).Sub(truth()).Abs() > 100*clock.Microsecond {
		t.Errorf("the clock is off by %v", base.STC(b.Now()).Sub(truth()))
	}
	pcr(truth().Add(clock.Second))
	b.want(t, "jump")
}

func tablePackets(pat, pmt *ts.Packetizer, videoType ts.StreamType) []*ts.Packet {
	programs := ts.PAT{Programs: []ts.PATEntry{{Program: 9, PMT: 0x20}, {Program: 1, PMT: 0x30}}}
	streams := ts.PMT{Program: 1, PCR: 0x31, Streams: []ts.Stream{
		{Type: 0x2D, PID: 0x33}, {Type: 0x81, PID: 0x34}, {Type: videoType, PID: 0x31}, signalling.Stream(0x3A),
	}}
	return []*ts.Packet{
		packet(pat, true, ts.SectionPayload(programs.Section().Bytes())), packet(pmt, true, ts.SectionPayload(streams.Section().Bytes())),
	}
}

func TestAPMTChangeNeedsNoNewVersion(t *testing.T) {
	b, pat, pmt := newBench(), &ts.Packetizer{}, &ts.Packetizer{PID: 0x30}
	b.WatchProgram(1, func(s demux.Service) { b.told = append(b.told, fmt.Sprint(s.Streams)) })
	for _, videoType := range []ts.StreamType{0x02, 0x02, 0x1B} {
		for _, p := range tablePackets(pat, pmt, videoType) {
			b.WritePacket(p)
		}
	}
	b.want(t, "[{0x0031 mpeg2} {0x0034 ac3} {0x003A }] [{0x0031 avc} {0x0034 ac3} {0x003A }]")
}

// loop is an endless multiplex with a packet every tick.
type loop struct {
	packets []*ts.Packet
	at      clock.Ticks
}

func (l *loop) Next(clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	l.at++
	return l.packets[int(l.at)%len(l.packets)], l.at, nil
}

// busyBox returns a tuner and a demultiplexer at work on every kind of packet.
func busyBox() (*bench, *tuner.Tuner) {
	b, l := newBench(), new(loop)
	pat, pmt, video, trigger := &ts.Packetizer{}, &ts.Packetizer{PID: 0x30}, &ts.Packetizer{PID: 0x31}, &ts.Packetizer{PID: 0x3A}
	for i := range 16 {
		clockPacket := new(ts.Packet)
		video.PCR(clockPacket, clock.STC(i))
		l.packets = append(append(l.packets, tablePackets(pat, pmt, 0x02)...), clockPacket, &ts.Null,
			opening(video, 1, "a"), packet(video, false, make([]byte, 184)), opening(&ts.Packetizer{PID: 0x41}, 1, "x"),
			packet(trigger, true, ts.PrivatePES(signalling.Trigger{}.Section())))
	}
	b.quiet = true
	b.Preset(demux.Trigger, demux.Stream{PID: 0x3A})
	b.FollowClock(0x31)
	b.WatchProgram(1, func(demux.Service) {})
	t := tuner.New(tuner.Config{Clock: &b.Virtual, Log: b.log, Sink: b, Multiplexes: map[tuner.RF]tuner.Multiplex{30: l}})
	t.Preset(30)
	return b, t
}

func TestTunerAndDemuxAllocateNothingPerPacket(t *testing.T) {
	b, front := busyBox()
	if allocs := testing.AllocsPerRun(5, func() { _ = front.Run(b.Now() + 10_000) }); allocs != 0 || b.bytes < 1_000_000 {
		t.Errorf("%v allocations in 10,000 packets, with %d bytes passed", allocs, b.bytes)
	}
}

func BenchmarkTunerAndDemux(b *testing.B) {
	_, front := busyBox()
	b.SetBytes(ts.PacketSize)
	b.ReportAllocs()
	if err := front.Run(clock.Ticks(b.N)); err != nil {
		b.Fatal(err)
	}
}

func FuzzDemux(f *testing.F) {
	var seed []byte
	for _, p := range append(tablePackets(&ts.Packetizer{}, &ts.Packetizer{PID: 0x30}, 2), opening(&ts.Packetizer{PID: 0x31}, 1, "a")) {
		seed = append(seed, p[:]...)
	}
	f.Add(bytes.Repeat(seed, 2))
	f.Fuzz(func(t *testing.T, data []byte) {
		b, _ := busyBox()
		for p := range slices.Chunk(data[:len(data)/ts.PacketSize*ts.PacketSize], ts.PacketSize) {
			b.WritePacket((*ts.Packet)(p))
		}
		if b.bytes > len(data) {
			t.Fatalf("%d bytes came out of %d", b.bytes, len(data))
		}
	})
}
