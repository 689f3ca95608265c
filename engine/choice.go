package engine

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
)

// reach acts at a switch point.
func (e *Engine) reach(set *contentSet, p Point) {
	opening, _ := e.breaksAt(p)
	// Where cues are the trigger, the end of one break does not open the next.
	if set.over = p.closes || opening != nil || e.cfg.Trigger != ByCue; !set.over {
		set.armed, set.timer = false, nil
		e.await(set)
	}
	late := e.cfg.Clock.Now() - p.First()
	choice := Decided{Choice: decision.Choice{Ad: decision.Default}, To: e.home}
	if !p.closes && set.over {
		choice = e.decide(set, p, late > p.Window)
	}
	if choice.Ad != decision.Default && choice.TooLate {
		e.miss(p.Level, choice, p.First(), fmt.Sprintf("The trigger came %v after the switch point.", late))
		choice.Ad, choice.Reason, choice.To = decision.Default, "the switch point had passed", e.home
	}
	if choice.Ad == decision.Default {
		e.endBreak(fmt.Sprintf("the box turned back with a Level %d Switch", p.Level))
	} else {
		e.endBreak("the box went straight on to the next ad")
	}

	switch {
	case e.cfg.Disk != nil && choice.To == e.cfg.Disk.Place():
		e.nextSlot = &slotOnDisk{first: choice, cue: opening}
		for r := range p.Streams {
			e.nextSlot.out[r], e.nextSlot.in[r] = p.Streams[demux.Video].Filler.To, set.closes.Streams[demux.Video].Filler.From
		}
		e.breaks = int(set.slot.Break)
	case choice.Ad != decision.Default:
		e.switchTo(choice.Ad, choice.To, p)
		e.landing.set = set
		e.setBackstop(set.closes)
		if e.inBreak = opening; opening != nil {
			opening.Take(fmt.Sprintf("the box set out for %s with a Level %d Switch", choice.Ad, p.Level))
			e.armByCues()
		}
	default:
		if e.ad != decision.Default {
			e.switchTo(decision.Default, e.home, p)
		}
		if opening != nil {
			opening.Pass("the box shows the default ad: " + choice.Reason)
		}
	}
}

// untriggered acts when a set has begun and no trigger has been heard for it.
func (e *Engine) untriggered(set *contentSet, start clock.Ticks) {
	set.over = true
	switch {
	case set.withdrawn:
		e.cfg.Log.Emit(e.outline(set, "its cue was cancelled or moved"))
	case start-e.since < fairNotice:
		e.cfg.Log.Emit(e.outline(set, joinedLate))
	default:
		if choice := e.decide(set, set.opens, true); choice.Ad != decision.Default {
			e.miss(set.opens.Level, choice, start, "The box heard no trigger for this content set.")
		} else {
			e.cfg.Log.Warnf("the box heard no trigger for break %d, set %d", set.slot.Break, set.slot.Set+1)
		}
	}
}

func (e *Engine) miss(level Level, wanted Decided, at clock.Ticks, reason string) {
	e.cfg.Log.Emit(Missed{Level: level, Ad: wanted.Ad, From: e.at, To: wanted.To, At: at, Reason: reason})
}
