package piece

import (
	"crypto/sha256"
	"encoding/hex"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stb-sim/stb-sim/internal/safefile"
)

const (
	suffix = ".piece"
	// A temporary file untouched for this long was left by a run that was killed.
	abandonedAfter = time.Hour
)

// A Key is the hash of everything that decides a piece's bytes.
type Key [sha256.Size]byte

// A Cache is a folder of pieces that any number of runs may share. It needs no
// locks: a piece appears by renaming, two runs that make the same one write the
// same bytes, and each is checked before use.
type Cache struct {
	Dir   string
	Limit int64 // bytes
}

func (c Cache) path(key Key) string { return filepath.Join(c.Dir, hex.EncodeToString(key[:])+suffix) }

// Open returns the piece with the given key, or nil if it is absent or damaged.
func (c Cache) Open(key Key) *Piece {
	f, err := os.Open(c.path(key))
	if err != nil {
		return nil
	}
	p, err := read(f)
	if err != nil {
		_ = f.Close()
		return nil
	}
	_ = os.Chtimes(f.Name(), time.Time{}, time.Now()) // without it, the piece is only evicted sooner
	return p
}

// Create stores the piece that fill writes, and returns it.
func (c Cache) Create(key Key, fill func(*Writer) error) (*Piece, error) {
	out, err := safefile.Create(c.path(key))
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	w := newWriter(out)
	if err := fill(w); err != nil {
		return nil, err
	}
	if err := w.finish(); err != nil {
		return nil, err
	}
	f, err := out.Open()
	if err != nil {
		return nil, err
	}
	if err := out.Commit(); err != nil {
		_ = f.Close()
		return nil, err
	}
	return &Piece{w.units, w.Damaged, f}, nil
}

// Trim removes abandoned files, then the pieces used longest ago until the
// rest fit the limit. Another run may be doing the same, so failures are ignored.
func (c Cache) Trim() {
	entries, _ := os.ReadDir(c.Dir)
	var pieces []fs.FileInfo
	for _, entry := range entries {
		info, err := entry.Info()
		switch {
		case err != nil:
		case strings.HasSuffix(info.Name(), suffix):
			pieces = append(pieces, info)
		case strings.HasSuffix(info.Name(), safefile.TempSuffix) && time.Since(info.ModTime()) > abandonedAfter:
			_ = os.Remove(filepath.Join(c.Dir, info.Name()))
		}
	}
	slices.SortFunc(pieces, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, info := range pieces {
		if total += info.Size(); total > c.Limit {
			_ = os.Remove(filepath.Join(c.Dir, info.Name()))
		}
	}
}
