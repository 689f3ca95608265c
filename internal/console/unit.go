package console

import (
	"cmp"
	"context"
	"image"
	"reflect"
	"slices"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/take"
)

const (
	// settling is how far past the playhead a new chart has to reach before it takes the old one's place.
	settling = 2500 * clock.Millisecond
	// A playhead that jumps further ahead than this gets a new reel, which is quicker than decoding up to it.
	farAhead = 3 * clock.Second
	// patience is how long a take is left to get somewhere, while the user keeps asking for another.
	patience = 400 * time.Millisecond
	// showable is how far past an instant a reel has to be, to show it.
	showable = 100 * clock.Millisecond
)

// A unit is one box in the window.
type unit struct {
	setup Setup
	cfg   box.Config

	survey     *take.Survey
	stopSurvey context.CancelFunc
	measured   Rig // that the survey runs
	chart      *take.Chart
	stale      bool // the chart is of an earlier setup
	outdated   bool // and so are the survey and the reel

	reel     *take.Reel
	stopReel context.CancelFunc
	begun    time.Time   // when the reel was
	start    clock.Ticks // and where
	lines    int         // the most that its pictures have
	progress take.Progress
	moment   take.Moment
	commands chan func(Rig) // for a box that can be run only once
}

func (u *unit) household() string { return cmp.Or(u.moment.Household, u.cfg.Households[0].ID) }

// current reports whether the chart is of the box as it is set up, and charted whether it is also whole.
func (u *unit) current() bool { return !u.stale && !u.outdated }
func (u *unit) charted() bool { return u.current() && u.chart.Ended }

func (u *unit) stop() {
	if u.reel != nil {
		u.stopSurvey()
		u.stopReel()
	}
}

// setBoxes puts up a box for each Setup. Those that are already there run on.
func (c *Console) setBoxes(setups []Setup) error {
	var units []*unit
	for i, setup := range setups {
		cfg, err := c.plant.Configure(setup)
		if err != nil {
			return err
		}
		u := &unit{setup: setup, cfg: cfg, chart: new(take.Chart), outdated: true}
		if same := slices.IndexFunc(c.units, func(o *unit) bool { return reflect.DeepEqual(o.setup, setup) && !slices.Contains(units, o) }); same >= 0 {
			u = c.units[same]
			u.cfg = cfg
		} else if len(c.units) > 0 {
			old := c.units[min(i, len(c.units)-1)]
			u.moment, u.chart = old.moment, old.chart // until it has its own
			u.moment.Picture.Image = clonePicture(u.moment.Picture.Image)
		}
		units = append(units, u)
	}
	for _, u := range c.units {
		if !slices.Contains(units, u) {
			u.stop()
		}
	}
	c.units, c.chosen = units, min(c.chosen, len(units)-1)
	return nil
}

// clonePicture copies a picture whose reel is going on, and so will use its samples again.
func clonePicture(p *image.RGBA) *image.RGBA {
	if p == nil {
		return nil
	}
	return &image.RGBA{Pix: slices.Clone(p.Pix), Stride: p.Stride, Rect: p.Rect}
}

func (c *Console) setups() (all []Setup) {
	for _, u := range c.units {
		all = append(all, u.setup)
	}
	return all
}

// spawn runs something on a goroutine of its own, for which the Plant stays open.
func (c *Console) spawn(run func(context.Context)) context.CancelFunc {
	ctx, stop := context.WithCancel(c.ctx)
	plant := c.plant
	plant.users.Add(1)
	c.work.Go(func() {
		defer plant.users.Done()
		run(ctx)
	})
	return stop
}

func (c *Console) startSurvey(u *unit) error {
	rig, err := c.plant.NewRig(u.cfg, !c.tour.on)
	if err != nil {
		return err
	}
	if u.survey != nil {
		u.stopSurvey()
	}
	u.measured, u.survey, u.stale = rig, take.NewSurvey(rig), true
	survey := u.survey
	u.stopSurvey = c.spawn(func(ctx context.Context) {
		defer rig.Close()
		survey.Run(ctx)
	})
	return nil
}

func (c *Console) startReel(u *unit) error {
	cfg := u.cfg
	cfg.DecodeFrom = c.playhead - take.RunUp
	rig, err := c.plant.NewRig(cfg, false)
	if err != nil {
		return err
	}
	if u.reel != nil {
		u.stopReel()
	}
	reel, lines := take.NewReel(c.playhead, false), c.view.lines(len(c.units))
	u.reel, u.begun, u.start, u.lines, c.rolling = reel, c.view.now, c.playhead, lines, false
	u.stopReel = c.spawn(func(ctx context.Context) {
		defer rig.Close()
		reel.Run(ctx, rig, lines, func(bool, error) {})
	})
	return nil
}

// startOnly runs the one box of a source that cannot be played again, and charts it as it goes.
func (c *Console) startOnly() error {
	rig, live := c.opts.Only, c.plant.Source.Cable != nil
	cfg, err := c.plant.Configure(c.opts.Boxes[0])
	u := &unit{
		cfg: cfg, survey: take.NewSurvey(rig), measured: rig, chart: new(take.Chart),
		reel: take.NewReel(0, live), commands: make(chan func(Rig), 16),
	}
	c.units = []*unit{u}
	c.work.Go(func() {
		u.reel.Run(c.ctx, rig, mostLines, func(more bool, err error) {
			for range len(u.commands) {
				(<-u.commands)(rig)
			}
			u.survey.Note(more, err)
		})
	})
	return err
}

// command has the only box do something at once. Keys pressed faster than it can take them are dropped.
func (u *unit) command(do func(Rig)) {
	select {
	case u.commands <- do:
	default:
	}
}

// refresh brings every box to the playhead, and reports whether any has a new picture.
func (c *Console) refresh() (changed bool) {
	for _, u := range c.units {
		if c.opts.Only == nil {
			c.err = cmp.Or(c.err, c.retake(u))
		}
		if c.err != nil {
			return false
		}
		u.progress = u.reel.Move(c.playhead)
		if chart := u.survey.Chart(c.playhead); !u.stale || chart.Ended || chart.Reached > c.playhead+settling {
			u.chart, u.stale = chart, false
		}
		if c.err = cmp.Or(u.progress.Err, u.chart.Err); u.shows(c.playhead) {
			was := u.moment.Picture
			u.moment = u.reel.At(c.playhead)
			changed = changed || u.moment.Picture != was
		}
	}
	return changed
}

func (u *unit) shows(t clock.Ticks) bool {
	return t >= u.progress.Earliest && u.progress.Has(t+showable)
}

// retake starts a box again if its setup has changed, or its reel cannot reach the playhead.
func (c *Console) retake(u *unit) error {
	p, waited := u.progress, c.view.now.Sub(u.begun) > patience
	switch {
	case u.outdated && (u.reel == nil || waited || !u.stale && p.Has(u.start+showable)):
		u.outdated = false
		return cmp.Or(c.startReel(u), c.startSurvey(u))
	case !waited && !p.Has(u.start+showable):
	case c.playhead < p.Earliest, c.playhead > max(p.Reached, u.start)+farAhead && !p.Ended, u.lines != c.view.lines(len(c.units)):
		return c.startReel(u)
	}
	return nil
}
