package app

import (
	"bufio"
	"context"
	"errors"
	"io"
	"path/filepath"
	"sync"

	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/remux"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
)

// A job is a source that is open, and all that the flags say about running a box on it.
type job struct {
	App
	name     string
	opts     RunOptions
	limits   report.Limits
	baseline *report.Baseline
	listener *control.Listener // nil without --control
	who      choice
	find     control.Directory

	src       *source.Source
	cfg       box.Config
	warnings  []string
	onWarning func(string)
	close     func() // which may be called again
}

// begin reads the flags, and opens the source. Close the job afterwards.
func (a App) begin(ctx context.Context, name string, opts RunOptions) (_ *job, err error) {
	var closers []func()
	j := &job{App: a, name: name, opts: opts, onWarning: a.warn}
	j.close = sync.OnceFunc(func() {
		for _, release := range closers {
			release()
		}
	})
	defer func() {
		if err != nil {
			j.close()
		}
	}()
	if j.limits, j.baseline, err = opts.read("run"); err != nil {
		return nil, err
	}
	decoding, err := opts.decoding()
	if err != nil {
		return nil, err
	}
	if opts.Control != "" {
		if j.listener, err = opts.listen("--control", opts.Control); err != nil {
			return nil, err
		}
		closers = append(closers, func() { _ = j.listener.Close() }) // it may be closed already
	}
	if j.who, err = chooseHousehold(ctx, opts.Household, opts.Sheet); err != nil {
		return nil, err
	}
	closers = append(closers, j.who.file.Close)
	opts.Live = &opts.LiveOptions
	if j.src, j.cfg, j.warnings, err = a.plug(ctx, name, opts, j.who); err != nil {
		return nil, err
	}
	closers = append(closers, j.src.Close)
	_, _ = io.WriteString(a.Stderr, describeMedia(j.src.Media))
	j.find, j.cfg.Decoding = j.who.directory(j.src.Targeting, j.cfg.Households), decoding
	if opts.Save != "" && j.src.Cable == nil {
		return nil, errors.New("--save records a live source, and this one is already on disk")
	}
	if opts.AdServer != "" {
		j.cfg.AdServer, err = adServer(ctx, opts.AdServer, j.src)
	}
	return j, err
}

// inputs returns the paths that no output may take the place of.
func (j *job) inputs() []string {
	return j.opts.inputs(j.src, j.cfg, j.who.path, j.opts.Baseline, j.opts.TokenFile)
}

// drive sets up a box, has pace run it, and prints the result.
func (j *job) drive(ctx context.Context, pace func(context.Context, *rig) error) (err error) {
	inputs := j.inputs()
	var saved *source.Recording
	if j.opts.Save != "" {
		if saved, err = j.src.Save(j.opts.Save, inputs); err != nil {
			return err
		}
		defer saved.Discard()
		inputs = append(inputs, saved.Manifest.Paths(j.opts.Save)...)
	}
	r, err := newRig(j.src, j.cfg, j.warnings, j.onWarning)
	if err != nil {
		return err
	}
	if saved != nil {
		r.Attach(scriptOf(saved.Script))
	}
	if j.listener != nil {
		defer j.putUnderControl(r, j.listener, control.NewCentre(j.src, j.find, true))()
	}
	files := j.outputs(r)
	defer files.discard()
	if err = files.create(inputs, r.Attach); err == nil {
		err = pace(finishing(ctx, j.src), r)
	}
	if r.Close(); err == nil && saved != nil {
		if err = saved.Commit(); saved.Script.Full() {
			j.warn("--save: the box was told more than a plant can hold, so the last changes of channel, household or campaign are left out")
		}
	}
	if err != nil {
		return err
	}
	return j.report(r, files)
}

// report prints the result of a rig that has been closed, and completes its files.
func (j *job) report(r *rig, files outputs) (err error) {
	if r.result, err = r.conclude(j.name, j.src, j.opts); err != nil {
		return err
	}
	r.result.Network = j.src.Network()
	r.result.Hold(j.limits, j.baseline)
	if err := files.commit(); err != nil {
		return err
	}
	if j.opts.JSON {
		err = report.WriteJSON(j.Stdout, r.result)
	} else {
		err = r.result.WriteTable(j.Stdout)
	}
	if err == nil && r.result.Failed() {
		return ErrFailed
	}
	return err
}

// outputs returns the files of a run. Those that are not views are written once there is a result.
func (j *job) outputs(r *rig) outputs {
	o := j.opts
	return outputs{
		{flag: "--state", path: o.State, write: func(w io.Writer) error {
			r.Keep(j.cfg.State)
			return j.cfg.State.Write(w)
		}},
		{flag: "--as-run", path: o.AsRun, view: report.AsRun},
		{flag: "--frames", path: o.Frames, view: func(w *bufio.Writer) event.View { return report.Frames(w, j.src.Files) }},
		{flag: "--ts", path: o.TS, view: remux.AsFed},
		recording(o.Record),
		{flag: "--log", path: o.Log, view: report.Trace},
		{flag: "--csv", path: o.CSV, write: func(w io.Writer) error { return r.result.WriteCSV(w) }},
		{flag: "--junit", path: o.JUnit, write: func(w io.Writer) error { return r.result.WriteJUnit(w, filepath.Base(j.name)) }},
		j.page(r),
	}
}
