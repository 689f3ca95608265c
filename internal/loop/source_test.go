package loop

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	pmtPID, videoPID, audioPID ts.PID = 0x30, 0x31, 0x34

	picturePeriod = 3003 * stampTick
	framePeriod   = 32 * clock.Millisecond
	origin        = 400 * clock.Millisecond
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A recording is a multiplex in memory.
type recording struct {
	packets []ts.Packet
	times   []clock.Ticks
	next    int
}

func (r *recording) add(p *ts.Packet, at clock.Ticks) {
	r.packets, r.times = append(r.packets, *p), append(r.times, at)
}

func (r *recording) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for ; r.next < len(r.packets); r.next++ {
		if r.times[r.next] >= from {
			r.next++
			return &r.packets[r.next-1], r.times[r.next-1], nil
		}
	}
	return nil, 0, io.EOF
}

func (r *recording) bytes() (b []byte) {
	for i := range r.packets {
		b = append(b, r.packets[i][:]...)
	}
	return b
}

func (r *recording) loop(t *testing.T) (*Loop, error) {
	return New(t.Context(), map[ts.RF]func() tuner.Multiplex{
		30: func() tuner.Multiplex { return &recording{packets: r.packets, times: r.times} },
	})
}

// record takes a multiplex's packets from one instant to another, or to its end.
func record(m tuner.Multiplex, during clock.Span) *recording {
	r := new(recording)
	for {
		p, at, err := m.Next(during.From)
		if errors.Is(err, io.EOF) || must(at, err) >= during.To {
			return r
		}
		r.add(p, at)
	}
}

// A program is video and audio in the head-end's manner, though neither can be decoded.
type program struct {
	rate           ts.Bitrate
	pictures, size int
	lead           clock.Ticks
	start          clock.PTS
	sparse         bool // its null packets are left out
}

var usual = program{rate: 2 * ts.Mbps, pictures: 45, size: 2000, lead: 300 * clock.Millisecond}

// closedGOP opens an MPEG-2 I picture.
var closedGOP = []byte("\x00\x00\x01\xB3\x16\x01\xE0\x24\xFF\xFF\xE0\x18\x00\x00\x01\xB8\x00\x08\x00\x40\x00\x00\x01\x00\x00\x0F\xFF\xF8\x00\x00\x01\x01")

func (g program) length() clock.Ticks { return clock.Ticks(g.pictures) * picturePeriod }

func (g program) record() *recording {
	base := clock.BaseAt(g.start.STC(), 0)
	units := func(count int, unit func(i int) ([]byte, mux.Unit)) func() (mux.Unit, bool) {
		i := -1
		return func() (mux.Unit, bool) {
			i++
			data, u := unit(i)
			u.Size, u.Append = len(data), func(b []byte) ([]byte, error) { return append(b, data...), nil }
			return u, i < count
		}
	}
	table := func(pid ts.PID, s ts.Section) mux.Stream {
		const period = 90 * clock.Millisecond
		return mux.Stream{PID: pid, Buffer: codec.Buffer{Rate: ts.Mbps}, Next: units(1000, func(i int) ([]byte, mux.Unit) {
			return ts.SectionPayload(s.Bytes()), mux.Unit{Release: clock.Ticks(i) * period, Due: clock.Ticks(i) * period, Optional: true}
		})}
	}
	media := func(pid ts.PID, id ts.StreamID, period, lead clock.Ticks, data []byte) mux.Stream {
		count := int(g.length() / period)
		return mux.Stream{PID: pid, PCR: videoPID, Timebase: mux.Timebase{{Base: base}}, Buffer: codec.Buffer{Rate: 1800 * ts.Kbps},
			Next: units(count, func(i int) ([]byte, mux.Unit) {
				decode := origin + clock.Ticks(i)*period
				u := mux.Unit{Release: max(decode-lead, 20*clock.Millisecond), Due: decode, Decode: decode}
				if i == count-1 {
					u.Release = max(u.Release, decode-70*clock.Millisecond)
				}
				stamp := base.STC(decode).PTS()
				return append(append(ts.PESHeader{StreamID: id, Payload: len(data) + 1, Stamped: true, PTS: stamp, DTS: stamp}.Append(nil), data...), byte(i)), u
			})}
	}
	pmt := ts.PMT{Program: 1, PCR: videoPID, Streams: []ts.Stream{
		codec.Lookup("mpeg2").Stream(videoPID), codec.Lookup("ac3").Stream(audioPID), cue.Stream(0x3B),
	}}
	all := record(mux.New(g.rate, origin+g.length(), []mux.Stream{
		table(ts.PATPID, ts.PAT{Programs: []ts.PATEntry{{Program: 1, PMT: pmtPID}}}.Section()), table(pmtPID, pmt.Section()),
		media(videoPID, ts.VideoStream, picturePeriod, g.lead, append(bytes.Clone(closedGOP), bytes.Repeat([]byte{0x55}, g.size)...)),
		media(audioPID, ts.PrivateStream1, framePeriod, 80*clock.Millisecond, make([]byte, 500)),
	}), clock.Span{To: clock.Never})
	kept := new(recording)
	for i, p := range all.packets {
		if !g.sparse || p.PID() != ts.NullPID {
			kept.add(&p, all.times[i])
		}
	}
	return kept
}

// insert puts a payload in place of null packets from an instant on, in pieces of a size.
func (r *recording) insert(z *ts.Packetizer, payload []byte, piece int, from clock.Ticks) {
	for i, first := 0, true; len(payload) > 0; i++ {
		if r.times[i] >= from && r.packets[i].PID() == ts.NullPID {
			payload, first = payload[z.Payload(&r.packets[i], payload[:min(piece, len(payload))], ts.Marks{UnitStart: first}):], false
		}
	}
}
