package box

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// runUp is how long before a picture a reference box starts, to pass a random access point.
	runUp = 5 * clock.Second
	// runOut is how long after its arrival a picture may take to be shown there.
	runOut = 3 * clock.Second
	// kept is more pictures than one step presents, or than damage puts out of order.
	kept = 8
)

// References finds what damaged pictures should have looked like, with a second
// box that stays on one stream of the unimpaired source. Close it afterwards.
type References struct {
	// Again opens a multiplex from its start, or returns nil if that cannot be done.
	Again func(tuner.RF) tuner.Multiplex

	box *steady
}

// A steady box has one video stream, and never switches.
type steady struct {
	rf       tuner.RF
	stream   demux.Stream
	clock    clock.Virtual
	tuner    *tuner.Tuner
	player   *player.Player
	ended    bool
	pictures []reference // the latest
}

type reference struct {
	player.Reference // zero if it is damaged there too
	pts              clock.PTS
}

// Find returns the sound version of a picture from a multiplex, or the zero
// Reference. It is valid until the next call.
func (r *References) Find(rf tuner.RF, damaged player.Presented) player.Reference {
	if s := r.box; s == nil || s.rf != rf || s.stream != damaged.Stream || s.clock.Now() < damaged.Arrived-runUp {
		r.Close()
		if r.box = r.start(rf, damaged); r.box == nil {
			return player.Reference{}
		}
	}
	for s := r.box; ; s.step() {
		if i := slices.IndexFunc(s.pictures, func(p reference) bool { return p.pts == damaged.PTS }); i >= 0 {
			return s.pictures[i].Reference
		}
		if n := len(s.pictures); s.clock.Now() > damaged.Arrived+runOut || n > 0 && s.pictures[n-1].pts.STC().Sub(damaged.PTS.STC()) > 0 && s.clock.Now() > damaged.Arrived {
			return player.Reference{}
		}
	}
}

func (r *References) start(rf tuner.RF, damaged player.Presented) *steady {
	m := r.Again(rf)
	if m == nil {
		return nil
	}
	s := &steady{rf: rf, stream: damaged.Stream}
	s.clock.Advance(damaged.Arrived - runUp)
	log := event.NewLog(&s.clock)
	log.Attach(s.keep)
	s.player = player.New(player.Config{Clock: &s.clock, Log: log})
	d := demux.New(demux.Config{Clock: &s.clock, Log: log, Decoders: s.player})
	d.Preset(demux.Video, damaged.Stream)
	s.tuner = tuner.New(tuner.Config{Clock: &s.clock, Log: log, Multiplexes: map[tuner.RF]tuner.Multiplex{rf: m}, Sink: d})
	s.tuner.Preset(rf)
	return s
}

func (s *steady) step() {
	until := s.clock.Now() + playOutStep
	if !s.ended && s.tuner.Run(until) != nil { // the box itself meets any error, and reports it
		s.ended = true
		s.player.Finish()
	}
	s.clock.Advance(until)
}

func (s *steady) keep(_ clock.Ticks, e event.Event) {
	p, ok := e.(player.Presented)
	if !ok {
		return
	}
	if len(s.pictures) == kept {
		s.pictures[0].Free()
		s.pictures = slices.Delete(s.pictures, 0, 1)
	}
	if s.pictures = append(s.pictures, reference{pts: p.PTS}); !p.Damaged {
		s.pictures[len(s.pictures)-1].Reference = p.Keep()
	}
}

// Close releases the second box.
func (r *References) Close() {
	if s := r.box; s != nil {
		s.player.Close()
		for _, p := range s.pictures {
			p.Free()
		}
		r.box = nil
	}
}
