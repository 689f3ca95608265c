package window

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/tuner"
)

// A panel is everything in the window but the picture. It is a view of the log.
type panel struct {
	channel     int
	channelName string
	rf          tuner.RF
	locked      bool
	onDisk      bool
	registers   [3]register
	choice      *decision.Choice // nil before the first
	last        Switch

	household     string
	seconds       int
	paused, ended bool
}

type register struct {
	demux.Stream
	full, loading bool
}

func (p *panel) view(_ clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case engine.ChannelChanged:
		p.channel, p.channelName, p.choice = e.Channel.Number, e.Channel.Name, nil
		p.onDisk = false
	case tuner.Tuning:
		p.rf, p.locked = e.RF, false
	case tuner.Locked:
		p.rf, p.locked = e.RF, true
	case demux.Cleared:
		p.registers = [3]register{}
	case demux.Loading:
		p.registers[e.Register].loading = true
	case demux.Loaded:
		p.registers[e.Register] = register{Stream: e.Stream, full: e.Stream.PID != demux.NoPID}
	case engine.Switching:
		p.onDisk = e.Stored && e.Ad != decision.Default
	case engine.Decided:
		p.choice = &e.Choice
	}
}
