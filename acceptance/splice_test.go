package acceptance

import (
	"bytes"
	endian "encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// countdown returns a packet's splice_countdown, if it has the seamless fields too.
func (c *carried) countdown() (int8, bool) {
	a := c.AdaptationField
	if a == nil || !a.HasSplicingCountdown || a.AdaptationExtensionField == nil || !a.AdaptationExtensionField.HasSeamlessSplice {
		return 0, false
	}
	return int8(a.SpliceCountdown), true
}

// checkOutPoint holds the last PES packet before a splice to ITU-T J.189, 4.3.2.1.
func checkOutPoint(t *testing.T, kind int, p, next *pes) {
	t.Helper()
	for i, c := range p.packets {
		left := len(p.packets) - 1 - i
		n, ok := c.countdown()
		if ok && int(n) != left || !ok && left == 0 {
			t.Fatalf("J.189: packet %d has countdown %d (%v), with %d to come", c.index, n, ok, left)
		}
		if !ok {
			continue
		}
		if x := c.AdaptationField.AdaptationExtensionField; x.DTSNextAccessUnit.Base != next.dts || kind == 1 && x.SpliceType != 0 {
			t.Errorf("J.189: packet %d has %+v before DTS %d", c.index, x, next.dts)
		}
	}
}

// checkInPoint holds the first PES packet after a splice to ITU-T J.189, 4.3.2.2.
func (e expectation) checkInPoint(t *testing.T, w *wire, kind int, p *pes) {
	t.Helper()
	first := p.packets[0]
	if n, ok := first.countdown(); !ok || n != -1 || !first.AdaptationField.RandomAccessIndicator || first.Payload[6]&0x04 == 0 {
		t.Fatalf("J.189: packet %d is no In Point: %+v", first.index, first.AdaptationField)
	}
	if kind == 1 {
		return
	}
	promised := e.video.delay(first.AdaptationField.AdaptationExtensionField.SpliceType, p.data)
	if delay := w.when(p.dts) - w.time(p.first()); promised != 0 && math.Abs(delay-promised) > 0.001 {
		t.Errorf("J.189: the picture in packet %d waits %.4f s, not the %v that is promised", first.index, delay, promised)
	}
}

func TestCountdownSwitchesOnTheMarksAlone(t *testing.T) {
	t.Parallel()
	for level, story := range []string{"ad1 masked, back masked", "ad1 seamless, back seamless"} {
		scenario := small(t, level, 31-level)
		dir, both := plant(t, scenario, "trigger=countdown"), plant(t, scenario)
		for _, path := range must(filepath.Glob(filepath.Join(dir, "*.ts"))) {
			if countTriggers(must(os.ReadFile(path))) > 0 {
				t.Errorf("%s has trigger packets", path)
			}
		}
		r := run(t, dir)
		r.wantStory(t, story)
		black := blackHash(352, 480)
		wantSame(t, "pictures", without(black, hashes(r.frames())), without(black, hashes(run(t, both).frames())))

		// With its marks gone, a stream that has trigger packets does not switch this box.
		run(t, both, "--set", "trigger=countdown").wantStory(t, story)
		bare := edit(t, both, "rf30.ts", func(data []byte) []byte {
			return eachPacket(data, func(_ int, p []byte) []byte {
				if p[3]&0x20 != 0 && p[4] >= 9 && p[5]&0x04 != 0 {
					p[5] &^= 0x05
					copy(p[6:14], bytes.Repeat([]byte{0xFF}, 8))
				}
				return p
			})
		})
		run(t, bare, "--set", "trigger=countdown").wantStory(t, "ad1 missed")
		run(t, bare).wantStory(t, story)
		if countTriggers(must(os.ReadFile(filepath.Join(both, "rf30.ts")))) == 0 {
			t.Error("the test cannot see trigger packets")
		}
	}
}

func countTriggers(data []byte) (n int) {
	for p := range slices.Chunk(data, packetSize) {
		if _, rest, ok := bytes.Cut(p, []byte{0, 0, 1, 0xBF}); ok && pidOf(p) == primaryTrigger && rest[2] == 0x90 {
			n++
		}
	}
	return n
}

func TestASpliceOntoANewTimeBase(t *testing.T) {
	t.Parallel()
	for level, verdict := range []string{"masked", "seamless"} {
		plain := small(t, level, 31-level)
		scenario := writeFile(t, "jump.yaml", bytes.Replace(must(os.ReadFile(plain)), []byte("at: 1.2s"), []byte("at: 1.2s, clock_jump: -7s"), 1))
		dir := build(t, t.TempDir(), scenario)
		for _, m := range members(t, dir) {
			checkJump(t, m, -7)
		}
		want := run(t, plant(t, plain))
		for _, flags := range [][]string{nil, set("trigger=countdown")} {
			r := run(t, dir, flags...)
			r.wantStory(t, fmt.Sprintf("ad1 %s, back %[1]s", verdict))
			r.wantUnharmed(t)
			black := blackHash(352, 480)
			wantSame(t, "pictures", without(black, hashes(r.frames())), without(black, hashes(want.frames())))
			if a, b := r.shown[len(r.shown)-1], want.shown[len(want.shown)-1]; a.ms != b.ms || a.pts != b.pts-7*90000 || r.Transport["clock_jumps"] != 1 {
				t.Errorf("the run ends on %+v, and without the jump on %+v", a, b)
			}
		}
		// A loss is still measured across the jump.
		if r := run(t, dir, set("device.tune=900ms", "device.register_load=300ms")...); r.Switches[0].Verdict != "artifact" {
			t.Errorf("%+v", r.Switches)
		}
	}
}

// checkJump wants one signalled jump, with every PES packet wholly on one side
// of it and stamped in that side's clock (J.189, 4.3.2.1.1 and 4.3.2.2.1).
func checkJump(t *testing.T, m member, by float64) {
	t.Helper()
	jumps := slices.DeleteFunc(slices.Clone(m.pcrs[m.pcr]), func(p pcr) bool { return !p.discontinuity })
	if len(jumps) != 1 || math.Abs(m.when(jumps[0].value/300)-m.time(jumps[0].packet)-by) > 0.001 {
		t.Fatalf("signalled jumps: %v", jumps)
	}
	for _, pid := range m.pids {
		for _, p := range m.pes[pid] {
			lead, isNew := m.when(p.dts)-m.time(p.last()), p.first() > jumps[0].packet
			if isNew {
				lead -= by
			}
			if lead < 0 || lead > 1 || isNew != (p.last() > jumps[0].packet) {
				t.Fatalf("PID %#x: the PES packet from %d to %d has a lead of %v s; the jump is in %d", pid, p.first(), p.last(), lead, jumps[0].packet)
			}
		}
	}
}

// mixed is a channel of one codec with an ad of the other, at both levels.
func mixed(t testing.TB, channel, ad string) string {
	t.Helper()
	return writeFile(t, "mixed.yaml", fmt.Appendf(nil, `
duration: 11s
codec_change: J.286
video: {codec: %s, width: 352}
channels:
  - breaks:
      - {at: 4.5s, level: 1, duration: 1.1s, ads: &ads [{name: ad1, video: {codec: %s}}]}
      - {at: 7s, level: 0, duration: 1.1s, ads: *ads}
`, channel, ad))
}

func TestMixedCodecsByJ286(t *testing.T) {
	t.Parallel()
	black := blackHash(352, 480)
	for channel, ad := range map[string]string{"mpeg2": "avc", "avc": "mpeg2"} {
		dir := build(t, t.TempDir(), mixed(t, channel, ad))
		mux := filepath.Join(dir, "rf30.ts")
		want := without(black, hashes(overlay(pictures(t, mux, primaryVideo), pictures(t, mux, 0x41), 0)))

		dual := run(t, dir)
		dual.wantStory(t, "ad1 seamless, back seamless, ad1 masked, back masked")
		dual.wantUnharmed(t)
		wantSame(t, channel, without(black, hashes(dual.frames())), want)

		// A reload takes its time, and then there is a wait for the next GOP. Filler hides a short one.
		for _, c := range []struct {
			reload, level0 string
			lost           int
		}{{"400ms", "masked", 2 * 15}, {"900ms", "artifact", 2*30 + 2*15}} {
			reload, lost := c.reload, c.lost
			r := run(t, dir, "--device", "reloading", "--set", "device.reload="+reload)
			r.wantStory(t, fmt.Sprintf("ad1 artifact, back artifact, ad1 %s, back %[1]s", c.level0))
			if absent := len(want) - len(without(black, hashes(r.frames()))); r.Video.Lost != lost || absent != lost || !strings.Contains(r.Switches[0].Reason, "reload") {
				t.Errorf("%s: %+v, with %d pictures absent: %s", reload, r.Video, absent, r.Switches[0].Reason)
			}
		}
		checkJ286(t, readWire(t, mux), map[string]int{channel: primaryVideo, ad: 0x41})
	}
}

func checkJ286(t *testing.T, w *wire, pids map[string]int) {
	t.Helper()
	for name, rules := range map[string]videoRules{"mpeg2": mpeg2Rules{}, "avc": avcRules{}} {
		points := 0
		for _, p := range w.pes[pids[name]] {
			if n, ok := p.packets[0].countdown(); ok && n == -1 {
				points++
				expectation{video: rules}.checkInPoint(t, w, 0, p)
				var kinds []int
				for _, nal := range nalUnits(p.data) {
					kinds = append(kinds, avcType(nal))
				}
				if spliceType := p.packets[0].AdaptationField.AdaptationExtensionField.SpliceType; name == "avc" && (spliceType != 0 || !slices.Equal(kinds, []int{9, 7, 8, 6, 6, 5})) {
					t.Errorf("5.3.2.2.2: an AVC In Point has splice_type %d and NAL units %v", spliceType, kinds)
				}
			}
			if n, ok := p.packets[len(p.packets)-1].countdown(); ok && n == 0 && name == "avc" && !bytes.HasSuffix(p.data, []byte{0, 0, 1, 11}) {
				t.Errorf("5.3.2.1.2: no end of stream at packet %d", p.last())
			}
		}
		if points < 3 {
			t.Errorf("%d In Points in %s", points, name)
		}
	}
	checkAnnouncements(t, w)
}

// checkAnnouncements reads stream_type_change() by Tables 1, 3 and 4 of J.286.
func checkAnnouncements(t *testing.T, w *wire) {
	t.Helper()
	const cuePID = 0x3B
	data, earliest := must(os.ReadFile(w.path)), map[uint32]int{}
	for _, i := range w.arrivals[cuePID] {
		s := data[i*packetSize+5:]
		s = s[:3+endian.BigEndian.Uint16(s[1:])&0xFFF]
		length, command := int(endian.BigEndian.Uint16(s[11:])&0xFFF), s[14:]
		if s[13] == 0x05 && crc(s) == 0 {
			continue // the break's splice_insert
		}
		next := command[4:length]
		if s[0] != 0xFC || s[13] != 0x08 || length != 18+9*2 || crc(s) != 0 || crc(next) != 0 || endian.BigEndian.Uint16(next[1:]) != 0xB000|(11+9*2) {
			t.Fatalf("packet %d: %x", i, s)
		}
		pmt := w.pmts[int(endian.BigEndian.Uint16(next[3:]))]
		for n, listed := range pmt.ElementaryStreams[:2] {
			entry := next[10+9*n:]
			sizes := endian.BigEndian.Uint64(entry[1:]) & (1<<48 - 1)
			if entry[0] != byte(listed.StreamType) || endian.BigEndian.Uint16(entry[1:])&0x1FFF != listed.ElementaryPID || sizes>>18 == 0 ||
				entry[0] == 2 && sizes&0x3FFFF != 112 {
				t.Errorf("packet %d: stream %x, for %+v", i, entry[:9], listed)
			}
		}
		if id := endian.BigEndian.Uint32(command); earliest[id] == 0 {
			earliest[id] = i
		}
	}
	if first := w.time(w.pes[0x41][0].first()) - w.time(w.arrivals[cuePID][0]); len(earliest) != 4 || first < 4 {
		t.Errorf("%d events are announced, the first %v s ahead", len(earliest), first)
	}
	if out := tool(t, "ffprobe", "-v", "error", "-select_streams", fmt.Sprint("i:", cuePID), "-show_entries", "stream=codec_name", "-of", "csv", w.path); !strings.Contains(out.stdout, "scte_35") {
		t.Errorf("FFmpeg takes the cue PID for %q", out.stdout)
	}
}

// crc is that of ISO/IEC 13818-1, Annex A, a bit at a time.
func crc(data []byte) uint32 {
	sum := ^uint32(0)
	for i := range 8 * len(data) {
		sum = sum<<1 ^ (sum>>31^uint32(data[i/8]>>(7-i%8)&1))*0x04C11DB7
	}
	return sum
}
