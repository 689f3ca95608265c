package app

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/console"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// A desk opens sources for the window, and makes its boxes.
type desk struct {
	App
	first *job

	mu     sync.Mutex
	jobs   map[*console.Plant]*job
	warned map[string]bool
}

func newDesk(a App, first *job) *desk {
	return &desk{App: a, first: first, jobs: map[*console.Plant]*job{}, warned: map[string]bool{}}
}

// warnOnce passes on a warning, which each of a box's many runs may have.
func (d *desk) warnOnce(text string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.warned[text] {
		d.warned[text] = true
		d.warn(text)
	}
}

// browse shows a source that can be played over and over, and then reports on the first box.
func (d *desk) browse(ctx context.Context, j *job, options console.Options) error {
	// A mistake in a file's name should not wait until the window is closed.
	files := j.outputs(nil)
	if err := files.check(j.inputs()); err != nil {
		return err
	}
	out, err := console.Run(ctx, options)
	if j = d.jobs[out.Plant]; err != nil {
		j.close()
		return err
	}
	defer j.close()
	r, measured := out.Rig.(*rig)
	if measured && !files.asked() {
		return j.report(r, nil)
	}
	if j.cfg, err = d.configure(j, out.Setup); err != nil {
		return err
	}
	// Files are written by one more run, as far as the window had charted. An interrupt may be what closed it.
	j.src, j.onWarning = j.src.Fresh(), d.warnOnce
	until := clock.Never
	if measured && !r.ended {
		until = r.Now()
	}
	return j.drive(context.WithoutCancel(ctx), func(_ context.Context, r *rig) (err error) {
		for err == nil && !r.ended && r.Now() < until {
			_, err = r.RunUntil(min(r.Now()+clock.Second, until))
		}
		return err
	})
}

// open implements [console.Opener]. Another source keeps only the flags that are about the box.
func (d *desk) open(ctx context.Context, name, fault string, progress func(done, total int)) (*console.Plant, error) {
	opts, quiet := d.first.opts, App{Stdout: io.Discard, Stderr: io.Discard, encoding: progress}
	if name != d.first.name {
		opts.Pick, opts.Ads, opts.Zaps, opts.Campaigns, opts.Program, opts.Channel = nil, nil, nil, "", 0, 0
		if opts.Settings = boxSettings(opts.Settings); d.first.who.file == nil {
			opts.Household = ""
		}
	}
	if fault != "" {
		opts.Settings = append(slices.Clone(opts.Settings), "fault="+fault)
	}
	j, err := quiet.begin(ctx, name, opts)
	if err != nil {
		return nil, err
	}
	if j.App = d.App; !j.src.Repeatable() {
		j.close()
		return nil, fmt.Errorf("%s can be played only once; name it on the command line", name)
	}
	p := d.plant(j)
	p.Fault = fault
	return p, nil
}

// boxSettings returns the --set flags that are the device's or the cable's.
func boxSettings(flags []string) []string {
	readers := boxReaders(new(box.Config))
	return slices.DeleteFunc(slices.Clone(flags), func(flag string) bool {
		name, _, _ := strings.Cut(flag, "=")
		return readers[strings.TrimSpace(name)] == nil
	})
}

func (d *desk) plant(j *job) *console.Plant {
	p := &console.Plant{
		Name: j.name, Source: j.src, Devices: []string{cmp.Or(j.opts.Device, "typical")},
		Configure: func(s console.Setup) (box.Config, error) { return d.configure(j, s) },
	}
	p.NewRig = func(cfg box.Config, measured bool) (console.Rig, error) {
		warn := d.warnOnce
		if !measured {
			warn = nil
		}
		r, err := newRig(j.src.Fresh(), cfg, j.warnings, warn)
		if err == nil && !measured {
			r.meter.Reference = nil
		}
		return r, err
	}
	p.Close = func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		delete(d.jobs, p)
		j.close()
	}
	for _, h := range j.cfg.Households {
		p.Households = append(p.Households, h.ID)
	}
	p.Devices = append(p.Devices, slices.DeleteFunc(assets.Devices.Names(), func(name string) bool { return name == p.Devices[0] })...)
	if j.src.Scenario != nil {
		p.Faults = append([]string{"none"}, j.src.Scenario.PossibleFaults()...)
	}
	for _, path := range j.inputs() {
		if roll.IsYAML(path) || j.src.Scenario != nil && path == j.name {
			p.Watched = append(p.Watched, path)
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.jobs[p] = j
	return p
}

// configure returns a job's box with a Setup's changes. A device is taken as it is, without --set.
func (d *desk) configure(j *job, s console.Setup) (cfg box.Config, err error) {
	cfg = j.cfg
	if s.Device != "" {
		if cfg.Device, err = loadDevice(s.Device); err != nil {
			return cfg, err
		}
	}
	if rest, err := parseSettings(s.Set, &cfg); err != nil {
		return cfg, err
	} else if len(rest) > 0 {
		return cfg, rest[0].Value.Errorf("%s is a setting of the head-end, which all the boxes share", rest[0].Name)
	}
	if s.Zaps != nil {
		// A channel may have been edited out of the source since.
		cfg.Viewer = slices.DeleteFunc(slices.Clone(s.Zaps), func(z targeting.Zap) bool {
			_, err := j.src.Channel(z.Channel)
			return err != nil
		})
	}
	if s.Household != "" {
		h, err := j.find(context.Background(), s.Household)
		cfg.Households, cfg.Handovers = []decision.Household{h}, nil
		return cfg, err
	}
	return cfg, nil
}
