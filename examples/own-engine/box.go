package main

import (
	"errors"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

// watch assembles a box, and plays a plant to its end. The view gets every event.
func watch(p *plant, decider engine.Decider, view event.View) error {
	var clk clock.Virtual
	log := event.NewLog(&clk)
	log.Attach(view)

	var switcher *engine.Engine
	decoders := player.New(player.Config{
		Clock: &clk, Log: log,
		// To place a cue, the engine has to know which pictures have gone by.
		Select: func(u *player.Fed) bool {
			return !u.Stamped || switcher.ReadUnit(engine.Unit{
				Register: u.Register, PTS: u.PTS, RandomAccess: u.RandomAccess,
				Due: u.Due, Decode: u.Due - u.PTS.STC().Sub(u.DTS.STC()),
			})
		},
	})
	defer decoders.Close()
	registers := demux.New(demux.Config{
		Clock: &clk, Log: log, Decoders: decoders, LoadTime: clock.Fixed(2 * clock.Millisecond),
	})
	front := tuner.New(tuner.Config{
		Clock: &clk, Log: log, Multiplexes: p.multiplexes, Sink: registers, LockTime: clock.Fixed(250 * clock.Millisecond),
	})
	switcher = engine.New(engine.Config{
		Clock: &clk, Log: log, Tuner: front, Demux: registers, Decider: decider,
		Levels: []engine.Level{engine.Level0, engine.Level1}, Trigger: p.trigger,
		Cues: engine.CueRules{Breaks: engine.BreakRules{Tier: 0xFFF}}, // every tier
	})
	registers.OnTrigger(switcher.ReadSection)
	registers.OnSplice(switcher.ReadSplice)
	registers.OnCue(switcher.ReadCue)
	registers.OnJump(switcher.ReadJump)

	switcher.PowerOn(p.channel)
	if err := front.Run(clock.Never); !errors.Is(err, io.EOF) {
		return err
	}

	// The multiplexes have ended, but the decoders' buffers have yet to play out.
	decoders.Finish()
	switcher.Stop()
	for !decoders.Idle() {
		clk.Advance(clk.Now() + 10*clock.Millisecond)
	}
	return nil
}
