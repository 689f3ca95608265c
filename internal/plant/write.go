package plant

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/internal/safefile"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// Write makes a plant in dir from a stream for each of its files. No file
// appears until all are complete. It replaces an earlier plant there, and
// refuses to replace anything else.
func Write(ctx context.Context, dir string, m Manifest, streams []tuner.Multiplex) (err error) {
	if err := checkTarget(dir, m); err != nil {
		return err
	}
	if _, statErr := os.Stat(dir); statErr != nil {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		defer func() {
			if err != nil {
				_ = os.Remove(dir) // fails, rightly, if someone has put a file there
			}
		}()
	}
	var files []*safefile.File
	for _, name := range m.files() {
		f, err := safefile.Create(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		defer f.Discard()
		files = append(files, f)
	}
	group, ctx := errgroup.WithContext(ctx)
	for i, stream := range streams {
		group.Go(func() error { return record(ctx, files[i], stream) })
	}
	group.Go(func() error {
		manifest := files[len(files)-1]
		_, _ = manifest.WriteString(m.YAML()) // Sync reports a failure
		return manifest.Sync()
	})
	if err := group.Wait(); err != nil {
		return err
	}
	for _, f := range files {
		if err := f.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// files returns the names of the plant's files, the manifest last.
func (m *Manifest) files() (names []string) {
	for _, x := range m.Multiplexes {
		names = append(names, x.File)
	}
	for _, ad := range m.Stored {
		names = append(names, ad.File)
	}
	if len(m.Stored) > 0 {
		names = append(names, m.StoredFiller)
	}
	return append(names, ManifestName)
}

// Paths returns the path of every file of the plant in dir.
func (m *Manifest) Paths(dir string) (paths []string) {
	for _, name := range m.files() {
		paths = append(paths, filepath.Join(dir, name))
	}
	return paths
}

// checkTarget reports whether writing m would replace a file that is not part
// of an earlier plant.
func checkTarget(dir string, m Manifest) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file; a plant needs a folder", dir)
	}
	var ours []string
	if earlier, err := Load(dir); err == nil && wasBuilt(dir) {
		ours = earlier.Paths(dir)
	}
	for _, path := range m.Paths(dir) {
		if _, err := os.Lstat(path); err == nil && !slices.Contains(ours, path) {
			return fmt.Errorf("%s is already there and is not part of a built plant; move it, or choose another folder", path)
		}
	}
	return nil
}

func wasBuilt(dir string) bool {
	text, err := os.ReadFile(filepath.Join(dir, ManifestName))
	return err == nil && strings.HasPrefix(string(text), builtMark)
}

// batchSize is how much is made before it is handed over to be written.
const batchSize = 2048 * ts.PacketSize

// record makes one batch of packets while the batch before is being written.
func record(ctx context.Context, out *safefile.File, from tuner.Multiplex) error {
	var writing errgroup.Group
	batch, spare := make([]byte, 0, batchSize), make([]byte, 0, batchSize)
	for {
		p, _, err := from.Next(0)
		if err == nil {
			if batch = append(batch, p[:]...); len(batch) < batchSize {
				continue
			}
		}
		if failed := cmp.Or(writing.Wait(), ctx.Err()); failed != nil || err != nil && !errors.Is(err, io.EOF) {
			return cmp.Or(failed, err)
		}
		full := batch
		writing.Go(func() error {
			_, _ = out.Write(full) // Sync reports a failure
			return out.Sync()
		})
		if batch, spare = spare[:0], full; err != nil {
			return writing.Wait()
		}
	}
}
