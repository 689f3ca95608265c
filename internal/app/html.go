package app

import (
	"bufio"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/page"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/sweep"
)

// baseNames names sources in a report, which must not depend on where they lie.
func baseNames(names ...string) string {
	var bases []string
	for _, name := range names {
		bases = append(bases, filepath.Base(name))
	}
	return strings.Join(bases, ", ")
}

// page returns a run's --html, and a function to call when the run is over.
func (r *rig) page(path, name string, src *source.Source, result func() *report.Result) (*output, func()) {
	var recorder *page.Recorder
	return &output{
		flag: "--html", path: path,
		view: func(*bufio.Writer) event.View {
			recorder = page.NewRecorder(src.Files, r.meter.VerdictAt)
			return recorder.View
		},
		write: func(w io.Writer) error { return recorder.Write(w, baseNames(name), result()) },
	}, func() { recorder.Close() }
}

// writePage writes a sweep's --html.
func (o SweepOptions) writePage(w io.Writer, name string, plan sweep.Plan, result *sweep.Result) error {
	paths := slices.Concat([]string{name, o.Device, o.Household, o.Campaigns, o.Keys}, o.Ads)
	for _, a := range plan.Axes {
		paths = append(paths, a.Values...)
	}
	for _, setting := range o.Settings {
		_, value, _ := strings.Cut(setting, "=")
		paths = append(paths, value)
	}
	for _, m := range plan.Fleet {
		paths = append(paths, m.Device)
	}
	return page.Sweep(w, baseNames(name), result, paths)
}
