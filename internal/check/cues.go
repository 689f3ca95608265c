package check

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A carrier is a PID that carries cues, or may.
type carrier struct {
	cue.Carrier
	mux       *multiplex
	owner     *service // the first to list it
	reader    ts.SectionReader
	confirmed bool
	// inPacket counts the sections that the packet in hand has completed.
	inPacket int

	untimed   []heard
	events    []*event
	announced []announcement
}

// heard is a sound cue, and its last packet.
type heard struct {
	*cue.Section
	at rule.Place
}

func (m *multiplex) carrierOn(listed cue.Carrier, in *service) *carrier {
	on := m.pid(listed.PID)
	if on.cues == nil {
		c := &carrier{mux: m, owner: in}
		c.reader.Torn = func(start []byte) {
			if c.confirmed && ts.TableID(start[0]) == cue.TableID {
				m.Fail(rule.CueSyntax, m.here(c.PID), rule.Is("the section", fmt.Sprintf("cut short after %d bytes", len(start)), "all of section_length"))
			}
		}
		on.cues, m.carriers = c, append(m.carriers, c)
	}
	on.cues.Carrier, on.cues.confirmed = listed, on.cues.confirmed || !listed.Candidate
	return on.cues
}

func (c *carrier) services() []*service {
	return c.mux.listing(func(s *service) bool { return slices.Contains(s.carriers, c) })
}

// checkCuePIDs applies the rules on a PMT that lists cue PIDs.
func (s *service) checkCuePIDs() {
	m, at := s.mux, s.mux.here(s.pmtPID)
	declared := slices.DeleteFunc(slices.Clone(s.carriers), func(c *carrier) bool { return c.Candidate })
	if len(declared) == 0 {
		return
	}
	count := 0
	for _, listed := range s.pmt.Streams {
		if listed.Type == cue.Stream(listed.PID).Type {
			count++
		}
	}
	m.Require(rule.CuePIDs, at, count <= cue.MaxPIDs, rule.Is("the number of cue PIDs", fmt.Sprint(count), fmt.Sprint("at most ", cue.MaxPIDs)))
	m.Require(rule.CueRegistered, at, s.pmt.Descriptors.Has(cue.Registration()),
		rule.Is(fmt.Sprintf("the CUEI registration descriptor of program %d", s.program), "absent", "it in the program_info loop"))
	for i, c := range declared {
		m.Require(rule.CueStreamType, at, c.Type != cue.SplicesOnly || i == 0,
			rule.Is(fmt.Sprintf("PID %v, of cue_stream_type 0,", c.PID), fmt.Sprint("cue PID number ", i+1), "it to be the first"))
	}
}

func (c *carrier) write(p *ts.Packet) {
	c.inPacket = 0
	c.reader.Write(p, c.take)
	if data := p.Payload(); c.confirmed && p.UnitStart() && len(data) > 2 {
		at := c.mux.here(c.PID)
		c.mux.Require(rule.CuePackets, at, data[0] == 0, rule.Is("pointer_field", fmt.Sprint(data[0]), "0"))
		c.mux.Require(rule.CuePackets, at, data[1] != 0 || data[2] != 1, rule.Is("the section", "inside a PES packet", "it to open the payload"))
		c.mux.Require(rule.CuePackets, at, c.inPacket <= 1, rule.Is("the number of sections in the packet", fmt.Sprint(c.inPacket), "1"))
	}
}

func (c *carrier) take(section []byte) {
	const padding = 3 // zeros after a section read as empty ones
	if c.confirmed = c.confirmed || cue.Confirms(section); !c.confirmed || len(section) <= padding {
		return
	}
	m, at := c.mux, c.mux.here(c.PID)
	c.inPacket++
	s, err := cue.Parse(section, m.Keys)
	switch {
	case errors.Is(err, cue.ErrNoKey), errors.Is(err, cue.ErrWrongKey):
		m.Skip(fmt.Sprintf("cues on PID %v are encrypted, and --keys gives no key for them", c.PID), "", rule.CueSyntax, rule.CueNotice, rule.CuePrecedes, rule.CueUnique)
	case err != nil:
		m.Fail(rule.CueSyntax, at, rule.Is("the section", "unreadable ("+err.Error()+")", "a well-formed splice_info_section"))
	default:
		m.signalled = true
		c.checkSection(s, at)
		c.untimed = append(c.untimed[max(len(c.untimed)+1-maxEvents, 0):], heard{s, at})
		c.advance(at.Time)
	}
}

