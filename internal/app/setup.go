package app

import (
	"cmp"
	"context"
	"slices"

	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/keyfile"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// BoxOptions are the flags that say what a box is, and what it is plugged into.
type BoxOptions struct {
	Settings  []string
	Device    string
	Campaigns string
	Ads       []string
	Keys      string
	Program   uint16
	Channel   int
	Zaps      []string
	Seed      uint64
	Sheet     roll.Options
	// Live is set by the commands that can take a source from the network.
	Live *LiveOptions
}

// inputs returns the paths that no output may take the place of.
func (o BoxOptions) inputs(src *source.Source, cfg box.Config, more ...string) []string {
	return slices.Concat(src.Inputs, measurements(cfg), []string{o.Device, o.Keys, o.Campaigns}, more)
}

// A resolver resolves a source's Plan, given that of --campaigns and the source's ads.
type resolver func(plan, campaigns *targeting.Plan, ads []string) error

// open reads the flags and opens a source, with its media unless only signals are wanted.
func (a App) open(ctx context.Context, name string, opts BoxOptions, signalsOnly bool, resolve resolver) (_ *source.Source, cfg box.Config, err error) {
	cfg.Seed = dice.Seed(opts.Seed)
	if cfg.Device, err = loadDevice(opts.Device); err != nil {
		return nil, cfg, err
	}
	overrides, err := parseSettings(opts.Settings, &cfg)
	if err != nil {
		return nil, cfg, err
	}
	if opts.Keys != "" {
		if cfg.Keys, err = keyfile.Read(opts.Keys); err != nil {
			return nil, cfg, err
		}
	}
	if cfg.Viewer, err = parseViewer(opts.Channel, opts.Zaps); err != nil {
		return nil, cfg, err
	}
	campaigns, err := loadCampaigns(opts.Campaigns)
	if err != nil {
		return nil, cfg, err
	}
	encoding, done, err := a.headendOptions()
	if err != nil {
		return nil, cfg, err
	}
	defer done()
	encoding.SignalsOnly = signalsOnly
	options := source.Options{
		Overrides: overrides, Program: ts.Program(opts.Program), Ads: opts.Ads, Headend: encoding,
		Resolve: func(plan *targeting.Plan, ads []string) error {
			if ads == nil {
				return resolve(plan, campaigns, ads)
			}
			return cmp.Or(resolve(plan, campaigns, ads), checkAds("device.stored", cfg.Device.Stored, ads))
		},
	}
	if opts.Live != nil {
		if err := a.allow(*opts.Live, &options); err != nil {
			return nil, cfg, err
		}
	}
	src, err := source.Open(ctx, name, options)
	return src, cfg, err
}
