package source

import (
	"cmp"
	"context"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/live"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A feed's tables are due twice a second, and some senders take much longer.
var liveLooks = []clock.Ticks{1200 * clock.Millisecond, 6 * clock.Second}

// addFeed puts a multiplex from the network on an RF channel.
func (s *Source) addFeed(ctx context.Context, rf ts.RF, from endpoint.Endpoint, opts Options) (*live.Feed, error) {
	if !opts.Live {
		return nil, fmt.Errorf(`%v is live, and this command needs a source that it can play again; "stb-sim run --save DIR" records one`, from)
	}
	if s.Cable == nil {
		s.Cable, s.feeds = live.NewCable(ctx, live.Config{Timeout: opts.Timeout.Duration(), Waiting: opts.Waiting, Warn: s.note}), map[ts.RF]*live.Feed{}
		s.closers = append(s.closers, s.Cable.Close)
	}
	f, err := s.Cable.Add(from)
	if err != nil {
		return nil, err
	}
	if s.feeds[rf], s.Multiplexes[rf], s.Links[rf], s.Files[rf] = f, f, f, from.String(); opts.Checking {
		s.Multiplexes[rf] = f.Received(cmp.Or(opts.Duration, clock.Never))
	}
	return f, nil
}

// openURL takes a live feed as it would a capture of it.
func (s *Source) openURL(ctx context.Context, name string, opts Options) error {
	from, err := endpoint.Parse(name)
	if err != nil {
		return fmt.Errorf("SOURCE: %w", err)
	}
	f, err := s.addFeed(ctx, captureRF, from, opts)
	if err != nil {
		return err
	}
	probe, err := s.survey(captureRF, opts)
	if err != nil {
		return err
	}
	if opts.Checking {
		s.Wires = []check.Input{{Name: from.String(), Packets: s.Multiplexes[captureRF], Untimed: probe.BestReference().Stamps, Unlabelled: probe.Unlabelled}}
		return s.override("a live feed", new(targeting.New()), opts)
	}
	if err := probe.Programless(from.String()); err != nil {
		return err
	}
	ref, err := s.useProbe(ctx, from.String(), probe, opts)
	f.Prefer(ref)
	for i := range s.Channels {
		s.Channels[i].Known = nil // as in the plant that --save makes of it
	}
	return err
}

// survey looks at the start of a feed: for long enough to learn its format, if there are ads to suit to it.
func (s *Source) survey(rf ts.RF, opts Options) (probe *capture.Probe, err error) {
	for _, length := range liveLooks {
		if len(opts.Ads) > 0 {
			length = max(length, formatSample)
		}
		head, err := s.feeds[rf].Peek(length)
		if err != nil {
			return nil, err
		}
		if probe, err = capture.SurveyStart(s.Files[rf], head); err != nil || len(probe.Programs) > 0 {
			return probe, err
		}
	}
	return probe, nil
}

// Network returns what the network has done to each feed, or nil if the source is not live.
func (s *Source) Network() []live.Stats {
	if s.Cable == nil {
		return nil
	}
	return s.Cable.Stats()
}
