package player

import (
	"cmp"
	"slices"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// A unit is an access unit on its way to a decoder, or the order to restart one.
type unit struct {
	codec.Unit
	register demux.Register
	stream   demux.Stream
	codec    *codec.Codec

	began, arrived clock.Ticks // its first and last bytes
	afterLoss      bool        // data is missing before it
	torn           bool        // data is missing inside it
	lossFollows    bool        // data is missing at its end, or after it

	stamp
	due     clock.Ticks // set by the timeline, if stamped
	epoch   int         // likewise; time runs on without a jump within one epoch
	skipped clock.Ticks // likewise: what outages have taken out of that time

	inserted bool // it is from the disk
	restart  bool // drain the decoder and begin afresh
	final    bool // with restart: because the source has ended
}

// place returns where a unit belongs in its programme, outages included.
func (u *unit) place() clock.Ticks { return u.due + u.skipped }

// A stamp is the time stamps of a PES packet, and the clock when they came.
type stamp struct {
	stamped  bool
	pts, dts clock.PTS
	clock    reference
}

// A mark records when one chunk came, and a notice what else the transport layer said of it.
type (
	mark struct {
		offset int64
		at     clock.Ticks
	}
	notice struct {
		offset        int64
		stream        demux.Stream
		start, broken bool
		stamp         stamp
	}
)

// maxMarks bounds the marks kept for a stream in which no unit can be found.
// The largest unit needs fewer than half as many.
const maxMarks = 1 << 18

// An inlet turns one register's chunks into units.
type inlet struct {
	register demux.Register
	log      *event.Log
	emit     func(*unit)

	id       demux.Codec
	codec    *codec.Codec
	splitter codec.Splitter // nil if the codec's syntax is unknown
	written  int64
	taker    func(codec.Unit) // take, bound once
	latest   demux.Stream     // of the last chunk
	// The marks and notices are of the chunks that no unit has begun or ended in.
	marks   []mark
	notices []notice
	at      clock.Ticks  // when the chunk before those came
	stream  demux.Stream // and from where
	unused  stamp        // for the next unit that begins
	lost    bool
}

func (in *inlet) write(c *demux.Chunk, now clock.Ticks, program *reference) {
	if c.Stream.Codec != in.id {
		in.flush(false)
		in.configure(c.Stream)
	}
	if in.splitter == nil {
		return
	}
	if len(in.marks) == maxMarks {
		in.pass(in.marks[maxMarks/2].offset + 1)
	}
	if in.marks = append(in.marks, mark{in.written, now}); c.Start || c.Broken || c.Stream.PID != in.latest.PID {
		in.notices, in.latest = append(in.notices, notice{in.written, c.Stream, c.Start, c.Broken, stamp{c.Stamped, c.PTS, c.DTS, *program}}), c.Stream
	}
	in.written += int64(len(c.Data))
	in.splitter.Write(c.Data, codec.Edges{Start: c.Start, End: c.End, Broken: c.Broken}, in.taker)
}

func (in *inlet) configure(s demux.Stream) {
	in.id, in.codec, in.written, in.taker, in.latest = s.Codec, codec.Lookup(s.Codec), 0, in.take, demux.Stream{PID: demux.NoPID}
	c := cmp.Or(in.codec, &codec.Codec{Name: string(s.Codec)})
	if in.splitter = c.NewSplitter(); in.splitter == nil {
		in.log.Warnf("the %v on PID %v is %s, which cannot be decoded", in.register, s.PID, c.Name)
	} else if c.Decoder == "" {
		in.log.Warnf("the sound is %s, which cannot be decoded; it is checked at frame level only, and is not heard", c.Name)
	}
}

// abandon drops what is held.
func (in *inlet) abandon() {
	if in.splitter != nil {
		in.splitter.Flush(func(codec.Unit) {})
	}
}

// flush emits what is held, then has the decoder restart.
func (in *inlet) flush(final bool) {
	if in.splitter != nil {
		in.splitter.Flush(in.take)
		in.marks, in.notices, in.latest, in.unused, in.lost = in.marks[:0], in.notices[:0], demux.Stream{PID: demux.NoPID}, stamp{}, false
		in.emit(&unit{register: in.register, restart: true, final: final})
	}
}

// take gives a unit from the splitter its history. A PES packet's time stamps
// belong to the first unit that begins in it (ISO/IEC 13818-1, 2.4.3.7).
func (in *inlet) take(cu codec.Unit) {
	u := &unit{Unit: cu, register: in.register, codec: in.codec}
	u.Data = slices.Clone(cu.Data)
	end := cu.Offset + int64(len(cu.Data))

	in.pass(cu.Offset + 1)
	u.stream, u.began, u.afterLoss = in.stream, in.at, in.lost
	if in.lost = false; !u.Headless {
		u.stamp, in.unused = in.unused, stamp{}
	}
	in.pass(end)
	u.arrived, u.torn = in.at, in.lost || in.stream != u.stream
	u.lossFollows = len(in.notices) > 0 && in.notices[0].broken && in.notices[0].offset == end && !u.EndsSequence
	in.emit(u)
}

// pass takes note of the chunks that begin before an offset, and forgets them.
func (in *inlet) pass(offset int64) {
	if n := sort.Search(len(in.marks), func(i int) bool { return in.marks[i].offset >= offset }); n > 0 {
		in.at = in.marks[n-1].at
		in.marks = in.marks[:copy(in.marks, in.marks[n:])]
	}
	n := 0
	for ; n < len(in.notices) && in.notices[n].offset < offset; n++ {
		if in.stream, in.lost = in.notices[n].stream, in.lost || in.notices[n].broken; in.notices[n].start {
			in.unused = in.notices[n].stamp
		}
	}
	in.notices = slices.Delete(in.notices, 0, n)
}