// checkSection applies the rules that need no clock.
func (c *carrier) checkSection(s *cue.Section, at rule.Place) {
	m, command := c.mux, s.Command.Type()
	m.Require(rule.CueSyntax, at, !s.PrivateIndicator, rule.Is("private_indicator", "1", "0"))
	m.Require(rule.CueShortForm, at, !s.SectionSyntaxIndicator, rule.Is("section_syntax_indicator", "1", "0"))
	label := c.owner.label(c.PID)
	m.Require(rule.CueDeclared, at, label == cue.Stream(c.PID).Type, rule.Is("the cue PID's stream_type", either(label == 0, "no longer in the PMT", fmt.Sprintf("%#02x", uint8(label))), "0x86"))

	isSplice := command == cue.TypeSpliceNull || command == cue.TypeSpliceSchedule || command == cue.TypeSpliceInsert
	const splices = "splice_null, splice_schedule or splice_insert"
	if all := slices.DeleteFunc(slices.Clone(c.owner.carriers), func(o *carrier) bool { return !o.confirmed }); len(all) > 1 && all[0] == c {
		m.Require(rule.CuePIDs, at, isSplice, rule.Is("a command on the first of several cue PIDs", command.String(), splices))
	}
	if c.Type == cue.SplicesOnly {
		m.Require(rule.CueStreamType, at, isSplice, rule.Is("a command on a PID of cue_stream_type 0", command.String(), splices))
	}
	switch command := s.Command.(type) {
	case *cue.SpliceInsert:
		c.checkInsert(command, at)
	case *cue.SpliceSchedule:
		c.checkSchedule(command, at)
	}
}

func (s *service) label(id ts.PID) ts.StreamType {
	if i := slices.IndexFunc(s.pmt.Streams, func(x ts.Stream) bool { return x.PID == id }); i >= 0 {
		return s.pmt.Streams[i].Type
	}
	return 0
}

func (c *carrier) checkInsert(insert *cue.SpliceInsert, at rule.Place) {
	m, name := c.mux, fmt.Sprint("event ", insert.SpliceEventID)
	if insert.SpliceEventCancelIndicator {
		return
	}
	if insert.OutOfNetworkIndicator {
		m.Require(rule.CueImmediate, at, !insert.SpliceImmediateFlag, rule.Is("the out cue of "+name, "immediate", "that mode only for ending a break early"))
	}
	if insert.ProgramSpliceFlag {
		return
	}
	if !insert.SpliceImmediateFlag && len(insert.Components) > 0 {
		m.Require(rule.CueDefault, at, insert.Components[0].SpliceTime.TimeSpecifiedFlag, rule.Is("the first component of "+name, "without a time", "a pts_time"))
	}
	tags := map[uint8]bool{}
	for _, listed := range c.owner.pmt.Streams {
		tag, tagged := cue.ComponentTag(listed)
		if m.pid(listed.PID).stream != nil {
			m.Require(rule.CueTags, at, tagged && !tags[tag], rule.Is(fmt.Sprint("the component_tag of PID ", listed.PID), either(tagged, "another's too", "absent"), "one of its own"))
		}
		tags[tag] = tags[tag] || tagged
	}
	for _, component := range insert.Components {
		m.Require(rule.CueTags, at, tags[component.ComponentTag], rule.Is(fmt.Sprintf("component_tag %d of %s", component.ComponentTag, name), "not in the PMT", "a stream with that tag"))
	}
}

func (c *carrier) checkSchedule(schedule *cue.SpliceSchedule, at rule.Place) {
	for i, e := range schedule.Events {
		again := slices.ContainsFunc(schedule.Events[:i], func(o cue.ScheduledEvent) bool {
			return o.SpliceEventID == e.SpliceEventID && o.OutOfNetworkIndicator == e.OutOfNetworkIndicator && !o.SpliceEventCancelIndicator
		})
		c.mux.Require(rule.CueUnique, at, !again, rule.Is(fmt.Sprint("splice_event_id ", e.SpliceEventID), "in the schedule twice", "it to be unique"))
	}
}
