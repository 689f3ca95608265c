package box

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/tuner"
)

// A Panel is the state of a box's blocks. It is a view of the log.
type Panel struct {
	Channel   engine.Channel
	RF        tuner.RF
	Locked    bool
	Registers [3]Register // by demux.Register
	Ad        string      // that the box has switched to, or decision.Default
	Stored    bool        // it is from the disk, or a server
	Decision  *engine.Decided
	DecidedAt clock.Ticks
}

// A Register is what one PID register holds.
type Register struct {
	demux.Stream
	Full, Loading bool
}

// View implements [event.View].
func (p *Panel) View(at clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case engine.ChannelChanged:
		p.Channel, p.Ad, p.Stored, p.Decision = e.Channel, decision.Default, false, nil
	case tuner.Tuning:
		p.RF, p.Locked = e.RF, false
	case tuner.Locked:
		p.RF, p.Locked = e.RF, true
	case demux.Cleared:
		p.Registers = [3]Register{}
	case demux.Loading:
		p.Registers[e.Register].Loading = true
	case demux.Loaded:
		p.Registers[e.Register] = Register{Stream: e.Stream, Full: e.Stream.PID != demux.NoPID}
	case engine.Switching:
		p.Ad, p.Stored = e.Ad, e.Stored && e.Ad != decision.Default
	case engine.Decided:
		p.Decision, p.DecidedAt = &e, at
	}
}
