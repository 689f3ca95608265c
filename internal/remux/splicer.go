package remux

import (
	"bufio"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// stampSlack is more than any error of a recovered clock, and less than a frame.
	stampSlack = 2 * clock.Millisecond
	// headStart is how much sooner than on the cable each unit reaches a client. It leaves
	// time for Filler that is made up after a retune, and for a home network.
	headStart = 300 * clock.Millisecond
)

// Spliced returns a view that writes the box's units as a program that seems never to
// have been switched (SCTE 138, 8.12.2). It begins with tables and a random access point.
// Its time stamps run on, and the Filler that a retune loses is made up with copies.
func Spliced(w *bufio.Writer) event.View {
	s := &splicer{writer: newWriter(w), cut: -1}
	return s.view
}

type splicer struct {
	writer
	stamps   clock.Base  // the clock of the stamps, which follows that of the pictures' source
	lanes    [2]lane     // by demux.Video and demux.Audio
	pictures bool        // the channel has some
	cut      clock.Ticks // when the registers were last cleared
	entered  clock.Ticks // the time of the picture with which the channel began
}

// A lane is what has been written on one PID.
type lane struct {
	open         bool // its units are being passed
	written      bool
	stream       demux.Stream
	shift        clock.Ticks // from a unit's own stamp to that which it is given
	decode       clock.STC   // the last DTS
	units        int         // since then, and including that one
	step, period clock.Ticks // the last step between units, and the last that came twice running
	shown        clock.STC   // the latest PTS
	filler       clock.Span  // of the retune that is under way
}

// next returns the DTS that would follow on.
func (l *lane) next() clock.STC { return l.decode.Add(l.period * clock.Ticks(l.units)) }

func (s *splicer) view(at clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case engine.ChannelChanged:
		s.entered = clock.Never
		for r := range s.lanes {
			s.lanes[r].open, s.lanes[r].filler = false, clock.Span{}
		}
	case demux.Loaded:
		if s.expect(e); e.Register == demux.Video {
			s.pictures = e.Stream.PID != demux.NoPID
		}
	case engine.Switching:
		for r, timing := range e.Point.Streams {
			s.lanes[r].filler = clock.Span{From: timing.Filler.From - stampSlack, To: timing.Filler.To - stampSlack}
		}
	case demux.Cleared:
		s.cut = at
	case player.Fed:
		s.take(at, e)
	}
}

func (s *splicer) take(at clock.Ticks, e player.Fed) {
	l := &s.lanes[e.Register]
	switch {
	case at == s.cut && e.Register == demux.Video && l.filler.Contains(e.Due):
		return // the retune may have cut it short
	case !e.Stamped && l.open:
		l.units++
		s.writeUnit(at, unitOf(e, 0))
		return
	case !e.Stamped, !l.open && !s.canEnter(e), e.Due < s.entered && s.entered < clock.Never:
		return
	}
	if !s.started {
		s.stamps = clock.BaseAt(e.PTS.STC(), e.Due)
		s.start(at, s.pcrs(), unitOf(e, 0))
	}
	u, shift := s.restamp(l, e)
	// A new source must not go back over what has been sent of the last.
	if l.written && (shift != l.shift || !l.open || l.stream != e.Stream) && (u.dts.Sub(l.decode) <= l.period/2 || !l.open && u.pts.Sub(l.shown) <= 0) {
		l.open = l.open && e.Register == demux.Audio
		return
	}
	if l.shift, l.stream = shift, e.Stream; e.Register == demux.Video || !s.pictures {
		s.stamps = clock.BaseAt(u.pts, e.Due)
		s.base = s.pcrs()
	}
	if !l.open && e.Register == demux.Video {
		if s.entered = e.Due - stampSlack; !e.Closed {
			u.data, _ = u.codec.Reenter(slices.Clone(u.data), nil)
		}
	}
	if e.RandomAccess {
		u.data = u.codec.KeepPrior(u.data)
	}
	if l.open && l.period > 0 && e.RandomAccess && l.filler.Contains(e.Due) {
		s.makeUp(at, l, u)
	}
	s.pass(at, l, u)
}

// canEnter reports whether a client's decoder can begin with a unit. Sound waits for the pictures.
func (s *splicer) canEnter(e player.Fed) bool {
	return e.RandomAccess && (e.Register == demux.Video || !s.pictures || s.entered < clock.Never)
}

func (s *splicer) pcrs() clock.Base { return clock.BaseAt(s.stamps.STC(0), headStart) }

// restamp keeps a source's own steps between stamps, and puts its first on the last one's grid.
func (s *splicer) restamp(l *lane, e player.Fed) (u unit, shift clock.Ticks) {
	u, due := unitOf(e, e.PTS.STC().Add(l.shift)), s.stamps.STC(e.Due)
	if u.pts.Sub(due).Abs() <= stampSlack {
		return u, l.shift
	}
	if l.period > 0 {
		hole := unitOf(e, due).dts.Sub(l.next())
		if off := hole - l.period*clock.Ticks(hole.Count(l.period)); off.Abs() <= stampSlack {
			due = due.Add(-off)
		}
	}
	const halfTick = clock.Second / 90_000 / 2
	u = unitOf(e, due.Add(halfTick).PTS().STC())
	return u, u.pts.Sub(e.PTS.STC())
}

// makeUp fills the time before a unit of Filler with copies of it.
func (s *splicer) makeUp(at clock.Ticks, l *lane, u unit) {
	for missing := min(u.dts.Sub(l.next()), l.filler.Len()).Count(l.period); missing > 0; missing-- {
		earlier, by := u, -l.period*clock.Ticks(missing)
		earlier.pts, earlier.dts = u.pts.Add(by), u.dts.Add(by)
		s.pass(at, l, earlier)
	}
}

func (s *splicer) pass(at clock.Ticks, l *lane, u unit) {
	step := u.dts.Sub(l.decode) / clock.Ticks(max(l.units, 1))
	if step > 0 && (step-l.step).Abs() < stampSlack/20 {
		l.period = step
	}
	l.step = step
	if !l.written || u.pts.Sub(l.shown) > 0 {
		l.shown = u.pts
	}
	l.open, l.written, l.decode, l.units = true, true, u.dts, 1
	s.writeUnit(at, u)
}
