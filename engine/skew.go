package engine

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
)

// Multiplexes may reach a box some way apart in time. It learns by how much when
// it hears a set's criteria in the clock of the one that it has moved to.
const (
	minSkew = clock.Millisecond
	maxSkew = 2 * clock.Second
)

// A landing is the last switch's new content.
type landing struct {
	set  *contentSet // that it opened, if any
	due  clock.Ticks // its first picture
	skew clock.Ticks // of its multiplex, behind the Primary Channel's
}

func (e *Engine) land(to Place, p Point) {
	e.landing.set, e.landing.due = nil, p.Streams[demux.Video].Filler.To
	if to.RF == e.home.RF {
		e.realign(-e.landing.skew)
	}
}

// hearAgain takes a set's criteria, which may be those of the set that the box is away for.
func (e *Engine) hearAgain(set *contentSet) {
	by := set.opens.Streams[demux.Video].Filler.To - e.landing.due
	if set == e.landing.set && e.tuned == e.at.RF && e.tuned != e.home.RF && minSkew < by.Abs() && by.Abs() <= maxSkew {
		e.realign(by)
		e.backstop.Stop()
		e.setBackstop(set.closes)
	}
}

func (e *Engine) realign(by clock.Ticks) {
	if by != 0 {
		e.cfg.Log.Emit(Realigned{e.landing.due, by})
		e.landing.due, e.landing.skew = e.landing.due+by, e.landing.skew+by
	}
}
