package capture

import (
	"fmt"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// sparsePCR is the usual spacing beyond which PCRs no longer say when a packet
// arrived. The standard allows 100 ms.
const sparsePCR = 250 * clock.Millisecond

// A sample is a clock value and the number of the packet that it goes with.
type sample struct {
	packet int
	stc    clock.STC
}

// Pacing returns what to time a program by. If that is not its PCR, it says why.
func (p *Probe) Pacing(program Program) (ref Reference, why string) {
	pcrs, needs := p.samples(program)
	if why = judge(pcrs, needs); why == "" {
		return Reference{PID: program.PCR}, ""
	}
	r := demux.Video
	if program.Obstacle(r) != "" {
		r = demux.Audio
	}
	return Reference{PID: program.Streams[r].PID, Stamps: true}, why
}

// BestReference returns what to time a whole multiplex by: the PID whose PCRs
// advance most often or, if none do, whose time stamps do.
func (p *Probe) BestReference() Reference {
	best := Reference{Stamps: true}
	for _, stamps := range []bool{false, true} {
		last, steps := map[ts.PID]clock.STC{}, map[ts.PID]int{}
		for _, packet := range p.packets {
			ref := Reference{packet.PID(), stamps}
			stc, ok := ref.read(packet)
			if before, seen := last[ref.PID]; ok && seen && stc.Sub(before) > 0 {
				if steps[ref.PID]++; steps[ref.PID] > steps[best.PID] || len(steps) == 1 {
					best = ref
				}
			}
			if ok {
				last[ref.PID] = stc
			}
		}
		if len(steps) > 0 {
			break
		}
	}
	return best
}

// ReferenceIn returns what to time some bytes of a multiplex by, and whether they have
// any times at all. It keeps to a preferred Reference as long as that advances.
func ReferenceIn(head []byte, prefer Reference) (Reference, bool) {
	p := new(Probe)
	if p.split(head) != nil {
		return prefer, false
	}
	advances := func(ref Reference) bool {
		seen := map[clock.STC]bool{}
		for _, packet := range p.packets {
			if stc, ok := ref.read(packet); ok {
				seen[stc] = true
			}
		}
		return len(seen) > 1
	}
	if advances(prefer) {
		return prefer, true
	}
	if best := p.BestReference(); advances(best) {
		return best, true
	}
	return prefer, false
}

// samples returns the program's PCRs and, for each PES packet, its presentation
// time with the packet that must have come by then: a picture's last, or the
// first of what may be many audio frames.
func (p *Probe) samples(program Program) (pcrs, needs []sample) {
	video, audio := program.Streams[demux.Video].PID, program.Streams[demux.Audio].PID
	picture := -1
	for i, packet := range p.packets {
		pid := packet.PID()
		if stc, ok := (Reference{PID: program.PCR}).read(packet); ok {
			pcrs = append(pcrs, sample{i, stc})
		}
		if pid != video && pid != audio || !packet.HasPayload() || packet.Scrambled() {
			continue
		}
		if h, _, err := ts.ParsePESHeader(packet.Payload()); packet.UnitStart() && err == nil && h.Stamped {
			if needs = append(needs, sample{i, h.PTS.STC()}); pid == video {
				picture = len(needs) - 1
			}
		} else if pid == video && packet.UnitStart() {
			picture = -1
		} else if pid == video && picture >= 0 {
			needs[picture].packet = i
		}
	}
	return pcrs, needs
}

// judge says what is wrong with a program's PCRs, or returns "". A few bad
// ones are damage or a jump, which the box copes with.
func judge(pcrs, needs []sample) string {
	if len(pcrs) < 2 {
		return "it has too few PCRs"
	}
	stalled, sparse := 0, 0
	for i := 1; i < len(pcrs); i++ {
		if step := pcrs[i].stc.Sub(pcrs[i-1].stc); step <= 0 {
			stalled++
		} else if step > sparsePCR {
			sparse++
		}
	}
	late, astray := 0, 0
	for _, need := range needs {
		i := sort.Search(len(pcrs), func(i int) bool { return pcrs[i].packet > need.packet })
		if i == 0 || i == len(pcrs) {
			continue
		}
		a, b := pcrs[i-1], pcrs[i]
		arrival := a.stc.Add(b.stc.Sub(a.stc) * clock.Ticks(need.packet-a.packet) / clock.Ticks(b.packet-a.packet))
		if lead := need.stc.Sub(arrival); lead.Abs() > 10*clock.Second {
			astray++
		} else if lead < 0 {
			late++
		}
	}
	switch steps := len(pcrs) - 1; {
	case stalled*2 > steps:
		return "its PCRs do not advance"
	case sparse*4 > steps:
		return fmt.Sprintf("its PCRs are more than %v apart", sparsePCR)
	case astray*4 > len(needs):
		return "its PCRs are unrelated to its time stamps"
	case late*20 > len(needs):
		return "by its PCRs, data arrives after it is due"
	}
	return ""
}
