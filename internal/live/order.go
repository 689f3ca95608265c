package live

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

const (
	// maxHold is how long datagrams wait for one that was sent before them.
	maxHold = 300 * clock.Millisecond
	// maxPause is the longest silence that they wait through as well, since it holds up the missing
	// one with the rest. The two stay short of maxJitter, so that waiting never looks like an outage.
	maxPause = 600 * clock.Millisecond
	// A sequence number further than maxDropout after the one expected, or maxMisorder
	// before it, is the start of a new sequence (RFC 3550, A.1).
	maxDropout, maxMisorder = 3000, 1000
)

// A sequencer puts RTP datagrams back in the order in which they were sent.
type sequencer struct {
	emit  func(chunk)
	count func(func(*Stats))

	begun   bool
	next    uint16
	held    []numbered // in order
	skipped []uint16   // the latest that were given up for lost
}

type numbered struct {
	chunk
	number uint16
	pause  clock.Ticks // the longest silence since it came
}

// ahead returns how far a sequence number is after the one expected.
func (s *sequencer) ahead(number uint16) int { return int(int16(number - s.next)) }

func (s *sequencer) add(number uint16, c chunk) {
	if ahead := s.ahead(number); s.begun && !c.restart && (ahead > maxDropout || ahead < -maxMisorder) {
		c.restart = true
		s.count(func(s *Stats) { s.Restarts++ })
	}
	if !s.begun || c.restart {
		s.expire(clock.Never)
		s.begun, s.next, s.skipped = true, number, nil
	}
	i, twin := slices.BinarySearchFunc(s.held, s.ahead(number), func(h numbered, ahead int) int { return s.ahead(h.number) - ahead })
	switch {
	case s.ahead(number) < 0 && slices.Contains(s.skipped, number): // too late, and already counted
	case s.ahead(number) < 0 || twin:
		s.count(func(s *Stats) { s.Duplicates++ })
	default:
		if i < len(s.held) {
			s.count(func(s *Stats) { s.Reordered++ })
		}
		s.held = slices.Insert(s.held, i, numbered{chunk: c, number: number})
	}
	s.expire(c.at)
}

// paused is told how long nothing came, before the datagram that ended the silence is added.
func (s *sequencer) paused(length clock.Ticks) {
	for i := range s.held {
		s.held[i].pause = max(s.held[i].pause, length)
	}
}

// expire passes on the datagrams that are in order, or have waited long enough by an instant.
func (s *sequencer) expire(now clock.Ticks) {
	n := 0
	for ; n < len(s.held); n++ {
		h := s.held[n]
		if lost := s.ahead(h.number); lost > 0 {
			if now-h.at < maxHold+h.pause {
				break
			}
			s.count(func(s *Stats) { s.Lost += int64(lost) })
			for ; s.next != h.number; s.next++ {
				s.skipped = append(s.skipped[max(len(s.skipped)-maxMisorder, 0):], s.next)
			}
		}
		s.emit(h.chunk)
		s.next++
	}
	s.held = slices.Delete(s.held, 0, n)
}
