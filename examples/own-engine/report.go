package main

import (
	"crypto/md5"
	"fmt"
	"hash"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/player"
)

// A report prints decisions and switches as they come, and sums up what was presented.
type report struct {
	pictures, damaged int
	hashes            hash.Hash // of every picture's own hash
	sound             clock.Ticks
}

func newReport() *report { return &report{hashes: md5.New()} }

func (r *report) view(now clock.Ticks, e event.Event) {
	say := func(format string, args ...any) {
		fmt.Printf("%9.1f ms  %s\n", now.Milliseconds(), fmt.Sprintf(format, args...))
	}
	switch e := e.(type) {
	case engine.Decided:
		say("chose %s from %v: %s", e.Ad, e.Offered, e.Reason)
	case engine.Switching:
		say("Level %d Switch to %s, on RF %d", e.Point.Level, e.Ad, e.To.RF)
	case engine.Connected:
		if e.Register == demux.Video {
			say("video connected after %.1f ms", (now - e.Signal).Milliseconds())
		}
	case engine.Missed, event.Warning:
		say("%v", e)
	case player.Presented:
		if r.pictures++; e.Damaged {
			r.damaged++
		}
		sum := e.MD5()
		r.hashes.Write(sum[:])
	case player.Played:
		r.sound += e.Len()
	}
}

func (r *report) finish() {
	fmt.Printf("%d pictures, %d damaged, %.0f ms of sound\n", r.pictures, r.damaged, r.sound.Milliseconds())
	fmt.Printf("picture digest %x\n", r.hashes.Sum(nil))
}
