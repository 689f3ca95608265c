package audience

import (
	"cmp"
	"context"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// What a box that sees no pictures has to assume of them.
const (
	// recovery is how often a decoder that has lost its place gets a new start.
	recovery = 500 * clock.Millisecond
	// lead is how long before it is shown a picture is sent.
	lead = 300 * clock.Millisecond
)

// lostTo returns how much of an ad a box loses that is late for its first packet.
func lostTo(overrun clock.Ticks) clock.Ticks {
	if overrun <= 0 {
		return 0
	}
	// The first pictures are sent faster than they are shown.
	return (overrun + recovery/5 + recovery - 1) / recovery * recovery
}

// A Script is what one run of a source puts to a Decision Engine, in order.
type Script struct {
	Warnings []string

	plan     *targeting.Plan
	ads      []string // of the source, where they are known
	cover    clock.Ticks
	avails   []*chance
	messages []message
}

// A chance is one avail, as the box met it.
type chance struct {
	engine.Decided
	at       clock.Ticks // when the box decided
	messages int         // how many had come by then
	slot     clock.Span
	next     clock.Ticks // when the next avail on the channel begins, or clock.Never
	watched  clock.Span  // the viewer's time on the channel
	// What a switch that overruns loses: inside one multiplex, between two, and to the disk.
	lostNear, lostFar, lostToDisk clock.Ticks
	stored                        int  // how many of the candidates, which come first, are on the disk
	follows                       bool // the avail before, in the same break
}

func (c *chance) overruns() bool { return c.lostFar > 0 || c.stored > 0 && c.lostToDisk > 0 }

type message struct {
	at clock.Ticks
	decision.Command
}

// Rehearse runs a box through a source, always choosing the default.
func Rehearse(ctx context.Context, src *source.Source, cfg box.Config) (*Script, error) {
	cfg.Rehearsal, cfg.Pick, cfg.Households = true, decision.Pick{decision.Default}, []decision.Household{{}}
	b, err := box.New(src, cfg)
	if err != nil {
		return nil, err
	}
	defer b.Close()
	s := &Script{plan: src.Targeting, ads: src.Ads, cover: src.Library.Cover(cfg.Device.DiskFiller)}
	visit, since := 0, clock.Ticks(0) // the first avail since the last change of channel, and its time
	leave := func(at clock.Ticks) {
		for _, c := range s.avails[visit:] {
			if c.watched = (clock.Span{From: since, To: at}); since > c.Begins-lead {
				c.watched.From += recovery
			}
		}
		visit, since = len(s.avails), at+cfg.Device.Tune.Median()
	}
	b.Attach(func(at clock.Ticks, e event.Event) {
		switch e := e.(type) {
		case engine.Decided:
			s.add(at, e, cfg, len(s.avails) > visit)
		case box.Commanded:
			s.messages = append(s.messages, message{at, e.Command})
		case engine.ChannelChanged:
			if at > 0 {
				leave(at)
			}
		case event.Warning:
			s.warn(string(e))
		}
	})
	for more := true; more; {
		if more, err = b.RunUntil(b.Now() + clock.Second); err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
	}
	leave(b.Now() + lead) // what has been received plays out
	for i, c := range s.avails {
		c.slot, c.next = clock.Span{From: c.Begins, To: c.Ends()}, clock.Never
		if i > 0 && s.avails[i-1].watched == c.watched {
			s.avails[i-1].next = c.Begins
		}
	}
	return s, nil
}

func (s *Script) add(at clock.Ticks, d engine.Decided, cfg box.Config, sameVisit bool) {
	c := &chance{Decided: d, at: at, messages: len(s.messages)}
	for c.stored < len(d.Candidates) && d.Candidates[c.stored].Length > 0 {
		c.stored++
	}
	device := &cfg.Device
	c.lostToDisk = lostTo(device.Trigger.Median() + device.Decision.Median() + device.DiskSeek.Median() - s.cover - lead)
	if d.Point.Window > 0 { // it is a content set
		overrun := max(at-d.Point.First(), 0) + device.Latency(d.Point.Level) - d.Point.Window
		c.lostNear, c.lostFar = lostTo(overrun), lostTo(overrun)
		if d.Point.Level == engine.Level0 && device.Tuners == 1 {
			c.lostFar = lostTo(overrun + device.Tune.Median())
		}
	}
	if sameVisit {
		before := s.avails[len(s.avails)-1]
		c.follows = before.Break == d.Break && before.Set+1 == d.Set
	}
	s.avails = append(s.avails, c)
}

// maxWarnings keeps a badly damaged stream from filling the report.
const maxWarnings = 100

func (s *Script) warn(text string) {
	if len(s.Warnings) < maxWarnings && !slices.Contains(s.Warnings, text) {
		s.Warnings = append(s.Warnings, text)
	}
}
