package acceptance

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// fillerPictures is how many the usual Filler has.
const fillerPictures = 26

// A faultyPlant is a case's Primary Channel and its first ad, as go-astits reads them.
type faultyPlant struct {
	faultCase
	primary, ad member
}

func (m member) units(kind int) []*pes { return m.pes[m.pids[kind]] }

// marked returns the units that follow a splice, by their In Point marks. Those
// are the new content at Level 1, and the Filler at Level 0.
func (m member) marked(kind int) (at []int) {
	for i, p := range m.units(kind) {
		if n, ok := p.packets[0].countdown(); ok && n == -1 {
			at = append(at, i)
		}
	}
	return at
}

// content returns where the ad itself begins among its pictures: after any Filler.
func (p faultyPlant) content() int { return [...]int{fillerPictures, 0}[p.level] }

func wantNear(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if math.Abs(got-want) > within {
		t.Errorf("%s: %.4f, want %.4f", what, got, want)
	}
}

// wantGaps takes the milliseconds that all the streams have in common: in video
// out and back, then in audio.
func wantGaps(ms ...float64) func(*testing.T, faultyPlant) {
	return func(t *testing.T, p faultyPlant) {
		for kind := range 2 {
			home, ad, at := p.primary.units(kind), p.ad.units(kind), p.primary.marked(kind)
			out := min(home[at[0]].first(), ad[0].first()) - home[at[0]-1].last()
			back := home[at[1]].first() - max(home[at[1]-1].last(), ad[len(ad)-1].last())
			wantNear(t, "the Gap out", 1000*p.primary.time(out), ms[2*kind]+0.35, 0.65)
			wantNear(t, "the Gap back", 1000*p.primary.time(back), ms[2*kind+1]+0.35, 0.65)
		}
	}
}

// wantFiller takes how far the ad's alignment point is from the Primary
// Channel's, for how long Filler is then sent, and how many pictures it has.
func wantFiller(offset, sent float64, count int) func(*testing.T, faultyPlant) {
	return func(t *testing.T, p faultyPlant) {
		aligns := func(m member) float64 { return m.time(m.units(1)[m.marked(1)[0]].first()) }
		wantNear(t, "the alignment", aligns(p.ad)-aligns(p.primary), offset, 0.001)
		black := slices.IndexFunc(pictures(t, p.ad.path, p.ad.pids[0]), func(f frame) bool { return f.md5 != blackHash(352, 480) })
		wantNear(t, "black pictures", float64(black), float64(count), 0)
		wantNear(t, "the Filler's transmission", p.ad.time(p.ad.units(0)[black].first())-aligns(p.ad), sent, 0.010)
	}
}

func wantBrightFiller(t *testing.T, p faultyPlant) {
	for _, m := range []member{p.primary, p.ad} {
		if slices.Contains(hashes(pictures(t, m.path, m.pids[0])), blackHash(352, 480)) {
			t.Errorf("%s has a black picture", m.path)
		}
		for i, unit := range m.units(0)[m.marked(0)[0]:][:fillerPictures] {
			if rules := (mpeg2Rules{}); i%2 == 0 && rules.entry(unit.data) == nil || i%2 == 1 && !rules.predicted(unit.data) {
				t.Errorf("picture %d of the Filler is of the wrong type", i)
			}
		}
	}
}

func wantLoudFiller(t *testing.T, p faultyPlant) {
	for _, m := range []member{p.primary, p.ad} {
		wantNear(t, "the Filler's peak", peak(sound(t, m.path, m.pids[1])[1024*(m.marked(1)[0]+4):][:24000]), 0.12, 0.04)
	}
}

// wantOpenGOP wants two pictures shown before the ad's first, in which the
// given element last has the given value.
func wantOpenGOP(element string, value int) func(*testing.T, faultyPlant) {
	return func(t *testing.T, p faultyPlant) {
		first := p.ad.units(0)[p.content():]
		if since(first[1].pts, first[0].pts) != 2*3003 || since(first[2].pts, first[0].pts) != 3003 {
			t.Errorf("no leading pictures: PTS %d, %d, %d", first[0].pts, first[1].pts, first[2].pts)
		}
		alone := writeFile(t, "first", first[0].data)
		format := map[string]string{"": "mpegvideo", "video.codec=avc": "h264", "video.codec=hevc": "hevc"}[p.settings]
		trace := ffmpeg(t, "-v", "info", "-f", format, "-i", alone, "-c", "copy", "-copyinkf", "-bsf", "trace_headers", "-f", "null", "-").stderr
		if values := traced(trace, element); len(values) == 0 || values[len(values)-1] != value {
			t.Errorf("%s is %v, want %d last", element, values, value)
		}
		sets := map[string]func([]byte) []byte{
			"mpegvideo": func(unit []byte) []byte { return after(unit, 0xB3)[:8] },
			"h264":      func(unit []byte) []byte { return bytes.Join(nalUnits(unit)[1:3], nil) },
			"hevc":      func(unit []byte) []byte { return bytes.Join(nalUnits(unit)[1:4], nil) },
		}[format]
		if !bytes.Equal(sets(first[0].data), sets(p.primary.units(0)[0].data)) {
			t.Error("the parameter sets differ too")
		}
	}
}

