package source

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/switchlist"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/tuner"
)

// LoadScenario reads a built-in scenario or a scenario file.
func LoadScenario(name string, overrides []scenario.Override) (*scenario.Scenario, error) {
	if text, ok := assets.Scenarios.Text(name); ok {
		return readScenario(name, strings.NewReader(text), overrides)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, notFound(name, err)
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; give a scenario file, or a built-in scenario's name", name)
	}
	return readScenario(name, f, overrides)
}

func readScenario(name string, r io.Reader, overrides []scenario.Override) (*scenario.Scenario, error) {
	root, err := yamlfile.Read(name, r)
	if err != nil {
		return nil, err
	}
	if switchlist.Is(root) {
		return nil, fmt.Errorf("%s is a switch list, whose captures are already built", name)
	}
	s, err := scenario.Read(root, overrides)
	if err != nil {
		return nil, err
	}
	return s, s.Targeting.Resolve(targeting.Given{}, s.AdNames())
}

// openScenario plugs the box straight into a head-end, which makes the same
// bytes as it would write to a plant. With no reader, name is built in.
func (s *Source) openScenario(ctx context.Context, name string, r io.Reader, opts Options) error {
	if r == nil {
		text, _ := assets.Scenarios.Text(name)
		r = strings.NewReader(text)
	}
	root, err := yamlfile.Read(name, r)
	if err != nil {
		return err
	}
	if switchlist.Is(root) {
		return s.openList(ctx, root, opts)
	}
	sc, err := scenario.Read(root, opts.Overrides)
	if err == nil {
		var ads []scenario.StoredAd
		ads, err = scenario.StoredFiles(opts.Ads, sc.AdNames())
		sc.Stored = append(ads, sc.Stored...)
	}
	if err == nil {
		s.Ads = sc.AdNames()
		err = s.resolve(&sc.Targeting, opts)
	}
	if err != nil {
		return err
	}
	h, err := headend.New(ctx, sc, opts.Headend)
	if err != nil {
		return err
	}
	s.closers, s.warnings = append(s.closers, h.Close), append(s.warnings, h.Warnings...)
	if s.Media, s.Scenario = h.Media, sc; h.Stock != nil {
		s.shelve(h.Stock)
	}
	for _, f := range sc.Files() {
		s.Inputs = append(s.Inputs, f.Path)
	}
	for _, x := range h.Manifest.Multiplexes {
		s.again[x.RF] = func(func(string)) tuner.Multiplex { return h.Open(x.RF) }
		s.Multiplexes[x.RF] = s.Again(x.RF)
	}
	return s.useManifest(h.Manifest, opts.Program)
}
