package check

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxChanges is how many changes of a PMT are remembered.
const maxChanges = 64

// A service is one program.
type service struct {
	mux     *multiplex
	program ts.Program
	pmtPID  ts.PID
	listed  bool // in the current PAT

	pmt     ts.PMT
	section []byte
	lastPMT clock.Ticks
	absence lapse
	changes []rule.Place

	clock    *programClock
	streams  []*stream
	carriers []*carrier
	signals  *signals

	// judged is the end of the last switch point that it took part in, and opened
	// that point's start if an Insertion Sequence was open after it.
	judged, opened *clock.Ticks
	switched       bool // with another service
	insertion      bool // it has started or stopped at a switch point
}

// A lapse is a stretch without something, and the packet that ended it.
type lapse struct {
	rule.Place
	length clock.Ticks
}

func (s *service) String() string { return fmt.Sprintf("program %d of %s", s.program, s.mux.Name) }

func (s *service) expectPMT() {
	at := s.mux.here(s.pmtPID)
	s.mux.within(rule.PMT, at, fmt.Sprint("a PMT for program ", s.program), s.lastPMT, maxTableInterval)
	if at.Time-s.lastPMT > s.absence.length {
		s.absence = lapse{at, at.Time - s.lastPMT}
	}
	s.lastPMT = at.Time
}

func (s *service) takePMT(parsed ts.Section, section []byte) {
	pmt, err := ts.ParsePMT(parsed)
	if err != nil {
		return
	}
	if s.expectPMT(); bytes.Equal(section, s.section) {
		return
	}
	m := s.mux
	if s.section != nil {
		s.changes = append(s.changes[max(len(s.changes)+1-maxChanges, 0):], m.here(s.pmtPID))
	}
	before := s.streams
	s.pmt, s.section, s.clock = pmt, bytes.Clone(section), m.clockOn(pmt.PCR)
	s.streams, s.carriers, s.signals = nil, nil, nil
	for _, listed := range pmt.Streams {
		c := cmp.Or(codec.Identify(listed, pmt.Descriptors), codec.Lookup(m.Unlabelled[listed.PID]))
		switch {
		case listed.PID <= catPID || listed.PID == ts.NullPID:
		case c != nil:
			s.streams = append(s.streams, m.streamOn(listed, c, s))
		case signalling.Carries(listed):
			s.signals = m.signalsOn(listed.PID, s)
		}
	}
	for _, dropped := range before {
		if len(dropped.services()) == 0 {
			dropped.finish()
		}
	}
	for _, c := range cue.Carriers(pmt) {
		s.carriers = append(s.carriers, m.carrierOn(c, s))
	}
	s.checkCuePIDs()
}

// listing returns the services that meet a condition.
func (m *multiplex) listing(has func(*service) bool) (found []*service) {
	for _, s := range m.services {
		if s.listed && has(s) {
			found = append(found, s)
		}
	}
	return found
}

// of returns the service's streams of one kind.
func (s *service) of(kind codec.Kind) []*stream {
	return slices.DeleteFunc(slices.Clone(s.streams), func(x *stream) bool { return x.codec.Kind != kind })
}

// sharesClock reports whether two services of a multiplex keep the same time.
func (s *service) sharesClock(o *service) bool {
	return s.mux == o.mux && s.clock != nil && o.clock != nil && s.clock.known && o.clock.known && sameBase(s.clock.base, o.clock.base)
}

func (s *service) sharesCues(o *service) bool {
	return slices.ContainsFunc(s.carriers, func(c *carrier) bool { return slices.Contains(o.carriers, c) })
}

// rivals reports whether two services each share their cues with others, and not with one another.
func (s *service) rivals(o *service) bool {
	shared := func(c *carrier) bool { return len(c.services()) > 1 }
	return !s.sharesCues(o) && slices.ContainsFunc(s.carriers, shared) && slices.ContainsFunc(o.carriers, shared)
}

// active reports whether any stream that the service owns is presented near a span.
func (s *service) active(span clock.Span) bool {
	return slices.ContainsFunc(s.streams, func(x *stream) bool {
		return x.services()[0] == s && slices.ContainsFunc(x.units, func(u *unit) bool { return u.near(span) })
	})
}

// through reports whether a service runs on through a span.
func (s *service) through(span clock.Span) bool {
	return len(s.streams) > 0 && !slices.ContainsFunc(s.streams, func(x *stream) bool {
		return slices.ContainsFunc(x.units, func(u *unit) bool { return (u.resumes || u.rests) && u.near(span) })
	}) && s.active(span)
}

func (s *service) finish() {
	m := s.mux
	if s.listed && (s.section != nil || m.sent.From-s.lastPMT > maxTableInterval) {
		s.expectPMT()
	}
	if !s.switched {
		return
	}
	sharing := m.listing(func(o *service) bool { return o.pmtPID == s.pmtPID })
	m.Require(rule.PMTSingle, m.here(s.pmtPID), len(sharing) <= 1, rule.Is("the number of programs on the PMT's PID", fmt.Sprint(len(sharing)), "1"))
	m.Require(rule.PMTPresent, s.absence.Place, s.absence.length <= maxTableInterval,
		rule.Is(fmt.Sprint("the PMT of program ", s.program), "absent for "+s.absence.length.String(), "it at all times"))
}
