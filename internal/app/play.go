package app

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/stb-sim/stb-sim/internal/console"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/take"
	"github.com/stb-sim/stb-sim/internal/window"
)

// PlayOptions are the flags of play.
type PlayOptions struct {
	RunOptions
	Boxes             []string
	ExitAtEnd, NoTour bool
}

// wall returns the boxes that the flags ask for.
func (o PlayOptions) wall() ([]console.Setup, error) {
	boxes := []console.Setup{{}}
	for _, flag := range o.Boxes {
		household, device, _ := strings.Cut(flag, "@")
		boxes = append(boxes, console.Setup{Household: household, Device: device})
	}
	if len(boxes) > scenario.MaxBoxes {
		return nil, fmt.Errorf("--box: the wall has room for %d boxes, of which the other flags give the first", scenario.MaxBoxes)
	}
	return boxes, nil
}

// tours reports whether the flags leave it to a scenario to say who is watching.
func (o PlayOptions) tours() bool {
	return !o.NoTour && !o.JSON && o.Household+o.Device == "" && o.Channel == 0 && len(o.Boxes)+len(o.Settings)+len(o.Pick)+len(o.Zaps) == 0
}

// Play shows a source in the window. When that is closed, it gives what Run would for the first box.
func (a App) Play(ctx context.Context, name string, opts PlayOptions) error {
	if err := window.CheckDisplay(); err != nil {
		return fmt.Errorf(`%w; "stb-sim run" needs none`, err)
	}
	// The window, the sound and the boxes must not wait for one another's turn.
	runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), 8))
	boxes, err := opts.wall()
	if err != nil {
		return err
	}
	j, err := a.begin(ctx, name, opts.RunOptions)
	if err != nil {
		return err
	}
	defer j.close()
	d := newDesk(a, j)
	options := console.Options{Plant: d.plant(j), Boxes: boxes, Open: d.open, Tour: opts.tours(), ExitAtEnd: opts.ExitAtEnd, Warn: a.warn}
	if j.src.Repeatable() && opts.Control+opts.AdServer == "" {
		return d.browse(ctx, j, options)
	}
	if len(boxes) > 1 {
		return errors.New("--box needs a source that can be played more than once, and neither --control nor --ad-server")
	}
	options.Wire = new(take.Wire)
	for rf, m := range j.src.Multiplexes {
		j.src.Multiplexes[rf] = options.Wire.Tap(rf, m)
	}
	return j.drive(ctx, func(_ context.Context, r *rig) error {
		options.Only = r
		_, err := console.Run(ctx, options)
		return err
	})
}
