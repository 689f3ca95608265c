package headend

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/headend/studio"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// revision changes whenever this package or a coder would make other bytes
	// from the same recipe and plan.
	revision = 5
	// maxEncoders bounds memory: each holds several uncompressed pictures.
	maxEncoders = 4
)

func encoders() int { return min(runtime.GOMAXPROCS(0), maxEncoders) }

// encode finds or makes the piece of every run.
func (h *Headend) encode(ctx context.Context, opts Options) error {
	defer opts.Cache.Trim()
	missing, total := h.openCached(opts.Cache)
	var (
		lock sync.Mutex
		done int
	)
	step := func(ctx context.Context, r recipe) error {
		if r.Kind == codec.Video && opts.Progress != nil {
			lock.Lock()
			defer lock.Unlock()
			done++
			opts.Progress(done, total)
		}
		return ctx.Err()
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(encoders())
	for _, r := range missing {
		group.Go(func() error {
			encode := [...]func(recipe, *piece.Writer, func() error) error{h.encodeVideo, h.encodeAudio}[r.Kind]
			if r.Footage != nil && r.Footage.carried {
				encode = [...]func(recipe, *piece.Writer, func() error) error{h.recutVideo, h.recutAudio}[r.Kind]
			}
			p, err := opts.Cache.Create(h.key(r), func(w *piece.Writer) error {
				return encode(r, w, func() error { return step(ctx, r) })
			})
			if errors.Is(err, errOverrun) {
				p, err = opts.Cache.Create(h.key(r), func(w *piece.Writer) error { return h.encodeCoarsely(r, w, ctx.Err) })
			}
			if err != nil {
				return h.cast.blame(r, err)
			}
			lock.Lock()
			defer lock.Unlock()
			if h.pieces[r] = p; len(p.Units) != r.Count {
				return fmt.Errorf("libav made %d %v access units of %d", len(p.Units), r.Kind, r.Count)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	h.warnOfDamage()
	return nil
}

func (h *Headend) warnOfDamage() {
	var names []string
	for r, p := range h.pieces {
		if p.Damaged > 0 {
			names = append(names, r.Footage.files[r.Kind].Name)
		}
	}
	for _, name := range slices.Sorted(slices.Values(names)) {
		h.warnf("%s is damaged; libav concealed what it could not decode", name)
	}
}

// openCached opens what the cache has. It returns the other recipes, longest
// first so that the encoders finish together, and how many pictures they hold.
func (h *Headend) openCached(cache piece.Cache) (missing []recipe, pictures int) {
	for r := range h.recipes {
		if p := cache.Open(h.key(r)); p != nil {
			h.pieces[r] = p
		} else if missing = append(missing, r); r.Kind == codec.Video {
			pictures += r.Count
		}
	}
	slices.SortStableFunc(missing, func(a, b recipe) int { return cmp.Or(int(a.Kind-b.Kind), b.Count-a.Count) })
	return missing, pictures
}

func (h *Headend) key(r recipe) piece.Key {
	if r.Kind == codec.Video {
		return keyOf(r.Piece, r.Flaws, r.From, r.Video, h.grid.videos[r.Video], h.cast.fingerprint(r.Footage, r.Kind))
	}
	// Sound depends on the pictures' format too, for its length and its beeps.
	return keyOf(r.Piece, r.Flaws, r.From, h.scenario.Audio.Codec, h.grid.audio, h.grid.phase, h.scenario.Video.Format, h.cast.fingerprint(r.Footage, r.Kind))
}

func keyOf(inputs ...any) piece.Key {
	return sha256.Sum256(fmt.Appendf(nil, "%d %d %s %#v", revision, studio.Revision, libav.Version(), inputs))
}
