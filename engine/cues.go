package engine

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/cue"
)

// maxUntimed bounds the cues that wait for a first clock or picture.
const maxUntimed = 256

// CueRules say how a box reads the cues of ITU-T J.181.
type CueRules struct {
	Breaks BreakRules
	Keys   Keys
	// Heartbeat is how long a cue PID may be silent without an alarm; 0 for ever.
	Heartbeat clock.Ticks
}

type (
	// BreakRules has the fields Opens, the segmentation types that open a
	// break, and Tier, which is 0xFFF for a box that takes the cues of all tiers.
	BreakRules = avail.Rules
	// SegmentationType is a segmentation_type_id.
	SegmentationType = cue.SegmentationType
	// Keys are the control words of encrypted cues, by cw_index.
	Keys = cue.Keys
	// Key is the bytes of one: 8 for DES, and 16 or 24 for triple DES.
	Key = cue.Key
)

// cueState is what the engine has made of the Primary Channel's cues.
type cueState struct {
	book      *avail.Book
	count     avail.Number
	untimed   []untimedCue
	heartbeat *clock.Timer
	claimed   map[*avail.Break]bool // by a content set
}

type untimedCue struct {
	CueHeard
	section *cue.Section
}

// ReadCue takes one section from a cue PID.
func (e *Engine) ReadCue(pid demux.PID, section []byte) {
	e.cues.count++
	e.expectCue()
	s, err := cue.Parse(section, e.cfg.Cues.Keys)
	c := untimedCue{CueHeard{Number: int(e.cues.count), PID: pid, At: e.cfg.Clock.Now(), Summary: s.String()}, s}
	switch {
	case err != nil:
		e.refuse(c, "it cannot be trusted: "+err.Error())
	case len(e.cues.untimed) == maxUntimed:
		e.refuse(c, "the box had no clock to read it by")
	default:
		e.cues.untimed = append(e.cues.untimed, c)
		e.timeCues()
	}
}

func (e *Engine) refuse(c untimedCue, reason string) {
	e.cfg.Log.Emit(c.CueHeard)
	e.settleCue(avail.Number(c.Number), avail.None, reason)
}

func (e *Engine) settleCue(n avail.Number, a avail.Action, reason string) {
	e.cfg.Log.Emit(CueSettled{int(n), a, reason})
}

// timeCues acts on the cues in hand, once there is a clock to read them by:
// the program's or, if it has no usable PCR, that of its pictures.
func (e *Engine) timeCues() {
	base, locked := e.cfg.Demux.Clock()
	if !locked && (e.home.PCR != demux.NoPID || !e.live.begun) || len(e.cues.untimed) == 0 {
		return
	}
	if !locked {
		base = e.live.base
	}
	now, cues := e.cfg.Clock.Now(), e.cues.untimed
	e.cues.untimed = nil
	moment := avail.Moment{
		Passed: max(e.live.passed, now), Period: e.live.period,
		When: func(t clock.PTS) clock.Ticks { return base.When(t.STC(), now) },
		Tag:  func(r int) (uint8, bool) { return e.home.Cues.Tag(demux.Register(r)) },
	}
	for _, c := range cues {
		if t, ok := c.section.Time(); ok {
			c.Notice = new(moment.When(t) - c.At)
		}
		if e.cfg.Trigger != ByCue {
			e.refuse(c, "the box obeys another Trigger Signal, trigger="+e.cfg.Trigger.String())
			continue
		}
		e.cfg.Log.Emit(c.CueHeard)
		e.cues.book.Hear(avail.Number(c.Number), c.section, moment)
	}
	e.armByCues()
}

// expectCue raises an alarm if the cue PIDs stay silent (ITU-T J.181, 7.3.1).
func (e *Engine) expectCue() {
	e.cues.heartbeat.Stop()
	if since, limit := e.cfg.Clock.Now(), e.cfg.Cues.Heartbeat; limit > 0 {
		e.cues.heartbeat = e.cfg.Clock.After(limit, func() {
			if e.home.Cues.Declared() {
				e.cfg.Log.Warnf("no cue, not even a heartbeat, came for %v from %v", limit, since)
			}
		})
	}
}

// closeCues settles what is still waiting. Event says why: "the source ended".
func (e *Engine) closeCues(event string) {
	e.cues.heartbeat.Stop()
	for _, c := range e.cues.untimed {
		e.refuse(c, event+" before the box had a clock to read it by")
	}
	e.cues.book.Close(event, max(e.live.passed, e.cfg.Clock.Now()))
	e.cues.untimed, e.cues.claimed = nil, map[*avail.Break]bool{}
}

// breaksAt returns the break that opens at a point and the one that ends there.
// A cue may name any picture from the old content's end to the new one's start.
func (e *Engine) breaksAt(p Point) (opening, ending *avail.Break) {
	filler := p.Streams[demux.Video].Filler
	near := clock.Span{From: filler.From - 2*avail.Slack, To: filler.To + 2*avail.Slack}
	return e.cues.book.Find(func(b *avail.Break) bool { return b.Pending() && !p.closes && near.Contains(b.Start()) }),
		e.cues.book.Find(func(b *avail.Break) bool { return b == e.inBreak && near.Contains(b.End()) })
}

// armByCues makes cues the Trigger Signal of the content sets. A cue names a
// picture; the criteria say how long before that picture its Gap or Filler is sent.
func (e *Engine) armByCues() {
	if e.cfg.Trigger != ByCue {
		return
	}
	clear(e.cues.claimed)
	for _, set := range e.setsInOrder() {
		switch opening, ending := e.breaksAt(set.opens); {
		case set.over:
		case opening != nil || ending != nil:
			e.cues.claimed[opening], set.withdrawn = true, false
			e.arm(set, set.opens)
		case set.armed:
			set.timer.Stop()
			set.armed, set.withdrawn, set.timer = false, true, nil
			e.await(set)
		}
	}
	e.returnEarly()
}

// returnEarly obeys a return cue that comes before the ad's end. There is no
// Gap or Filler there, so the viewer is likely to see it.
func (e *Engine) returnEarly() {
	b, p := e.inBreak, e.planned
	if b == nil || e.at == e.home || b.End() >= p.Streams[demux.Video].Filler.From-2*avail.Slack {
		return
	}
	early := p.Streams[demux.Video].Filler.From - b.End()
	for r, t := range p.Streams {
		p.Streams[r] = Timing{Switch: max(t.Switch-early, e.cfg.Clock.Now()), Filler: clock.Span{From: t.Filler.From - early, To: t.Filler.From - early}}
	}
	e.backstop.Stop()
	e.backstop = e.cfg.Clock.At(p.First(), func() {
		e.goHome(p, fmt.Sprintf("the box came back %v before the ad's end, where the streams are not conditioned for it", early))
	})
}
