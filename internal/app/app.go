// Package app carries out stb-sim's commands.
package app

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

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

// parseSettings sorts --set flags into a device profile and a scenario's overrides.
func parseSettings(flags []string) (profile device.Profile, overrides []scenario.Override, err error) {
	profile = device.Default()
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
			return profile, nil, err
		}
	}
	return profile, overrides, nil
}

func settingNames() []string {
	return append(scenario.SettingNames(), slices.Sorted(maps.Keys(new(device.Profile).Settings()))...)
}
