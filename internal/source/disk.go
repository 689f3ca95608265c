package source

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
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

// stockBy is stockFor with a feed whose start has been probed.
func (s *Source) stockBy(ctx context.Context, name string, probe *capture.Probe, program capture.Program, opts Options) error {
	f, err := feed.Read(ctx, probe.Head(), probe, program, formatSample, opts.Headend.Cache.Dir)
	if err != nil {
		return fmt.Errorf("%s: no ad can be made to suit it: %w", name, err)
	}
	defer f.Close()
	return s.stockFor(ctx, f.Format, opts)
}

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
	if len(m.Stored) > 0 {
		filler, err := open(m.StoredFiller, 0, scenario.MaxStoredLength)
		if err != nil {
			return err
		}
		codecs, periods := codingOf(filler)
		s.Library = dvr.Library{Codecs: codecs, Periods: periods, Live: periods}
		if s.Library.Filler, err = s.clipOf(filler, filepath.Join(dir, m.StoredFiller)); err != nil {
			return err
		}
	}
	for _, ad := range m.Stored {
		f, err := open(ad.File, 0, scenario.MaxStoredLength)
		if err != nil {
			return err
		}
		c, err := s.clipOf(f, filepath.Join(dir, ad.File))
		if err != nil {
			return err
		}
		c.Candidate = s.Targeting.Terms(ad.Name, ad.Rule)
		s.Library.Ads = append(s.Library.Ads, c)
	}
	switch first := m.Channels[0]; {
	case len(opts.Ads) == 0:
		return nil
	case s.Cable != nil:
		probe, err := s.survey(first.RF, opts)
		if err != nil {
			return err
		}
		program, err := probe.Choose(first.Program)
		if err != nil {
			return fmt.Errorf("%s: %w", s.Files[first.RF], err)
		}
		return s.stockBy(ctx, s.Files[first.RF], probe, program, opts)
	default:
		f, err := open(s.Files[first.RF], first.Program, formatSample)
		if err != nil {
			return err
		}
		return s.stockFor(ctx, f.Format, opts)
	}
}

func codingOf(f *feed.Feed) ([2]codec.ID, [2]clock.Ticks) {
	return [2]codec.ID{f.Video.Codec, f.Audio.Codec}, [2]clock.Ticks{f.Video.Format.Period(), f.AudioPeriod}
}

// clipOf returns what is in a stored file, which must suit the Library.
func (s *Source) clipOf(f *feed.Feed, path string) (c dvr.Clip, err error) {
	if codecs, periods := codingOf(f); f.Video.Feed.Reorder > 0 || f.AudioPeriod == 0 || codecs != s.Library.Codecs || periods != s.Library.Periods {
		return c, fmt.Errorf("%s is not a stored ad as build writes them: with sound, with no B pictures, and in the Filler's format", path)
	}
	for kind, units := range f.Units {
		c.Tracks[kind] = dvr.Track{Units: len(units), Append: func(b []byte, i int) ([]byte, error) { return f.Append(b, units[i]) }}
	}
	return c, nil
}

// StoredFile returns the name of a stored ad's file, in its plant or on a server.
func (s *Source) StoredFile(ad string) string {
	if i := slices.IndexFunc(s.manifest.Stored, func(o plant.StoredAd) bool { return o.Name == ad }); i >= 0 {
		return filepath.Base(s.manifest.Stored[i].File)
	}
	return plant.StoredFile(ad)
}
