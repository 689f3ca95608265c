package live

import (
	"math"

	"github.com/stb-sim/stb-sim/clock"
)

const (
	// servoPeriod is long enough to hold a packet that the network did not delay.
	servoPeriod = 2 * clock.Second
	// An error is worked off over settling, but no faster than maxSlew parts in a million.
	// ISO/IEC 13818-1 (2.4.2.1) allows a sender 30, and a computer's clock is often 100 out.
	settling = 20 * clock.Second
	maxSlew  = 300
	// A stream that is further ahead than this is not being sent in real time.
	maxAhead = clock.Second
	// driftSpan is how long it takes to tell drift from jitter.
	driftSpan = 30 * clock.Second
)

// A servo turns a stream's own time into this machine's. It is steered by the packets
// that were delayed least, and so gently that the box's clock recovery follows.
type servo struct {
	own clock.Ticks // of the last packet

	// From the stream's time since, offset is added to it, and slew parts in a million more.
	since, offset clock.Ticks
	slew          int64

	least, most clock.Ticks // of the delays in this period
	jitter      clock.Ticks // their spread in the last
	first, last floor
}

// A floor is the least delay of one period.
type floor struct{ own, delay clock.Ticks }

func newServo(offset clock.Ticks) servo {
	return servo{offset: offset, least: clock.Never, most: -clock.Never}
}

// time returns when a packet is due, and whether it ends a period.
func (s *servo) time(own, arrived clock.Ticks) (at clock.Ticks, measured bool) {
	offset := s.offset + (own-s.since)*clock.Ticks(s.slew)/1e6
	s.own, s.least, s.most = own, min(s.least, arrived-own), max(s.most, arrived-own)
	if own-s.since < servoPeriod {
		return own + offset, false
	}
	s.slew = 0
	if late := s.least - offset; late > -maxAhead {
		s.slew, measured = max(min(int64(late*1e6/settling), maxSlew), -maxSlew), true
		if s.jitter, s.last = s.most-s.least, (floor{own, s.least}); s.first.own == 0 {
			s.first = s.last
		}
	}
	s.since, s.offset, s.least, s.most = own, offset, clock.Never, -clock.Never
	return own + offset, measured
}

// drift returns by how many parts in a million the stream's clock is fast, if that can be told.
func (s *servo) drift() (ppm float64, ok bool) {
	span := s.last.own - s.first.own
	return math.Round(float64(s.first.delay-s.last.delay)/float64(span)*1e7) / 10, span >= driftSpan
}
