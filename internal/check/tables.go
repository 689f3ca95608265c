package check

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	catPID   ts.PID     = 0x0001
	tableCAT ts.TableID = 0x01

	maxTableInterval = 500 * clock.Millisecond
	// catWait is how long scrambled packets may come before any CAT. The standard
	// sets no interval, so this is far above what is usual.
	catWait = 2 * clock.Second
	// maxServices is four times what one section of a PAT can list.
	maxServices = 1024
)

// tables is the program specific information of one multiplex.
type tables struct {
	services   []*service // in the order that PATs listed them
	lastPAT    clock.Ticks
	pat        []byte
	hasCAT     bool
	scrambled  *rule.Place   // the first such packet
	tableTimes []clock.Ticks // of the recent packets of PAT, PMTs and CAT
}

// hasCRC reports whether a table on one of the fixed PIDs is among those of
// ETSI TR 101 290, 2.2: PAT, CAT, NIT, SDT, BAT, EIT and TOT.
func hasCRC(t ts.TableID) bool {
	return t <= ts.TablePMT || slices.Contains([]ts.TableID{0x40, 0x41, 0x42, 0x46, 0x4A, 0x73}, t) || 0x4E <= t && t <= 0x6F
}

func (m *multiplex) watchTables() {
	const nit, sdt, eit, tot = 0x10, 0x11, 0x12, 0x14
	for _, id := range []ts.PID{ts.PATPID, catPID, nit, sdt, eit, tot} {
		m.pid(id).sections = new(ts.SectionReader)
	}
	m.lastPAT = m.Offset
}

func (m *multiplex) isPMT(id ts.PID) bool {
	return slices.ContainsFunc(m.services, func(s *service) bool { return s.listed && s.pmtPID == id })
}

func (m *multiplex) takeScrambled(id ts.PID, on *pid) {
	measure := rule.Is("transport_scrambling_control", "set", "00")
	switch {
	case id == ts.PATPID:
		m.Fail(rule.PAT, m.here(id), measure)
	case on.sections != nil && m.isPMT(id):
		m.Fail(rule.PMT, m.here(id), measure)
	case on.stream != nil:
		on.stream.takeScrambled()
	case on.cues != nil && on.cues.confirmed:
		m.Skip(fmt.Sprintf("cue PID %v is scrambled", id), "", rule.CueSyntax, rule.CueNotice, rule.CueUnique)
	}
	if m.scrambled == nil {
		m.scrambled = new(m.here(id))
	}
}

func (m *multiplex) takeTablePacket(id ts.PID, on *pid, p *ts.Packet) {
	if id <= catPID || m.isPMT(id) {
		m.tableTimes = append(m.tableTimes, m.sent.From)
	}
	on.sections.Write(p, func(section []byte) {
		const padding = 3 // zeros after a section read as empty ones
		if len(section) > padding {
			m.takeTable(id, section)
		}
	})
}

func (m *multiplex) takeTable(id ts.PID, section []byte) {
	table, at := ts.TableID(section[0]), m.here(id)
	name := fmt.Sprintf("%#02x", uint8(table))
	switch {
	case id == ts.PATPID && table != ts.TablePAT:
		m.Fail(rule.PAT, at, rule.Is("table_id", name, "0x00"))
	case id == catPID && table != tableCAT:
		m.Fail(rule.CAT, at, rule.Is("table_id", name, "0x01"))
	case !hasCRC(table) || !m.Require(rule.CRC, at, ts.CRC(section) == 0, rule.Is("CRC_32 of table "+name, "wrong", "a remainder of 0")):
	case id == catPID:
		m.hasCAT = true
	case id == ts.PATPID:
		m.within(rule.PAT, at, "a PAT", m.lastPAT, maxTableInterval)
		m.lastPAT = at.Time
		m.takePAT(section)
	case table == ts.TablePMT:
		s, err := ts.ParseSection(section)
		if on := m.service(ts.Program(s.Extension)); err == nil && !s.Next && on != nil && on.pmtPID == id {
			on.takePMT(s, section)
		}
	}
}

func (m *multiplex) takePAT(section []byte) {
	s, err := ts.ParseSection(section)
	if err != nil || s.Next || bytes.Equal(section, m.pat) {
		return
	}
	m.pat = bytes.Clone(section)
	pat, _ := ts.ParsePAT(s) // a bad one lists nothing
	for _, on := range m.services {
		on.listed = on.listed && (s.Last > 0 || slices.ContainsFunc(pat.Programs, func(e ts.PATEntry) bool { return e.Program == on.program }))
	}
	for _, e := range pat.Programs {
		on := m.service(e.Program)
		if on == nil {
			if len(m.services) == maxServices {
				continue
			}
			on = &service{mux: m, program: e.Program}
			m.services = append(m.services, on)
		}
		if !on.listed {
			on.listed, on.lastPMT = true, m.sent.From
		}
		if on.pmtPID = e.PMT; m.pid(e.PMT).sections == nil {
			m.pid(e.PMT).sections = new(ts.SectionReader)
		}
	}
}

func (m *multiplex) service(program ts.Program) *service {
	if i := slices.IndexFunc(m.services, func(s *service) bool { return s.program == program }); i >= 0 {
		return m.services[i]
	}
	return nil
}

func (m *multiplex) finishTables() {
	if end := m.here(ts.PATPID); m.pat != nil || end.Time-m.lastPAT > maxTableInterval && !m.Untimed {
		m.within(rule.PAT, end, "a PAT", m.lastPAT, maxTableInterval)
	} else {
		m.Skip(m.Name+" has no PAT, and cannot be shown to last 0.5 s", "", rule.PAT)
	}
	for _, s := range m.services {
		s.finish()
	}
	switch {
	case m.scrambled == nil || m.hasCAT:
	case m.sent.From-m.scrambled.Time > catWait && !m.Untimed:
		m.Fail(rule.CAT, *m.scrambled, rule.Is("the packet", "scrambled with no CAT in the multiplex", "a CAT"))
	default:
		m.Skip(m.Name+" has scrambled packets and no CAT, but is too short to tell", "", rule.CAT)
	}
}
