package app

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/remux"
	"github.com/stb-sim/stb-sim/internal/report"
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
	return a.drive(ctx, name, opts, func(ctx context.Context, r *rig) error {
		step, began := 100*clock.Millisecond, time.Now()
		paced := (opts.RealTime || opts.Control != "") && !r.live
		if paced || r.live {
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

// drive sets up a box, has pace run it, and prints the result.
func (a App) drive(ctx context.Context, name string, opts RunOptions, pace func(context.Context, *rig) error) error {
	limits, baseline, err := opts.read("run")
	if err != nil {
		return err
	}
	decoding, err := opts.decoding()
	if err != nil {
		return err
	}
	var listener *control.Listener
	if opts.Control != "" {
		if listener, err = opts.listen("--control", opts.Control); err != nil {
			return err
		}
		defer listener.Close() //nolint:errcheck // it may be closed already
	}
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
	inputs := opts.inputs(src, cfg, who.path, opts.Baseline, opts.TokenFile)
	if cfg.Decoding = decoding; opts.AdServer != "" {
		if cfg.AdServer, err = adServer(ctx, opts.AdServer, src); err != nil {
			return err
		}
	}
	var saved *source.Recording
	if opts.Save != "" {
		if saved, err = src.Save(opts.Save, inputs); err != nil {
			return err
		}
		defer saved.Discard()
		inputs = append(inputs, saved.Manifest.Paths(opts.Save)...)
	}
	r, err := a.newRig(src, cfg, warnings)
	if err != nil {
		return err
	}
	if saved != nil {
		r.Attach(saved.View)
	}
	if listener != nil {
		defer a.putUnderControl(r, listener, control.NewCentre(src, who.directory(src.Targeting, cfg.Households), true))()
	}

	var result *report.Result
	files := opts.outputs(name, src, func() *report.Result { return result }, func(w io.Writer) error {
		r.Keep(cfg.State)
		return cfg.State.Write(w)
	})
	html, release := r.page(opts.HTML, name, src, func() *report.Result { return result })
	defer release()
	files = append(files, html)
	defer files.discard()
	if err = files.create(inputs, r.Attach); err == nil {
		err = pace(finishing(ctx, src), r)
	}
	if r.Close(); err == nil && saved != nil {
		err = saved.Commit()
	}
	if err != nil {
		return err
	}
	if result, err = r.conclude(name, src, opts); err != nil {
		return err
	}
	result.Network = src.Network()
	result.Hold(limits, baseline)
	if err := files.commit(); err != nil {
		return err
	}
	return a.print(result, opts.JSON)
}

func (o RunOptions) decoding() (player.Decoding, error) {
	decoding, err := parseDecoding(o.Decode)
	if err == nil && decoding == player.DecodeNone && o.Frames != "" {
		err = errors.New("--frames lists decoded pictures, and --decode none gives none")
	}
	return decoding, cmp.Or(err, o.checkRecord(decoding))
}

// outputs returns the files of a run. Those that are not views are written once there is a result.
func (o RunOptions) outputs(name string, src *source.Source, result func() *report.Result, state func(io.Writer) error) outputs {
	return outputs{
		{flag: "--state", path: o.State, write: state},
		{flag: "--as-run", path: o.AsRun, view: report.AsRun},
		{flag: "--frames", path: o.Frames, view: func(w *bufio.Writer) event.View { return report.Frames(w, src.Files) }},
		{flag: "--ts", path: o.TS, view: remux.AsFed},
		recording(o.Record),
		{flag: "--log", path: o.Log, view: report.Trace},
		{flag: "--csv", path: o.CSV, write: func(w io.Writer) error { return result().WriteCSV(w) }},
		{flag: "--junit", path: o.JUnit, write: func(w io.Writer) error { return result().WriteJUnit(w, filepath.Base(name)) }},
	}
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
	flags := opts.BoxOptions
	flags.Live = &opts.LiveOptions
	src, cfg, err := a.open(ctx, name, flags, false, func(plan, campaigns *targeting.Plan, ads []string) (err error) {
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
