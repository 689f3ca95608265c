package check

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
)

const (
	maxStampInterval = 700 * clock.Millisecond
	maxSilence       = 5 * clock.Second
	// A stream is idle once it has been silent for maxStampInterval, and its
	// decoder has had nothing for this long.
	dryTime = 200 * clock.Millisecond
)

// presence is when a stream has been on the air. An Insertion Channel is idle
// between breaks (SCTE 138, clause 7), so a silence is judged only once it is
// known whether a switch point lies at either end.
type presence struct {
	heard, finished bool
	hidden          bool // by scrambling
	lastPayload     clock.Ticks
	lastStamp       *clock.Ticks
	resting, woken  bool
	began           *unit // its first
	rested          *unit // the last before it fell idle
	lulls           []*lull
}

// A lull is a breach that a switch point would excuse.
type lull struct {
	rule          *rule.Rule
	what          string
	at            rule.Place
	since, limit  clock.Ticks
	before, after *unit
}

func (s *stream) expect(r *rule.Rule, what string, since, limit clock.Ticks) {
	if at := s.mux.here(s.pid); at.Time-since > limit {
		s.lulls = append(s.lulls, &lull{rule: r, what: what, at: at, since: since, limit: limit, before: s.rested})
	}
}

func (s *stream) expectPayload() {
	s.expect(rule.PIDPresent, s.codec.Kind.String(), s.lastPayload, maxSilence)
}

func (s *stream) expectStamp() {
	if s.lastStamp == nil {
		s.lastStamp = new(clock.Ticks)
	} else if still := s.codec.Kind == codec.Video && len(s.units) > 0 && s.units.last().lasts > maxStampInterval; !still {
		s.expect(rule.PTSInterval, "a PTS", *s.lastStamp, maxStampInterval)
	}
	*s.lastStamp = s.mux.sent.From
}

// wake notes a packet with payload.
func (s *stream) wake() {
	now := s.mux.sent.From
	if s.resting && !s.finished {
		s.expectPayload()
		s.heard, s.resting, s.woken = true, false, now-s.lastPayload > maxStampInterval
	}
	s.lastPayload = now
}

func (s *stream) takeScrambled() {
	if s.wake(); s.lastStamp != nil || s.mux.Unused(rule.PTSInterval) {
		s.mux.Skip("scrambling hides the time stamps on "+s.String(), "", rule.PTSInterval)
	}
	s.lastStamp, s.open, s.woken, s.hidden = nil, nil, false, true
}

// resume takes the next unit.
func (s *stream) resume(u *unit) {
	if u.resumes = s.woken; s.woken {
		for _, l := range s.lulls {
			if l.after == nil && l.before == s.rested {
				l.after = u
			}
		}
	}
	s.began = cmp.Or(s.began, u)
	s.woken, s.hidden, s.rested = false, false, nil
}

// notice finds out whether the stream has fallen idle.
func (s *stream) notice(now clock.Ticks) {
	if s.resting || now-s.lastPayload <= maxStampInterval {
		return
	}
	if s.flush(); len(s.units) > 0 && !s.units.last().rests {
		if last := s.units.last(); now < last.decode+last.lasts+dryTime {
			return
		}
		s.rested = s.units.last()
		s.rested.rests = true
	}
	s.resting = true
}

func (s *stream) settleLulls(before clock.Ticks) {
	s.lulls = slices.DeleteFunc(s.lulls, func(l *lull) bool {
		excused := l.before != nil && l.before.switched || l.after != nil && l.after.switched
		if l.at.Time < before && !excused {
			s.mux.within(l.rule, l.at, l.what, l.since, l.limit)
		}
		return l.at.Time < before
	})
}

// finish ends the watch, since the multiplex has ended or no PMT lists the stream.
func (s *stream) finish() {
	m := s.mux
	if !s.finished && (s.heard || !s.awaitsBreak()) {
		s.expectPayload()
	}
	if !s.finished && s.lastStamp != nil {
		if m.timed(rule.PTSInterval); s.resting {
			s.expect(rule.PTSInterval, "a PTS", *s.lastStamp, maxStampInterval)
		}
	}
	if s.heard {
		m.timed(rule.PIDPresent)
	}
	if s.finished = true; m.due == clock.Never {
		s.settleLulls(clock.Never)
	}
}

// awaitsBreak reports whether a stream that has never been heard may be an
// Insertion Channel's: all of its service's own streams are silent, and the
// service keeps the time, or has the cues, of another.
func (s *stream) awaitsBreak() bool {
	return slices.ContainsFunc(s.services(), func(in *service) bool {
		kin := s.mux.listing(func(o *service) bool { return o != in && (in.sharesClock(o) || in.sharesCues(o)) })
		return len(kin) > 0 && !slices.ContainsFunc(in.streams, func(x *stream) bool { return x.heard && len(x.services()) == 1 })
	})
}
