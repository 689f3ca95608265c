package acceptance

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"testing"
)

// A filler is one stretch of Filler on one service, by video and audio.
type filler struct {
	member
	from, to [2]int // PES packets
}

// findFiller finds a service's two Fillers by what they decode to.
func (e expectation) findFiller(t *testing.T, m member) (found []filler) {
	t.Helper()
	decoded, samples := pictures(t, m.path, m.pids[0]), sound(t, m.path, m.pids[1])
	for i := 0; i < len(decoded); i++ {
		start := i
		for i < len(decoded) && decoded[i].md5 == e.black {
			i++
		}
		if i == start {
			continue
		}
		// An HEVC decoder drops the last picture of Filler, as 8.10 tells it to.
		begins := m.when(decoded[start].pts)
		ends := begins + float64(i-start)*(m.when(decoded[start+1].pts)-begins)
		if i < len(decoded) {
			ends = m.when(decoded[i].pts)
		}
		f := filler{member: m, from: [2]int{m.at(m.pids[0], begins)}, to: [2]int{m.at(m.pids[0], ends)}}
		// 8.2: the audio follows the video to within half a frame. Of two frames that
		// are equally near, the head-end takes the later.
		const nudge = 0.00102
		f.from[1], f.to[1] = m.at(m.pids[1], begins-e.audioPeriod/2+nudge), m.at(m.pids[1], ends-e.audioPeriod/2+nudge)
		size := int(math.Round(e.audioPeriod * 48000))
		if loudest := peak(samples[f.from[1]*size : f.to[1]*size]); loudest > inaudible {
			t.Errorf("8.4: Filler on PID %#x peaks at %v", m.pids[1], loudest)
		}
		found = append(found, f)
	}
	if len(found) != 2 {
		t.Fatalf("PID %#x has %d stretches of black", m.pids[0], len(found))
	}
	return found
}

func (f filler) units(kind int) []*pes { return f.pes[f.pids[kind]][f.from[kind]:f.to[kind]] }

func (f filler) alignment() float64 { return f.time(max(f.units(0)[0].first(), f.units(1)[0].first())) }

func (e expectation) checkFiller(t *testing.T, all []member) {
	t.Helper()
	var fillers [][]filler
	for _, m := range all {
		fillers = append(fillers, e.findFiller(t, m))
	}
	home := fillers[0]
	sets := e.video.entry(all[0].pes[all[0].pids[0]][0].data)
	for _, own := range fillers {
		for n, f := range own {
			e.checkOneFiller(t, f, home[n], sets)
		}
		for kind, buffers := range []model{e.videoModel, e.audioModel} {
			if own[1].from[kind]-own[0].to[kind] != home[1].from[kind]-home[0].to[kind] {
				t.Errorf("8.7: the ad on PID %#x is not as long as the default", own[0].pids[kind])
			}
			for _, tune := range []float64{0, e.window / 2, e.window} {
				if violation := buffers.walk(retunes(home, own, kind, tune)); violation != "" {
					t.Errorf("tuning in %v s: %s", tune, violation)
				}
			}
		}
	}
}

func (e expectation) checkOneFiller(t *testing.T, f, home filler, sets []byte) {
	t.Helper()
	video := f.units(0)
	for i, p := range video {
		if i%2 == 1 && !e.video.predicted(p.data) || i%2 == 0 && (sets == nil || !bytes.Equal(e.video.entry(p.data), sets)) {
			t.Errorf("8.4: picture %d of the Filler is of the wrong type, or has other parameters", i)
		}
		if i%2 == 0 && f.time(p.first())-f.pcrBefore(f.pcr, p.first()) > 0.005 {
			t.Errorf("8.4: no PCR in the 5 ms before picture %d of the Filler", i)
		}
	}
	if rest := f.pes[f.pids[0]][f.to[0]:]; !e.video.exit(video[len(video)-1].data) || len(rest) > 0 && e.video.entry(rest[0].data) == nil {
		t.Errorf("8.8: the Filler does not end its sequence, or no closed entry follows")
	}
	if math.Abs(f.alignment()-home.alignment()) > 0.035 {
		t.Errorf("8.5: alignment points at %v and %v", f.alignment(), home.alignment())
	}
	for kind := range 2 {
		if e.checkInPoint(t, f.wire, kind, f.units(kind)[0]); f.from[kind] > 0 {
			checkOutPoint(t, kind, f.pes[f.pids[kind]][f.from[kind]-1], f.units(kind)[0])
		}
		lasts := func(f filler) float64 { return f.time(f.units(kind)[len(f.units(kind))-1].last()) - f.alignment() }
		if lasts(f) < e.window || math.Abs(lasts(f)-lasts(home)) > 0.003 || kind == 0 && lasts(f) > e.window+0.020 {
			t.Errorf("8.5: Filler on PID %#x is sent for %.4f s, and the Primary Channel's for %.4f", f.pids[kind], lasts(f), lasts(home))
		}
		if len(f.units(kind)) != len(home.units(kind)) {
			t.Errorf("8.6: Filler on PID %#x has another presentation duration", f.pids[kind])
		}
	}
}

// retunes returns the path of a box that leaves once the first audio frame of
// each Filler has come, and is deaf for the time that it takes to tune.
func retunes(home, away []filler, kind int, tune float64) []leg {
	starting := func(f filler, seconds float64) int {
		list := f.pes[f.pids[kind]]
		i, _ := slices.BinarySearchFunc(list, seconds, func(p *pes, s float64) int { return cmp.Compare(f.time(p.first()), s) })
		return i
	}
	leaves := func(n int) float64 {
		return max(home[n].time(home[n].units(1)[0].last()), away[n].time(away[n].units(1)[0].last()))
	}
	h, a := home[0], away[0]
	return []leg{
		{h.wire, h.pids[kind], 0, starting(h, leaves(0))},
		{a.wire, a.pids[kind], starting(a, leaves(0)+tune), starting(a, leaves(1))},
		{h.wire, h.pids[kind], starting(h, leaves(1)+tune), len(h.pes[h.pids[kind]])},
	}
}
