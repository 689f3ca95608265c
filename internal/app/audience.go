package app

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/internal/audience"
	"github.com/stb-sim/stb-sim/internal/page"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// AudienceOptions are the flags of audience.
type AudienceOptions struct {
	BoxOptions
	Days    int
	Explain string
	JSON    bool
	CSV     string
	HTML    string
}

// Audience puts every household of a file through a source's breaks.
func (a App) Audience(ctx context.Context, name, path string, opts AudienceOptions) error {
	if opts.Days < 1 || opts.Days > audience.MaxDays {
		return fmt.Errorf("--days %d: give from 1 to %d", opts.Days, audience.MaxDays)
	}
	open := func() (*roll.Roll, error) { return roll.OpenSheet(ctx, path, opts.Sheet) }
	if roll.IsYAML(path) {
		open = func() (*roll.Roll, error) { return roll.OpenYAML(path) }
	}
	households, err := open()
	if err != nil {
		return err
	}
	defer households.Close()
	script, _, inputs, err := a.rehearse(ctx, name, opts.BoxOptions, households)
	if err != nil {
		return err
	}
	csv, html := &output{flag: "--csv", path: opts.CSV}, &output{flag: "--html", path: opts.HTML}
	files, run := outputs{csv, html}, audience.Options{Days: opts.Days, Explain: opts.Explain}
	defer files.discard()
	if err := files.create(append(inputs, path), nil); err != nil {
		return err
	}
	if csv.file != nil {
		run.Rows = csv.file
	}
	result, err := script.Run(ctx, households, run)
	if err != nil {
		if csv.file != nil {
			err = cmp.Or(csv.file.Sync(), err) // which names the file, if that is what failed
		}
		return err
	}
	html.write = func(w io.Writer) error { return page.Audience(w, baseNames(name, path), result) }
	if err := files.commit(); err != nil {
		return err
	}
	for _, w := range result.Warnings {
		a.warn(w)
	}
	if opts.JSON {
		return report.WriteJSON(a.Stdout, result)
	}
	return result.WriteTable(a.Stdout)
}

// rehearse returns a source's Script and Plan, and the paths that it read.
func (a App) rehearse(ctx context.Context, name string, opts BoxOptions, households *roll.Roll) (*audience.Script, *targeting.Plan, []string, error) {
	src, cfg, err := a.open(ctx, name, opts, true, func(plan, campaigns *targeting.Plan, ads []string) error {
		given := households.Given()
		given.Campaigns = campaigns
		return plan.Resolve(given, ads)
	})
	if err != nil {
		return nil, nil, nil, err
	}
	defer src.Close()
	script, err := audience.Rehearse(ctx, src, cfg)
	return script, src.Targeting, opts.inputs(src, cfg), err
}

// pace gives a run the serving probabilities that audience would find for one day
// of the file that its household is from. It returns a warning for each that it cannot.
func (a App) pace(ctx context.Context, name string, opts BoxOptions, households *roll.Roll, plan *targeting.Plan) (warnings []string, _ error) {
	unpaced := slices.DeleteFunc(plan.InForce(), func(c targeting.Campaign) bool { return !c.Unpaced() })
	if households == nil || name == "-" {
		for _, c := range unpaced {
			warnings = append(warnings, fmt.Sprintf(
				`campaign %s has a goal and no audience to pace it by, so it takes every chance; "stb-sim audience" finds its probability`, c.Name))
		}
		return warnings, nil
	}
	if len(unpaced) == 0 {
		return nil, nil
	}
	script, paced, _, err := a.rehearse(ctx, name, opts, households)
	if err == nil {
		err = script.Pace(ctx, households, 1)
		plan.Pushed = paced.Pushed
	}
	return nil, err
}

// NewHouseholds prints a seeded list of invented households.
func (a App) NewHouseholds(ctx context.Context, count int, seed uint64) error {
	if count < 1 || count > roll.MaxSynthetic {
		return fmt.Errorf("--count %d: give from 1 to %d", count, roll.MaxSynthetic)
	}
	return roll.WriteSynthetic(ctx, a.Stdout, count, seed)
}
