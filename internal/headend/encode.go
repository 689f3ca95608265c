package headend

import (
	"cmp"
	"context"
	"crypto/sha256"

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
	revision = 1
	// maxEncoders bounds memory: each holds several uncompressed pictures.
	maxEncoders = 4
	// fadeSamples is the length of the fade at each end of a piece of sound.
	fadeSamples = 240
)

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
	group.SetLimit(min(runtime.GOMAXPROCS(0), maxEncoders))
	for _, r := range missing {
		group.Go(func() error {
			encode := [...]func(recipe, *piece.Writer, func() error) error{h.encodeVideo, h.encodeAudio}[r.Kind]
			p, err := opts.Cache.Create(h.key(r), func(w *piece.Writer) error {
				return encode(r, w, func() error { return step(ctx, r) })
			})
			if err != nil {
				return err
			}
			lock.Lock()
			defer lock.Unlock()
			if h.pieces[r] = p; len(p.Units) != r.Count {
				return fmt.Errorf("libav made %d %v access units of %d", len(p.Units), r.Kind, r.Count)
			}
			return nil
		})
	}
	return group.Wait()
}

// openCached opens what the cache has. It returns the other recipes, longest
// first so that the encoders finish together, and how many pictures they hold.
func (h *Headend) openCached(cache piece.Cache) (missing []recipe, pictures int) {
	seen := map[recipe]bool{}
	for _, m := range h.multiplexes {
		for _, t := range m.tracks {
			for _, r := range t.runs {
				if seen[r.recipe] {
					continue
				}
				seen[r.recipe] = true
				if p := cache.Open(h.key(r.recipe)); p != nil {
					h.pieces[r.recipe] = p
				} else if missing = append(missing, r.recipe); r.Kind == codec.Video {
					pictures += r.Count
				}
			}
		}
	}
	slices.SortStableFunc(missing, func(a, b recipe) int { return cmp.Or(int(a.Kind-b.Kind), b.Count-a.Count) })
	return missing, pictures
}

func (h *Headend) key(r recipe) piece.Key {
	inputs := struct {
		Revisions [2]int
		Libav     string
		Recipe    recipe
		Video     codec.VideoParams // sound depends on it too, for the time of the beeps
		Audio     codec.AudioParams
		Plan      codec.Plan
	}{[2]int{revision, studio.Revision}, libav.Version(), r, h.scenario.Video, h.scenario.Audio, h.grid.plan(r.Kind)}
	if r.Kind == codec.Video {
		inputs.Audio = codec.AudioParams{}
	}
	return sha256.Sum256(fmt.Appendf(nil, "%#v", inputs))
}

func (h *Headend) encodeVideo(r recipe, w *piece.Writer, step func() error) error {
	params, plan, coder := h.scenario.Video, h.grid.video, h.grid.codecs[codec.Video].VideoCoder
	coded := 0
	encoder, err := libav.NewVideoEncoder(params, plan, func(p libav.Packet) error {
		coded++
		at := codec.Place{Filler: r.Filler, First: coded == 1, Last: coded == r.Count}
		return w.Add(coder.Condition(p.Data, plan, at), p.Index, p.Key)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	paint := func(planes []libav.Plane, _ int) { studio.PaintBlack(planes) }
	if !r.Filler {
		painter, err := studio.NewPainter(r.Clip, params)
		if err != nil {
			return err
		}
		paint = painter.Paint
	}
	for i := range r.Count {
		// Filler has the content's settings, and so its parameter sets. Only the
		// picture types are forced (SCTE 138, 8.4.1).
		as := libav.AnyPicture
		if r.Filler {
			as = [...]libav.PictureType{libav.IntraPicture, libav.PredictedPicture}[i%2]
		}
		if err := encoder.Encode(as, func(f *libav.Frame) error { paint(f.Planes(), r.From+i); return step() }); err != nil {
			return err
		}
	}
	return encoder.Drain()
}

// encodeAudio feeds the encoder ahead by its own delay, so that decoded sample
// n is sample n of the clip. Transform blocks overlap their neighbours, and a
// neighbour may come from any other piece: so both ends are silent for that
// overlap, with a short fade inside it.
func (h *Headend) encodeAudio(r recipe, w *piece.Writer, step func() error) error {
	plan := h.grid.audio
	coded := 0
	encoder, err := libav.NewAudioEncoder(h.scenario.Audio, plan, func(p libav.Packet) error {
		if coded++; coded > r.Count {
			return nil
		}
		return w.Add(p.Data, coded-1, true)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	tune, length := studio.NewTune(r.Clip, h.scenario.Video.Format), r.Count*plan.Samples
	for frame := range r.Count {
		err := encoder.Encode(libav.AnyPicture, func(f *libav.Frame) error {
			left, right := f.Floats(0), f.Floats(1)
			for i := range left {
				left[i], right[i] = 0, 0
				n := frame*plan.Samples + i + plan.Delay
				if gain := min(float64(min(n, length-n)-plan.Delay)/fadeSamples, 1); gain > 0 && !r.Filler {
					l, r := tune.Sample(int64(r.From)*int64(plan.Samples) + int64(n))
					left[i], right[i] = float32(gain*l), float32(gain*r)
				}
			}
			return step()
		})
		if err != nil {
			return err
		}
	}
	return encoder.Drain()
}
