package dvr

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/player"
)

// soundLead is how long before its time a frame of sound stops waiting for its picture.
const soundLead = 150 * clock.Millisecond

// A selector shows the live units to the Switching Engine, and passes those
// that it wants. The pictures decide where a cut falls, so sound that is sent
// ahead of its picture waits here for it.
type selector struct {
	lanes    [2]lane
	skipped  clock.Ticks // by outages
	pictured clock.Ticks // the latest picture's time
	waiting  []player.Fed
	release  *clock.Timer
	ended    bool
}

// A lane is the recent history of one decoder's units.
type lane struct {
	passing bool
	timed   bool
	base    clock.Base
	skipped clock.Ticks
	next    clock.Ticks // the time of an audio frame with no stamp
	entry   []byte      // the last audio frame that was a random access point
	decoded clock.Ticks // when the last unit from the disk is decoded
}

// Select is the player's gate.
func (d *Deck) Select(u *player.Fed) bool {
	l, period := &d.lanes[u.Register], d.cfg.Library.Live[u.Register]
	switch {
	case u.Stamped:
		l.base, l.skipped, l.timed = clock.BaseAt(u.PTS.STC(), u.Due), u.Skipped, true
	case u.Register == demux.Audio && l.timed && period > 0:
		pts := l.base.STC(l.next).PTS()
		u.Stamped, u.Due, u.Skipped, u.PTS, u.DTS = true, l.next, l.skipped, pts, pts
	default:
		return l.passing
	}
	l.next = u.Due + period
	if u.Skipped > d.skipped {
		d.releaseSound(clock.Never)
		d.skip(u.Skipped - d.skipped)
	}
	if u.Register == demux.Video {
		// The sound that has waited follows this picture's verdict.
		defer d.releaseSound(max(d.pictured, u.Due))
		d.pictured = max(d.pictured, u.Due)
	} else if early := u.Due >= d.pictured && u.Due-soundLead > d.cfg.Clock.Now(); period > 0 && !d.ended && (early || len(d.waiting) > 0) {
		d.waiting = append(d.waiting, *u)
		d.releaseSound(d.pictured)
		return false
	}
	return d.judge(u)
}

// releaseSound lets go of the frames that are due before an instant, or can wait no longer.
func (d *Deck) releaseSound(before clock.Ticks) {
	for d.release.Stop(); len(d.waiting) > 0; {
		u := d.waiting[0]
		if u.Due >= before && u.Due-soundLead > d.cfg.Clock.Now() {
			d.release = d.cfg.Clock.At(u.Due-soundLead, func() { d.releaseSound(d.pictured) })
			return
		}
		if d.waiting = d.waiting[1:]; d.judge(&u) {
			d.cfg.Insert(u)
		}
	}
}

// judge asks the engine about a unit, and fits the first after an ad to follow it.
func (d *Deck) judge(u *player.Fed) bool {
	l, period := &d.lanes[u.Register], d.cfg.Library.Live[u.Register]
	if u.Skipped < d.skipped {
		return l.passing // it is from before an outage, which the engine has left behind
	}
	if u.Register == demux.Audio && u.RandomAccess {
		l.entry = u.Data
	}
	wasPassing, decode := l.passing, u.Due-u.PTS.STC().Sub(u.DTS.STC())
	l.passing = d.cfg.Live(engine.Unit{
		Register: u.Register, PTS: u.PTS, Due: u.Due, Decode: decode, Lasts: period, RandomAccess: u.RandomAccess,
	})
	switch c := codec.Lookup(u.Stream.Codec); {
	case wasPassing || !l.passing:
	case u.Register == demux.Audio && !u.RandomAccess:
		u.Data, u.RandomAccess = c.Reenter(u.Data, l.entry)
	case u.Register == demux.Video && u.RandomAccess && !u.Closed:
		// Without its leading pictures, an open GOP begins to be decoded later.
		if decode < l.decoded+period/2 {
			u.DTS = l.base.STC(min(l.decoded+period, u.Due)).PTS()
		}
		var fit bool
		if u.Data, fit = c.Reenter(u.Data, nil); !fit {
			d.cfg.Log.Warnf("the box came back at a picture that is not an IDR picture, and restarted its decoder for it; " +
				"a decoder that reads --ts may drop or damage pictures there")
		}
	}
	return l.passing
}

// skip moves the disk's timetable over an outage. What fell inside it is lost.
func (d *Deck) skip(by clock.Ticks) {
	d.skipped, d.pictured = d.skipped+by, d.pictured-by
	for _, s := range d.spots {
		s.Span = clock.Span{From: s.From - by, To: s.To - by}
	}
	for r := range d.heads {
		h := &d.heads[r]
		h.base, h.next, h.until, h.skipping = clock.BaseAt(h.base.STC(by), 0), h.next-by, h.until-by, true
	}
	d.cfg.Skip(by)
}

// Finish says that the source has ended, so that no sound waits for a picture.
func (d *Deck) Finish() {
	d.ended = true
	d.stopSpots()
	d.releaseSound(clock.Never)
}

// Reset forgets the live streams, as when the viewer changes channel.
func (d *Deck) Reset() {
	d.release.Stop()
	d.stopSpots()
	d.heads = [2]head{}
	d.selector = selector{lanes: [2]lane{{passing: true}, {passing: true}}}
}
