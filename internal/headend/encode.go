package headend

import (
	"cmp"
	"context"
	"crypto/sha256"

	"fmt"
	"maps"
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
			p, err := opts.Cache.Create(h.key(r), func(w *piece.Writer) error {
				return encode(r, w, func() error { return step(ctx, r) })
			})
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
	if r.Kind == codec.Video {
		return keyOf(r.Piece, r.From, r.Video, h.grid.videos[r.Video], h.cast.fingerprint(r.Footage, r.Kind))
	}
	// Sound depends on the pictures' format too, for its length and its beeps.
	return keyOf(r.Piece, r.From, h.scenario.Audio.Codec, h.grid.audio, h.scenario.Video.Format, h.cast.fingerprint(r.Footage, r.Kind))
}

func keyOf(inputs ...any) piece.Key {
	return sha256.Sum256(fmt.Appendf(nil, "%d %d %s %#v", revision, studio.Revision, libav.Version(), inputs))
}

func (h *Headend) encodeVideo(r recipe, w *piece.Writer, step func() error) error {
	plan := h.grid.videos[r.Video]
	if r.Filler {
		// So many I pictures would push the quantiser up, until black was only nearly black.
		plan.Options = maps.Clone(plan.Options)
		plan.Options["qmax"] = "12"
	}
	condition, coded := codec.Lookup(r.Video.Codec).VideoCoder.Conditioner(r.Video, plan, r.Piece), 0
	encoder, err := libav.NewVideoEncoder(r.Video, plan, func(p libav.Packet) error {
		unit, err := condition(p.Data, coded, p.Index)
		if coded++; err != nil {
			return err
		}
		return w.Add(unit, p.Index, p.Key)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	pictures, err := h.cast.pictures(r.Footage, r.Video)
	if err != nil {
		return err
	}
	defer func() { w.Damaged = pictures.Close() }()
	for i := range r.Count {
		err := encoder.EncodePicture(pictureType(r.Piece, plan.GOP, i), func(planes []libav.Plane) error {
			return cmp.Or(pictures.Paint(planes, r.From+i), step())
		})
		if err != nil {
			return err
		}
	}
	return encoder.Drain()
}

// pictureType forces the GOPs. Filler has the content's settings, and so its
// parameter sets; only its picture types differ (SCTE 138, 8.4). A piece ends
// on a P picture, since the next begins with an IDR picture and two in a row
// would have to be numbered apart.
func pictureType(p codec.Piece, gop, i int) libav.PictureType {
	switch {
	case i == p.Count-1, p.Filler && i%2 == 1:
		return libav.PredictedPicture
	case i%gop == 0, p.Filler:
		return libav.IntraPicture
	}
	return libav.AnyPicture
}

// encodeAudio feeds the encoder ahead by its own delay, so that decoded sample
// n is sample n of the footage. Transform blocks overlap their neighbours, and
// a neighbour may come from any other piece: so both ends are silent for that
// overlap, with a short fade inside it.
func (h *Headend) encodeAudio(r recipe, w *piece.Writer, step func() error) error {
	plan, coder := h.grid.audio, codec.Lookup(h.scenario.Audio.Codec).AudioCoder
	if coder == nil {
		return h.cast.carry(r, w)
	}
	coded := 0
	encoder, err := libav.NewAudioEncoder(plan, func(p libav.Packet) error {
		unit, err := coder.Frame(p.Data, plan)
		if coded++; err != nil || coded > r.Count {
			return err
		}
		return w.Add(unit, coded-1, true)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	sound, length := h.cast.sound(r.Footage), r.Count*plan.Samples
	defer func() { w.Damaged = sound.Close() }()
	level := h.cast.gain(r.Footage)
	for frame := range r.Count {
		err := encoder.EncodeSound(func(channels [][]float32) error {
			first := frame*plan.Samples + plan.Delay
			err := sound.Read(channels, int64(r.From)*int64(plan.Samples)+int64(first))
			for _, samples := range channels {
				for i := range samples {
					fade := float32(min(first+i, length-first-i)-plan.Delay) / fadeSamples
					samples[i] *= level * min(max(fade, 0), 1)
				}
			}
			return cmp.Or(err, step())
		})
		if err != nil {
			return err
		}
	}
	return encoder.Drain()
}
