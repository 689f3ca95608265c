package engine

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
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

// Decided is emitted once for each content set, and for each further stored ad in it.
type Decided struct {
	decision.Avail
	Spot    int // from 0
	Offered []string
	decision.Choice
	Home, To Place

	// Begins is when the avail's first picture is due. Ends returns when it is
	// over as last heard, which a later cue may change, or clock.Never.
	Begins clock.Ticks
	Ends   func() clock.Ticks
	Point  Point // that opens a content set

	// Candidates are what the Decision Engine was given, if it was Asked.
	Asked      bool
	Candidates []decision.Candidate
	Places     []Place // of each
	// TooLate is set if the box can no longer switch, whatever was chosen.
	TooLate bool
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
	// Stored is set on the way to or from the disk. Point.Window is then the
	// time until the new content's first picture is to be decoded.
	Stored bool
	// Skipped counts the programme's pictures that are passed over, because it
	// cannot be left or joined at the picture that a cue names.
	Skipped int
}

func (e Switching) String() string {
	if e.Stored && e.Ad != decision.Default {
		return fmt.Sprintf("switching to %s, on the disk", e.Ad)
	}
	return fmt.Sprintf("switching at Level %d to %s, program %d on RF %d", e.Point.Level, e.Ad, e.To.Program, e.To.RF)
}

// Connected is emitted when the destination's packets can reach one decoder.
type Connected struct {
	Register demux.Register
	Signal   clock.Ticks // its Signaled Switch Point
	Stages   Stages      // which add up to the time since then
}

func (e Connected) String() string { return fmt.Sprintf("the %v has switched", e.Register) }

// Abandoned is emitted when an ad that is being fetched can be played no further.
// Filler follows, until the box can return to the Primary Channel.
type Abandoned struct {
	Ad     string
	At     clock.Ticks // in presentation time
	Begun  bool        // some of it is shown
	Reason string
}

func (e Abandoned) String() string { return fmt.Sprintf("%s could not be fetched: %s", e.Ad, e.Reason) }

// Realigned is emitted when the last switch's new content turns out to be due at
// another time than was signalled, because its multiplex is skewed.
type Realigned struct{ Was, By clock.Ticks }

func (e Realigned) String() string {
	return fmt.Sprintf("the new multiplex is %v behind the old", e.By)
}

// CueHeard is emitted for each section on a cue PID.
type CueHeard struct {
	Number  int // from 1
	PID     demux.PID
	At      clock.Ticks // when it arrived
	Summary string
	Notice  *clock.Ticks // from then until the time that it names, if it names one
}

func (e CueHeard) String() string { return fmt.Sprintf("cue %d is %s", e.Number, e.Summary) }

// A CueAction is "out", "in", "update", "cancel" or "none".
type CueAction = avail.Action

// CueSettled is emitted at least once for each cue, with what came of it.
type CueSettled struct {
	Number int
	Action CueAction
	Reason string
}

func (e CueSettled) String() string { return fmt.Sprintf("cue %d: %s", e.Number, e.Reason) }

// Missed is emitted for a switch that was wanted and could not be begun.
type Missed struct {
	Level    Level
	Ad       string
	From, To Place
	At       clock.Ticks // the switch point or, if none was heard, the start of the set
	Reason   string
}

func (e Missed) String() string { return fmt.Sprintf("missed the switch to %s: %s", e.Ad, e.Reason) }
