package engine

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
)

// ChannelChanged is emitted at power-on and when the viewer changes channel.
type ChannelChanged struct{ Channel Channel }

func (e ChannelChanged) String() string {
	return fmt.Sprintf("the viewer is on channel %d", e.Channel.Number)
}

// Triggered is emitted once for each switch point that the box learns of,
// whether or not it will switch there.
type Triggered struct{ Point Point }

func (e Triggered) String() string {
	return fmt.Sprintf("a Level %d switch point is at %v", e.Point.Level, e.Point.First())
}

// Decided is emitted once for each content set.
type Decided struct {
	Break, Set int // Set counts from 1
	Offered    []string
	decision.Choice
}

func (e Decided) String() string {
	return fmt.Sprintf("break %d, set %d: %s, because %s", e.Break, e.Set, e.Ad, e.Reason)
}

// Switching is emitted when a switch begins. It supersedes any switch that is
// still under way.
type Switching struct {
	Point    Point
	Ad       string // decision.Default on the way home
	From, To Place
	// Moves says, for demux.Video and demux.Audio, whether the register changes.
	Moves [2]bool
}

func (e Switching) String() string {
	return fmt.Sprintf("switching at Level %d to %s, program %d on RF %d", e.Point.Level, e.Ad, e.To.Program, e.To.RF)
}

// Connected is emitted when the destination's packets can reach one decoder.
type Connected struct {
	Register demux.Register
	Signal   clock.Ticks // its Signaled Switch Point
}

func (e Connected) String() string { return fmt.Sprintf("the %v has switched", e.Register) }

// Missed is emitted for a switch that was wanted and could not be begun.
type Missed struct {
	Level    Level
	Ad       string
	From, To Place
	At       clock.Ticks // the switch point or, if none was heard, the start of the set
	Reason   string
}

func (e Missed) String() string { return fmt.Sprintf("missed the switch to %s: %s", e.Ad, e.Reason) }