func wantLateStamps(t *testing.T, p faultyPlant) {
	for kind, period := range []int64{3003, 2880} {
		ad, home := p.ad.units(kind), p.primary.units(kind)
		late := since(home[p.primary.marked(kind)[0]].dts, ad[0].dts)
		if p.level == 0 {
			late = since(ad[0].dts, ad[len(ad)/2].dts) - int64(len(ad)/2)*period
		}
		wantNear(t, "the offset", float64(late), 18*90, 0)
	}
	if p.level == 1 {
		wantBuffers("", "")(t, p)
	}
}

// wantHeader wants an element to have one value in the Primary Channel and another in the ad.
func wantHeader(element string, primary, ad int) func(*testing.T, faultyPlant) {
	return func(t *testing.T, p faultyPlant) {
		wantSame(t, element, slices.Compact(headers(t, p.primary.path, p.primary.pids[0], element)), []int{primary})
		wantSame(t, element, slices.Compact(headers(t, p.ad.path, p.ad.pids[0], element)), []int{ad})
	}
}

func wantNoSequenceEnd(t *testing.T, p faultyPlant) {
	home := p.primary.units(0)
	if slices.ContainsFunc(slices.Concat(home[:len(home)-1], p.ad.units(0)), func(u *pes) bool { return mpeg2Rules{}.exit(u.data) }) {
		t.Error("a sequence ends")
	}
}

// wantBuffers takes what the video and the audio buffer do on the path through
// the ad. On the Primary Channel's own they must hold, and the Gaps be whole.
func wantBuffers(want ...string) func(*testing.T, faultyPlant) {
	return func(t *testing.T, p faultyPlant) {
		wantGaps(10, 10, 10, 10)(t, p)
		for kind, buffers := range []model{mainLevel, ac3Cable} {
			w, home, at, end := p.primary.wire, p.primary.pids[kind], p.primary.marked(kind), len(p.primary.units(kind))
			got := buffers.walk([]leg{{w, home, 0, at[0]}, {w, p.ad.pids[kind], 0, len(p.ad.units(kind))}, {w, home, at[1], end}})
			if want[kind] == "" && got != "" || want[kind] != "" && !strings.HasSuffix(got, "the decoder's buffer "+want[kind]) {
				t.Errorf("through the ad: %q, want %q", got, want[kind])
			}
			if got := buffers.walk([]leg{{w, home, 0, end}}); got != "" {
				t.Errorf("at home: %s", got)
			}
		}
	}
}

// sections returns those that begin in a PID's packets, after so many bytes of payload.
func (m member) sections(pid, skip int) (found [][]byte, at []float64) {
	data := must(os.ReadFile(m.path))
	for _, n := range m.arrivals[pid] {
		packet := data[n*packetSize:][:packetSize]
		payload := packet[4:]
		if packet[3]&0x20 != 0 {
			payload = payload[1+int(payload[0]):]
		}
		if packet[1]&0x40 != 0 {
			s := payload[skip:]
			found, at = append(found, s[:min(3+int(s[1]&0x0F)<<8+int(s[2]), len(s))]), append(at, m.time(n))
		}
	}
	return found, at
}

func wantPMTChange(t *testing.T, p faultyPlant) {
	pmts, at := p.primary.sections(0x30, 1)
	i := slices.IndexFunc(pmts, func(s []byte) bool { return !bytes.Equal(s, pmts[0]) })
	ad := p.ad.units(0)
	if i < 0 || at[i] < p.ad.time(ad[0].first()) || at[i] > p.ad.time(ad[len(ad)-1].last()) {
		t.Fatal("the PMT does not change in the break")
	}
	if pmts[i][5]>>1&31 != 1 || len(pmts[i]) == len(pmts[0]) || crc(pmts[i]) != 0 || len(slices.CompactFunc(pmts, bytes.Equal)) != 2 {
		t.Errorf("the PMT becomes %x", pmts[1])
	}
}

// wantTriggers takes how many of the Primary Channel's triggers come in pairs
// 400 ms after their switch points, and how many fail their CRC. There are no others.
func wantTriggers(late, corrupt int) func(*testing.T, faultyPlant) {
	return func(t *testing.T, p faultyPlant) {
		const trigger, criteria, cue, cuePID = 0x90, 0x91, 0xFC, 0x3B
		sections, at := p.primary.sections(primaryTrigger, 6)
		if !slices.ContainsFunc(sections, func(s []byte) bool { return s[0] == criteria && crc(s) == 0 }) {
			t.Error("there are no selection criteria")
		}
		if p.settings == "trigger=scte35" {
			sections, at = p.primary.sections(cuePID, 1)
		}
		var sound []float64
		broken := 0
		for i, s := range sections {
			switch {
			case s[0] != trigger && s[0] != cue:
			case crc(s) == 0:
				sound = append(sound, at[i])
			default:
				broken++
			}
		}
		if len(sound) != late || broken != corrupt {
			t.Fatalf("%d sound triggers and %d corrupt, want %d and %d", len(sound), broken, late, corrupt)
		}
		// The switch point ends the first frame of audio Filler, or the last picture before the Gap.
		if kind := 1 - p.level; late > 0 {
			wantNear(t, "the first trigger's delay", sound[0]-p.primary.time(p.primary.units(kind)[p.primary.marked(kind)[0]-p.level].last()), 0.400, 0.010)
		}
	}
}
