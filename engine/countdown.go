package engine

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// ReadSplice takes the splicing fields of a packet that the video or audio
// register has just passed (SCTE 138, A.5.2). The criteria say what each mark
// is for, and the mark alone says when to switch.
//
// At Level 1 each stream's switch point is the end of its Out Point packet. At
// Level 0 it is the In Point packet of the audio Filler: the alignment point.
func (e *Engine) ReadSplice(r demux.Register, s demux.Splice) {
	now, isOut := e.cfg.Clock.Now(), s.Countdown == 0
	if e.cfg.Trigger != ByCountdown || !isOut && s.Countdown != ts.InPoint {
		return
	}
	set := e.marked(r, s)
	if set == nil {
		return
	}
	switch p := set.opens; {
	case p.Level == Level0 && r == demux.Audio && !isOut:
		p.Streams[demux.Video].Switch, p.Streams[demux.Audio].Switch = now, now
		e.arm(set, p)
	case p.Level == Level1 && r == demux.Video && isOut:
		// Should its own mark be lost, the audio follows when its time is up.
		p.Streams[demux.Video].Switch, p.Streams[demux.Audio].Switch = now, p.Streams[demux.Audio].Filler.From
		e.arm(set, p)
	case p.Level == Level1 && r == demux.Audio && isOut && e.pending[r].load != nil:
		e.schedule(r, now, e.pending[r].load)
	}
}

// marked returns the set that a splicing point opens, if any.
func (e *Engine) marked(r demux.Register, s demux.Splice) *contentSet {
	// A picture is decoded a few frames before it is presented.
	window := clock.Span{From: e.cfg.Clock.Now(), To: e.cfg.Clock.Now() + clock.Second}
	if _, locked := e.cfg.Demux.Clock(); s.Seamless && locked {
		next := e.when(s.NextDTS.STC())
		window = clock.Span{From: next - clock.Millisecond, To: next + 200*clock.Millisecond}
	}
	sets := e.setsInOrder()
	if i := slices.IndexFunc(sets, func(set *contentSet) bool { return window.Contains(set.opens.Streams[r].Filler.From) }); i >= 0 {
		return sets[i]
	}
	return nil
}
