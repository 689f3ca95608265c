package headend

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/media"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// maxMeasured is how much of a programme gives its loudness.
	maxMeasured = 600 * clock.Second
	// ceiling is the highest sample, in dBFS, that normalising may make.
	ceiling = -1.0
)

// A Usage says what was done to one programme or ad, and how loud it is.
type Usage struct {
	Channel int      `json:"channel"` // 0 for a stored ad
	Ad      *string  `json:"ad"`      // nil for the programme
	Files   []string `json:"files"`
	Changes []string `json:"changes"`
	// Loudness is by ITU-R BS.1770, before any gain; nil for silence and for
	// sound that is not decoded. Relative is an ad's less its programme's.
	Loudness *float64 `json:"loudness_lufs"`
	Relative *float64 `json:"relative_lu"`
	Gain     float64  `json:"gain_db"`

	role *role
}

type loudness struct {
	measured
	gain float64 // dB
}

type measured struct{ LUFS, Peak float64 }

// gain returns the factor for a role's samples.
func (c *casting) gain(r *role) float32 {
	if r == nil {
		return 1
	}
	return float32(math.Pow(10, r.loudness.gain/20))
}

// measure finds every role's loudness and gain, and reports on them all. A
// scenario that is wholly generated has nothing to report.
func (c *casting) measure(ctx context.Context, cache piece.Cache) (usages []Usage, err error) {
	if len(c.scenario.Files()) == 0 && !c.scenario.Normalise {
		return nil, nil
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(encoders())
	for _, r := range c.roles {
		if r.loudness.LUFS = libav.Silence; r.has[codec.Audio] && r.coded == nil {
			group.Go(func() error { return c.blame(recipe{Kind: codec.Audio, Footage: r}, c.listen(ctx, cache, r)) })
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, r := range c.roles {
		programme := cmp.Or(c.reference, new(libav.Silence))
		if i := slices.IndexFunc(c.roles, func(o *role) bool { return o.channel == r.channel && o.ad == "" }); i >= 0 {
			programme = &c.roles[i].loudness.LUFS
		}
		usages = append(usages, c.use(r, *programme))
	}
	slices.SortStableFunc(usages, func(a, b Usage) int { return a.Channel - b.Channel })
	return usages, nil
}

// listen measures one role, or finds that in the cache.
func (c *casting) listen(ctx context.Context, cache piece.Cache, r *role) (err error) {
	samples := min(r.length(), maxMeasured).Samples(c.audio.Rate)
	key := keyOf("loudness", samples, c.audio.Layout, r.video.Format, c.fingerprint(r, codec.Audio))
	p := cache.Open(key)
	if p == nil {
		p, err = cache.Create(key, func(w *piece.Writer) error {
			sound, m := c.sound(r), measured{}
			defer sound.Close()
			m.LUFS, err = libav.Loudness(c.audio, samples, func(channels [][]float32, at int64) error {
				err := sound.Read(channels, at)
				for _, s := range channels {
					m.Peak = max(m.Peak, float64(slices.Max(s)), -float64(slices.Min(s)))
				}
				return cmp.Or(err, ctx.Err())
			})
			data, _ := binary.Append(nil, binary.LittleEndian, m) // its size is fixed
			return cmp.Or(err, w.Add(data, 0, false))
		})
	}
	if err != nil {
		return err
	}
	defer func() { _ = p.Close() }()
	data, err := p.Append(nil, 0)
	if err == nil {
		_, err = binary.Decode(data, binary.LittleEndian, &r.loudness.measured)
	}
	return err
}

// use settles a role's gain, and describes it.
func (c *casting) use(r *role, programme float64) Usage {
	tenths := func(x float64) float64 { return math.Round(x*10)/10 + 0 }
	u := Usage{role: r, Channel: r.channel, Files: []string{}, Changes: c.changes(r)}
	for _, f := range r.files {
		if f != nil && !slices.Contains(u.Files, f.Name) {
			u.Files = append(u.Files, f.Name)
		}
	}
	own := r.loudness.LUFS
	if own > libav.Silence {
		u.Loudness = new(tenths(own))
	}
	if r.ad == "" {
		return u
	}
	if u.Ad = &r.ad; own > libav.Silence && programme > libav.Silence {
		u.Relative = new(tenths(own - programme))
	}
	if c.scenario.Normalise && u.Relative != nil {
		headroom := max(ceiling-20*math.Log10(r.loudness.Peak), 0)
		u.Gain = tenths(min(programme-own, headroom))
		if r.loudness.gain = u.Gain; programme-own > headroom {
			u.Changes = append(u.Changes, fmt.Sprintf("left %.1f LU below the programme, to keep its peaks under %v dBFS", programme-own-headroom, ceiling))
		}
	}
	return u
}

func (c *casting) changes(r *role) []string {
	changes, video, audio := []string{}, r.media[codec.Video], r.media[codec.Audio]
	fitted := func(f *media.File) []string { return f.LengthChanges(r.video.Format, r.clip.Frames, r.loops()) }
	if len(r.types) > 0 {
		changes = append(changes, "re-encoded with the picture types that it had")
	}
	if video != nil {
		changes = append(changes, video.PictureChanges(r.video, r.length())...)
	}
	if video != nil && video != audio && video.Has(codec.Video) {
		changes = append(changes, prefixed("pictures ", fitted(video))...)
	}
	switch {
	case r.coded != nil:
		changes = append(changes, prefixed("sound ", c.codedChanges(r))...)
	case audio != nil && audio == video:
		changes = slices.Concat(changes, audio.SoundChanges(c.audio, r.length()), fitted(audio))
	case audio != nil:
		changes = slices.Concat(changes, audio.SoundChanges(c.audio, r.length()), prefixed("sound ", fitted(audio)))
	}
	return append([]string{}, changes...)
}

func prefixed(prefix string, phrases []string) []string {
	for i := range phrases {
		phrases[i] = prefix + phrases[i]
	}
	return phrases
}
