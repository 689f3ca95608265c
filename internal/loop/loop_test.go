package loop

import (
	"bytes"
	"errors"
	"flag"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/asticode/go-astits"
	"pgregory.net/rapid"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// TestMain fixes the seed, which -rapid.seed overrides.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "138"), flag.Set("rapid.checks", "30"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func drawProgram(t *rapid.T) program {
	return program{
		rate:     ts.Bitrate(rapid.IntRange(2_000_000, 4_000_000).Draw(t, "rate")),
		pictures: rapid.IntRange(20, 60).Draw(t, "pictures"), size: rapid.IntRange(100, 4000).Draw(t, "size"),
		lead:   clock.Ticks(rapid.IntRange(80, 450).Draw(t, "lead")) * clock.Millisecond,
		start:  clock.MaxPTS - clock.PTS(rapid.IntRange(0, 500_000).Draw(t, "ticks to the wrap")),
		sparse: rapid.Bool().Draw(t, "sparse"),
	}
}

func TestLapsRunOnAsAnotherDemuxerSeesThem(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		g := drawProgram(t)
		l := must(g.record().loop(outer))
		if l.Period != g.length() {
			t.Fatalf("the period is %v, want %v", l.Period, g.length())
		}
		out, base := record(l.Play(30), clock.Span{To: 4 * l.Period}), clock.BaseAt(g.start.STC(), 0)
		var (
			counters = map[uint16]uint8{}
			units    = map[ts.PID]int{}
			due      = map[ts.PID]clock.Ticks{}
			lastPCR  clock.Ticks
		)
		d := astits.NewDemuxer(outer.Context(), bytes.NewReader(out.bytes()), astits.DemuxerOptPacketSize(ts.PacketSize))
		for i, at := range out.times {
			p := must(d.NextPacket())
			if !g.sparse && at != g.rate.Time(int64(i)*ts.PacketSize) || i > 0 && at < out.times[i-1] {
				t.Fatalf("packet %d comes at %d", i, at)
			}
			if a := p.AdaptationField; a != nil && a.HasPCR {
				if stc := clock.STC(a.PCR.Base*300 + a.PCR.Extension); stc != base.STC(at) || at-lastPCR > 50*clock.Millisecond {
					t.Fatalf("the PCR at %v, after one at %v, is out by %d", at, lastPCR, stc.Sub(base.STC(at)))
				}
				lastPCR = at
			}
			want, seen := counters[p.Header.PID]
			if p.Header.HasPayload {
				want = (want + 1) % 16
			}
			pid := ts.PID(p.Header.PID)
			if counters[p.Header.PID] = p.Header.ContinuityCounter; seen && pid != ts.NullPID && p.Header.ContinuityCounter != want {
				t.Fatalf("the counter of PID %v skips at %v", pid, at)
			}
			period, isMedia := map[ts.PID]clock.Ticks{videoPID: picturePeriod, audioPID: framePeriod}[pid]
			if isMedia && p.Header.PayloadUnitStartIndicator {
				n, perLap := clock.Ticks(units[pid]), l.Period/period
				units[pid], due[pid] = units[pid]+1, origin+n/perLap*l.Period+n%perLap*period
				if h, _, _ := ts.ParsePESHeader(p.Payload); h.PTS != base.STC(due[pid]).PTS() {
					t.Fatalf("unit %d of PID %v is stamped %d, want %d", n, pid, h.PTS, base.STC(due[pid]).PTS())
				}
			}
			if isMedia && p.Header.HasPayload && at > due[pid] {
				t.Fatalf("data of PID %v for %v comes at %v", pid, due[pid], at)
			}
		}
		if units[videoPID] < 3*g.pictures {
			t.Fatalf("only %d pictures", units[videoPID])
		}
	})
}

func TestSkippingGivesWhatReadingDoes(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		l := must(drawProgram(t).record().loop(outer))
		from := clock.Ticks(rapid.IntRange(7000, 12_000).Draw(t, "from")) * clock.Millisecond
		all, rest := record(l.Play(30), clock.Span{To: from + l.Period}), record(l.Play(30), clock.Span{From: from, To: from + l.Period})
		i, _ := slices.BinarySearch(all.times, from)
		if !slices.Equal(all.times[i:], rest.times) || !slices.Equal(all.packets[i:], rest.packets) {
			t.Fatal("the packets differ")
		}
	})
}

