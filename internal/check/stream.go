package check

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// maxLead is twice the longest that any codec's data may wait in a buffer.
	maxLead = 20 * clock.Second
	// A picture's own duration is believed from this long, which is 240 a second.
	leastLasts = 4 * clock.Millisecond
	// maxKept bounds a stream's packets when a file's times do not advance. It is
	// the memory of a stream at 150 Mb/s.
	maxKept = 1 << 20
)

// A stream is the recent past of one PID of video or audio.
type stream struct {
	mux   *multiplex
	pid   ts.PID
	codec *codec.Codec
	label ts.StreamType
	clock *programClock

	splitter codec.Splitter // nil if the codec's syntax is unknown
	examine  codec.Examiner
	origin   int64  // of the splitter's offsets
	header   []byte // of the PES packet, while it is incomplete
	opening  packet // its first packet
	inHeader bool
	open     *pes // whose payload is arriving

	packets   []packet
	pes       []*pes
	units     units
	unstamped *unit // the first after an idle time, until the next gives it a time
	end, load int64

	presence
	searched searchState
	// entered is the first content after the last switch point, if that opened a set.
	entered *unit
}

func (m *multiplex) streamOn(listed ts.Stream, c *codec.Codec, in *service) *stream {
	on := m.pid(listed.PID)
	s := on.stream
	if s == nil {
		s = &stream{mux: m, pid: listed.PID, presence: presence{finished: true}}
		on.stream, m.streams = s, append(m.streams, s)
	}
	if s.finished {
		s.presence = presence{lastPayload: m.sent.From, resting: true}
	}
	if others := s.services(); len(others) == 0 {
		s.clock = in.clock
	}
	if s.label = listed.Type; s.codec != c {
		s.flush()
		s.codec, s.splitter, s.examine, s.origin = c, c.NewSplitter(), c.NewExaminer(listed.Type), s.end
	}
	return s
}

func (s *stream) String() string { return fmt.Sprintf("PID %v of %s", s.pid, s.mux.Name) }

// services returns those whose PMTs list the stream.
func (s *stream) services() []*service {
	return s.mux.listing(func(x *service) bool { return slices.Contains(x.streams, s) })
}

func (s *stream) write(p *ts.Packet, order ts.Order) {
	data := p.Payload()
	if order == ts.Duplicate {
		data = nil
	}
	record := packet{number: s.mux.number, sent: s.mux.sent, payload: len(data) > 0, randomAccess: p.RandomAccess()}
	record.splice, record.marked = p.Splice()
	edges, size := codec.Edges{Broken: order == ts.AfterLoss}, len(data)
	if record.payload {
		s.wake()
		if p.UnitStart() {
			s.header, s.opening, s.inHeader, s.open = s.header[:0], record, true, nil
		}
		if s.inHeader {
			data, edges.Start = s.readHeader(data)
		}
	}
	if s.open == nil {
		data = nil
	}
	if s.codec.Kind == codec.Video {
		size = len(data)
	}
	s.end, s.load = s.end+int64(len(data)), s.load+int64(size)
	record.end, record.load = s.end, s.load
	s.packets = append(s.packets, record)
	if s.open != nil && record.payload && s.splitter != nil {
		s.open.to = s.end
		edges.End = s.open.Payload > 0 && s.open.whole()
		s.splitter.Write(data, edges, s.add)
	}
}

// readHeader returns the payload after a PES header, once that is whole.
func (s *stream) readHeader(data []byte) (payload []byte, begun bool) {
	s.header = append(s.header, data...)
	h, size, err := ts.ParsePESHeader(s.header)
	if s.inHeader = errors.Is(err, ts.ErrShort); err != nil {
		return nil, false
	}
	c := s.clock
	s.open = &pes{
		PESHeader: h, first: s.opening, from: s.end, to: s.end, load: s.load,
		base: c.base, clocked: c.known && !s.mux.Untimed, sincePCR: s.opening.sent.From - c.lastAt,
	}
	if s.pes = append(s.pes, s.open); h.Stamped {
		s.expectStamp()
	}
	return s.header[size:], true
}

func (s *stream) flush() {
	if s.splitter != nil {
		s.splitter.Flush(s.add)
	}
}

