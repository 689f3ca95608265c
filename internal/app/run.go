package app

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// RunOptions are the flags that run and play share.
type RunOptions struct {
	BoxOptions
	Household string
	Pick      []string
	State     string

	JSON                   bool
	Frames, TS, Log, AsRun string
}

// A rig is a box with a meter on it.
type rig struct {
	*box.Box
	meter *report.Meter
	ended bool // the source has been played to its end
}

// RunUntil runs the box, and notes when it has finished.
func (r *rig) RunUntil(until clock.Ticks) (more bool, err error) {
	more, err = r.Box.RunUntil(until)
	r.ended = !more
	return more, err
}

// Run plays a source as fast as it can, and prints the result.
func (a App) Run(ctx context.Context, name string, opts RunOptions) error {
	return a.drive(ctx, name, opts, func(r *rig) error {
		for !r.ended && ctx.Err() == nil {
			if _, err := r.RunUntil(r.Now() + 100*clock.Millisecond); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

// drive sets up a box, has pace run it, and prints the result.
func (a App) drive(ctx context.Context, name string, opts RunOptions, pace func(*rig) error) error {
	who, err := chooseHousehold(ctx, opts.Household, opts.Sheet)
	if err != nil {
		return err
	}
	defer who.file.Close()
	src, cfg, warnings, err := a.plug(ctx, name, opts, who)
	if err != nil {
		return err
	}
	defer src.Close()
	_, _ = io.WriteString(a.Stderr, describeMedia(src.Media))
	b, err := box.New(src, cfg)
	if err != nil {
		return err
	}
	r := &rig{Box: b, meter: report.NewMeter(src.Files)}
	r.meter.OnWarning = a.warn
	b.Attach(r.meter.View)
	for _, w := range warnings {
		r.meter.View(0, event.Warning(w))
	}

	state := &output{flag: "--state", path: opts.State}
	files := outputs{
		state,
		{flag: "--as-run", path: opts.AsRun, view: report.AsRun},
		{flag: "--frames", path: opts.Frames, view: func(w *bufio.Writer) event.View { return report.Frames(w, src.Files) }},
		{flag: "--ts", path: opts.TS, view: report.Stream},
		{flag: "--log", path: opts.Log, view: report.Trace},
	}
	defer files.discard()
	if err = files.create(opts.inputs(src, who.path), b.Attach); err == nil {
		err = pace(r)
	}
	if b.Close(); err != nil {
		return err
	}
	result := r.meter.Result(r.ended)
	if r.ended && result.Video.Presented == 0 && result.Audio.Played == 0 {
		return nothingDecoded(name, result)
	}
	if len(opts.Pick) > 0 && len(result.Decisions) == 0 && r.ended {
		r.meter.View(b.Now(), event.Warning("--pick had no effect: the box met no content set"))
		result = r.meter.Result(r.ended)
	}
	if len(opts.Ads) > 0 && len(result.Decisions) == 0 && r.ended {
		r.meter.View(b.Now(), event.Warning("--ad had no effect: the box met no break that it could take"))
		result = r.meter.Result(r.ended)
	}
	if err := checkPicksOffered(opts.Pick, result); err != nil && r.ended && src.Ads == nil {
		return err
	}
	if state.file != nil {
		b.Keep(cfg.State)
		_ = cfg.State.Write(state.file) // commit reports a failure
	}
	if err := files.commit(); err != nil {
		return err
	}
	return a.print(result, opts.JSON)
}

// plug opens a source for the chosen household, and returns any warnings.
func (a App) plug(ctx context.Context, name string, opts RunOptions, who choice) (*source.Source, box.Config, []string, error) {
	var (
		households []decision.Household
		warnings   []string
		state      asrun.State
		err        error
	)
	if opts.State != "" {
		if state, err = asrun.LoadState(opts.State); err != nil {
			return nil, box.Config{}, nil, err
		}
	}
	src, cfg, err := a.open(ctx, name, opts.BoxOptions, false, func(plan, campaigns *targeting.Plan, ads []string) (err error) {
		if households, err = who.resolve(ctx, plan, campaigns, ads); err == nil && ads != nil {
			err = checkAds("--pick", opts.Pick, ads)
		}
		if err == nil && len(opts.Pick) == 0 {
			warnings, err = a.pace(ctx, name, opts.BoxOptions, who.file, plan)
		}
		if err == nil && who.file != nil {
			warnings = append(warnings, who.file.Warnings(plan)...)
		}
		return err
	})
	cfg.Households, cfg.State, cfg.Pick = households, state, opts.Pick
	return src, cfg, warnings, err
}

func nothingDecoded(name string, result *report.Result) error {
	if len(result.Warnings) > 0 {
		return fmt.Errorf("%s: no picture or sound could be decoded, for the reasons above", name)
	}
	return fmt.Errorf("%s: no picture or sound could be decoded: the channel has no PAT and PMT, or no whole access unit with a time stamp", name)
}

// checkPicksOffered checks --pick against what the streams offered, which is
// all that is known of a plant's or a capture's ads.
func checkPicksOffered(picks []string, result *report.Result) error {
	offered := []string{decision.Default}
	for _, d := range result.Decisions {
		offered = append(offered, d.Offered...)
	}
	if len(offered) == 1 {
		return nil // with no criteria heard, the report says more than an error would
	}
	slices.Sort(offered)
	return checkAds("--pick", picks, slices.Compact(offered))
}

func (a App) print(result *report.Result, asJSON bool) (err error) {
	if asJSON {
		err = report.WriteJSON(a.Stdout, result)
	} else {
		err = result.WriteTable(a.Stdout)
	}
	if err == nil && result.Failed() {
		return ErrFailed
	}
	return err
}
