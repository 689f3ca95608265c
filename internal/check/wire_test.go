package check_test

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A wire is a multiplex's bytes, with tools to damage them. Packets go by their numbers.
type wire struct{ data []byte }

func (w *wire) count() int              { return len(w.data) / ts.PacketSize }
func (w *wire) packet(i int) *ts.Packet { return (*ts.Packet)(w.data[i*ts.PacketSize:]) }
func packetAt(t clock.Ticks) int        { return int(rate.Bytes(min(t, 60*clock.Second)) / ts.PacketSize) }
func timeOf(i int) clock.Ticks          { return rate.Time(int64(i) * ts.PacketSize) }

// stampAt returns the first multiplex's clock at an instant.
func stampAt(t clock.Ticks) clock.PTS { return 900_000 + clock.STC(t).PTS() }

// on returns a PID's packets between two times.
func (w *wire) on(pid ts.PID, from, to clock.Ticks) (found []int) {
	for i := packetAt(from); i < min(packetAt(to), w.count()); i++ {
		if w.packet(i).PID() == pid {
			found = append(found, i)
		}
	}
	return found
}

func (w *wire) where(pid ts.PID, wanted func(*ts.Packet) bool) []int {
	return slices.DeleteFunc(w.on(pid, 0, clock.Never), func(i int) bool { return !wanted(w.packet(i)) })
}

func (w *wire) marked(pid ts.PID, countdown int8) []int {
	return w.where(pid, func(p *ts.Packet) bool {
		s, ok := p.Splice()
		return ok && s.Countdown == countdown
	})
}

// in and out return a PID's first In Point and Out Point packet.
func (w *wire) in(pid ts.PID) int  { return w.marked(pid, ts.InPoint)[0] }
func (w *wire) out(pid ts.PID) int { return w.marked(pid, 0)[0] }

// units returns the packets that open a PID's PES packets.
func (w *wire) units(pid ts.PID) []int { return w.where(pid, (*ts.Packet).UnitStart) }

// unit returns the start of the PES packet that comes n after the one with packet i.
func (w *wire) unit(i, n int) int {
	starts := w.units(w.packet(i).PID())
	at, exact := slices.BinarySearch(starts, i)
	if !exact {
		at--
	}
	return starts[at+n]
}

// parts returns the packets of the PES packet that packet i opens.
func (w *wire) parts(i int) []int {
	all := []int{i}
	for n := i + 1; n < w.count(); n++ {
		if p := w.packet(n); p.PID() == w.packet(i).PID() && p.UnitStart() {
			break
		} else if p.PID() == w.packet(i).PID() && p.HasPayload() {
			all = append(all, n)
		}
	}
	return all
}

// edit changes a PES packet in place.
func (w *wire) edit(i int, change func(pes []byte)) {
	var pes []byte
	for _, n := range w.parts(i) {
		pes = append(pes, w.packet(n).Payload()...)
	}
	change(pes)
	for _, n := range w.parts(i) {
		pes = pes[copy(w.packet(n).Payload(), pes):]
	}
}

// flip inverts some bits, so many bytes after the first start code with a value.
func (w *wire) flip(i int, code byte, after int, bits byte) {
	w.edit(i, func(pes []byte) {
		at := bytes.Index(pes, []byte{0, 0, 1, code})
		if at < 0 {
			panic("no such start code")
		}
		pes[at+3+after] ^= bits
	})
}

// flipParity inverts top_field_first in an MPEG-2 picture.
func (w *wire) flipParity(i int) {
	w.edit(i, func(pes []byte) {
		_, picture, _ := bytes.Cut(pes, []byte{0, 0, 1, 0})
		picture[bytes.Index(picture, []byte{0, 0, 1, 0xB5})+7] ^= 0x80
	})
}

// lastShown returns the last picture in presentation order before the programme's first Out Point.
func (w *wire) lastShown() int {
	pts := func(i int) int {
		h, _, _ := ts.ParsePESHeader(w.packet(i).Payload())
		return int(h.PTS)
	}
	out := w.out(video1)
	return slices.MaxFunc([]int{w.unit(out, -2), w.unit(out, -1), w.unit(out, 0)}, func(a, b int) int { return pts(a) - pts(b) })
}

// restamp moves the time stamps of some PES packets.
func (w *wire) restamp(by clock.Ticks, starts ...int) {
	for _, i := range starts {
		h, _, _ := ts.ParsePESHeader(w.packet(i).Payload())
		h.PTS, h.DTS = h.PTS.STC().Add(by).PTS(), h.DTS.STC().Add(by).PTS()
		copy(w.packet(i).Payload(), h.Append(nil))
	}
}

func (w *wire) shiftPCRs(by clock.Ticks, packets ...int) {
	for _, i := range packets {
		pcr, _ := w.packet(i).PCR()
		ts.AppendSTC(w.packet(i)[:6], pcr.Add(by))
	}
}

