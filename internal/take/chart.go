// Package take is one run of one box, as the window needs it. A Survey runs the box
// ahead, and charts what happens. A Reel runs it again from the start, for the pictures
// and sound around a playhead. Runs repeat exactly, so the two agree, and nothing that the
// window does can change a result.
package take

import (
	"slices"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Chart is a run so far. Nothing in it changes, and its lists are in order of time.
type Chart struct {
	Reached clock.Ticks
	Ended   bool
	Err     error

	// Services, Points, Sets, Cues, Faults and Paths are in transmission time.
	Services     []Service
	Points       []Point
	Sets         []Set
	Cues, Faults []Spot   // SCTE 35 cues that the box acted on, and packets that were lost or damaged
	Paths        [2][]Leg // by demux.Video and demux.Audio
	// Screen and Silences are in presentation time.
	Screen   []Scene
	Silences []clock.Span // outside Filler
	Switches []report.Switch
	Warnings []Warning
}

// A Key tells one service from another.
type Key struct {
	RF      ts.RF
	Program ts.Program
}

func keyOf(p engine.Place) Key { return Key{p.RF, p.Program} }

// A Service is a channel that was watched, one that carries ads, or the disk.
type Service struct {
	Key
	Channel *engine.Channel // nil unless it is one
	PIDs    [2]ts.PID       // by demux.Video and demux.Audio
}

// A Point is a switch point that the box heard of, whether or not it switched there.
type Point struct {
	engine.Point
	Heard    clock.Ticks
	On       Key   // where it was heard
	Services []Key // that are conditioned for it; none for a cut to or from the disk
}

// Content returns when the first picture after a Point is due.
func (p Point) Content() clock.Ticks { return p.Streams[demux.Video].Filler.To }

// A Set is a content set: the default ad on the channel, and the others beside it.
type Set struct {
	clock.Span
	Home Key
	Ads  []Ad
}

// An Ad is a member of a Set that has a service.
type Ad struct {
	Name string
	Key
	Has [2]bool // pictures and sound of its own
}

// A Warning is one of the run's.
type Warning struct {
	At   clock.Ticks
	Text string
}

// A Spot is an instant on a service.
type Spot struct {
	At clock.Ticks
	On Key
}

// A Leg is a time in which one decoder was connected to one service.
type Leg struct {
	clock.Span // to clock.Never if it still is
	Key
	Ad string
}

// A Look is what the viewer has on the screen.
type Look int

// The looks.
const (
	Programme Look = iota
	DefaultAd
	OwnAd
	Filler
	Damaged
	Missing // the last picture, or black, stands in for those that are due
)

// Harmed reports whether the viewer could tell that something is wrong.
func (l Look) Harmed() bool { return l >= Damaged }

// A Scene is a run of pictures with one Look.
type Scene struct {
	clock.Span
	Look Look
	Ad   string
}

// SceneAt returns the Scene at an instant, if there is one.
func (c *Chart) SceneAt(t clock.Ticks) (Scene, bool) {
	if i := sort.Search(len(c.Screen), func(i int) bool { return c.Screen[i].To > t }); i < len(c.Screen) && c.Screen[i].From <= t {
		return c.Screen[i], true
	}
	return Scene{}, false
}

// SwitchAt returns the last switch that was signalled by an instant, or nil.
func (c *Chart) SwitchAt(t clock.Ticks) *report.Switch {
	for i := range slices.Backward(c.Switches) {
		if c.Switches[i].Signal <= t.Milliseconds() {
			return &c.Switches[i]
		}
	}
	return nil
}

// Took reports whether a decoder was connected to a service at an instant.
func (c *Chart) Took(r demux.Register, from Key, t clock.Ticks) bool {
	path := c.Paths[r]
	i := sort.Search(len(path), func(i int) bool { return path[i].To > t })
	return i < len(path) && path[i].From <= t && path[i].Key == from
}

// clone returns a copy that the original's growth leaves alone.
func (c Chart) clone() *Chart {
	c.Services, c.Points, c.Sets, c.Screen = slices.Clone(c.Services), slices.Clone(c.Points), slices.Clone(c.Sets), slices.Clone(c.Screen)
	c.Paths, c.Switches = [2][]Leg{slices.Clone(c.Paths[0]), slices.Clone(c.Paths[1])}, slices.Clone(c.Switches)
	return &c
}
