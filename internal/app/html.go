package app

import (
	"bufio"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/page"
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

// page returns a run's --html.
func (j *job) page(r *rig) *output {
	var recorder *page.Recorder
	return &output{
		flag: "--html", path: j.opts.HTML,
		view: func(*bufio.Writer) event.View {
			recorder = page.NewRecorder(j.src.Files, r.meter.VerdictAt)
			return recorder.View
		},
		write:   func(w io.Writer) error { return recorder.Write(w, baseNames(j.name), r.result) },
		release: func() { recorder.Close() },
	}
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
