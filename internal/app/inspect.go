package app

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/stb-sim/stb-sim/internal/inspect"
)

// Inspect lists the programs and cues of a file or, for "-", of stdin.
func (a App) Inspect(ctx context.Context, path string, stdin io.Reader, opts CueOptions) error {
	keys, err := opts.keys()
	if err != nil {
		return err
	}
	name, in := "standard input", stdin
	if path != "-" {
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
	if opts.JSON {
		return found.WriteJSON(a.Stdout)
	}
	return found.WriteTable(a.Stdout)
}
