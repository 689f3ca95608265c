package engine

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
)

// A Unit is a picture or an audio frame of the live stream, on its way to a decoder.
type Unit struct {
	Register     demux.Register
	PTS          clock.PTS
	Due, Decode  clock.Ticks // when it is to be presented, and decoded
	Lasts        clock.Ticks // needed only by a box with a Disk
	RandomAccess bool
}

// liveState is how far the live streams have come.
type liveState struct {
	begun   bool
	base    clock.Base  // by the last picture
	passed  clock.Ticks // the latest picture's time
	period  clock.Ticks // and how long it lasts
	resumed clock.Ticks // pictures before this lack their references
	sound   Unit        // the last audio frame
}

// nearestFrame returns the start of the audio frame that is nearest to an
// instant and has not yet gone by.
func (l *liveState) nearestFrame(instant clock.Ticks) clock.Ticks {
	if l.sound.Lasts == 0 {
		return instant
	}
	return l.sound.Due + l.sound.Lasts*clock.Ticks(max((instant-l.sound.Due).Count(l.sound.Lasts), 1))
}

// Skip says that a stretch of the live streams is missing, as from a recording,
// so that all which was to come is due that much sooner.
func (e *Engine) Skip(by clock.Ticks) {
	e.cues.book.Shift(-by)
	e.live.passed, e.live.resumed, e.live.sound.Due = e.live.passed-by, e.live.resumed-by, e.live.sound.Due-by
	if s := e.stay; s != nil {
		s.from, s.until = avail.Shifted(s.from, -by), avail.Shifted(s.until, -by)
		s.out, s.in = avail.Shifted(s.out, -by), avail.Shifted(s.in, -by)
		s.spot = clock.Span{From: s.spot.From - by, To: s.spot.To - by}
		if s.soundCut != clock.Never {
			s.soundCut -= by
		}
	}
}

// ReadUnit takes each live unit, and reports whether it goes to its decoder.
//
// A feed that was not conditioned for a switch has no Gap or Filler, so the box
// cuts between access units. It can leave before any picture that is shown
// after all those before it, and come back at a random access point. While it
// is away, each live unit calls one from the disk, which keeps the disk in
// step with the network's clock.
func (e *Engine) ReadUnit(u Unit) (live bool) {
	if u.Register == demux.Audio {
		defer func() { e.live.sound = u }()
		return e.stay == nil || e.readSound(u)
	}
	if e.live.base, e.live.period = clock.BaseAt(u.PTS.STC(), u.Due), u.Lasts; !e.live.begun {
		e.live.begun, e.live.passed = true, u.Due-max(u.Lasts, clock.Millisecond)
	}
	e.timeCues()
	e.cues.book.Advance(e.live.passed)
	// The second field of a frame is no place to leave.
	if exit := u.Due > e.live.passed+u.Lasts*3/4; exit {
		defer func() { e.live.passed = u.Due }()
		if e.stay != nil && e.stay.until[demux.Audio] < u.Due-maxSoundLag {
			e.cfg.Log.Emit(Connected{Register: demux.Audio, Signal: e.cfg.Clock.Now()}) // the feed's sound has stopped
			e.endStay()
		}
		if e.stay == nil {
			e.leave(u)
		}
	}
	if e.stay == nil || e.stay.until[demux.Video] < clock.Never {
		return u.Due >= e.live.resumed
	}
	return e.readPicture(u)
}
