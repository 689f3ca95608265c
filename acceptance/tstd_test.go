package acceptance

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A model is the T-STD of ISO/IEC 13818-1, 2.4.2 for one kind of stream. Rates
// are in bits per second and sizes in bytes. Audio has no multiplex buffer.
type model struct {
	rx, rbx  float64
	mb, main float64
	stay     float64 // seconds
}

const transportBuffer = 512

var (
	mainLevel = model{rx: 18e6, rbx: 15e6, mb: 10_000, main: 229_376, stay: 1}
	ac3Cable  = model{rx: 2e6, main: 2592, stay: 1}
)

// A leg is a stretch of one PID that a box takes: PES packets from..to.
type leg struct {
	*wire
	pid, from, to int
}

// walk runs the buffers along a path, and returns the first violation or "".
func (m model) walk(path []leg) string {
	type held struct{ size, decode float64 }
	var (
		tbEmpty, mbEmpty float64 // when each will have drained
		units            []held
		fill             float64
	)
	for _, l := range path {
		for _, p := range l.pes[l.pid][l.from:l.to] {
			decode, where := l.when(p.dts), fmt.Sprintf("PID %#x, DTS %d: ", l.pid, p.dts)
			if decode-l.time(p.first()) > m.stay {
				return where + "stays too long"
			}
			units = append(units, held{0, decode})
			// Packets with only a PCR pass through the transport buffer too.
			for _, arrival := range l.between(l.pid, p) {
				tbEmpty = max(max(tbEmpty, l.time(arrival.index))+packetSize*8/m.rx, l.time(arrival.index+1))
				if (tbEmpty-l.time(arrival.index+1))*m.rx/8 > transportBuffer {
					return where + "TB overflows"
				}
				size, in := float64(arrival.size), tbEmpty
				if m.rbx > 0 {
					if mbEmpty = max(mbEmpty+size*8/m.rbx, tbEmpty); (mbEmpty-tbEmpty)*m.rbx/8 > m.mb {
						return where + "MB overflows"
					}
					in = mbEmpty
				}
				for len(units) > 1 && units[0].decode <= in {
					fill, units = fill-units[0].size, units[1:]
				}
				units[len(units)-1].size += size
				if fill += size; fill > m.main {
					return where + "the decoder's buffer overflows"
				}
				if in > decode && size > 0 {
					return where + "the decoder's buffer underflows"
				}
			}
		}
	}
	return ""
}

type arrival struct{ index, size int }

// between returns a PID's packets from the first of a PES packet to its last.
func (w *wire) between(pid int, p *pes) (out []arrival) {
	all, next := w.arrivals[pid], 0
	from, _ := slices.BinarySearch(all, p.first())
	for _, index := range all[from:] {
		if next == len(p.packets) {
			break
		}
		out = append(out, arrival{index: index})
		if c := p.packets[next]; c.index == index {
			out[len(out)-1].size = len(c.Payload)
			next++
		}
	}
	return out
}

func TestTheBufferModelCanFail(t *testing.T) {
	t.Parallel()
	w := readWire(t, filepath.Join(plant(t, "level1"), "rf30.ts"))
	path := []leg{{w, primaryVideo, 0, len(w.pes[primaryVideo])}}
	for want, m := range map[string]model{
		"TB overflows":      {rx: 4e6, rbx: 15e6, mb: 10_000, main: 229_376, stay: 1},
		"MB overflows":      {rx: 18e6, rbx: 3e6, mb: 1000, main: 229_376, stay: 1},
		"buffer overflows":  {rx: 18e6, rbx: 15e6, mb: 10_000, main: 40_000, stay: 1},
		"buffer underflows": {rx: 18e6, rbx: 0.5e6, mb: 1e9, main: 229_376, stay: 1},
		"stays too long":    {rx: 18e6, rbx: 15e6, mb: 10_000, main: 229_376, stay: 0.3},
	} {
		if got := m.walk(path); !strings.HasSuffix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
