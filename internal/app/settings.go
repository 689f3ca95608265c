package app

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/player"
)

// loadDevice returns the profile that --device names.
func loadDevice(flag string) (device.Profile, error) {
	if flag == "" {
		return device.Default(), nil
	}
	root, err := yamlfile.Load(flag)
	if text, ok := assets.Devices.Text(flag); ok {
		root, err = yamlfile.Parse(flag, []byte(text))
	} else if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(flag, "./") {
		err = fmt.Errorf("--device: %w", typed.Unknown("device", flag, assets.Devices.Names()))
	}
	if err != nil {
		return device.Profile{}, err
	}
	return device.Read(root)
}

// boxReaders returns the readers of the settings that need nothing to be built again.
func boxReaders(cfg *box.Config) yamlfile.Fields {
	readers := cfg.Device.Settings()
	maps.Copy(readers, cfg.Plant.Readers())
	return readers
}

// parseSettings applies the --set flags that are the device's or the cable's, and
// returns the others as a scenario's overrides.
func parseSettings(flags []string, cfg *box.Config) (overrides []scenario.Override, err error) {
	readers := boxReaders(cfg)
	for _, flag := range flags {
		at := yamlfile.Pos{File: "--set " + flag}
		name, text, ok := strings.Cut(flag, "=")
		name = strings.TrimSpace(name)
		value := yamlfile.Scalar(at, text)
		switch {
		case !ok:
			err = at.Errorf("write KEY=VALUE, as in device.tune=400ms")
		case readers[name] != nil:
			err = readers[name](value)
		case slices.Contains(scenario.SettingNames(), name):
			overrides = append(overrides, scenario.Override{Name: name, Value: value})
		default:
			err = at.Errorf("%w", unknownSetting(name))
		}
		if err != nil {
			return nil, err
		}
	}
	return overrides, nil
}

// unknownSetting also knows a setting that lacks its prefix.
func unknownSetting(name string, more ...string) error {
	names := append(settingNames(), more...)
	if i := slices.IndexFunc(names, func(full string) bool { return strings.HasSuffix(full, "."+name) }); i >= 0 {
		return fmt.Errorf("unknown setting %s; did you mean %q?", typed.Quote(name), names[i])
	}
	return typed.Unknown("setting", name, names)
}

func settingNames() []string {
	return append(scenario.SettingNames(), slices.Sorted(maps.Keys(boxReaders(new(box.Config))))...)
}

// LimitOptions are the flags that hold a result to more than its verdicts.
type LimitOptions struct {
	MaxLatency, MinMargin, Tolerance string
	Baseline                         string
}

// read returns the limits, and any baseline, for a command.
func (o LimitOptions) read(command string) (l report.Limits, baseline *report.Baseline, err error) {
	const most = 3600 * clock.Second
	duration := func(flag, text string, least clock.Ticks) *clock.Ticks {
		if text == "" {
			return nil
		}
		d, wrong := typed.Duration(text, least, most)
		if wrong != nil {
			err = cmp.Or(err, fmt.Errorf("%s: %w", flag, wrong))
		}
		return &d
	}
	l = report.Limits{
		MaxLatency: duration("--max-latency", o.MaxLatency, 0), MinMargin: duration("--min-margin", o.MinMargin, -most),
		Tolerance: *duration("--tolerance", cmp.Or(o.Tolerance, "0s"), 0),
	}
	if err == nil && o.Baseline != "" {
		baseline, err = report.LoadBaseline(o.Baseline, command)
	}
	return l, baseline, err
}

func parseDecoding(flag string) (player.Decoding, error) {
	names := []string{player.DecodeAll: "all", player.DecodeAttended: "switches", player.DecodeNone: "none"}
	name, err := typed.OneOf(cmp.Or(flag, names[0]), names...)
	if err != nil {
		return 0, fmt.Errorf("--decode: %w", err)
	}
	return player.Decoding(slices.Index(names, name)), nil
}
