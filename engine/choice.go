package engine

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// reach acts at a switch point.
func (e *Engine) reach(set *contentSet, p Point) {
	set.over = true
	ad, to := decision.Default, e.home
	if !p.closes {
		ad, to = e.decide(set, p.Level)
	}
	late := e.cfg.Clock.Now() - p.First()
	if ad != decision.Default && late > p.Window {
		e.miss(p.Level, ad, to, p.First(), fmt.Sprintf("The trigger came %v after the switch point.", late))
		ad, to = decision.Default, e.home
	}
	if ad != decision.Default || e.ad != decision.Default {
		e.switchTo(ad, to, p)
	}
	if ad != decision.Default {
		e.setBackstop(p.estimate(set.closes))
	}
}

// untriggered acts when a set has begun and no trigger has been heard for it.
func (e *Engine) untriggered(set *contentSet, start clock.Ticks) {
	set.over = true
	if start-e.since < fairNotice {
		e.announce(set, decision.Choice{Ad: decision.Default, Reason: "the viewer joined too late for the switch point"})
	} else if ad, to := e.decide(set, set.criteria.Level); ad != decision.Default {
		e.miss(set.criteria.Level, ad, to, start, "The box heard no trigger for this content set.")
	}
}

func (e *Engine) miss(level Level, ad string, to Place, at clock.Ticks, reason string) {
	e.cfg.Log.Emit(Missed{Level: level, Ad: ad, From: e.at, To: to, At: at, Reason: reason})
}

// decide asks the Decision Engine, offering it only what the box can reach.
func (e *Engine) decide(set *contentSet, level Level) (ad string, to Place) {
	choice := decision.Choice{Ad: decision.Default}
	places := map[string]Place{}
	switch {
	case !slices.Contains(e.cfg.Levels, level):
		choice.Reason = fmt.Sprintf("this box cannot switch at Level %d", level)
	case set.criteria == nil:
		choice.Reason = "no selection criteria came in time"
	default:
		var candidates []decision.Candidate
		for _, m := range set.criteria.Members {
			switch {
			case level == Level1 && m.RF != e.at.RF:
				e.cfg.Log.Warnf("%s is on RF %d, but a Level 1 Switch stays in one multiplex (SCTE 138, 9.1)", m.Name, m.RF)
			case !e.cfg.Tuner.Has(m.RF):
				e.cfg.Log.Warnf("%s is on RF %d, which this source does not have", m.Name, m.RF)
			case m.Name != decision.Default:
				candidates = append(candidates, decision.Candidate{Ad: m.Name, Rule: m.Rule})
				places[m.Name] = e.locate(m)
			}
		}
		if len(candidates) == 0 && len(set.criteria.Members) > 0 {
			choice.Reason = "the box can reach none of the set's ads"
		} else if choice = e.cfg.Decider.Choose(candidates); choice.Warning != "" {
			e.cfg.Log.Emit(event.Warning(choice.Warning))
		}
	}
	to, offered := places[choice.Ad]
	if !offered {
		choice.Ad, to = decision.Default, e.home
	}
	e.announce(set, choice)
	return choice.Ad, to
}

func (e *Engine) announce(set *contentSet, choice decision.Choice) {
	d := Decided{Break: int(set.slot.Break), Set: int(set.slot.Set) + 1, Choice: choice}
	if set.criteria != nil {
		for _, m := range set.criteria.Members {
			d.Offered = append(d.Offered, m.Name)
		}
	}
	e.cfg.Log.Emit(d)
}

// locate turns a member's signalled PIDs into register values.
func (e *Engine) locate(m signalling.Member) Place {
	to := Place{m.RF, demux.Service{Program: m.Program, PCR: m.PCR}}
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