func (w *wire) pcrs(pid ts.PID) []int {
	return w.where(pid, func(p *ts.Packet) bool { return !p.HasPayload() })
}

func (w *wire) null(packets ...int) {
	for _, i := range packets {
		*w.packet(i) = ts.Null
	}
}

// drop removes a PID between two times, and hides the loss.
func (w *wire) drop(pid ts.PID, from, to clock.Ticks) {
	w.null(w.on(pid, from, to)...)
	w.renumber(pid)
}

func (w *wire) renumber(pid ts.PID) {
	counter := byte(15)
	for _, i := range w.on(pid, 0, clock.Never) {
		if p := w.packet(i); p.HasPayload() {
			counter++
		}
		w.packet(i)[3] = w.packet(i)[3]&0xF0 | counter&0x0F
	}
}

// put writes a packet over the first null one from packet i on.
func (w *wire) put(i int, p ts.Packet) int {
	for w.packet(i).PID() != ts.NullPID {
		i++
	}
	*w.packet(i) = p
	return i
}

// move sends some packets in a burst from packet i on.
func (w *wire) move(i int, packets ...int) {
	var held []ts.Packet
	for _, n := range packets {
		held = append(held, *w.packet(n))
	}
	w.null(packets...)
	for _, p := range held {
		i = w.put(i, p)
	}
}

// send adds a one-packet payload at an instant.
func (w *wire) send(pid ts.PID, at clock.Ticks, payload []byte) {
	var p ts.Packet
	(&ts.Packetizer{PID: pid}).Payload(&p, payload, ts.Marks{UnitStart: true})
	w.put(packetAt(at), p)
	w.renumber(pid)
}

func (w *wire) sendCue(pid ts.PID, at clock.Ticks, s *cue.Section) {
	w.send(pid, at, ts.SectionPayload(must(s.Encode(nil))))
}

// outCue returns a cue for an Out Point at an instant.
func outCue(at clock.Ticks) *cue.SpliceInsert {
	return &cue.SpliceInsert{SpliceEventID: 7, OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceTime: cue.At(stampAt(at))}
}

// editSections rewrites each one-packet section of a PID from an instant on.
func (w *wire) editSections(pid ts.PID, from clock.Ticks, change func(section []byte) []byte) {
	for _, i := range w.on(pid, from, clock.Never) {
		data := w.packet(i).Payload()
		copy(data, ts.SectionPayload(change(data[1:4+binary.BigEndian.Uint16(data[2:])&0x0FFF])))
	}
}

func (w *wire) editPMT(pid ts.PID, from clock.Ticks, change func(*ts.PMT)) {
	w.editSections(pid, from, func(section []byte) []byte {
		pmt := must(ts.ParsePMT(must(ts.ParseSection(section))))
		change(&pmt)
		return pmt.Section().Bytes()
	})
}

func (w *wire) editCues(change func(*cue.Section)) {
	w.editSections(cues, 0, func(section []byte) []byte {
		s := must(cue.Parse(section, nil))
		change(s)
		return must(s.Encode(nil))
	})
}

// addCuePIDs lists more cue PIDs in the first program, from 0x100.
func (w *wire) addCuePIDs(n int, labels ...ts.Descriptor) {
	w.editPMT(pmt1, 0, func(pmt *ts.PMT) {
		for i := range n {
			pmt.Streams = append(pmt.Streams, ts.Stream{Type: 0x86, PID: 0x100 + ts.PID(i), Descriptors: labels})
		}
	})
}

// toDTSUHD turns a program's AC-3 into DTS-UHD frames of the same size and
// length. All are sync frames but those that open the given packets.
func (w *wire) toDTSUHD(pmt, pid ts.PID, plain ...int) {
	w.editPMT(pmt, 0, func(pmt *ts.PMT) {
		pmt.Streams[1] = ts.Stream{Type: 0x06, PID: pid, Descriptors: ts.Descriptors{{Tag: 0x7F, Data: []byte{0x21}}}}
	})
	for _, i := range w.units(pid) {
		// A header of 16 bytes and 752 of audio. A sync frame adds 3 × 512 samples at 48 kHz.
		sync, fields := uint32(0x40411BF2), "001111"+"1"+"00"+"010"+"10"+"0"+"00"+"0000000"+"001"
		if slices.Contains(plain, i) {
			sync, fields = 0x71C442E8, "001111"
		}
		frame := binary.BigEndian.AppendUint32(make([]byte, 0, 768), sync)[:768]
		for n, bit := range fields + "10" + "00011110000" {
			frame[4+n/8] |= byte(bit-'0') << (7 - n%8)
		}
		w.edit(i, func(pes []byte) { copy(pes[len(pes)-len(frame):], frame) })
	}
}
