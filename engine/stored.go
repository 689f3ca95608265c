package engine

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
)

// A Disk holds stored ads (SCTE 138, 8.12.1) or fetches them (8.12.3), in the Primary Channel's format.
type Disk interface {
	// Ads returns what it can offer just now.
	Ads() []decision.Candidate
	// Place names the disk, and the streams that come from it.
	Place() Place
	// Play waits a while, then seeks to an ad or fetches it. Filler is
	// presented from the given instant, then the ad, then Filler again. Play
	// returns the ad's own time.
	Play(ad string, from, wait clock.Ticks, news SpotNews) clock.Span
	// Supply takes over a decoder at the given unit of the Primary Channel, if
	// it has not already, and feeds it what is presented during a span.
	Supply(instead Unit, during clock.Span)
	// Release gives a decoder back.
	Release(r demux.Register)
}

// SpotNews is how a Disk tells of an ad that it was asked to play.
type SpotNews struct {
	// Found says that it can be read, and what the box was waiting for.
	Found func(Stage)
	// Lost says that it ends early, at an instant, because no more of it can be had.
	Lost func(at clock.Ticks, reason string)
}

// needsLevel0 is why a box that has only Level 1 cannot use its disk.
const needsLevel0 = "a stored ad needs a Level 0 Switch, which this box cannot make"

// A slotOnDisk is a time that stored ads are to fill.
type slotOnDisk struct {
	out, in [2]clock.Ticks // as in avail.Break
	cue     *avail.Break   // if one announced it
	first   Decided
	played  []string
}

func (s *slotOnDisk) start() clock.Ticks { return min(s.out[demux.Video], s.out[demux.Audio]) }

// ends returns when each stream returns, as last heard.
func (s *slotOnDisk) ends() [2]clock.Ticks {
	if s.cue != nil && s.cue.End() <= s.in[demux.Video] {
		return s.cue.In
	}
	return s.in
}

// slotBy returns a slot that starts by an instant, with its first ad chosen, or
// nil. It passes over the breaks for which the box has nothing.
func (e *Engine) slotBy(instant clock.Ticks) *slotOnDisk {
	if s := e.nextSlot; s != nil && s.start() <= instant {
		e.nextSlot = nil
		return s
	}
	for b := e.breakBy(instant); b != nil; b = e.breakBy(instant) {
		s := &slotOnDisk{out: b.Out, in: [2]clock.Ticks{clock.Never, clock.Never}, cue: b}
		switch {
		case e.at != e.home:
			b.Pass("it is unexpected: the box is away for " + e.ad + ", and no content set opens there")
		case e.cfg.Disk == nil:
			b.Pass("no content set opens there, and the box has no stored ad; --ad gives it one")
		case !slices.Contains(e.cfg.Levels, Level0):
			b.Pass(needsLevel0)
		case b.End()-b.Start() < e.live.period:
			b.Pass("its break is shorter than a picture")
		case b.Late != "" && b.End()-instant < avail.MinSpot:
			b.Pass("too little of the break was left")
		default:
			e.breaks++
			s.first = Decided{Avail: e.avail(e.breaks, 1, b.Start(), b.Context), Home: e.home, Begins: b.Start(), Ends: b.End}
			if b.Late != "" {
				s.first.Begins = instant
			}
			if s.first = e.chooseStored(s, 0); s.first.Ad != decision.Default {
				return s
			}
			b.Pass("the Decision Engine chose the default: " + s.first.Reason)
		}
	}
	return nil
}

// breakBy returns a break that starts by an instant and is no content set's.
func (e *Engine) breakBy(instant clock.Ticks) *avail.Break {
	return e.cues.book.Find(func(b *avail.Break) bool {
		return b.Pending() && b.Start() <= instant && !e.cues.claimed[b] && (e.nextSlot == nil || e.nextSlot.cue != b)
	})
}

// chooseStored asks the Decision Engine for a slot's next ad, which would begin some way into it.
func (e *Engine) chooseStored(s *slotOnDisk, into clock.Ticks) Decided {
	d, offers := s.first, e.storedAds()
	d.To = e.home
	e.ask(&d, offers, decision.Turn{Spot: len(s.played), Into: decision.DurationOf(into), Obstacle: func(i int) string {
		if slices.Contains(s.played, offers[i].Ad) {
			return avail.AlreadyShown
		}
		return ""
	}})
	if len(s.played) == 0 || d.Ad != decision.Default {
		e.cfg.Log.Emit(d)
	}
	return d
}

// offBy says how far a cut is from the time that a cue names.
func offBy(cut, named, period clock.Ticks, otherwise string) string {
	switch off := cut - named; {
	case off.Abs() <= avail.Slack:
		return "at the picture named"
	case off.Abs() <= period/2:
		return fmt.Sprintf("at the nearest picture, %v from the time named", off.Abs())
	case off < 0:
		return fmt.Sprintf("%v early, at %s", -off, otherwise)
	default:
		return fmt.Sprintf("%v late, at %s", off, otherwise)
	}
}
