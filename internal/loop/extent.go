package loop

import "github.com/stb-sim/stb-sim/clock"

// The steps from one decoding time to the next that are believed: from 240
// pictures a second to the 700 ms of ISO/IEC 13818-1, 2.7.4.
const (
	minStep = 4 * clock.Millisecond
	maxStep = 700 * clock.Millisecond
)

// An extent is a run of one PID's units.
type extent struct {
	any      bool
	sent     clock.Span
	counters [2]uint8 // of its first and last packet

	stamped, endsStamped bool
	decoded, shown       clock.Span  // from the first unit to the last
	step                 clock.Ticks // how long the last one lasts
}

func (e *extent) add(u *unit) {
	if !e.any {
		e.any, e.sent.From, e.counters[0] = true, u.sent.From, u.counters[0]
	}
	if e.sent.To, e.counters[1], e.endsStamped = u.sent.To, u.counters[1], u.Stamped; !u.Stamped {
		return
	}
	shown := u.decode + min(max(u.PTS.STC().Sub(u.DTS.STC()), 0), maxLead)
	if !e.stamped {
		e.stamped, e.decoded, e.shown = true, clock.Span{From: u.decode, To: u.decode}, clock.Span{From: shown, To: shown}
	}
	if step := u.decode - e.decoded.To; minStep <= step && step <= maxStep {
		e.step = step
	}
	e.decoded.To = max(e.decoded.To, u.decode)
	e.shown = clock.Span{From: min(e.shown.From, shown), To: max(e.shown.To, shown)}
}

// lasts returns the least period at which the run does not overlap itself, or 0 if that is unknown.
func (e extent) lasts() clock.Ticks {
	if e.step == 0 {
		return 0
	}
	return max(e.decoded.Len(), e.shown.Len()) + e.step
}

// advance returns how far the continuity counter moves in one lap.
func (e extent) advance() uint8 {
	if !e.any {
		return 0
	}
	return e.counters[1] + 1 - e.counters[0]
}
