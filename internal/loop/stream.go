package loop

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// maxExamined is as much of a PES packet as is kept to be looked into.
	maxExamined = 1 << 16
	// A picture is whole if its PID is then silent for this long.
	quiet = 10 * clock.Millisecond
)

// A stream is what a survey learns of one PID.
type stream struct {
	pid     ts.PID
	codec   *codec.Codec // nil unless it is video or audio
	label   ts.StreamType
	table   bool
	signals bool    // it has cues, triggers or criteria
	clock   *stream // the PCR_PID of its program
	pcrs    pcrs
	own     timebase
	gauge   gauge
	// kept is what each lap sends. For video and audio that is whole PES packets,
	// from one at which decoding can begin.
	kept extent

	scrambled, trimmed bool
	leansBack          bool // its first pictures may refer to earlier ones

	sections   *ts.SectionReader
	lastTables fifo[tableStart]
	unit       unit
	before     []byte // the payload of the last whole unit of audio
	entered    bool
}

type tableStart struct {
	at      clock.Ticks
	counter uint8
}

// A unit is the packets from one payload_unit_start_indicator to the next.
type unit struct {
	ts.PESHeader
	seen, started, marked bool
	sent                  clock.Span
	counters              [2]uint8 // of its first and last packet
	decode                clock.Ticks
	data                  []byte
	size                  int
	padded                bool // its latest packet is not full
}

func (x *stream) add(p *ts.Packet, at clock.Ticks, program timebase) {
	u, data := &x.unit, p.Payload()
	if p.HasPayload() && (p.UnitStart() || !u.seen) {
		x.keep()
		*u = unit{seen: true, started: p.UnitStart(), marked: p.RandomAccess(), data: u.data[:0], decode: u.decode}
		u.sent.From, u.counters[0] = at, p.Counter()
		if h, size, ok := x.header(p); ok {
			u.PESHeader, u.decode, data = h, decodeTime(h, at, program, &x.own), data[size:]
		}
		if x.table {
			for x.lastTables.push(tableStart{at, p.Counter()}); x.lastTables.at(0).at < at-2*maxOverlap || x.lastTables.n > maxBuffered; {
				x.lastTables.pop()
			}
		}
	}
	if x.gauge.add(len(p.Payload()), u.decode, at); !p.HasPayload() {
		return
	}
	x.scrambled = x.scrambled || p.Scrambled() && x.codec != nil
	u.sent.To, u.counters[1], u.size, u.padded = at+1, p.Counter(), u.size+len(data), len(p.Payload()) < ts.MaxPayload-2
	if x.codec != nil && (!x.entered || x.codec.Kind == codec.Audio) && len(u.data) < maxExamined {
		u.data = append(u.data, data...)
	}
}

// header returns the stamped PES header of video or audio that opens p, if any.
func (x *stream) header(p *ts.Packet) (h ts.PESHeader, size int, ok bool) {
	if x.codec == nil || !p.UnitStart() || p.Scrambled() || p.Errored() {
		return h, 0, false
	}
	h, size, _ = ts.ParsePESHeader(p.Payload()) // a bad one has no stamp
	return h, size, h.Stamped
}

// keep takes the unit that has just ended. All before the first at which decoding can begin is forgotten.
func (x *stream) keep() {
	u := &x.unit
	if !u.seen {
		return
	}
	if !x.entered && u.started {
		var closed bool
		if x.entered, closed = x.entry(); x.entered {
			x.trimmed, x.leansBack, x.kept = x.codec != nil && x.kept.any, !closed, extent{}
		}
	}
	x.kept.add(u)
	x.before, u.data = u.data, x.before
}

// entry reports whether decoding can begin with the unit, and needs nothing before it.
func (x *stream) entry() (can, closed bool) {
	if x.codec == nil || x.codec.Kind == codec.Audio || x.scrambled || x.codec.NewSplitter() == nil {
		return true, true
	}
	if units := x.split(x.unit.data); len(units) > 0 && units[0].RandomAccess {
		return true, units[0].Closed
	}
	return x.unit.marked, false
}

// split returns a payload's access units, with their durations but not their data.
func (x *stream) split(data []byte) (units []codec.Unit) {
	splitter := x.codec.NewSplitter()
	if splitter == nil {
		return nil
	}
	examine := x.codec.NewExaminer(x.label)
	take := func(u codec.Unit) {
		u.Lasts, u.Data = examine(u).Lasts, nil
		units = append(units, u)
	}
	splitter.Write(data, codec.Edges{Start: true, End: true}, take)
	splitter.Flush(take)
	return units
}

// finish takes the last unit, unless the end of the multiplex cut it short.
func (x *stream) finish(length clock.Ticks) {
	u := &x.unit
	whole := u.size >= u.Payload && (u.Payload > 0 || u.padded || length-u.sent.To >= quiet)
	if whole || x.codec == nil || !x.kept.any {
		x.keep()
	} else {
		x.trimmed = true
	}
	if x.codec != nil && x.codec.Kind == codec.Video {
		x.leansBack = x.leansBack || x.kept.any && !x.entered
	} else if x.codec != nil && x.kept.endsStamped {
		// A PES packet may hold any number of frames, so the step before it is only a guess.
		var lasts clock.Ticks
		for _, frame := range x.split(x.before) {
			lasts += frame.Lasts
		}
		if lasts > 0 {
			x.kept.step = lasts
		}
	}
	x.sections, x.before, u.data = nil, nil, nil
}
