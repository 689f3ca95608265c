package check

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// signals is a PID of stb-sim's own selection criteria and triggers. They say
// which services belong together; where each is cut is still read from the streams.
type signals struct {
	mux      *multiplex
	pid      ts.PID
	owner    *service
	reader   ts.SectionReader
	triggers bool // one has come
	slots    []*slot
}

// A slot is a switch point that the criteria have named.
type slot struct {
	signalling.Slot
	point     clock.Ticks // the earlier Signaled Switch Point
	announced rule.Place
	trigger   *rule.Place
}

func (m *multiplex) signalsOn(id ts.PID, in *service) *signals {
	on := m.pid(id)
	if on.signals == nil {
		on.signals = &signals{mux: m, pid: id, owner: in}
		m.signals = append(m.signals, on.signals)
	}
	return on.signals
}

func (s *signals) take(section []byte) {
	m, at := s.mux, s.mux.here(s.pid)
	message, err := signalling.Parse(section)
	if err != nil {
		if !errors.Is(err, signalling.ErrUnsupported) {
			m.Fail(rule.SignalsIntact, at, rule.Is("a message", "unreadable ("+err.Error()+")", "one that a box can read"))
		}
		return
	}
	if m.Pass(rule.SignalsIntact); !s.owner.clock.known || m.Untimed {
		return
	}
	switch message := message.(type) {
	case signalling.Criteria:
		m.signalled = true
		for end, cuts := range []signalling.Cuts{message.Opens, message.Closes} {
			s.takeEnd(message, end, cuts)
		}
	case signalling.Trigger:
		s.triggers = true
		if i := slices.IndexFunc(s.slots, func(o *slot) bool { return o.Slot == message.Slot }); i >= 0 && s.slots[i].trigger == nil {
			s.slots[i].trigger = &at
		}
	}
}

// takeEnd sights the point that opens a content set or, at end 1, closes it.
func (s *signals) takeEnd(c signalling.Criteria, end int, cuts signalling.Cuts) {
	m, at := s.mux, s.mux.here(s.pid)
	when := func(t clock.PTS) clock.Ticks { return s.owner.clock.base.When(t.STC(), at.Time) }
	name := signalling.Slot{Break: c.Break, Set: c.Set + uint8(end)}
	point := min(when(cuts[0].Out)-c.Leads[end][0], when(cuts[1].Out)-c.Leads[end][1])
	if point < at.Time || point > at.Time+usualNotice {
		return
	}
	if len(s.slots) < maxEvents && !slices.ContainsFunc(s.slots, func(o *slot) bool { return o.Slot == name }) {
		s.slots = append(s.slots, &slot{Slot: name, point: point, announced: at})
	}
	told := &claim{tie: int(c.Break), level: c.Level, opens: name.Set < c.Sets}
	span := clock.Span{From: when(cuts[0].Out), To: when(cuts[0].In)}
	for _, in := range m.listing(func(o *service) bool { return o.signals == s }) {
		offered := slices.ContainsFunc(c.Members, func(o signalling.Member) bool { return o.RF == signalling.SameMultiplex && o.Program == in.program })
		m.sight(sighting{by: ByCriteria, service: in, span: span, claim: told, destination: offered && end == 0})
	}
	for _, member := range c.Members {
		if c.Level == signalling.Level1 {
			m.Require(rule.SameMultiplex, at, member.RF == signalling.SameMultiplex,
				rule.Is("the ad "+member.Name, fmt.Sprint("on RF ", member.RF), "it in the same multiplex"))
		}
		if in := m.service(member.Program); member.RF == signalling.SameMultiplex && in != nil && in.section != nil {
			m.Require([...]*rule.Rule{rule.WholeService, rule.SameService}[c.Level], at, in.label(member.Video.PID) != 0 && in.label(member.Audio.PID) != 0,
				rule.Is("the ad "+member.Name, fmt.Sprintf("on PIDs %v and %v", member.Video.PID, member.Audio.PID), "both in the PMT of "+in.String()))
		}
	}
}

// advance judges the triggers of the points that are long past.
func (s *signals) advance(now clock.Ticks) {
	s.slots = slices.DeleteFunc(s.slots, func(o *slot) bool {
		if o.point+2*clock.Second > now {
			return false
		}
		name := fmt.Sprintf("the first trigger for the switch point at %v", o.point)
		switch {
		case o.trigger != nil:
			s.mux.Require(rule.TriggerInTime, *o.trigger, o.trigger.Time < o.point, rule.Is(name, (o.trigger.Time-o.point).String()+" late", "it to come first"))
		case (s.triggers || s.mux.Triggers) && o.point < s.mux.sent.From && o.point-o.announced.Time > clock.Second/4:
			s.mux.Fail(rule.TriggerInTime, o.announced, rule.Is(name, "missing", "a Trigger Signal"))
		}
		return true
	})
}
