package loop

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxLead is the longest stay in a T-STD buffer, for AVC and HEVC.
const maxLead = 10 * clock.Second

// A timebase is a clock, as its latest reading gives it.
type timebase struct {
	base  clock.Base
	known bool
}

func baseAt(stc clock.STC, at clock.Ticks) timebase { return timebase{clock.BaseAt(stc, at), true} }

// when returns the instant of a stamp that is sent at another, if that is believable.
func (t timebase) when(stamp clock.PTS, sent clock.Ticks) (clock.Ticks, bool) {
	at := t.base.When(stamp.STC(), sent)
	return at, t.known && (at-sent).Abs() <= maxLead
}

// decodeTime goes by the program's clock or, where the stamps do not fit that,
// by one of the stream's own.
func decodeTime(h ts.PESHeader, sent clock.Ticks, program timebase, own *timebase) clock.Ticks {
	at, ok := program.when(h.DTS, sent)
	if !ok {
		at, ok = own.when(h.DTS, sent)
	}
	if !ok {
		*own, at = baseAt(h.DTS.STC(), sent), sent
	}
	return at
}

// pcrs are the first and last PCR of one PID.
type pcrs struct {
	first, last timebase
	sent        clock.Span
}

func (c *pcrs) add(stc clock.STC, at clock.Ticks) {
	if c.last, c.sent.To = baseAt(stc, at), at; !c.first.known {
		c.first, c.sent.From = c.last, at
	}
}

// gain returns how far the clock jumps or drifts in one lap. The next lap
// starts that much further on, so that the seam is no discontinuity.
func (c *pcrs) gain() clock.Ticks { return c.last.base.STC(0).Sub(c.first.base.STC(0)) }
