// Package app carries out stb-sim's commands.
package app

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// ErrFailed means that the command did its job and the thing under test
// failed. The report has already said how.
var ErrFailed = errors.New("the thing under test failed")

// An App is where commands write: results to Stdout, and progress and
// warnings to Stderr.
type App struct {
	Stdout, Stderr io.Writer
}

func (a App) warn(text string) { _, _ = fmt.Fprintln(a.Stderr, "warning:", typed.Printable(text)) }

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

// parseSettings applies the device's --set flags to a profile, and returns the
// others as a scenario's overrides.
func parseSettings(flags []string, profile *device.Profile) (overrides []scenario.Override, err error) {
	readers := profile.Settings()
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
			err = at.Errorf("%w", typed.Unknown("setting", name, settingNames()))
		}
		if err != nil {
			return nil, err
		}
	}
	return overrides, nil
}

func settingNames() []string {
	return append(scenario.SettingNames(), slices.Sorted(maps.Keys(new(device.Profile).Settings()))...)
}
