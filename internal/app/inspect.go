package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/inspect"
	"github.com/stb-sim/stb-sim/internal/live"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
)

// maxTrouble bounds the warnings of a live feed that go in its report.
const maxTrouble = 100

// Inspect lists the programs and cues of a file, a live feed or, for "-", stdin.
func (a App) Inspect(ctx context.Context, path string, stdin io.Reader, opts CueOptions, ends LiveOptions) error {
	keys, err := opts.keys()
	if err != nil {
		return err
	}
	name, in := "standard input", stdin
	var trouble []string
	switch {
	case endpoint.Is(path):
		from, err := endpoint.Parse(path)
		var limits source.Options
		if err = cmp.Or(err, a.allow(ends, &limits)); err != nil {
			return err
		}
		cable := live.NewCable(ctx, live.Config{Timeout: limits.Timeout.Duration(), Waiting: a.warn, Warn: func(text string) {
			a.warn(text)
			trouble = append(trouble[:min(len(trouble), maxTrouble)], text)
		}})
		defer cable.Close()
		feed, err := cable.Add(from)
		if err == nil {
			_, err = feed.Peek(0)
		}
		if err != nil {
			return err
		}
		name, in, ctx = from.String(), feed.Reader(cmp.Or(limits.Duration, clock.Never)), context.WithoutCancel(ctx)
	case ends.Duration != "":
		return errors.New("--duration is for a live feed; a file is inspected whole")
	case path != "-":
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		if info, err := f.Stat(); err == nil && info.IsDir() {
			return fmt.Errorf("%s is a folder; name one transport stream in it", path)
		}
		name, in = path, f
	}
	found, err := inspect.Read(ctx, name, in, keys)
	if err != nil {
		return err
	}
	for _, text := range found.Warnings {
		a.warn(text)
	}
	if found.Schema, found.Warnings = report.Schema, append(found.Warnings, trouble...); opts.JSON {
		return found.WriteJSON(a.Stdout)
	}
	return found.WriteTable(a.Stdout)
}
