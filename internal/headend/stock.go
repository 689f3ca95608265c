package headend

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// stillLength is how long a still picture is shown if nothing says otherwise.
	stillLength = 30 * clock.Second
	// fillerLength is how much Filler is stored. A box plays it in a loop.
	fillerLength = clock.Second
)

// A Stock is the ads for a box's disk, conditioned to one channel format (SCTE
// 138, 8.12.1). Each is a multiplex of one program, as a recorder would store
// it, numbered from 1 in place of an RF channel; the last is the Filler.
type Stock struct {
	*Headend
	Ads []scenario.StoredAd
}

// NewStock encodes stored ads in the format of some settings. Programme is the
// loudness that they are compared with, if it is known. Close the result.
func NewStock(ctx context.Context, settings scenario.Settings, ads []scenario.StoredAd, programme *float64, opts Options) (_ *Stock, err error) {
	s := &scenario.Scenario{Settings: settings, Stored: ads}
	s.Duration, s.CommonPCR, s.Faults = scenario.MaxStoredLength, false, nil
	if c := codec.Lookup(s.Audio.Codec); c.AudioCoder == nil {
		return nil, ads[0].Errorf("a stored ad needs the channel's %s, for which there is no encoder", c.Name)
	}
	h := newHeadend(s)
	defer func() {
		if err != nil {
			h.Close()
		}
	}()
	if err = h.makeGrid(); err != nil {
		return nil, err
	}
	for _, ad := range ads {
		r, err := h.cast.stored(ad)
		if err != nil {
			return nil, err
		}
		h.shelve(r, codec.Piece{Count: r.clip.Frames, InOrder: true})
	}
	h.shelve(nil, codec.Piece{Count: fillerLength.Count(2*h.grid.video.Period) * 2, Filler: true})
	if opts.SignalsOnly {
		return &Stock{h, ads}, nil
	}
	if h.cast.reference = programme; len(s.Files()) > 0 {
		if h.Media, err = h.cast.measure(ctx, opts.Cache); err != nil {
			return nil, err
		}
	}
	if err = h.encode(ctx, opts); err != nil {
		return nil, err
	}
	return &Stock{h, ads}, nil
}

// addStock makes a scenario's stored ads, and lists them in its Manifest.
func (h *Headend) addStock(ctx context.Context, opts Options) error {
	var programme *float64
	if len(h.Media) > 0 {
		programme = h.Media[0].Loudness
	}
	stock, err := NewStock(ctx, h.scenario.Settings, h.scenario.Stored, programme, opts)
	if err != nil {
		return err
	}
	h.Stock, h.Media, h.Warnings = stock, append(h.Media, stock.Media...), append(h.Warnings, stock.Warnings...)
	for _, ad := range stock.Ads {
		h.Manifest.Stored = append(h.Manifest.Stored, plant.StoredAd{Name: ad.Name, Rule: ad.Rule, File: plant.StoredFile(ad.Name)})
	}
	h.Manifest.StoredFiller = "filler.ts"
	return nil
}

// SettingsFor returns the settings in which ads suit a feed, and warns of what
// cannot be matched. The decoders restart at the disk, so that is not fatal.
func SettingsFor(f feed.Format, warn func(string)) (scenario.Settings, error) {
	s := scenario.DefaultSettings("--ad")
	s.Video, s.Audio = f.Video, cmp.Or(f.Audio, s.Audio)
	err := match(s.Video, f.Video.Like)
	if obstacle, ok := errors.AsType[*codec.Obstacle](err); ok {
		warn(fmt.Sprintf("the stored ads cannot quite match the feed: %v", obstacle))
		s.Video.Like, err = "", nil
	}
	if f.BottomFirst {
		warn("the stored ads have their top field first, and the feed its bottom field")
	}
	if err != nil {
		err = fmt.Errorf("--ad: no ad can be made in the feed's format: %w", err)
	}
	return s, err
}

// stored casts a stored ad, for as long as it asks or else as its file lasts.
func (c *casting) stored(ad scenario.StoredAd) (*role, error) {
	ad.Video = c.scenario.Video
	period := ad.Video.Format.Period()
	r := c.ad(scenario.Channel{}, ad.Ad, ad.Duration.Count(period))
	if err := c.open(r); err != nil || ad.Duration > 0 {
		return r, err
	}
	f := cmp.Or(r.media[codec.Video], r.media[codec.Audio])
	length := min(f.Length, scenario.MaxStoredLength)
	if f.Length == clock.Never && f.Still() {
		length = stillLength
	}
	r.clip.Frames = max(length.Count(period), 2)
	return r, nil
}

// shelve gives one clip a multiplex of its own.
func (h *Headend) shelve(r *role, shape codec.Piece) {
	rf := ts.RF(len(h.multiplexes) + 1)
	l := &lineup{Headend: h, carriers: map[ts.RF]*carrier{}}
	service := l.addService(rf, [2]bool{true, true}, h.scenario.Video)
	m := service.multiplex
	m.length = h.grid.time(codec.Video, shape.Count) + h.grid.audio.Period
	m.rate = h.grid.video.Buffer.Rate*11/10 + h.grid.audio.Buffer.Rate + m.overhead()
	for kind, t := range service.tracks {
		one := run{recipe: recipe{Kind: codec.Kind(kind), Piece: codec.Piece{Count: h.grid.cut(shape.Count)[kind]}, Footage: r}}
		if one.Kind == codec.Video {
			one.Piece, one.Video = shape, h.scenario.Video
		}
		t.runs = []run{one}
	}
}

// Piece returns the pictures or the sound of stored ad i or, after the last, of the
// Filler, and how many units that has. The piece is nil under Options.SignalsOnly.
func (s *Stock) Piece(i int, kind codec.Kind) (*piece.Piece, int) {
	r := s.multiplexes[i].tracks[kind].runs[0].recipe
	return s.pieces[r], r.Count
}

// Coding returns the codecs of the stored ads, and how long their units last.
func (s *Stock) Coding() ([2]codec.ID, [2]clock.Ticks) {
	return [2]codec.ID{s.scenario.Video.Codec, s.scenario.Audio.Codec}, [2]clock.Ticks{s.grid.video.Period, s.grid.audio.Period}
}
