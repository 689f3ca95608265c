package clock

import "slices"

// Virtual is emulated time, with timers. Packet arrival advances it. The zero
// value stands at instant 0. It belongs to one goroutine.
type Virtual struct {
	now    Ticks
	timers []*Timer // in firing order; a box has a handful at most
}

// A Timer is a call that waits for its instant.
type Timer struct {
	clock   *Virtual
	at      Ticks
	fire    func()
	waiting bool
}

// Now returns the present instant.
func (v *Virtual) Now() Ticks { return v.now }

// At calls fire when time reaches the given instant, or at the next advance
// if it has passed. Timers for one instant fire in the order they were set.
func (v *Virtual) At(at Ticks, fire func()) *Timer {
	t := &Timer{clock: v, fire: fire}
	t.Reset(at)
	return t
}

// Reset sets t again, for another instant, whether or not it has fired.
func (t *Timer) Reset(at Ticks) {
	v := t.clock
	t.Stop()
	t.at, t.waiting = max(at, v.now), true
	i := len(v.timers)
	for i > 0 && v.timers[i-1].at > t.at {
		i--
	}
	v.timers = slices.Insert(v.timers, i, t)
}

// After calls fire once d has passed.
func (v *Virtual) After(d Ticks, fire func()) *Timer { return v.At(v.now+d, fire) }

// Due returns when the next timer fires, or Never.
func (v *Virtual) Due() Ticks {
	if len(v.timers) == 0 {
		return Never
	}
	return v.timers[0].at
}

// Step moves time toward the given instant. If a timer is due by then, Step
// stops there, fires it and returns false: the timer may have changed what
// happens next. Otherwise it arrives and returns true.
func (v *Virtual) Step(toward Ticks) bool {
	if len(v.timers) == 0 || v.timers[0].at > toward {
		v.now = max(v.now, toward)
		return true
	}
	t := v.timers[0]
	v.timers = slices.Delete(v.timers, 0, 1)
	v.now, t.waiting = t.at, false
	t.fire()
	return false
}

// Advance moves time to the given instant, firing every timer on the way.
func (v *Virtual) Advance(to Ticks) {
	for arrived := false; !arrived; {
		arrived = v.Step(to)
	}
}

// Stop cancels t. Stopping a nil or spent timer does nothing.
func (t *Timer) Stop() {
	if t != nil && t.waiting {
		t.clock.timers, t.waiting = slices.DeleteFunc(t.clock.timers, func(o *Timer) bool { return o == t }), false
	}
}
