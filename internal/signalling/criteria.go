package signalling

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Criteria lists the addressable members of one content set (SCTE 138,
// A.5.1). The default ad is not among them: it rides the primary PIDs.
type Criteria struct {
	Header
	Opens, Closes Cuts     // the switches at the set's two ends
	Members       []Member // in order of precedence
	// Leads says, for each end, how long before its Out time each stream's
	// Signaled Switch Point comes. A cue names only the former.
	Leads [2][2]clock.Ticks
	// Segmentation and UPID are the set's, for rules to see; zero if it has none.
	Segmentation uint8
	UPID         string
}

// A Member is an addressable ad, who should get it, and where it is carried.
// Naming the PIDs spares the box a wait for tables (SCTE 138, 8.4).
type Member struct {
	Name string
	Rule string
	// Campaign is its terms, in JSON, or is empty. Referred is set if it has criteria out of band.
	Campaign string
	Referred bool

	RF           ts.RF // or SameMultiplex
	Program      ts.Program
	PCR, Trigger ts.PID
	Video, Audio Component
	Cue          ts.PID // 0 if there is none
}

// SameMultiplex is the RF of a Member in the multiplex that carries the Criteria.
const SameMultiplex ts.RF = 0

// A Component is one elementary stream of a Member.
type Component struct {
	Type ts.StreamType
	PID  ts.PID
}

// Fits reports whether c can be sent as one section.
func (c Criteria) Fits() bool { return len(c.Members) <= 0xFF && len(c.Section()) <= ts.MaxSection }

func readCriteria(f *ts.Fields, h Header) Criteria {
	c := Criteria{Header: h, Opens: readCuts(f), Closes: readCuts(f)}
	for range f.Uint8() {
		m := ts.Fields{Rest: f.Bytes(int(f.Uint16()))}
		c.Members = append(c.Members, Member{
			RF:      ts.RF(m.Uint16()),
			Program: ts.Program(m.Uint16()),
			PCR:     m.PID(),
			Trigger: m.PID(),
			Video:   Component{ts.StreamType(m.Uint8()), m.PID()},
			Audio:   Component{ts.StreamType(m.Uint8()), m.PID()},
			Name:    string(m.Bytes(int(m.Uint8()))),
			Rule:    string(m.Bytes(int(m.Uint16()))),
			Cue:     m.PID(),
		})
		if last := &c.Members[len(c.Members)-1]; len(m.Rest) > 0 {
			last.Referred, last.Campaign = m.Uint8()&1 != 0, string(m.Bytes(int(m.Uint16())))
		}
		f.Overrun = f.Overrun || m.Overrun
	}
	for end := range c.Leads {
		c.Leads[end] = [2]clock.Ticks{clock.Ticks(int32(f.Uint32())), clock.Ticks(int32(f.Uint32()))}
	}
	if len(f.Rest) > 0 {
		c.Segmentation, c.UPID = f.Uint8(), string(f.Bytes(int(f.Uint8())))
	}
	return c
}

// Section implements Message.
func (c Criteria) Section() []byte {
	b := append(c.Closes.append(c.Opens.append(nil)), byte(len(c.Members)))
	for _, m := range c.Members {
		b = appendCounted(b, m.bytes())
	}
	for _, leads := range c.Leads {
		b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, uint32(leads[0])), uint32(leads[1]))
	}
	return c.section(tableCriteria, append(append(b, c.Segmentation, byte(len(c.UPID))), c.UPID...))
}

func (m Member) bytes() []byte {
	b := binary.BigEndian.AppendUint16(nil, uint16(m.RF))
	b = binary.BigEndian.AppendUint16(b, uint16(m.Program))
	b = ts.AppendPID(ts.AppendPID(b, m.PCR), m.Trigger)
	for _, c := range []Component{m.Video, m.Audio} {
		b = ts.AppendPID(append(b, byte(c.Type)), c.PID)
	}
	b = append(append(b, byte(len(m.Name))), m.Name...)
	flags := byte(0xFE)
	if m.Referred {
		flags |= 1
	}
	return appendCounted(append(ts.AppendPID(appendCounted(b, []byte(m.Rule)), m.Cue), flags), []byte(m.Campaign))
}

func appendCounted(b, data []byte) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(len(data))), data...)
}
