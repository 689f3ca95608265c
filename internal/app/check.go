package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/keyfile"
	"github.com/stb-sim/stb-sim/internal/page"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/switchlist"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// CheckOptions are the flags of check.
type CheckOptions struct {
	Settings, Offsets   []string
	Device, Keys, JUnit string
	HTML                string
	JSON                bool
	LiveOptions
}

// Check holds one source, or several captures, to the standards.
func (a App) Check(ctx context.Context, names []string, opts CheckOptions) error {
	var (
		set box.Config
		err error
	)
	if set.Device, err = loadDevice(opts.Device); err != nil {
		return err
	}
	overrides, err := parseSettings(opts.Settings, &set)
	if err != nil {
		return err
	}
	if !reflect.ValueOf(set.Plant).IsZero() {
		a.warn("check reads the streams as they are sent, so plant settings change nothing")
	}
	cfg := check.Config{Tune: set.Device.Tune.Quantile(0.99)}
	if opts.Keys != "" {
		if cfg.Keys, err = keyfile.Read(opts.Keys); err != nil {
			return err
		}
	}
	src, err := a.openWires(ctx, names, opts, overrides)
	if err != nil {
		return err
	}
	defer src.Close()
	files := outputs{{flag: "--junit", path: opts.JUnit}, {flag: "--html", path: opts.HTML}}
	defer files.discard()
	if err := files.create(slices.Concat(src.Inputs, set.Device.Files(), []string{opts.Device, opts.Keys}), nil); err != nil {
		return err
	}
	warnings := []string{}
	src.OnWarning(func(w string) {
		warnings = append(warnings, w)
		a.warn(w)
	})
	cfg.Inputs, cfg.Named, cfg.Triggers = src.Wires, src.Named, len(src.Channels) > 0 && src.Trigger == engine.BySTC
	found, err := check.Run(finishing(ctx, src), cfg)
	if err != nil {
		return err
	}
	for _, w := range found.Warnings {
		a.warn(w)
	}
	found.Schema, found.Warnings = report.Schema, append(warnings, found.Warnings...)
	if f := files[0].file; f != nil {
		_ = found.WriteJUnit(f) // commit reports a failure
	}
	files[1].write = func(w io.Writer) error { return page.Check(w, baseNames(names...), found) }
	if err = files.commit(); err == nil && opts.JSON {
		err = report.WriteJSON(a.Stdout, found)
	} else if err == nil {
		err = found.WriteText(a.Stdout)
	}
	if err == nil && found.Verdict == check.Nonconformant {
		return ErrFailed
	}
	return err
}

func (a App) openWires(ctx context.Context, names []string, opts CheckOptions, overrides []scenario.Override) (*source.Source, error) {
	options := source.Options{Overrides: overrides, Checking: true}
	if err := a.allow(opts.LiveOptions, &options); err != nil {
		return nil, err
	}
	if len(names) == 1 && len(opts.Offsets) == 0 {
		encoding, done, err := a.headendOptions()
		if err != nil {
			return nil, err
		}
		defer done()
		options.Headend = encoding
		return source.Open(ctx, names[0], options)
	}
	if slices.ContainsFunc(names, endpoint.Is) {
		return nil, errors.New("live feeds are checked together as a plant, with a url for each multiplex, and need no --offset")
	}
	if len(names) == 1 {
		return nil, errors.New("--offset is for two or more captures; a switch list gives its own, and a plant has none")
	}
	if len(overrides) > 0 {
		return nil, overrides[0].Value.Errorf("%s is a setting of the head-end, and captures are already built", overrides[0].Name)
	}
	if len(names) > switchlist.MaxCaptures {
		return nil, fmt.Errorf("there are %d captures; the limit is %d", len(names), switchlist.MaxCaptures)
	}
	offsets := make([]clock.Ticks, len(names))
	for _, flag := range opts.Offsets {
		at := strings.LastIndex(flag, "=")
		if at < 0 {
			return nil, fmt.Errorf("--offset %s: write CAPTURE=TIME, as in ads.ts=120ms", flag)
		}
		i, err := whichCapture(names, flag[:at])
		if err == nil {
			offsets[i], err = switchlist.ParseOffset(flag[at+1:])
		}
		if err != nil {
			return nil, fmt.Errorf("--offset %s: %w", flag, err)
		}
	}
	return source.OpenCaptures(names, offsets, options.Duration)
}

// whichCapture finds a capture by its path, or by its name if no other has that.
func whichCapture(paths []string, name string) (int, error) {
	if i := slices.IndexFunc(paths, func(p string) bool { return filepath.Clean(p) == filepath.Clean(name) }); i >= 0 {
		return i, nil
	}
	named := func(p string) bool { return filepath.Base(p) == name }
	switch i := slices.IndexFunc(paths, named); {
	case i < 0:
		return 0, typed.Unknown("capture", name, paths)
	case slices.ContainsFunc(paths[i+1:], named):
		return 0, errors.New("several captures have that name; give its path")
	default:
		return i, nil
	}
}

// Rules prints the checker's catalogue.
func (a App) Rules(asJSON bool) error {
	if !asJSON {
		return check.WriteCatalogue(a.Stdout)
	}
	catalogue := struct {
		Schema int           `json:"schema"`
		Rules  []rule.Result `json:"rules"`
	}{Schema: report.Schema}
	for _, r := range rule.All() {
		catalogue.Rules = append(catalogue.Rules, r.Entry())
	}
	return report.WriteJSON(a.Stdout, catalogue)
}
