package source

import (
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/internal/tape"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// A reading opens a multiplex from its start, and tells a function of its troubles.
type reading func(warn func(string)) tuner.Multiplex

// Again returns a second reading of one multiplex, from its start, or nil if it cannot be had.
func (s *Source) Again(rf ts.RF) tuner.Multiplex {
	if open := s.again[rf]; open != nil {
		return open(func(string) {})
	}
	return nil
}

// Repeatable reports whether the source can be played more than once, as neither a pipe nor a feed can.
func (s *Source) Repeatable() bool { return len(s.again) == len(s.Multiplexes) }

// Readings returns what gives a new reading of each multiplex, or says why there can be none.
func (s *Source) Readings() (map[ts.RF]func() tuner.Multiplex, error) {
	if !s.Repeatable() {
		return nil, errors.New("the source has to be read more than once, which a pipe cannot be; name a file")
	}
	all := map[ts.RF]func() tuner.Multiplex{}
	for rf := range s.again {
		all[rf] = func() tuner.Multiplex { return s.Again(rf) }
	}
	return all, nil
}

// Fresh returns a copy of a Repeatable source that has not been played. It needs no closing.
func (s *Source) Fresh() *Source {
	c := s.Tapped(func(ts.RF) tuner.Multiplex { return nil })
	c.Links, c.warnings, c.noting = s.Links, slices.Clone(s.warnings), new(sync.Mutex)
	for rf, open := range s.again {
		c.Multiplexes[rf] = open(c.note)
	}
	c.limit(s.end)
	return c
}

// Tapped returns a copy of the source with other multiplexes, which are always to be had.
// It has no warnings of its own, and needs no closing.
func (s *Source) Tapped(open func(ts.RF) tuner.Multiplex) *Source {
	c := &Source{
		Channels: s.Channels, Start: s.Start, Targeting: s.Targeting, Unlabelled: s.Unlabelled, Trigger: s.Trigger, Files: s.Files,
		Library: s.Library, Bookings: s.Bookings, Ads: s.Ads, Multiplexes: map[ts.RF]tuner.Multiplex{}, again: s.again,
	}
	for rf := range s.Multiplexes {
		c.Multiplexes[rf] = open(rf)
	}
	return c
}

// reread lets a multiplex in a file be read again, unless that is a pipe.
func (s *Source) reread(rf ts.RF, f *os.File, pace func(r io.Reader, warn func(string)) tuner.Multiplex) {
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		s.again[rf] = func(warn func(string)) tuner.Multiplex { return pace(io.NewSectionReader(f, 0, math.MaxInt64), warn) }
	}
}

// Record plays the source onto tapes in a folder. The function that it returns gives
// copies of the source, which may be played at the same time until the source is closed.
func (s *Source) Record(ctx context.Context, dir string) (replay func() *Source, err error) {
	rfs := slices.Sorted(maps.Keys(s.Multiplexes))
	tapes := make([]*tape.Tape, len(rfs))
	group, ctx := errgroup.WithContext(ctx)
	for i, rf := range rfs {
		group.Go(func() (err error) {
			tapes[i], err = tape.Record(ctx, s.Multiplexes[rf], dir)
			return err
		})
	}
	err = group.Wait()
	for _, t := range tapes {
		if t != nil {
			s.closers = append(s.closers, t.Close)
		}
	}
	return func() *Source {
		c := *s
		c.Multiplexes, c.closers = map[ts.RF]tuner.Multiplex{}, nil
		for i, rf := range rfs {
			c.Multiplexes[rf] = tapes[i].Play()
		}
		return &c
	}, err
}
