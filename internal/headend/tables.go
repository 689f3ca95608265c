package headend

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// SCTE 54 wants a PAT every 100 ms and each PMT every 400 ms.
const (
	patPeriod    = 90 * clock.Millisecond
	maxPMTPeriod = 380 * clock.Millisecond
	tableSlack   = 8 * clock.Millisecond
	// pmtSpacing keeps the tables inside the 80 kb/s of SCTE 138, clause 7, for
	// as many services as SCTE 54's period allows.
	pmtSpacing = 25 * clock.Millisecond
)

// systemBuffer is the T-STD's for tables.
var systemBuffer = codec.Buffer{Rate: ts.Mbps}

func (m *multiplex) pmtPeriod() clock.Ticks {
	return min(max(clock.Ticks(len(m.services))*pmtSpacing, patPeriod), maxPMTPeriod)
}

// tableStreams returns every PID but the video and audio. All the PMTs are
// sent all the time, and change only by a fault (SCTE 138, clause 7).
func (m *multiplex) tableStreams() []mux.Stream {
	pat := ts.PAT{StreamID: uint16(m.rf)}
	for _, s := range m.services {
		pat.Programs = append(pat.Programs, ts.PATEntry{Program: s.program, PMT: s.pid(pmtOffset)})
	}
	streams := []mux.Stream{table(ts.PATPID, pat.Section(), patPeriod, patPeriod)}
	for i, s := range m.services {
		// Each is sent once at the start, then in its own turn.
		turn := m.pmtPeriod() * clock.Ticks(i+1) / clock.Ticks(len(m.services))
		streams = append(streams, s.revised(table(s.pid(pmtOffset), s.pmt.Section(), turn, m.pmtPeriod())))
	}
	for _, c := range m.carriers {
		streams = append(streams, c.hasten(queue(c.trigger, c.messages)))
		if c.cue != 0 {
			streams = append(streams, c.hasten(queue(c.cue, c.cues)))
		}
		if c.pcr != 0 {
			streams = append(streams, c.hasten(mux.Stream{PID: c.pcr, PCR: c.pcr, Timebase: c.timebase, Buffer: systemBuffer}))
		}
	}
	return streams
}

// table sends a section at the start, then each period from the instant second.
func table(pid ts.PID, s ts.Section, second, period clock.Ticks) mux.Stream {
	next, step := message{payload: ts.SectionPayload(s.Bytes())}, second
	return mux.Stream{PID: pid, Buffer: systemBuffer, Next: func() (mux.Unit, bool) {
		u := next.unit()
		u.Prompt = next.at == 0
		next.at, step = next.at+step, period
		return u, true
	}}
}

func queue(pid ts.PID, messages []message) mux.Stream {
	return mux.Stream{PID: pid, Buffer: systemBuffer, Next: func() (mux.Unit, bool) {
		if len(messages) == 0 {
			return mux.Unit{}, false
		}
		u := messages[0].unit()
		messages = messages[1:]
		return u, true
	}}
}

func (m message) unit() mux.Unit {
	return mux.Unit{
		Size:    len(m.payload),
		Append:  func(b []byte) ([]byte, error) { return append(b, m.payload...), nil },
		Release: m.at, Due: m.at + tableSlack, Optional: true,
	}
}
