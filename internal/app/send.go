package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/loop"
	"github.com/stb-sim/stb-sim/internal/playout"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/tuner"
)

// SendOptions are the flags of send.
type SendOptions struct {
	To       []string
	Loop     bool
	Duration string
	Settings []string
	Program  uint16
	Seed     uint64
	JSON     bool
}

// Send plays a source's multiplexes out in real time.
func (a App) Send(ctx context.Context, name string, opts SendOptions) error {
	if endpoint.Is(name) {
		return errors.New("send takes a scenario, a plant or a capture, not a URL; the destination goes after --to")
	}
	wanted, err := playout.ParseRoutes(opts.To)
	if err != nil {
		return fmt.Errorf("--to: %w", err)
	}
	until, err := parseDuration(opts.Duration)
	if err != nil {
		return err
	}
	// The streams are the same whoever they are for, so nothing needs resolving.
	src, cfg, err := a.open(ctx, name, BoxOptions{Settings: opts.Settings, Program: opts.Program, Seed: opts.Seed}, false,
		func(_, _ *targeting.Plan, _ []string) error { return nil })
	if err != nil {
		return err
	}
	defer src.Close()
	routes, err := wanted.For(slices.Collect(maps.Keys(src.Multiplexes)))
	if err != nil {
		return fmt.Errorf("--to: %w", err)
	}
	s := &sending{App: a, src: src, routes: routes, Schema: report.Schema, Warnings: []string{}}
	src.OnWarning(s.note)
	if cfg.Plant.LockFailure > 0 || slices.ContainsFunc(opts.Settings, func(s string) bool { return strings.HasPrefix(strings.TrimSpace(s), "device.") }) {
		s.note("device settings and plant.lock_failure describe the box, and change nothing that is sent")
	}
	multiplexes := src.Multiplexes
	if opts.Loop {
		if multiplexes, err = s.loop(ctx); err != nil {
			return err
		}
	}
	if err := s.play(ctx, cfg.Plant.Apply(multiplexes, src.Channels[src.Start].RF, cfg.Seed), cmp.Or(until, clock.Never)); err != nil {
		return err
	}
	if opts.JSON {
		return report.WriteJSON(a.Stdout, s)
	}
	_, err = fmt.Fprint(a.Stdout, s.summary())
	return err
}

// A sending is one run of send. Its exported fields are the result.
type sending struct {
	App    `json:"-"`
	src    *source.Source
	routes []playout.Route
	result playout.Result

	Schema      int             `json:"schema"`
	Sent        float64         `json:"sent_ms"`
	Period      *float64        `json:"period_ms"`
	Lateness    float64         `json:"worst_lateness_ms"`
	Multiplexes []sentMultiplex `json:"multiplexes"`
	Warnings    []string        `json:"warnings"`
}

type sentMultiplex struct {
	File      string `json:"mux"`
	RF        ts.RF  `json:"rf"`
	To        string `json:"to"`
	Datagrams int64  `json:"datagrams"`
	Packets   int64  `json:"packets"`
	Dropped   int64  `json:"dropped"`
}

func (s *sending) note(warning string) {
	s.Warnings = append(s.Warnings, warning)
	s.warn(warning)
}

func (s *sending) say(format string, args ...any) {
	_, _ = fmt.Fprintln(s.Stderr, typed.Printable(fmt.Sprintf(format, args...)))
}

// loop returns the multiplexes that are to be sent, without end.
func (s *sending) loop(ctx context.Context) (map[ts.RF]tuner.Multiplex, error) {
	all, err := s.src.Readings()
	if err != nil {
		return nil, fmt.Errorf("--loop: %w", err)
	}
	open := map[ts.RF]func() tuner.Multiplex{}
	for _, r := range s.routes {
		open[r.RF] = all[r.RF]
	}
	l, err := loop.New(ctx, open)
	if err != nil {
		return nil, fmt.Errorf("--loop: %w", err)
	}
	for _, w := range l.Warnings {
		s.note(w)
	}
	s.Period = new(l.Period.Milliseconds())
	s.say("Looping every %v", l.Period)
	endless := map[ts.RF]tuner.Multiplex{}
	for rf := range open {
		endless[rf] = l.Play(rf)
	}
	return endless, nil
}

func (s *sending) play(ctx context.Context, multiplexes map[ts.RF]tuner.Multiplex, until clock.Ticks) (err error) {
	var streams []*playout.Stream
	for _, r := range s.routes {
		socket, err := r.To.Open()
		if err != nil {
			return fmt.Errorf("%v: %w", r.To, err)
		}
		defer socket.Close()
		streams = append(streams, playout.NewStream(multiplexes[r.RF], socket, r.To.Scheme))
		s.announce(r)
	}
	if s.result, err = playout.Play(ctx, playout.WallClock(), streams, until); err != nil {
		return err
	}
	s.Sent, s.Lateness = s.result.Sent.Milliseconds(), s.result.Lateness.Milliseconds()
	for i, r := range s.routes {
		x := streams[i]
		s.Multiplexes = append(s.Multiplexes, sentMultiplex{s.src.Files[r.RF], r.RF, r.To.String(), x.Datagrams, x.Packets, x.Dropped})
		if x.Dropped > 0 {
			s.note(fmt.Sprintf("%s to %v could not be sent: %v", report.Plural(int(x.Dropped), "datagram"), r.To, x.Refusal))
		}
	}
	return nil
}

func (s *sending) announce(r playout.Route) {
	pace := "paced by its clock"
	if m := s.src.Again(r.RF); m != nil {
		if rate := playout.Rate(m); rate > 0 {
			pace = rate.String()
		}
	}
	if hops := r.To.Hops(); hops > 0 {
		pace += fmt.Sprint(", TTL ", hops)
	}
	s.say("Sending %s to %v: %s", multiplexLabel(r.RF, s.src.Files[r.RF]), r.To, pace)
}

// multiplexLabel names a multiplex. A capture has no RF channel.
func multiplexLabel(rf ts.RF, file string) string {
	if rf == 0 {
		return file
	}
	return fmt.Sprintf("RF %d (%s)", rf, file)
}

func (s *sending) summary() string {
	var text strings.Builder
	for _, m := range s.Multiplexes {
		fmt.Fprintf(&text, "%s  %s to %s, %.1f MB\n", typed.Printable(multiplexLabel(m.RF, m.File)),
			report.Plural(int(m.Datagrams), "datagram"), typed.Printable(m.To), float64(m.Packets*ts.PacketSize)/1e6)
	}
	fmt.Fprintf(&text, "Sent %v; no datagram was more than %v late.\n", s.result.Sent, s.result.Lateness)
	return text.String()
}
