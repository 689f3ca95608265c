package app

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/safefile"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// BuildOptions are the flags of build.
type BuildOptions struct {
	Output   string
	Settings []string
	JSON     bool
}

// Build writes a scenario's plant.
func (a App) Build(ctx context.Context, name string, opts BuildOptions) error {
	if opts.Output == "" {
		return errors.New("name the plant's folder with -o DIR")
	}
	overrides, err := parseSettings(opts.Settings, new(box.Config))
	if err != nil {
		return err
	}
	if len(overrides) < len(opts.Settings) {
		a.warn("device and plant settings describe the box and its cable, and change nothing that is built")
	}
	s, err := source.LoadScenario(name, overrides)
	if err != nil {
		return err
	}
	encoding, done, err := a.headendOptions()
	if err != nil {
		return err
	}
	h, err := headend.New(ctx, s, encoding)
	if done(); err != nil {
		return err
	}
	defer h.Close()
	for _, w := range h.Warnings {
		a.warn(w)
	}
	for _, f := range s.Files() {
		if slices.ContainsFunc(h.Manifest.Paths(opts.Output), func(path string) bool { return safefile.Same(path, f.Path) }) {
			return f.Errorf("the plant would overwrite %s; choose another folder", f.Name)
		}
	}
	if err := plant.Write(ctx, opts.Output, h.Manifest, h.Files()); err != nil {
		return err
	}
	return a.reportBuild(h, opts)
}

type builtMultiplex struct {
	File  string     `json:"file"`
	RF    ts.RF      `json:"rf"`
	Rate  ts.Bitrate `json:"bitrate"`
	Bytes int64      `json:"bytes"`
}

func (a App) reportBuild(h *headend.Headend, opts BuildOptions) error {
	result := struct {
		Schema      int              `json:"schema"`
		Multiplexes []builtMultiplex `json:"multiplexes"`
		Media       []headend.Usage  `json:"media"`
		Warnings    []string         `json:"warnings"`
	}{Schema: report.Schema, Media: append([]headend.Usage{}, h.Media...), Warnings: append([]string{}, h.Warnings...)}
	var text strings.Builder
	text.WriteString(describeMedia(h.Media))
	for _, x := range h.Manifest.Multiplexes {
		size := h.Open(x.RF).Size()
		result.Multiplexes = append(result.Multiplexes, builtMultiplex{x.File, x.RF, x.Rate, size})
		fmt.Fprintf(&text, "%s  RF %d, %v, %.1f MB\n", typed.Printable(filepath.Join(opts.Output, x.File)), x.RF, x.Rate, float64(size)/1e6)
	}
	for _, ad := range h.Manifest.Stored {
		fmt.Fprintf(&text, "%s  on the disk\n", typed.Printable(filepath.Join(opts.Output, ad.File)))
	}
	if opts.JSON {
		return report.WriteJSON(a.Stdout, result)
	}
	_, err := fmt.Fprintf(a.Stdout, "%s%s\n", &text, typed.Printable(filepath.Join(opts.Output, plant.ManifestName)))
	return err
}
