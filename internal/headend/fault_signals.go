package headend

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// triggerTimes returns when a junction's messages of one kind are sent, which
// should be during notice. Only the kind that the scenario's boxes obey goes wrong.
func (b *breakSignals) triggerTimes(kind signalling.TriggerMode, j *junction, notice clock.Span, period clock.Ticks) clock.Span {
	switch faults := b.scenario.Faults; {
	case kind != b.scenario.Trigger:
	case faults.Has(scenario.LostTrigger):
		return clock.Span{}
	case faults.Has(scenario.LateTrigger):
		from := slices.Min(j.at[:]) + faults.Amount(scenario.LateTrigger)
		return clock.Span{From: from, To: from + 2*period}
	}
	return notice
}

// withholdsTriggers reports whether a fault leaves the triggers with no notice at all.
func (b *breakSignals) withholdsTriggers() bool {
	return b.scenario.Faults.Has(scenario.LostTrigger) || b.scenario.Faults.Has(scenario.LateTrigger)
}

// triggerSection returns a message's section as it is sent.
func (b *breakSignals) triggerSection(kind signalling.TriggerMode, section []byte) []byte {
	if kind == b.scenario.Trigger && b.scenario.Faults.Has(scenario.CorruptTrigger) {
		section[len(section)-1] ^= 0xFF // of CRC_32
	}
	return section
}

// revisePMT relabels the language of the Primary Channel's sound, halfway
// through a break's first set.
func (b *breakSignals) revisePMT() {
	if !b.scenario.Faults.Has(scenario.PMTChange) {
		return
	}
	const languageTag, versions = 0x0A, 32 // ISO/IEC 13818-1, 2.6.18
	s := b.primary
	pmt, n := s.pmt, len(s.revisions)
	pmt.Version, pmt.Streams = uint8((n+1)%versions), slices.Clone(pmt.Streams)
	audio := &pmt.Streams[codec.Audio]
	audio.Descriptors = append(slices.Clone(audio.Descriptors), ts.Descriptor{Tag: languageTag, Data: []byte([...]string{"spa\x00", "eng\x00"}[n%2])})
	at := (b.grid.time(codec.Video, b.junctions[0].in[codec.Video]) + b.junctions[1].videoOut) / 2
	s.revisions = append(s.revisions, message{at, ts.SectionPayload(pmt.Section().Bytes())})
}

// revised returns a PMT's stream with each of the service's revisions in its turn.
func (s *service) revised(pmt mux.Stream) mux.Stream {
	next, passed := pmt.Next, 0
	pmt.Next = func() (mux.Unit, bool) {
		u, ok := next()
		for passed < len(s.revisions) && s.revisions[passed].at <= u.Release {
			passed++
		}
		if passed > 0 {
			u = message{u.Release, s.revisions[passed-1].payload}.unit()
		}
		return u, ok
	}
	return pmt
}
