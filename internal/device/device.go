// Package device describes how fast a set-top is and what it can do.
package device

import (
	"fmt"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A Profile is a model of one set-top.
type Profile struct {
	Tune         clock.Ticks // from a retune until packets flow
	RegisterLoad clock.Ticks
	Levels       []signalling.Level
}

// Default returns the profile that settings start from.
func Default() Profile {
	return Profile{
		Tune:         250 * clock.Millisecond,
		RegisterLoad: 2 * clock.Millisecond,
		Levels:       []signalling.Level{signalling.Level0, signalling.Level1},
	}
}

// Settings returns the readers that change p, by setting name.
func (p *Profile) Settings() yamlfile.Fields {
	delay := func(text string) (clock.Ticks, error) { return typed.Duration(text, 0, 60*clock.Second) }
	return yamlfile.Fields{
		"device.tune":          yamlfile.Into(&p.Tune, delay),
		"device.register_load": yamlfile.Into(&p.RegisterLoad, delay),
		"device.levels":        yamlfile.Into(&p.Levels, parseLevels),
	}
}

func parseLevels(text string) (levels []signalling.Level, err error) {
	if strings.EqualFold(strings.TrimSpace(text), "none") {
		return nil, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		level, err := typed.Int(item, signalling.Level0, signalling.Level1)
		if err != nil {
			return nil, fmt.Errorf(`%s is not one of "0,1", "0", "1" and "none"`, typed.Quote(text))
		}
		levels = append(levels, level)
	}
	return levels, nil
}
