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

// A Draft is a plant that is being written. No file appears until all are complete.
type Draft struct {
	Manifest Manifest
	// Files are the multiplexes' and then the stored ones', in the Manifest's order.
	Files []*safefile.File

	manifest *safefile.File
	made     string // the folder, if it was not there before
}

// Begin starts a plant in dir. It will replace an earlier plant there, and refuses to
// replace anything else. Discard it afterwards, whether or not it has been committed.
func Begin(dir string, m Manifest) (*Draft, error) {
	if err := checkTarget(dir, m); err != nil {
		return nil, err
	}
	d := &Draft{Manifest: m}
	if _, err := os.Stat(dir); err != nil {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return nil, err
		}
		d.made = dir
	}
	for _, path := range m.Paths(dir) {
		f, err := safefile.Create(path)
		if err != nil {
			d.Discard()
			return nil, err
		}
		d.Files = append(d.Files, f)
	}
	d.Files, d.manifest = d.Files[:len(d.Files)-1], d.Files[len(d.Files)-1]
	return d, nil
}

// Commit writes the manifest, and gives the files their names.
func (d *Draft) Commit() error {
	_, _ = d.manifest.WriteString(d.Manifest.YAML()) // Sync reports a failure
	for _, step := range []func(*safefile.File) error{(*safefile.File).Sync, (*safefile.File).Commit} {
		for _, f := range append(d.Files, d.manifest) {
			if err := step(f); err != nil {
				return err
			}
		}
	}
	return nil
}

// Discard removes what has not been committed.
func (d *Draft) Discard() {
	for _, f := range append(d.Files, d.manifest) {
		if f != nil {
			f.Discard()
		}
	}
	if d.made != "" {
		_ = os.Remove(d.made) // fails, rightly, if there is a file in it
	}
}

// Write makes a plant in dir from a stream for each of its files.
func Write(ctx context.Context, dir string, m Manifest, streams []tuner.Multiplex) error {
	d, err := Begin(dir, m)
	if err != nil {
		return err
	}
	defer d.Discard()
	group, ctx := errgroup.WithContext(ctx)
	for i, stream := range streams {
		group.Go(func() error { return record(ctx, d.Files[i], stream) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return d.Commit()
}

// StoredFiles returns the names of the stored ads' files, and then the Filler's.
func (m *Manifest) StoredFiles() (names []string) {
	for _, ad := range m.Stored {
		names = append(names, ad.File)
	}
	if len(m.Stored) > 0 {
		names = append(names, m.StoredFiller)
	}
	return names
}

// Paths returns the path of every file of the plant in dir, the manifest last.
func (m *Manifest) Paths(dir string) (paths []string) {
	for _, x := range m.Multiplexes {
		paths = append(paths, filepath.Join(dir, x.File))
	}
	for _, name := range append(m.StoredFiles(), ManifestName) {
		paths = append(paths, filepath.Join(dir, name))
	}
	return paths
}

// checkTarget returns an error if writing m would replace a file that is not part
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
