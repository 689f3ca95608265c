package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
)

// A unit's lead is the time from its arrival to its decoding.
const (
	maxLead = 10 * clock.Second // the longest stay in a T-STD buffer, for AVC and HEVC
	maxLag  = clock.Second      // a unit later than this is on another clock
	// leadStep is the most by which a stream's lead moves from unit to unit.
	leadStep = clock.Second
	// ownLead is the lead that the player allows when it sets its own clock. It
	// covers a multiplexer that sends audio well behind its video.
	ownLead = clock.Second
	// pcrWait is how long a doubtful unit waits for the next PCR, which is due
	// within 100 ms.
	pcrWait = 150 * clock.Millisecond
	// A clock that skips ahead by up to this much, without saying that it will,
	// marks a stretch that is missing from a recording.
	maxOutage = 10 * clock.Second
)

// A reference is a clock that time stamps can be read against.
type reference struct {
	base    clock.Base
	valid   bool
	epoch   int
	skipped clock.Ticks // by all the outages so far
	pcrs    int         // how many had come when this was taken
}

// lead returns a unit's lead by this clock, and whether that is believable.
func (r reference) lead(u *unit, least clock.Ticks) (clock.Ticks, bool) {
	lead := r.base.When(u.dts.STC(), u.began) - u.began
	return lead, r.valid && least <= lead && lead <= maxLead
}

// A timeline turns time stamps into instants. It goes by the program's clock
// and, where that is absent or does not fit the stamps, by a clock of its own.
type timeline struct {
	log     *event.Log
	release func(*unit)

	program, own reference
	epochs       int
	waiting      []*unit
	lanes        [2]lane
}

// A lane is the recent history of one decoder's units.
type lane struct {
	lead    clock.Ticks
	decode  clock.Ticks
	epoch   int
	known   bool
	doubted bool // the last stamp was set aside
}

// steady reports whether a unit follows on from the last, in its lead or, since
// a multiplexer may pause before a switch, in its decoding time.
func (l lane) steady(u *unit, lead clock.Ticks) bool {
	step := u.began + lead - l.decode
	return !l.known || (lead-l.lead).Abs() <= leadStep || lead >= 0 && step > 0 && step <= leadStep/5
}

func (t *timeline) setClock(base clock.Base, jump demux.ClockJumped) {
	t.program.base, t.program.valid = base, true
	t.program.pcrs++
	if !jump.Signalled && jump.By > 0 && jump.By <= maxOutage {
		t.program.skipped += jump.By
	} else if jump.By != 0 {
		t.epochs++
		t.program.epoch = t.epochs
	}
}

// loseClock keeps the epoch, so that a hole across a retune is measured.
func (t *timeline) loseClock() {
	t.program.valid, t.own.valid, t.lanes = false, false, [2]lane{}
}

func (t *timeline) add(u *unit) {
	t.waiting = append(t.waiting, u)
	t.advance(u.arrived)
}

func (t *timeline) advance(now clock.Ticks) {
	for len(t.waiting) > 0 && t.place(t.waiting[0], now) {
		t.release(t.waiting[0])
		t.waiting[0] = nil
		t.waiting = t.waiting[1:]
	}
}

// flush releases all that is waiting. Units that a retune cuts off before any
// clock was found for them are dropped.
func (t *timeline) flush(final bool) {
	if final || t.program.valid || t.own.valid {
		t.advance(clock.Never)
	}
	for _, u := range t.waiting {
		if u.restart {
			t.release(u)
		}
	}
	t.waiting = nil
}

// place gives u its instant, unless it has to wait for a PCR.
func (t *timeline) place(u *unit, now clock.Ticks) bool {
	if !u.stamped {
		return true
	}
	l := &t.lanes[u.register]
	accept := func(r reference, lead clock.Ticks) bool {
		u.due, u.epoch, u.skipped = r.base.When(u.pts.STC(), u.began), r.epoch, r.skipped
		*l = lane{lead: lead, decode: u.began + lead, epoch: r.epoch, known: true}
		return true
	}
	if lead, ok := u.clock.lead(u, -maxLag); ok && l.steady(u, lead) {
		return accept(u.clock, lead)
	}
	if lead, ok := t.own.lead(u, 0); ok && l.steady(u, lead) {
		return accept(t.own, lead)
	}
	// The stamp may be the first of a new time base whose PCR is still to come.
	if t.program.pcrs == u.clock.pcrs && now < u.began+pcrWait {
		return false
	}
	if lead, ok := t.program.lead(u, -maxLag); ok && (l.steady(u, lead) || l.doubted || t.program.skipped != u.clock.skipped || l.epoch != t.program.epoch) {
		return accept(t.program, lead)
	}
	// One wild stamp is damage. Two running are the truth.
	if l.known && !l.doubted {
		l.doubted, u.stamped = true, false
		return true
	}
	if t.program.valid {
		t.log.Warnf("the time stamps on PID %v do not fit the program's PCR; presenting by the time stamps alone", u.stream.PID)
	}
	t.epochs++
	t.own = reference{base: clock.BaseAt(u.dts.STC(), u.began+ownLead), valid: true, epoch: t.epochs}
	return accept(t.own, ownLead)
}
