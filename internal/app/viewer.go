package app

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A choice is whom --household names: an ID, in a file if there is one.
type choice struct {
	id   string
	file *roll.Roll
	path string
}

// chooseHousehold reads ID, FILE or FILE#ID. Close the choice's file afterwards.
func chooseHousehold(ctx context.Context, flag string, opts roll.Options) (c choice, err error) {
	isFile := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && !info.IsDir()
	}
	builtIn := targeting.From(targeting.BuiltIn(), flag) != nil
	for i := len(flag); i > 0 && !builtIn && c.path == ""; i = strings.LastIndexAny(flag[:i], "#:") {
		if isFile(flag[:i]) {
			c.path, c.id = flag[:i], flag[min(i+1, len(flag)):]
		}
	}
	if path, _, _ := strings.Cut(flag, "#"); c.path == "" && (roll.IsSheet(path) || roll.IsYAML(path) || strings.Contains(path, "/")) {
		c.path = path // opening it will say what is wrong
	}
	switch {
	case c.path == "":
		c.id = flag
	case roll.IsSheet(c.path):
		c.file, err = roll.OpenSheet(ctx, c.path, opts)
	default:
		c.file, err = roll.OpenYAML(c.path)
	}
	return c, err
}

// resolve settles a plan, and returns the households that the window's key steps
// through, beginning with the chosen one.
func (c choice) resolve(ctx context.Context, plan *targeting.Plan, campaigns *targeting.Plan, ads []string) ([]decision.Household, error) {
	given, known := targeting.Given{}, plan.Households
	if c.file != nil {
		given = c.file.Given()
	} else if targeting.From(known, c.id) == nil {
		given.BuiltIn = targeting.BuiltIn()
		if known = given.BuiltIn; targeting.From(known, c.id) == nil {
			return nil, fmt.Errorf("--household: %w", typed.Unknown("household", c.id, targeting.IDs(slices.Concat(plan.Households, known))))
		}
	}
	given.Campaigns = campaigns
	if err := plan.Resolve(given, ads); err != nil {
		return nil, err
	}
	if c.file != nil {
		return c.file.Find(ctx, plan, c.id)
	}
	return targeting.From(known, c.id), nil
}

func loadCampaigns(path string) (*targeting.Plan, error) {
	if path == "" {
		return nil, nil
	}
	root, err := yamlfile.Load(path)
	if err != nil {
		return nil, err
	}
	return targeting.ReadCampaigns(root)
}

// parseViewer makes a script of --channel and --zap.
func parseViewer(channel int, flags []string) (zaps []targeting.Zap, err error) {
	if channel != 0 {
		zaps = append(zaps, targeting.Zap{Channel: channel, Pos: yamlfile.Pos{File: "--channel"}})
	}
	for _, flag := range flags {
		zap := targeting.Zap{Pos: yamlfile.Pos{File: "--zap " + flag}}
		at, channel, ok := strings.Cut(flag, "=")
		if !ok {
			return nil, zap.Pos.Errorf("write TIME=CHANNEL, as in 7s=2")
		}
		if zap.At, err = targeting.ParseTime(at); err == nil {
			zap.Channel, err = typed.Int(channel, 1, 0xFFFF)
		}
		if err != nil {
			return nil, zap.Pos.Errorf("%w", err)
		}
		zaps = append(zaps, zap)
	}
	return zaps, nil
}

// checkAds refuses a flag or setting that names an ad that is not among those offered.
func checkAds(what string, names, offered []string) error {
	for _, name := range names {
		if !slices.Contains(offered, name) {
			return fmt.Errorf("%s: %w", what, typed.Unknown("ad", name, offered))
		}
	}
	return nil
}
