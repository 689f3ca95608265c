package engine

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Decider is a Decision Engine. It is asked once for each content set, at
// the switch point, and again for each further stored ad that would fit.
type Decider interface {
	Choose(decision.Avail, decision.Turn, []decision.Candidate) decision.Choice
}

// An Offer is an addressable ad, who should get it, and where it is.
type Offer struct {
	decision.Candidate
	Place Place
}

func (e *Engine) offer(m signalling.Member) Offer {
	o := Offer{decision.Candidate{Ad: m.Name, Rule: m.Rule, Referred: m.Referred}, e.locate(m)}
	if m.Campaign != "" && json.Unmarshal([]byte(m.Campaign), &o.Campaign) != nil {
		o.Campaign = &decision.Campaign{Name: m.Name} // with no ads, which rules it out
	}
	return o
}

// locate turns a member's signalled PIDs into register values.
func (e *Engine) locate(m signalling.Member) Place {
	to := Place{m.RF, demux.Service{Program: m.Program, PCR: m.PCR, Cues: demux.CuesOn(m.Cue)}}
	if m.RF == signalling.SameMultiplex {
		to.RF = e.tuned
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

// avail describes a stretch of the viewer's channel to the Decision Engine.
func (e *Engine) avail(breakID, set int, begins clock.Ticks, c avail.Context) decision.Avail {
	return decision.Avail{
		Time: e.cfg.Epoch.Add(decision.DurationOf(begins)), Channel: e.channel.Number, Break: breakID, Set: set,
		Number: c.Number, Segmentation: c.Segmentation, UPID: c.UPID,
	}
}

// outline returns a set's Decided, with the default chosen for a reason.
func (e *Engine) outline(set *contentSet, reason string) Decided {
	begins, ends := set.opens.Streams[demux.Video].Filler.To, clock.Never
	heard := func() clock.Ticks {
		if next := e.sets[signalling.Slot{Break: set.slot.Break, Set: set.slot.Set + 1}]; set.announced {
			ends = set.closes.Streams[demux.Video].Filler.From
		} else if next != nil && ends == clock.Never {
			ends = next.opens.Streams[demux.Video].Filler.From
		}
		return ends
	}
	d := Decided{
		Avail:  e.avail(int(set.slot.Break), int(set.slot.Set)+1, begins, set.context),
		Begins: begins, Ends: heard, Home: e.home,
		Choice: decision.Choice{Ad: decision.Default, Reason: reason}, To: e.home,
	}
	for _, o := range set.offers {
		d.Offered = append(d.Offered, o.Ad)
	}
	return d
}

// decide asks the Decision Engine about a content set. Stored ads are offered
// first. If the box is too late to switch, the choice only says what it missed.
func (e *Engine) decide(set *contentSet, p Point, tooLate bool) Decided {
	d := e.outline(set, "no selection criteria came in time")
	if !set.announced {
		if p.First()-e.since < fairNotice {
			d.Reason = joinedLate
		} else {
			e.cfg.Log.Warnf("the trigger for break %d, set %d was unexpected: no selection criteria had announced it", d.Break, d.Set)
		}
		e.cfg.Log.Emit(d)
		return d
	}
	offers := e.storedAds()
	stored := len(offers)
	for _, o := range set.offers {
		if !slices.ContainsFunc(offers, func(taken Offer) bool { return taken.Ad == o.Ad }) {
			o.Obstacle = e.obstacle(o, p.Level)
			offers = append(offers, o)
		}
	}
	d.Point, d.TooLate = p, tooLate
	e.ask(&d, offers, decision.Turn{Obstacle: func(i int) string {
		switch {
		case i < stored && e.at != e.home:
			return avail.AwayFromDisk
		case i >= stored && e.stay != nil && e.stay.until[demux.Video] == clock.Never:
			return avail.OnDisk
		}
		return ""
	}})
	e.cfg.Log.Emit(d)
	return d
}

// obstacle says why the box can never reach an ad in the streams, or returns "".
func (e *Engine) obstacle(o Offer, level Level) string {
	switch {
	case !slices.Contains(e.cfg.Levels, level):
		return fmt.Sprintf("this box cannot switch at Level %d", level)
	case level == Level1 && o.Place.RF != e.at.RF:
		e.cfg.Log.Warnf("%s is on RF %d, but a Level 1 Switch stays in one multiplex (SCTE 138, 9.1)", o.Ad, o.Place.RF)
		return fmt.Sprintf("it is on RF %d, out of reach at Level 1", o.Place.RF)
	case !e.cfg.Tuner.Has(o.Place.RF):
		e.cfg.Log.Warnf("%s is on RF %d, which this source does not have", o.Ad, o.Place.RF)
		return fmt.Sprintf("it is on RF %d, which this source does not have", o.Place.RF)
	}
	return e.undecodable(o.Place)
}

func (e *Engine) undecodable(p Place) string {
	switch c, own := p.Streams[demux.Video].Codec, e.home.Streams[demux.Video].Codec; {
	case e.cfg.VideoCodecs != nil && !slices.Contains(e.cfg.VideoCodecs, c):
		return fmt.Sprintf("this box cannot decode %s", c)
	case e.cfg.KeepsCodec && c != own:
		return fmt.Sprintf("this box cannot change from %s to %s", own, c)
	}
	return ""
}

// storedAds returns what is on the disk, if there is one.
func (e *Engine) storedAds() (offers []Offer) {
	if e.cfg.Disk == nil {
		return nil
	}
	for _, c := range e.cfg.Disk.Ads() {
		o := Offer{c, e.cfg.Disk.Place()}
		if !slices.Contains(e.cfg.Levels, Level0) {
			o.Obstacle = needsLevel0
		} else if o.Obstacle == "" {
			o.Obstacle = e.undecodable(o.Place)
		}
		offers = append(offers, o)
	}
	return offers
}

// ask completes d with the Decision Engine's choice, which is an offer within reach or the default.
func (e *Engine) ask(d *Decided, offers []Offer, turn decision.Turn) {
	d.Asked, d.Spot, d.Offered, d.Candidates, d.Places = true, turn.Spot, nil, nil, nil
	for _, o := range offers {
		d.Offered, d.Candidates, d.Places = append(d.Offered, o.Ad), append(d.Candidates, o.Candidate), append(d.Places, o.Place)
	}
	d.Choice = e.cfg.Decider.Choose(d.Avail, turn, d.Candidates)
	for _, step := range d.Trace {
		if step.Cause == decision.Invalid {
			e.cfg.Log.Warnf("%s is never chosen: %s", step.Ad, step.Reason)
		}
	}
	i := slices.Index(d.Offered, d.Ad)
	if i < 0 {
		d.Ad = decision.Default
	} else if obstacle := cmp.Or(offers[i].Obstacle, turn.Obstacle(i)); obstacle != "" {
		d.Withdraw()
		d.Choice = decision.Choice{Ad: decision.Default, Reason: d.Ad + " was chosen, but " + obstacle, Trace: d.Trace}
	} else {
		d.To = offers[i].Place
	}
}