func TestTheClockIsRightAYearOn(t *testing.T) {
	const year = 365 * 24 * 3600 * clock.Second
	out := record(must(usual.record().loop(t)).Play(30), clock.Span{From: year, To: year + clock.Second})
	pcrs := 0
	for i, p := range out.packets {
		if stc, ok := p.PCR(); ok && stc == clock.STC(0).Add(out.times[i]) {
			pcrs++
		}
	}
	if pcrs < 25 {
		t.Errorf("%d PCRs in a second are right", pcrs)
	}
}

func TestTimesMoveHoweverTheyAreCutIntoPackets(outer *testing.T) {
	keys := cue.Keys{1: []byte("8 bytes.")}
	rapid.Check(outer, func(t *rapid.T) {
		const cuePID, triggerPID, subtitlePID ts.PID = 0x3B, 0x3C, 0x3D
		stamp, piece := clock.MaxPTS-clock.PTS(rapid.IntRange(0, 400_000).Draw(t, "ticks to the wrap")), rapid.IntRange(7, ts.MaxPayload).Draw(t, "piece")
		splice := cue.New(&cue.TimeSignal{SpliceTime: cue.At(7)})
		if splice.PTSAdjustment = stamp; rapid.Bool().Draw(t, "encrypted") {
			splice.EncryptedPacket, splice.EncryptionAlgorithm, splice.CWIndex = true, 1, 1
		}
		messages := func(at clock.PTS) []signalling.Message {
			cuts := signalling.Cuts{{Out: at, In: at}, {Out: at, In: at}}
			return []signalling.Message{
				signalling.Trigger{Switch: [2]clock.STC{at.STC() + 1, at.STC() + 299}, Cuts: cuts},
				signalling.Criteria{Opens: cuts, Closes: cuts, Members: []signalling.Member{{Rule: strings.Repeat("x", 300)}}},
			}
		}
		source, section := usual.record(), must(splice.Encode(keys))
		damaged := append(bytes.Clone(section[:len(section)-1]), ^section[len(section)-1])
		source.insert(&ts.Packetizer{PID: cuePID}, append([]byte{0}, section...), piece, 0)
		triggers := &ts.Packetizer{PID: triggerPID}
		for i, m := range messages(stamp) {
			source.insert(triggers, ts.PrivatePES(m.Section()), piece, clock.Ticks(i+1)*400*clock.Millisecond)
		}
		source.insert(triggers, ts.PrivatePES(damaged), piece, 1700*clock.Millisecond)
		header := ts.PESHeader{StreamID: ts.PrivateStream1, Stamped: true, PTS: stamp, DTS: stamp - 1}
		source.insert(&ts.Packetizer{PID: subtitlePID}, header.Append(nil), piece, clock.Second)

		l := must(source.loop(outer))
		var (
			readers  [2]ts.SectionReader
			sections [2][][]byte
			headers  []byte
		)
		for _, p := range record(l.Play(30), clock.Span{To: 3*l.Period + origin}).packets {
			if i := p.PID() - cuePID; i < 2 {
				readers[i].Write(&p, func(b []byte) { sections[i] = append(sections[i], bytes.Clone(b)) })
			} else if p.PID() == subtitlePID {
				headers = append(headers, p.Payload()...)
			}
		}
		for lap := range 3 {
			want := stamp.STC().Add(clock.Ticks(lap) * l.Period).PTS()
			if got := must(cue.Parse(sections[0][lap], keys)); got.PTSAdjustment != want || !reflect.DeepEqual(got.Command, splice.Command) {
				t.Fatalf("lap %d has the cue %+v, want pts_adjustment %d", lap, got, want)
			}
			if got, m := sections[1][3*lap:][:3], messages(want); !reflect.DeepEqual(got, [][]byte{m[0].Section(), m[1].Section(), damaged}) {
				t.Fatalf("lap %d has the sections %x", lap, got)
			}
			if header.PTS, header.DTS = want, (want-1)&clock.MaxPTS; !bytes.HasPrefix(headers[19*lap:], header.Append(nil)) {
				t.Fatalf("lap %d has the PES header %x", lap, headers[19*lap:])
			}
		}
	})
}

