package headend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
)

// maxEncoders bounds memory: each holds several uncompressed pictures.
const maxEncoders = 4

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
			p, err := opts.Cache.Create(h.key(r), func(w *piece.Writer) error {
				return h.makePiece(r, w, func() error { return step(ctx, r) })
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

// makePiece writes a recipe's units. It calls step for each that it codes, and stops if that fails.
func (h *Headend) makePiece(r recipe, w *piece.Writer, step func() error) error {
	switch captured := r.Footage != nil && r.Footage.carried; {
	case captured && r.Kind == codec.Video:
		return h.recutVideo(r, w, step)
	case captured:
		return h.recutAudio(r, w, step)
	case r.Kind == codec.Video:
		return h.encodeVideo(r, w, step)
	}
	return h.encodeAudio(r, w, step)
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
