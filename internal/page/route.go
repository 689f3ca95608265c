package page

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A service is one lane of the timeline.
type service struct {
	rf      ts.RF
	program ts.Program
	pids    [2]ts.PID // by demux.Video and demux.Audio
}

func serviceAt(p engine.Place) service {
	return service{p.RF, p.Program, [2]ts.PID{p.Streams[demux.Video].PID, p.Streams[demux.Audio].PID}}
}

func (s service) onDisk() bool { return s.program == 0 }

// A route is where the box went, and what it knew of the services around it.
type route struct {
	legs     []leg
	home     int // the leg with which the viewer joined this channel
	triggers []trigger
	sets     []contentSet
}

// A leg is a stay on one service, which lasts until the next sets out.
type leg struct {
	service
	shown            clock.Ticks // when its first picture is due
	setsOut, arrives clock.Ticks
	joins            bool // the viewer chose it
}

type trigger struct {
	engine.Point
	heard  clock.Ticks
	home   int  // as in route
	stored bool // it is the box's own turn to or from its disk, with nothing in the stream
}

type contentSet struct {
	home   service
	ads    []string
	places []service
	begins clock.Ticks
	ends   func() clock.Ticks
}

func (r *route) view(at clock.Ticks, e event.Event) {
	last := len(r.legs) - 1
	switch e := e.(type) {
	case engine.ChannelChanged:
		on := service{e.Channel.RF, e.Channel.Program, [2]ts.PID{demux.NoPID, demux.NoPID}}
		r.legs, r.home = append(r.legs, leg{service: on, setsOut: at, arrives: at, joins: true}), last+1
	case demux.Loaded:
		if last == r.home && e.Register != demux.Trigger {
			r.legs[last].pids[e.Register] = e.Stream.PID
		}
	case engine.Switching:
		r.legs = append(r.legs, leg{service: serviceAt(e.To), shown: e.Point.Streams[demux.Video].Filler.To, setsOut: e.Point.First(), arrives: e.Point.First()})
		if n := len(r.triggers); n > 0 && e.Stored {
			r.triggers[n-1].stored = true
		}
	case engine.Connected:
		if e.Register == demux.Video {
			r.legs[last].setsOut, r.legs[last].arrives = e.Signal, at
		}
	case engine.Triggered:
		r.triggers = append(r.triggers, trigger{Point: e.Point, heard: at, home: r.home})
	case engine.Decided:
		if e.Spot > 0 {
			return
		}
		set := contentSet{home: serviceAt(e.Home), begins: e.Begins, ends: e.Ends}
		for i, place := range e.Places {
			if s := serviceAt(place); !s.onDisk() && len(set.places) < maxLanes {
				set.ads, set.places = append(set.ads, e.Offered[i]), append(set.places, s)
			}
		}
		if to := serviceAt(e.To); len(set.places) == maxLanes && to != set.home && !to.onDisk() {
			set.ads, set.places = append(set.ads, e.Ad), append(set.places, to)
		}
		r.sets = append(r.sets, set)
	}
}

// services returns those that get a lane, the ones visited first, and how many do not.
func (r *route) services() (shown []service, omitted int) {
	known := map[service]bool{}
	note := func(s service) {
		if !known[s] && len(shown) < maxLanes {
			shown = append(shown, s)
		}
		known[s] = true
	}
	for _, l := range r.legs {
		note(l.service)
	}
	for _, set := range r.sets {
		for _, s := range set.places {
			note(s)
		}
	}
	order := func(s service) int { return either(s.onDisk(), 2, either(s.rf == r.legs[0].rf, 0, 1)) }
	slices.SortStableFunc(shown, func(a, b service) int {
		return cmp.Or(order(a)-order(b), cmp.Compare(a.rf, b.rf), cmp.Compare(a.program, b.program), slices.Compare(a.pids[:], b.pids[:]))
	})
	return shown, len(known) - len(shown)
}

// sent returns when a trigger's Filler or Gap is transmitted.
func (t trigger) sent() clock.Span {
	from := t.Streams[demux.Video].Switch
	return clock.Span{From: from, To: from + either(t.stored, 0, t.Window)}
}

// around returns the trigger whose Filler or Gap is presented at an instant, or nil.
func (r *route) around(due clock.Ticks) *trigger {
	i, _ := slices.BinarySearchFunc(r.triggers, due-stampSlack, func(t trigger, due clock.Ticks) int {
		return cmp.Compare(t.Streams[demux.Video].Filler.To, due)
	})
	if i == len(r.triggers) || r.triggers[i].Streams[demux.Video].Filler.From > due+stampSlack {
		return nil
	}
	return &r.triggers[i]
}
