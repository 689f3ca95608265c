package acceptance

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"testing"

	"github.com/asticode/go-astits"
)

const packetSize = 188

// A wire is one multiplex as go-astits reads it. Times are seconds from its
// first packet.
type wire struct {
	path     string
	rate     float64 // bits per second, from the PCRs
	zero     float64 // the clock at the first packet, in seconds
	packets  int
	nulls    int
	arrivals map[int][]int // every packet, by PID
	pcrs     map[int][]pcr
	pes      map[int][]*pes
	pmts     map[int]*pmt // by program
}

type pmt = astits.PMTData

type pcr struct {
	packet        int
	value         int64
	discontinuity bool
}

type pes struct {
	pts, dts int64
	data     []byte // after the header
	packets  []*carried
}

// carried is one packet of a PES packet.
type carried struct {
	*astits.Packet
	index int
}

func (p *pes) first() int { return p.packets[0].index }
func (p *pes) last() int  { return p.packets[len(p.packets)-1].index }

func (w *wire) time(packet int) float64 { return float64(packet) * packetSize * 8 / w.rate }

// when returns the time at which the multiplex's clock reads a stamp.
func (w *wire) when(stamp int64) float64 {
	whole := int64(w.zero * 90000)
	return float64(since(whole, stamp))/90000 - (w.zero - float64(whole)/90000)
}

// at returns the index of the first PES packet on a PID whose picture or
// sound is due at or after a time.
func (w *wire) at(pid int, seconds float64) int {
	if i := slices.IndexFunc(w.pes[pid], func(p *pes) bool { return w.when(p.pts) >= seconds-0.001 }); i >= 0 {
		return i
	}
	return len(w.pes[pid])
}

// pcrBefore returns the time of the last PCR on a PID before a packet.
func (w *wire) pcrBefore(pid, packet int) float64 {
	pcrs := w.pcrs[pid]
	return w.time(pcrs[sort.Search(len(pcrs), func(i int) bool { return pcrs[i].packet >= packet })-1].packet)
}

func demuxer(t testing.TB, path string) *astits.Demuxer {
	f := must(os.Open(path))
	t.Cleanup(func() { f.Close() })
	return astits.NewDemuxer(t.Context(), bufio.NewReader(f), astits.DemuxerOptPacketSize(packetSize))
}

// readWire fails the test if go-astits has any complaint or a counter skips.
func readWire(t testing.TB, path string) *wire {
	t.Helper()
	w := &wire{path: path, arrivals: map[int][]int{}, pcrs: map[int][]pcr{}, pes: map[int][]*pes{}, pmts: map[int]*pmt{}}
	stamped := w.readData(t)
	counters := map[int]uint8{}
	for d := demuxer(t, path); ; w.packets++ {
		p, err := d.NextPacket()
		if errors.Is(err, astits.ErrNoMorePackets) {
			break
		} else if err != nil {
			t.Fatalf("%s: packet %d: %v", path, w.packets, err)
		}
		pid := int(p.Header.PID)
		if pid == 0x1FFF {
			w.nulls++
			continue
		}
		w.arrivals[pid] = append(w.arrivals[pid], w.packets)
		if a := p.AdaptationField; a != nil && a.HasPCR {
			w.pcrs[pid] = append(w.pcrs[pid], pcr{w.packets, a.PCR.Base*300 + a.PCR.Extension, a.DiscontinuityIndicator})
		}
		last, seen := counters[pid]
		if p.Header.HasPayload {
			last = (last + 1) % 16
		}
		if counters[pid] = p.Header.ContinuityCounter; seen && counters[pid] != last {
			t.Fatalf("%s: packet %d: the counter of PID %#x skips", path, w.packets, pid)
		}
		if list := stamped[pid]; list != nil && p.Header.HasPayload {
			if p.Header.PayloadUnitStartIndicator {
				w.pes[pid] = list[:len(w.pes[pid])+1]
			}
			current := w.pes[pid][len(w.pes[pid])-1]
			current.packets = append(current.packets, &carried{p, w.packets})
		}
	}
	pcrs := w.pcrs[int(w.pmts[1].PCRPID)]
	a, b := pcrs[0], pcrs[len(pcrs)/8] // short of any deliberate jump
	w.rate = float64(b.packet-a.packet) * packetSize * 8 * 27e6 / float64((b.value-a.value+ptsWrap*300)%(ptsWrap*300))
	for _, nominal := range []float64{38_810_700, 26_970_350} {
		if w.rate > nominal*0.999999 && w.rate < nominal*1.000001 {
			w.rate = nominal
		}
	}
	w.zero = float64(a.value)/27e6 - w.time(a.packet)
	return w
}

// readData collects the PMTs, and returns the PES packets with time stamps.
func (w *wire) readData(t testing.TB) map[int][]*pes {
	t.Helper()
	stamped := map[int][]*pes{}
	for d := demuxer(t, w.path); ; {
		data, err := d.NextData()
		switch {
		case errors.Is(err, astits.ErrNoMorePackets):
			return stamped
		case err != nil:
			t.Fatalf("%s: %v", w.path, err)
		case data.PMT != nil:
			w.pmts[int(data.PMT.ProgramNumber)] = data.PMT
		case data.PES != nil && data.PES.Header.OptionalHeader != nil:
			h := data.PES.Header.OptionalHeader
			p := &pes{data: data.PES.Data}
			if h.PTS != nil {
				p.pts, p.dts = h.PTS.Base, h.PTS.Base
			}
			if h.DTS != nil {
				p.dts = h.DTS.Base
			}
			stamped[int(data.PID)] = append(stamped[int(data.PID)], p)
		}
	}
}

// readPlant reads every multiplex of a plant, by file name.
func readPlant(t testing.TB, dir string) map[string]*wire {
	t.Helper()
	wires := map[string]*wire{}
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*.ts"))) {
		wires[filepath.Base(path)] = readWire(t, path)
	}
	return wires
}

// edit returns a copy of a plant in which change has rewritten one multiplex.
func edit(t testing.TB, dir, name string, change func(data []byte) []byte) string {
	t.Helper()
	out := t.TempDir()
	for _, entry := range must(os.ReadDir(dir)) {
		from, to := filepath.Join(dir, entry.Name()), filepath.Join(out, entry.Name())
		var err error
		if entry.Name() == name {
			err = os.WriteFile(to, change(must(os.ReadFile(from))), 0o666)
		} else {
			err = os.Symlink(from, to)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return out
}

func pidOf(packet []byte) int { return int(packet[1]&0x1F)<<8 | int(packet[2]) }

// silence returns a change that nulls a PID's payload between two times, at 256-QAM.
func silence(pid int, from, to float64) func([]byte) []byte {
	return func(data []byte) []byte {
		for i := 0; i < len(data); i += packetSize {
			if at := float64(i) * 8 / 38_810_700; pidOf(data[i:]) == pid && data[i+3]&0x10 != 0 && at >= from && at < to {
				data[i+1], data[i+2] = 0x1F, 0xFF
			}
		}
		return data
	}
}