// add takes a unit from the splitter, and finds the packets that carried it.
func (s *stream) add(split codec.Unit) {
	u := &unit{Unit: split, Facts: s.examine(split), stream: s, codec: s.codec}
	u.Offset += s.origin
	holding := func(offset int64) (int, *pes) {
		i := sort.Search(len(s.pes), func(i int) bool { return s.pes[i].from > offset }) - 1
		if i < 0 {
			return 0, nil
		}
		return sort.Search(len(s.packets), func(i int) bool { return s.packets[i].end > offset }), s.pes[i]
	}
	var first, last int
	first, u.pes = holding(u.Offset)
	if last, u.endPES = holding(u.end() - 1); u.pes == nil || last == len(s.packets) || u.Headless || !u.pes.clocked {
		return
	}
	u.pes.last, u.endPES.last = u.Offset, u.Offset
	u.first, u.last, u.Data = s.packets[first], s.packets[last], bytes.Clone(u.Data)
	u.load = [2]int64{u.first.load - (u.first.end - u.Offset), u.last.load - (u.last.end - u.end())}
	if u.opensPES() {
		u.first, u.load[0] = u.pes.first, u.pes.load
	}
	u.marked = slices.ContainsFunc(s.packets[first:last+1], func(p packet) bool { return p.marked && p.payload && p.splice.Countdown == 0 })
	s.mux.signalled = s.mux.signalled || u.marked
	waiting := s.unstamped
	if s.unstamped = nil; !s.time(u) {
		if s.woken && !u.stamped && waiting == nil {
			s.unstamped = u
		}
		return
	}
	if v := waiting; v != nil {
		v.lasts, v.pts, v.dts, v.due, v.decode = u.lasts, u.dts, u.dts.Add(-u.lasts), u.decode, u.decode-u.lasts
		if u.pts == u.dts && !u.Bidirectional {
			v.pts, v.due = v.dts, v.decode
		}
		s.resume(v)
		s.units = append(s.units, v)
	}
	s.resume(u)
	s.units = append(s.units, u)
}

// time gives a unit its stamps and their instants, if they can be known.
func (s *stream) time(u *unit) bool {
	var before *unit
	if len(s.units) > 0 && !s.units.last().rests {
		before = s.units.last()
	}
	u.stamped, u.pes.claimed = u.pes.Stamped && !u.pes.claimed, true
	u.pts, u.dts, u.lasts = u.pes.PTS.STC(), u.pes.DTS.STC(), u.Facts.Lasts
	if !u.stamped && before == nil {
		return false
	}
	if before != nil {
		if !u.stamped {
			u.pts, u.dts = before.pts.Add(before.lasts), before.dts.Add(before.lasts)
		}
		if step := u.dts.Sub(before.dts); u.lasts < leastLasts && s.codec.Kind == codec.Video {
			u.lasts = min(max(step, leastLasts), maxPCRInterval)
			if before.Facts.Lasts < leastLasts {
				before.lasts = u.lasts
			}
		}
		u.second = u.Field && before.Field && !before.second && (u.First != before.First || u.First == codec.NoParity)
	}
	sent := u.pes.first.sent.From
	u.decode = u.pes.base.When(u.dts, sent)
	if u.astray = (u.decode - sent).Abs() > maxLead; u.astray {
		if before == nil {
			return false
		}
		u.decode = before.decode + before.lasts
	}
	u.due = u.decode + min(max(u.pts.Sub(u.dts), -maxLead), maxLead)
	return true
}

// between returns the packets with numbers in a range, both ends included.
func (s *stream) between(from, to int64) []packet {
	find := func(n int64) int {
		return sort.Search(len(s.packets), func(i int) bool { return s.packets[i].number >= n })
	}
	return s.packets[find(from):max(find(to+1), find(from))]
}

func (s *stream) forget(before clock.Ticks) {
	s.settleLulls(before)
	if excess := len(s.packets) - maxKept; excess > 0 {
		before = max(before, s.packets[excess].sent.From+1)
	}
	n := sort.Search(len(s.units), func(i int) bool { return s.units[i].first.sent.From >= before })
	for _, u := range s.units[:n] {
		u.Data = nil // a few are remembered longer, for their times
	}
	clear(s.units[:n])
	s.units, s.searched.next = s.units[n:], max(s.searched.next-n, 0)
	s.packets = s.packets[sort.Search(len(s.packets), func(i int) bool { return s.packets[i].sent.From >= before }):]
	s.pes = s.pes[max(sort.Search(len(s.pes), func(i int) bool { return s.pes[i].first.sent.From >= before })-1, 0):]
}