func TestACaptureThatIsCutInMidStreamLosesItsRaggedEnds(t *testing.T) {
	whole, cut := usual.record(), new(recording)
	midPicture := func(from int) int {
		return from + 1 + slices.IndexFunc(whole.packets[from:], func(p ts.Packet) bool { return p.PID() == videoPID && p.UnitStart() })
	}
	for i, first := midPicture(300), midPicture(300); i < midPicture(1800); i++ {
		cut.add(&whole.packets[i], usual.rate.Time(int64(i-first)*ts.PacketSize))
	}
	l := must(cut.loop(t))
	if !strings.Contains(strings.Join(l.Warnings, "\n"), "mid-stream on PID 0x0031") {
		t.Errorf("warnings %q", l.Warnings)
	}
	out := record(l.Play(30), clock.Span{To: 3 * l.Period})
	d := astits.NewDemuxer(t.Context(), bytes.NewReader(out.bytes()), astits.DemuxerOptPacketSize(ts.PacketSize))
	var pictures []*astits.PESData
	for data, err := d.NextData(); err == nil; data, err = d.NextData() {
		if data.PES != nil && ts.PID(data.PID) == videoPID {
			pictures = append(pictures, data.PES)
		}
	}
	for i, p := range pictures[:len(pictures)-1] {
		if len(p.Data) != len(closedGOP)+usual.size+1 || pictures[i+1].Header.OptionalHeader.PTS.Base-p.Header.OptionalHeader.PTS.Base < 3003 {
			t.Fatalf("picture %d of %d has %d bytes, or overlaps the next", i, len(pictures), len(p.Data))
		}
	}
}

func TestLapsAllocateNothingForEachPacket(t *testing.T) {
	l := must(usual.record().loop(t))
	m, now := l.Play(30), clock.Ticks(0)
	if n := testing.AllocsPerRun(20, func() {
		now += l.Period
		_, _, _ = m.Next(now)
	}); n > 2 {
		t.Errorf("%v allocations in a lap", n)
	}
	if p := m.(*player); len(p.free)+p.queued > 100 {
		t.Errorf("%d packets are kept", len(p.free)+p.queued)
	}
}

// FuzzLoop overwrites part of a sound multiplex with anything at all.
func FuzzLoop(f *testing.F) {
	sound := program{rate: ts.Mbps, pictures: 9, size: 200, lead: 300 * clock.Millisecond}.record()
	sound.insert(&ts.Packetizer{PID: 0x3B}, ts.SectionPayload(must(cue.New(&cue.SpliceNull{}).Encode(nil))), 9, 0)
	sound.insert(&ts.Packetizer{PID: 0x3C}, ts.PrivatePES(signalling.Trigger{}.Section()), 50, 0)
	var marked ts.Packet
	(&ts.Packetizer{PID: videoPID}).Payload(&marked, closedGOP, ts.Marks{UnitStart: true, Splice: ts.Splice{Seamless: true}})
	f.Add(marked[:], uint16(40), uint8(0))
	f.Add(sound.bytes()[:30*ts.PacketSize], uint16(300), uint8(3))
	f.Fuzz(func(t *testing.T, damage []byte, where uint16, jitter uint8) {
		data, source := sound.bytes(), new(recording)
		copy(data[int(where)%len(sound.packets)*ts.PacketSize:], damage)
		for i, at := range sound.times {
			source.add((*ts.Packet)(data[i*ts.PacketSize:]), at-at%(1+clock.Ticks(jitter)*clock.Millisecond))
		}
		l, err := source.loop(t)
		if err != nil {
			return
		}
		m, last := l.Play(30), clock.Ticks(0)
		for range 4 * len(sound.packets) {
			_, at, err := m.Next(0)
			if err != nil || at < last {
				t.Fatalf("%v follows %v: %v", at, last, err)
			}
			last = at
		}
	})
}
