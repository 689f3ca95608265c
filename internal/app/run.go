package app

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/player"
)

// RunOptions are the flags that run and play share.
type RunOptions struct {
	BoxOptions
	Household string
	Pick      []string
	Decode    string
	Record    string
	LimitOptions
	LiveOptions
	AccessOptions
	Control, AdServer, Save string
	RealTime                bool

	State string
	HTML  string

	JSON                               bool
	Frames, TS, Log, AsRun, CSV, JUnit string
}

// Run plays a source, as fast as it can unless told otherwise, and prints the result.
func (a App) Run(ctx context.Context, name string, opts RunOptions) error {
	j, err := a.begin(ctx, name, opts)
	if err != nil {
		return err
	}
	defer j.close()
	return j.drive(ctx, func(ctx context.Context, r *rig) error {
		step, began, live := 100*clock.Millisecond, time.Now(), j.src.Cable != nil
		paced := (opts.RealTime || opts.Control != "") && !live
		if paced || live {
			step = 20 * clock.Millisecond
		}
		for !r.ended && ctx.Err() == nil {
			if _, err := r.RunUntil(r.Now() + step); err != nil {
				return err
			}
			if paced {
				time.Sleep(r.Now().Duration() - time.Since(began))
			}
		}
		if paced {
			return nil // an interrupt is the way to end it
		}
		return ctx.Err()
	})
}

func (o RunOptions) decoding() (player.Decoding, error) {
	decoding, err := parseDecoding(o.Decode)
	if err == nil && decoding == player.DecodeNone && o.Frames != "" {
		err = errors.New("--frames lists decoded pictures, and --decode none gives none")
	}
	return decoding, cmp.Or(err, o.checkRecord(decoding))
}

// plug opens a source for the chosen household, and returns any warnings.
func (a App) plug(ctx context.Context, name string, opts RunOptions, who choice) (*source.Source, box.Config, []string, error) {
	var (
		households []decision.Household
		changes    []box.Handover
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
		if err == nil {
			changes, err = handovers(ctx, plan, who.directory(plan, households))
		}
		if err == nil && len(opts.Pick) == 0 {
			rehearsal := opts.BoxOptions
			rehearsal.Live = nil
			warnings, err = a.pace(ctx, name, rehearsal, who.file, plan)
		}
		if err == nil && who.file != nil {
			warnings = append(warnings, who.file.Warnings(plan)...)
		}
		return err
	})
	cfg.Households, cfg.Handovers, cfg.State, cfg.Pick = households, changes, state, opts.Pick
	return src, cfg, warnings, err
}
