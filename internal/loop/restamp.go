package loop

import (
	"bytes"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxHeld lets the longest section come in packets that are nine tenths stuffing.
const maxHeld = 256

// A restamper moves the times in one PID's payload, in place. A PES header or
// a section may span packets, which it then holds until the last has come.
type restamper struct {
	by         clock.PTS
	sections   *ts.SectionReader // nil unless the PID has signals
	continuity ts.Continuity
	held       []*ts.Packet
	joined     []byte
}

// write takes the PID's next packet with payload, and reports whether it is to be sent.
func (r *restamper) write(p *ts.Packet) bool {
	switch {
	case p.Scrambled() || r.by == 0:
	case r.sections != nil:
		return r.writeSections(p)
	case p.UnitStart():
		if r.held = r.held[:0]; !ts.MoveStamps(p.Payload(), r.by) {
			r.hold(p)
		}
	case len(r.held) > 0:
		if r.hold(p); ts.MoveStamps(r.join((*ts.Packet).Payload), r.by) {
			r.scatter((*ts.Packet).Payload)
			r.held = r.held[:0]
		}
	}
	return true
}

func (r *restamper) writeSections(p *ts.Packet) bool {
	// A duplicate of part of a section would no longer match its original.
	if r.continuity.Check(p) == ts.Duplicate && (r.sections.Pending() || !p.UnitStart()) {
		return false
	}
	if r.hold(p); p.UnitStart() {
		ts.MoveStamps(p.Payload(), r.by)
	}
	joined, done := r.join((*ts.Packet).SectionData), 0
	r.sections.Write(p, func(section []byte) {
		if i := bytes.Index(joined[done:], section); i >= 0 {
			done += i + len(section)
			moveSection(joined[done-len(section):done], r.by)
		}
	})
	r.scatter((*ts.Packet).SectionData)
	switch {
	case !r.sections.Pending():
		r.held = r.held[:0]
	case done > 0:
		r.held = append(r.held[:0], p)
	}
	return true
}

func (r *restamper) hold(p *ts.Packet) {
	if r.held = append(r.held, p); len(r.held) > maxHeld {
		r.release(r.held[0])
	}
}

// holds reports whether p, the PID's oldest unsent packet, may yet be changed.
func (r *restamper) holds(p *ts.Packet) bool { return len(r.held) > 0 && r.held[0] == p }

// release gives p up. What began in it keeps its times.
func (r *restamper) release(p *ts.Packet) {
	switch {
	case !r.holds(p):
	case r.sections == nil:
		r.held = r.held[:0]
	default:
		r.held = slices.Delete(r.held, 0, 1)
	}
}

func (r *restamper) join(part func(*ts.Packet) []byte) []byte {
	r.joined = r.joined[:0]
	for _, p := range r.held {
		r.joined = append(r.joined, part(p)...)
	}
	return r.joined
}

func (r *restamper) scatter(part func(*ts.Packet) []byte) {
	rest := r.joined
	for _, p := range r.held {
		rest = rest[copy(part(p), rest):]
	}
}

// moveSection adds d to the times in a sound cue, trigger or criteria, and reports whether it is one.
func moveSection(section []byte, d clock.PTS) bool {
	if cue.Restamp(section, d) {
		return true
	}
	message, err := signalling.Parse(section)
	if err != nil {
		return false
	}
	// Only the bytes that change are copied, so fields that this version does not know survive.
	before, after := message.Section(), moved(message, d).Section()
	for i := range min(len(section), len(after)) - 4 {
		if before[i] != after[i] {
			section[i] = after[i]
		}
	}
	ts.Seal(section)
	return true
}

func moved(message signalling.Message, d clock.PTS) signalling.Message {
	move := func(cuts signalling.Cuts) signalling.Cuts {
		for i, cut := range cuts {
			cuts[i].Out, cuts[i].In = (cut.Out+d)&clock.MaxPTS, (cut.In+d)&clock.MaxPTS
		}
		return cuts
	}
	switch m := message.(type) {
	case signalling.Trigger:
		for i, stc := range m.Switch {
			m.Switch[i] = stc.Add(clock.Ticks(d.STC()))
		}
		m.Cuts = move(m.Cuts)
		return m
	case signalling.Criteria:
		m.Opens, m.Closes = move(m.Opens), move(m.Closes)
		return m
	}
	return message
}
