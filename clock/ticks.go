// Package clock is the set-top's one virtual clock, and the MPEG-2 time
// values that are read against it. Nothing here touches the wall clock.
package clock

import (
	"strconv"
	"time"
)

// Ticks counts periods of the 27 MHz system clock. It is a duration, or an
// instant measured from the first packet of the source. It never wraps.
type Ticks int64

// Common durations.
const (
	Microsecond Ticks = 27
	Millisecond       = 1000 * Microsecond
	Second            = 1000 * Millisecond

	// Never is later than any instant, with room left to add to it.
	Never Ticks = 1 << 62
)

// FromDuration converts d to the nearest tick, so that it undoes [Ticks.Duration].
func FromDuration(d time.Duration) Ticks {
	return Ticks(d/time.Microsecond)*Microsecond + Ticks((d%time.Microsecond*time.Duration(Microsecond)).Round(time.Microsecond)/time.Microsecond)
}

// Duration converts t, dropping any fraction of a nanosecond.
func (t Ticks) Duration() time.Duration {
	return time.Duration(t/Microsecond)*time.Microsecond + time.Duration(t%Microsecond*1000/Microsecond)
}

// FromSamples returns how long n samples last at the given rate per second.
func FromSamples(n int64, rate int) Ticks {
	r := int64(rate)
	return Ticks(n/r)*Second + Ticks(n%r)*Second/Ticks(r)
}

// Samples returns the number of samples nearest to t at the given rate.
func (t Ticks) Samples(rate int) int64 {
	return int64(t/Second)*int64(rate) + int64((t % Second * Ticks(rate)).Count(Second))
}

// Milliseconds returns t in milliseconds, rounded to the microsecond.
func (t Ticks) Milliseconds() float64 { return float64(t.Count(Microsecond)) / 1000 }

// Count returns the whole number of periods nearest to t.
func (t Ticks) Count(period Ticks) int {
	if t < 0 {
		return -(-t).Count(period)
	}
	return int((t + period/2) / period)
}

// Abs returns t without its sign.
func (t Ticks) Abs() Ticks { return max(t, -t) }

// String writes t as settings are typed: "533ms", "5.005s".
func (t Ticks) String() string {
	if t.Abs() < Second {
		return strconv.FormatFloat(t.Milliseconds(), 'f', -1, 64) + "ms"
	}
	return strconv.FormatFloat(float64(t.Count(Millisecond))/1000, 'f', -1, 64) + "s"
}

// A Span is the time from From up to, but not including, To.
type Span struct{ From, To Ticks }

// Len returns how long s lasts.
func (s Span) Len() Ticks { return max(s.To-s.From, 0) }

// Contains reports whether t lies in s.
func (s Span) Contains(t Ticks) bool { return s.From <= t && t < s.To }

// Intersect returns the time that s and o share, which may be none.
func (s Span) Intersect(o Span) Span { return Span{max(s.From, o.From), min(s.To, o.To)} }
