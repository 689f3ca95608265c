// Package box wires the five blocks into a whole set-top.
package box

import (
	"errors"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/impair"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

// playOutStep is how finely the clock moves once the source has ended.
const playOutStep = 10 * clock.Millisecond

// Config says who is watching what, on which box.
type Config struct {
	Device     device.Profile
	Households []decision.Household // the first is watching
	Handovers  []Handover           // to others
	State      asrun.State          // what they have seen before
	Pick       decision.Pick        // overrides the Decision Engine, if not empty
	Viewer     []targeting.Zap      // takes the place of the source's script, if not empty
	Keys       engine.Keys          // of encrypted cues
	AdServer   dvr.Server           // takes the place of the Device's model of one, if set
	// Start is when the box powers on, if the source has been on the air before.
	Start    clock.Ticks
	Plant    impair.Settings
	Seed     dice.Seed
	Decoding player.Decoding // with DecodeAttended, it decodes around each switch
	// DecodeFrom, if above 0, takes the place of Decoding: the box decodes all from then on.
	DecodeFrom clock.Ticks
	Memo       *player.Memo
	// Rehearsal keeps everything from the decoders.
	Rehearsal bool
}

// A Box is a set-top plugged into a source. It belongs to one goroutine.
type Box struct {
	clock  clock.Virtual
	log    *event.Log
	tuner  *tuner.Tuner
	engine *engine.Engine
	homes  *homes
	asRun  asrun.Recorder
	player *player.Player
	deck   *dvr.Deck

	channels []engine.Channel
	messages int // still to come
	zaps     int // still to come
	cutOff   func() bool
	ended    bool
}

// New returns a Box that powers on when it is first run. Close it afterwards.
func New(src *source.Source, cfg Config) (b *Box, err error) {
	plan := src.Targeting
	b = &Box{channels: src.Channels, cutOff: src.CutOff}
	b.clock.Advance(cfg.Start)
	b.log = event.NewLog(&b.clock)
	if b.homes, err = newHomes(plan, cfg.Households, cfg.State); err != nil {
		return nil, err
	}
	if len(cfg.Viewer) == 0 {
		cfg.Viewer = plan.Viewer
	}
	if err := b.script(src, cfg.Viewer); err != nil {
		return nil, err
	}
	for _, h := range cfg.Handovers {
		b.clock.At(h.At, func() { b.SetHousehold(h.Household) })
	}
	for _, m := range plan.Messages() {
		b.messages++
		b.clock.At(m.At, func() {
			b.messages--
			b.Obey(m.Command)
		})
	}
	b.asRun = asrun.Recorder{Household: b.Household(), Least: plan.Impression, Log: b.log}
	b.log.Attach(b.asRun.View)
	b.wire(src, cfg)
	return b, nil
}

// script has the viewer power on, and change channel.
func (b *Box) script(src *source.Source, zaps []targeting.Zap) error {
	first := src.Channels[src.Start]
	b.clock.At(0, func() {
		src.OnWarning(func(w string) { b.log.Emit(event.Warning(w)) })
		b.engine.PowerOn(first)
	})
	for _, zap := range zaps {
		c, err := src.Channel(zap.Channel)
		if err != nil {
			return zap.Pos.Errorf("%w", err)
		}
		if zap.At == 0 {
			first = c
			continue
		}
		b.zaps++
		b.clock.At(zap.At, func() {
			b.zaps--
			b.Watch(c)
		})
	}
	return nil
}

// Attach adds a view of the box's log.
func (b *Box) Attach(v event.View) { b.log.Attach(v) }

// Now returns the box's virtual time.
func (b *Box) Now() clock.Ticks { return b.clock.Now() }

// RunUntil runs the box up to an instant, and reports whether anything is left
// to receive or present.
func (b *Box) RunUntil(until clock.Ticks) (more bool, err error) {
	if !b.ended {
		if err := b.tuner.Run(until); !errors.Is(err, io.EOF) {
			return true, err
		}
		if b.ended = true; b.zaps > 0 {
			b.log.Warnf("the source ends at %v, before the viewer's last change of channel", b.clock.Now())
		}
		if b.messages > 0 {
			b.log.Warnf("the source ends at %v, before the last message has come out of band", b.clock.Now())
		}
		b.deck.Finish()
		if b.cutOff() {
			b.log.Emit(event.CutOff{})
			b.player.CutOff()
		} else {
			b.player.Finish()
		}
		b.engine.Stop()
	}
	for !b.player.Idle() && b.clock.Now() < until {
		b.clock.Advance(min(b.clock.Now()+playOutStep, until))
	}
	return !b.player.Idle(), nil
}

// Watch changes channel, as the viewer does.
func (b *Box) Watch(c engine.Channel) {
	if !b.ended && c.Number != b.engine.Channel().Number {
		b.player.Reset()
		b.deck.Reset()
		b.engine.Watch(c)
	}
}

// StepChannel moves up or down the channel map, as the viewer's remote does.
func (b *Box) StepChannel(by int) {
	n := len(b.channels)
	i := slices.IndexFunc(b.channels, func(c engine.Channel) bool { return c.Number == b.engine.Channel().Number })
	b.Watch(b.channels[((i+by)%n+n)%n])
}

// Close stops the box, and logs any hole or ad that was still open.
func (b *Box) Close() {
	b.deck.Close()
	b.player.Close()
	b.asRun.Close(b.clock.Now(), map[bool]string{true: "the source ended", false: "the box was stopped"}[b.ended])
}
