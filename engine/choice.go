package engine

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// reach acts at a switch point.
func (e *Engine) reach(set *contentSet, p Point) {
	opening, _ := e.breaksAt(p)
	// Where cues are the trigger, the end of one break does not open the next.
	if set.over = p.closes || opening != nil || e.cfg.Trigger != ByCue; !set.over {
		set.armed, set.timer = false, nil
		e.await(set)
	}
	choice, to := decision.Choice{Ad: decision.Default}, e.home
	if !p.closes && set.over {
		choice, to = e.decide(set, p.Level)
	}
	if late := e.cfg.Clock.Now() - p.First(); choice.Ad != decision.Default && late > p.Window {
		e.miss(p.Level, choice.Ad, to, p.First(), fmt.Sprintf("The trigger came %v after the switch point.", late))
		choice, to = decision.Choice{Ad: decision.Default, Reason: "the switch point had passed"}, e.home
	}
	if choice.Ad == decision.Default {
		e.endBreak(fmt.Sprintf("the box turned back with a Level %d Switch", p.Level))
	}
	e.endBreak("the box went straight on to the next ad")

	switch stored := e.cfg.Disk != nil && to == e.cfg.Disk.Place(); {
	case stored:
		e.nextSlot = &slotOnDisk{ad: choice.Ad, cue: opening}
		for r := range p.Streams {
			e.nextSlot.out[r], e.nextSlot.in[r] = p.Streams[demux.Video].Filler.To, set.closes.Streams[demux.Video].Filler.From
		}
		e.breaks = int(set.slot.Break)
	case choice.Ad != decision.Default:
		e.switchTo(choice.Ad, to, p)
		e.setBackstop(set.closes)
		if e.inBreak = opening; opening != nil {
			opening.Take(fmt.Sprintf("the box set out for %s with a Level %d Switch", choice.Ad, p.Level))
			e.armByCues()
		}
	case e.ad != decision.Default:
		e.switchTo(decision.Default, e.home, p)
		fallthrough
	default:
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
		e.announce(set, decision.Choice{Ad: decision.Default, Reason: "its cue was cancelled or moved"}, nil)
	case start-e.since < fairNotice:
		e.announce(set, decision.Choice{Ad: decision.Default, Reason: "the viewer joined too late for the switch point"}, nil)
	default:
		if choice, to := e.decide(set, set.opens.Level); choice.Ad != decision.Default {
			e.miss(set.opens.Level, choice.Ad, to, start, "The box heard no trigger for this content set.")
		} else {
			e.cfg.Log.Warnf("the box heard no trigger for break %d, set %d", set.slot.Break, set.slot.Set+1)
		}
	}
}

func (e *Engine) miss(level Level, ad string, to Place, at clock.Ticks, reason string) {
	e.cfg.Log.Emit(Missed{Level: level, Ad: ad, From: e.at, To: to, At: at, Reason: reason})
}

// decide asks the Decision Engine, offering it only what the box can reach.
// Stored ads come first. The box changes between its disk and an Insertion
// Channel only by way of the Primary Channel.
func (e *Engine) decide(set *contentSet, level Level) (choice decision.Choice, to Place) {
	if !set.announced {
		e.cfg.Log.Warnf("the trigger for break %d, set %d was unexpected: no selection criteria had announced it", set.slot.Break, set.slot.Set+1)
		choice = decision.Choice{Ad: decision.Default, Reason: "no selection criteria came in time"}
		e.announce(set, choice, nil)
		return choice, e.home
	}
	var stored []decision.Candidate
	places := map[string]Place{decision.Default: e.home}
	if e.at == e.home {
		stored = e.storedAds(nil)
	}
	for _, c := range stored {
		places[c.Ad] = e.cfg.Disk.Place()
	}
	candidates, capable := slices.Clone(stored), slices.Contains(e.cfg.Levels, level)
	for _, o := range set.offers {
		switch _, taken := places[o.Ad]; {
		case !capable || taken || e.stay != nil && e.stay.until[demux.Video] == clock.Never:
		case level == Level1 && o.Place.RF != e.at.RF:
			e.cfg.Log.Warnf("%s is on RF %d, but a Level 1 Switch stays in one multiplex (SCTE 138, 9.1)", o.Ad, o.Place.RF)
		case !e.cfg.Tuner.Has(o.Place.RF):
			e.cfg.Log.Warnf("%s is on RF %d, which this source does not have", o.Ad, o.Place.RF)
		default:
			candidates, places[o.Ad] = append(candidates, decision.Candidate{Ad: o.Ad, Rule: o.Rule}), o.Place
		}
	}
	switch {
	case len(candidates) == 0 && !capable:
		choice = decision.Choice{Ad: decision.Default, Reason: fmt.Sprintf("this box cannot switch at Level %d", level)}
	case len(candidates) == 0 && len(set.offers) > 0:
		choice = decision.Choice{Ad: decision.Default, Reason: "the box can reach none of the set's ads"}
	default:
		choice = e.ask(candidates)
	}
	e.announce(set, choice, stored)
	return choice, places[choice.Ad]
}

func (e *Engine) announce(set *contentSet, choice decision.Choice, stored []decision.Candidate) {
	d := Decided{Break: int(set.slot.Break), Set: int(set.slot.Set) + 1, Choice: choice}
	for _, c := range stored {
		d.Offered = append(d.Offered, c.Ad)
	}
	for _, o := range set.offers {
		d.Offered = append(d.Offered, o.Ad)
	}
	e.cfg.Log.Emit(d)
}

// locate turns a member's signalled PIDs into register values.
func (e *Engine) locate(m signalling.Member) Place {
	to := Place{m.RF, demux.Service{Program: m.Program, PCR: m.PCR, Cues: demux.CuesOn(m.Cue)}}
	if m.RF == signalling.SameMultiplex {
		to.RF = e.at.RF
	}
	to.Streams[demux.Trigger].PID = m.Trigger
	for r, c := range []signalling.Component{m.Video, m.Audio} {
		// Where stream_type alone does not tell, the codec is the Primary
		// Channel's: a switch does not change it (SCTE 138, 1.2).
		to.Streams[r] = demux.Stream{PID: c.PID, Codec: e.home.Streams[r].Codec}
		if known := codec.Identify(ts.Stream{Type: c.Type}, nil); known != nil {
			to.Streams[r].Codec = known.ID
		}
	}
	return to
}
