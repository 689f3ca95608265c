package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/sweep"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// SweepOptions are the flags of sweep. Of RunOptions it has those that say who is
// watching what, the limits, and the reports.
type SweepOptions struct {
	RunOptions
	Vary                          []string
	Trials                        int
	Fleet, Shard, Shortest, Share string
	MaxFailures                   string
}

// Sweep makes many runs of a source. If it is stopped, it still reports those that were made.
func (a App) Sweep(ctx context.Context, name string, opts SweepOptions) error {
	plan, err := opts.plan()
	if err != nil {
		return err
	}
	limits, err := opts.limits()
	if err != nil {
		return err
	}
	b, err := a.newBench(name, opts.RunOptions, plan)
	if err != nil {
		return err
	}
	var result *sweep.Result
	b.files = outputs{
		{flag: "--csv", path: opts.CSV, write: func(w io.Writer) error { return result.WriteCSV(w) }},
		{flag: "--junit", path: opts.JUnit, write: func(w io.Writer) error { return result.WriteJUnit(w, filepath.Base(name)) }},
		{flag: "--html", path: opts.HTML, write: func(w io.Writer) error { return opts.writePage(w, name, plan, result) }},
	}
	defer b.files.discard()
	result, stopped := plan.Run(ctx, b)
	if b.progress.finish(); len(result.Runs) == 0 {
		return stopped
	}
	result.Hold(limits)
	for _, w := range result.Warnings {
		a.warn(w)
	}
	if err = b.files.commit(); err == nil && opts.JSON {
		err = report.WriteJSON(a.Stdout, result)
	} else if err == nil {
		err = result.WriteTable(a.Stdout)
	}
	switch kept := report.Plural(len(result.Runs), "finished run"); {
	case err != nil:
		return err
	case errors.Is(stopped, context.Canceled):
		return fmt.Errorf("interrupted; the results have the %s", kept)
	case stopped != nil:
		return fmt.Errorf("%w\nthe results have the %s", stopped, kept)
	case len(result.Breaches) > 0:
		return ErrFailed
	}
	return nil
}

func (o SweepOptions) plan() (p sweep.Plan, err error) {
	p = sweep.Plan{Trials: o.Trials, Seed: o.Seed, Shards: 1}
	for _, flag := range o.Vary {
		axis, err := sweep.ParseAxis(flag)
		if err == nil && slices.ContainsFunc(p.Axes, func(a sweep.Axis) bool { return a.Key == axis.Key }) {
			err = errors.New("that setting is varied twice; list all its values in one --vary")
		}
		if err != nil {
			return p, fmt.Errorf("--vary %.80s: %w", flag, err)
		}
		p.Axes = append(p.Axes, axis)
	}
	if p.Share, err = typed.Chance(o.Share); err != nil || p.Share == 0 {
		return p, fmt.Errorf("--share: %w", cmp.Or(err, errors.New("give a share above 0%, such as 99%")))
	}
	if o.Fleet != "" {
		if p.Fleet, err = sweep.ParseFleet(o.Fleet); err != nil {
			return p, fmt.Errorf("--fleet: %w", err)
		}
	}
	if o.Shortest != "" {
		if p.Shortest, err = typed.OneOf(o.Shortest, "filler", "gap"); err != nil {
			return p, fmt.Errorf("--shortest: %w", err)
		}
	}
	if o.Shard != "" {
		part, parts, _ := strings.Cut(o.Shard, "/")
		if p.Shards, err = typed.Int(parts, 1, sweep.MaxRuns); err == nil {
			p.Shard, err = typed.Int(part, 1, p.Shards)
		}
		if p.Shard--; err != nil {
			return p, fmt.Errorf("--shard %s: write I/N, with I from 1 to N", typed.Quote(o.Shard))
		}
	}
	return o.checkPlan(p)
}

// usualTrials is how many are made of a fleet, or in a search, unless the user says.
const usualTrials = 100

func (o SweepOptions) checkPlan(p sweep.Plan) (sweep.Plan, error) {
	if p.Trials == 0 && (p.Fleet != nil || p.Shortest != "") {
		p.Trials = usualTrials
	} else if p.Trials == 0 && len(p.Axes) > 0 {
		p.Trials = 1
	}
	variesDevice := slices.ContainsFunc(p.Axes, func(a sweep.Axis) bool { return a.Key == deviceKey })
	switch {
	case p.Trials == 0:
		return p, errors.New("say what to sweep: --vary KEY=FROM..TO:STEP, --trials N, --fleet or --shortest")
	case p.Trials < 0:
		return p, fmt.Errorf("--trials %d: give 1 or more", p.Trials)
	case p.Size() > sweep.MaxRuns:
		return p, fmt.Errorf("that makes more than %d runs; take longer steps or fewer trials", sweep.MaxRuns)
	case p.Shards > p.Size():
		return p, fmt.Errorf("--shard %s: there are only %s to share", o.Shard, report.Plural(p.Size(), "run"))
	case p.Shortest != "" && (len(p.Axes) > 0 || p.Shards > 1):
		return p, errors.New("--shortest chooses its own values as it goes, so it takes no --vary or --shard")
	case p.Fleet != nil && (o.Device != "" || variesDevice), o.Device != "" && variesDevice:
		return p, errors.New("give only one of --device, --fleet and --vary device")
	}
	return p, nil
}

func (o SweepOptions) limits() (l sweep.Limits, err error) {
	if l.Limits, l.Baseline, err = o.read("sweep"); err != nil || o.MaxFailures == "" {
		return l, err
	}
	share, err := typed.Chance(o.MaxFailures)
	if l.MaxFailures = &share; err != nil {
		err = fmt.Errorf("--max-failures: %w", err)
	}
	return l, err
}
