package headend

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// maxMeasured is how much of a programme gives its loudness.
	maxMeasured = 600 * clock.Second
	// ceiling is the highest sample, in dBFS, that normalising may make.
	ceiling = -1.0
)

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
