package source

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// formatSample is how much of a feed is read to learn its format.
const formatSample = 3 * clock.Second

// stockFor conditions the files of --ad to a feed, and puts them on the disk.
func (s *Source) stockFor(ctx context.Context, f feed.Format, opts Options) error {
	var names []string
	for _, c := range s.Library.Ads {
		names = append(names, c.Ad)
	}
	ads, err := scenario.StoredFiles(opts.Ads, names)
	if err != nil {
		return err
	}
	settings, err := headend.SettingsFor(f, s.note)
	if err != nil {
		return err
	}
	stock, err := headend.NewStock(ctx, settings, ads, nil, opts.Headend)
	if err != nil {
		return err
	}
	s.closers, s.warnings, s.Media = append(s.closers, stock.Close), append(s.warnings, stock.Warnings...), stock.Media
	for _, ad := range ads {
		s.Inputs = append(s.Inputs, ad.Media.Path)
	}
	s.shelve(stock)
	s.Library.Codecs[codec.Audio], s.Library.Live[codec.Audio] = f.Audio.Codec, f.AudioPeriod
	return nil
}

// shelve puts a Stock on the disk, ahead of what is there.
func (s *Source) shelve(stock *headend.Stock) {
	clip := func(i int) (c dvr.Clip) {
		for kind := range c.Tracks {
			p, units := stock.Piece(i, codec.Kind(kind))
			c.Tracks[kind] = dvr.Track{Units: units, Append: p.Append}
		}
		return c
	}
	var clips []dvr.Clip
	for i, ad := range stock.Ads {
		clips = append(clips, clip(i))
		clips[i].Candidate = s.Targeting.Terms(ad.Name, ad.Rule)
	}
	codecs, periods := stock.Coding()
	s.Library = dvr.Library{Codecs: codecs, Periods: periods, Live: periods, Filler: clip(len(clips)), Ads: append(clips, s.Library.Ads...)}
}

// stockFromPlant loads a plant's stored ads, and adds those of --ad.
func (s *Source) stockFromPlant(ctx context.Context, dir string, m plant.Manifest, opts Options) error {
	open := func(name string, program ts.Program, length clock.Ticks) (*feed.Feed, error) {
		path := filepath.Join(dir, name)
		f, err := feed.Open(ctx, path, program, length, opts.Headend.Cache.Dir)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		s.Inputs, s.closers = append(s.Inputs, path), append(s.closers, f.Close)
		return f, nil
	}
	for i := -1; len(m.Stored) > 0 && i < len(m.Stored); i++ {
		ad := plant.StoredAd{File: m.StoredFiller}
		if i >= 0 {
			ad = m.Stored[i]
		}
		f, err := open(ad.File, 0, scenario.MaxStoredLength)
		if err != nil {
			return err
		}
		codecs, periods := [2]codec.ID{f.Video.Codec, f.Audio.Codec}, [2]clock.Ticks{f.Video.Format.Period(), f.AudioPeriod}
		switch c := clipOf(f, s.Targeting.Terms(ad.Name, ad.Rule)); {
		case f.Video.Feed.Reorder > 0 || f.AudioPeriod == 0 || i >= 0 && (codecs != s.Library.Codecs || periods != s.Library.Periods):
			return fmt.Errorf("%s is not a stored ad as build writes them: with sound, with no B pictures, and in the Filler's format", filepath.Join(dir, ad.File))
		case i < 0:
			s.Library = dvr.Library{Codecs: codecs, Periods: periods, Live: periods, Filler: c}
		default:
			s.Library.Ads = append(s.Library.Ads, c)
		}
	}
	if len(opts.Ads) == 0 {
		return nil
	}
	f, err := open(s.Files[m.Channels[0].RF], m.Channels[0].Program, formatSample)
	if err != nil {
		return err
	}
	return s.stockFor(ctx, f.Format, opts)
}

func clipOf(f *feed.Feed, ad decision.Candidate) dvr.Clip {
	c := dvr.Clip{Candidate: ad}
	for kind, units := range f.Units {
		c.Tracks[kind] = dvr.Track{Units: len(units), Append: func(b []byte, i int) ([]byte, error) { return f.Append(b, units[i]) }}
	}
	return c
}
