// Package console is the window as an instrument: up to four boxes on one plant and one
// playhead, with their pictures, a block diagram, a timeline and the controls that change
// them. It paces boxes and makes new ones, and cannot change what any of them does.
package console

import (
	"cmp"
	"context"
	"image"
	"math"
	"path/filepath"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/take"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/window"
)

// The window is laid out for this size, and can be made this much smaller.
const (
	designWidth, designHeight = 1280, 720
	leastZoom                 = 0.75
)

// A Setup is what sets one box apart. What it leaves empty is as the command line has it.
type Setup struct {
	Household, Device string
	Set               []string // as for --set
	Zaps              []targeting.Zap
}

// A Rig is a box with a meter on it.
type Rig interface {
	take.Rig
	StepChannel(by int)
	NextHousehold()
	Close()
}

// A Plant is a source that is open, and what can be plugged into it.
type Plant struct {
	Name   string
	Fault  string // that was asked for in the window, if any
	Source *source.Source
	// Households, Devices and Faults are those that can be chosen. Only a scenario has any Faults.
	Households, Devices, Faults []string
	Watched                     []string // the files whose change opens it again

	Configure func(Setup) (box.Config, error)
	// NewRig returns a box on a fresh reading of the source. If it is measured, its warnings are the user's.
	NewRig func(cfg box.Config, measured bool) (Rig, error)
	Close  func()
}

// An Opener opens a source, and tells of its progress in encoding. It is called from a goroutine of its own.
type Opener func(ctx context.Context, name, fault string, progress func(done, total int)) (*Plant, error)

// Options say what a Console shows.
type Options struct {
	Plant *Plant
	Boxes []Setup // at least one
	Open  Opener
	// Only is set for a source that can be played just once, to the one box that does, and Wire has its packets.
	Only Rig
	Wire *take.Wire

	Tour      bool // if the source has one
	ExitAtEnd bool
	Warn      func(string)
}

// An Outcome is the first box, as the window was left.
type Outcome struct {
	Plant *Plant // for the caller to close
	Setup Setup
	// Rig has been run as far as it was charted, and closed. It is nil if the window was left in the tour.
	Rig Rig
}

// A Console implements [window.Program].
type Console struct {
	ctx  context.Context //nolint:containedctx // the window's calls take none
	opts Options
	work sync.WaitGroup

	plant  *openPlant
	units  []*unit
	chosen int
	transport
	timeline timeline
	tour     tour
	opener   opener
	refused  *openPlant // a dropped file with an error, which is watched for its mending
	looked   time.Time  // at the files
	view     view
	err      error
}

// Run shows a Console until the window is closed or ctx is done.
func Run(ctx context.Context, opts Options) (Outcome, error) {
	ctx, stop := context.WithCancel(ctx)
	c, err := newConsole(ctx, opts)
	if err == nil {
		if c.speaker, err = window.OpenSpeaker(); err != nil {
			opts.Warn("there is no sound device, so play is silent")
		}
		err = window.Run(ctx, c, window.Options{
			Size: image.Pt(designWidth, designHeight), MinSize: image.Pt(designWidth*leastZoom, designHeight*leastZoom),
		})
	}
	c.speaker.Stop()
	c.finishSurvey()
	stop()
	return c.close(), cmp.Or(err, c.err)
}

func newConsole(ctx context.Context, opts Options) (*Console, error) {
	c := &Console{ctx: ctx, opts: opts, plant: newOpenPlant(opts.Plant), transport: transport{speed: 1, volume: 1}}
	c.timeline.reset(c.plant)
	if opts.Only != nil {
		return c, c.startOnly()
	}
	if opts.Tour && len(c.plant.tour()) > 0 {
		return c, c.beginTour()
	}
	return c, c.setBoxes(opts.Boxes)
}

// finishSurvey gives the first box a moment to be charted to its end, so that a short run's result is always whole.
func (c *Console) finishSurvey() {
	const grace, poll = 5 * time.Second, 10 * time.Millisecond
	if c.opts.Only != nil || c.tour.on || c.err != nil || len(c.units) == 0 {
		return
	}
	u := c.units[0]
	if u.outdated {
		c.err = c.startSurvey(u)
	}
	for until := time.Now().Add(grace); c.err == nil && c.ctx.Err() == nil && !u.survey.Chart(clock.Never).Ended && time.Now().Before(until); {
		time.Sleep(poll)
	}
}

func (c *Console) close() Outcome {
	c.plant.Source.Interrupt()
	c.work.Wait()
	c.opener.discard()
	if skipped := c.display.report(); skipped != "" {
		c.opts.Warn(skipped)
	}
	if c.tour.on || len(c.units) == 0 {
		return Outcome{Plant: c.plant.Plant, Setup: c.opts.Boxes[0]}
	}
	return Outcome{c.plant.Plant, c.units[0].setup, c.units[0].measured}
}

// unit returns the box that the diagram, the timeline and the sound are of.
func (c *Console) unit() *unit { return c.units[c.chosen] }

// Update implements [window.Program].
func (c *Console) Update(in window.Input) window.Scene { return c.update(in, time.Now()) }

func (c *Console) update(in window.Input, now time.Time) window.Scene {
	c.view.now, c.display.lag = now, clock.FromDuration(in.Lag)
	acted := c.handle(in)
	c.watchFiles(now)
	c.step()
	c.advance(now)
	c.guide()
	changed := c.refresh()
	c.timeline.follow(c)
	scene := c.draw(in, acted || changed)
	scene.Title = "stb-sim: " + filepath.Base(c.plant.Name)
	scene.Quit = scene.Quit || c.err != nil || c.ended && c.opts.ExitAtEnd && !c.tour.on
	return scene
}

func ticks(ms float64) clock.Ticks { return clock.Ticks(math.Round(ms * float64(clock.Millisecond))) }
