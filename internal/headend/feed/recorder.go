package feed

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// overrun is how much is read past the wanted length, to get whole GOPs and
	// the sound that is sent after its pictures.
	overrun = 3 * clock.Second
	// A longer step of the stamps than these is a jump of the clock, as it is for
	// any other file.
	maxStep, maxStepBack = 10 * clock.Second, clock.Second / 2
	maxCues              = 1 << 17
)

// A recorder stands where a set-top's decoders would, and fills a Feed.
type recorder struct {
	*Feed
	demux *demux.Demux
	lanes [2]lane
	err   error

	begun  bool // some stamp has come, from which times are counted
	start  clock.Base
	first  clock.Ticks // the first picture's time
	passed clock.Ticks // the latest picture's
}

type lane struct {
	splitter     codec.Splitter
	written      int64
	base         clock.Base
	timed        bool
	decode, step clock.Ticks // of its last stamped unit, and since the one before
	stamps       []stamp     // of the PES packets in which no unit has yet begun
}

type stamp struct {
	offset   int64
	pts, dts clock.PTS
	stamped  bool
}

func newRecorder(f *Feed, unlabelled map[ts.PID]codec.ID) *recorder {
	r := &recorder{Feed: f, passed: -clock.Never / 2}
	clk := new(clock.Virtual)
	log := event.NewLog(clk)
	log.Attach(func(_ clock.Ticks, e event.Event) {
		if d, ok := e.(demux.Damage); ok && d.Fault != demux.PacketRepeated && (d.PID == f.Streams[demux.Video].PID || d.PID == f.Streams[demux.Audio].PID) {
			f.Faults++
		}
	})
	r.demux = demux.New(demux.Config{Clock: clk, Log: log, Decoders: r, Unlabelled: unlabelled})
	for kind := range r.lanes {
		if c := codec.Lookup(f.Streams[kind].Codec); c != nil && c.NewSplitter() != nil {
			r.lanes[kind].splitter = c.NewSplitter()
			r.demux.Preset(demux.Register(kind), f.Streams[kind])
		}
	}
	r.demux.WatchCues(f.Service.Cues)
	r.demux.WatchProgram(f.Program, func(s demux.Service) { r.demux.WatchCues(s.Cues) })
	r.demux.OnCue(func(_ ts.PID, section []byte) {
		if len(f.Cues) < maxCues {
			f.Cues = append(f.Cues, Cue{Section: slices.Clone(section), Passed: r.passed, base: r.lanes[codec.Video].base})
		}
	})
	return r
}

func (r *recorder) record(ctx context.Context, from io.Reader, length clock.Ticks) error {
	for packets := ts.NewReader(from); r.err == nil && r.passed-r.first < length+overrun; {
		p, _, err := packets.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if r.demux.WritePacket(p); p.UnitStart() {
			r.err = cmp.Or(r.err, ctx.Err())
		}
	}
	for kind, l := range r.lanes {
		if l.splitter != nil {
			l.splitter.Flush(func(u codec.Unit) { r.take(codec.Kind(kind), u) })
		}
	}
	for _, units := range r.Units {
		for i := range units {
			units[i].At -= r.first
		}
	}
	for i := range r.Cues {
		c := &r.Cues[i]
		if c.Passed, c.zero = c.Passed-r.first, r.first; c.Passed < 0 {
			c.base = r.start
		}
	}
	return r.err
}

// SetClock implements [demux.Decoders]. A feed goes by its time stamps alone.
func (*recorder) SetClock(clock.Base, demux.ClockJumped) {}

// Interrupt implements [demux.Decoders].
func (*recorder) Interrupt() {}

// Write implements [demux.Decoders].
func (r *recorder) Write(reg demux.Register, c *demux.Chunk) {
	l := &r.lanes[reg]
	if c.Start {
		l.stamps = append(l.stamps, stamp{l.written, c.PTS, c.DTS, c.Stamped})
	}
	l.written += int64(len(c.Data))
	l.splitter.Write(c.Data, codec.Edges{Start: c.Start, End: c.End, Broken: c.Broken}, func(u codec.Unit) { r.take(codec.Kind(reg), u) })
}

// time places a stamp on a timeline without jumps. Where the clock jumps, the
// pictures run on, and the sound follows them if it comes to the jump second.
func (r *recorder) time(kind codec.Kind, s stamp) clock.Ticks {
	l, other := &r.lanes[kind], &r.lanes[1-kind]
	follows := func(b clock.Base) bool {
		step := b.When(s.dts.STC(), l.decode) - l.decode
		return -maxStepBack <= step && step <= maxStep
	}
	switch {
	case !r.begun:
		r.begun, l.base = true, clock.BaseAt(s.dts.STC(), 0)
	case !l.timed:
		l.base, l.decode = other.base, other.decode
	case follows(l.base):
	case kind == codec.Audio && follows(other.base):
		l.base = other.base
	default:
		l.base = clock.BaseAt(s.dts.STC(), l.decode+l.step)
	}
	decode := l.base.When(s.dts.STC(), l.decode)
	l.timed, l.decode, l.step = true, decode, decode-l.decode
	return l.base.When(s.pts.STC(), decode)
}

// withoutStuffing drops the zeros with which a constant-rate encoder pads a
// picture, but for a few that its last codes may end in.
func withoutStuffing(picture []byte) []byte {
	return picture[:min(len(bytes.TrimRight(picture, "\x00"))+4, len(picture))]
}

// take keeps a unit, unless it cannot be decoded or timed for want of earlier ones.
func (r *recorder) take(kind codec.Kind, from codec.Unit) {
	if kind == codec.Video {
		from.Data = withoutStuffing(from.Data)
	}
	u := Unit{Key: from.RandomAccess, Closed: from.Closed, offset: r.size, size: int32(len(from.Data))}
	var s stamp
	for l := &r.lanes[kind]; len(l.stamps) > 0 && l.stamps[0].offset <= from.Offset; l.stamps = l.stamps[1:] {
		s = l.stamps[0]
	}
	if u.stamped = s.stamped; s.stamped {
		u.At = r.time(kind, s)
	}
	isFirst := len(r.Units[kind]) == 0
	if from.Headless || isFirst && (!u.Key || !u.stamped) {
		return
	}
	if kind == codec.Video && u.stamped {
		if isFirst {
			r.first, r.Start, r.start = u.At, s.pts, r.lanes[kind].base
		} else if u.At < r.first && r.passed == r.first {
			return // a leading picture
		}
		r.passed = max(r.passed, u.At)
	}
	n, err := r.spool.Write(from.Data)
	r.size, r.err, r.Units[kind] = r.size+int64(n), cmp.Or(r.err, err), append(r.Units[kind], u)
}
