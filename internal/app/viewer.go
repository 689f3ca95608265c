package app

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

func builtInHouseholds() ([]decision.Household, error) {
	root, err := yamlfile.Parse("built-in households", []byte(assets.Households()))
	if err != nil {
		return nil, err
	}
	return scenario.ReadHouseholds(root)
}

// households returns those that the window's key steps through, beginning with
// the one that --household names: by ID, or as the first of a file.
func households(flag string, own []decision.Household) ([]decision.Household, error) {
	builtIn, err := builtInHouseholds()
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, known := range [][]decision.Household{own, builtIn} {
		for i, h := range known {
			if h.ID == cmp.Or(flag, h.ID) {
				return slices.Concat(known[i:], known[:i]), nil
			}
			ids = append(ids, h.ID)
		}
	}
	if _, err := os.Stat(flag); err != nil && !strings.ContainsAny(flag, "./") {
		return nil, fmt.Errorf("--household: %w", typed.Unknown("household", flag, ids))
	}
	root, err := yamlfile.Load(flag)
	if err != nil {
		return nil, err
	}
	return scenario.ReadHouseholds(root)
}

func parseZaps(flags []string) (zaps []box.Zap, err error) {
	for _, flag := range flags {
		var zap box.Zap
		at, channel, ok := strings.Cut(flag, "=")
		if !ok {
			return nil, fmt.Errorf("--zap %s: write TIME=CHANNEL, as in 7s=2", flag)
		}
		if zap.At, err = typed.Duration(at, 0, 1000*3600*clock.Second); err == nil {
			zap.Channel, err = typed.Int(channel, 1, 0xFFFF)
		}
		if err != nil {
			return nil, fmt.Errorf("--zap %s: %w", flag, err)
		}
		zaps = append(zaps, zap)
	}
	return zaps, nil
}

// checkPicks refuses a --pick that no content set offers.
func checkPicks(picks, offered []string) error {
	for _, name := range picks {
		if !slices.Contains(offered, name) {
			return fmt.Errorf("--pick: %w", typed.Unknown("ad", name, offered))
		}
	}
	return nil
}
