package piece

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stb-sim/stb-sim/internal/safefile"
)

func store(t testing.TB, c Cache, key Key, age time.Duration) *Piece {
	t.Helper()
	p, err := c.Create(key, func(w *Writer) error { return w.Add(make([]byte, 1000), 0, true) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	if err := os.Chtimes(c.path(key), time.Time{}, time.Now().Add(-age)); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestTrimKeepsWhatWasUsedLast(t *testing.T) {
	c := Cache{Dir: t.TempDir(), Limit: 2500}
	store(t, c, Key{0}, 3*time.Hour)
	evicted := store(t, c, Key{1}, 2*time.Hour)
	store(t, c, Key{2}, time.Hour)
	_ = c.Open(Key{0}).Close()
	for name, age := range map[string]time.Duration{"killed" + safefile.TempSuffix: 2 * time.Hour, "busy" + safefile.TempSuffix: 0, "other": 9 * time.Hour} {
		path := filepath.Join(c.Dir, name)
		if os.WriteFile(path, nil, 0o666) != nil || os.Chtimes(path, time.Time{}, time.Now().Add(-age)) != nil {
			t.Fatal("cannot make", name)
		}
	}
	c.Trim()
	for path, want := range map[string]bool{
		c.path(Key{0}): true, c.path(Key{1}): false, c.path(Key{2}): true, filepath.Join(c.Dir, "other"): true,
		filepath.Join(c.Dir, "killed"+safefile.TempSuffix): false, filepath.Join(c.Dir, "busy"+safefile.TempSuffix): true,
	} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: %v", path, err)
		}
	}
	if data, err := evicted.Append(nil, 0); err != nil || len(data) != 1000 {
		t.Errorf("an open piece did not outlive its eviction: %v", err)
	}
}

func FuzzPiece(f *testing.F) {
	c := Cache{Dir: f.TempDir()}
	store(f, c, Key{}, 0)
	seed, _ := os.ReadFile(c.path(Key{}))
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := os.WriteFile(c.path(Key{}), data, 0o666); err != nil {
			t.Fatal(err)
		}
		if p := c.Open(Key{}); p != nil {
			defer func() { _ = p.Close() }()
			if _, err := p.Append(nil, len(p.Units)-1); err != nil {
				t.Fatal(err)
			}
		}
	})
}
