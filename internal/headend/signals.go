package headend

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Messages are repeated, so that one lost packet costs nothing and a box that
// arrives late still hears them.
const (
	criteriaPeriod = 250 * clock.Millisecond
	triggerNotice  = 800 * clock.Millisecond
	triggerPeriod  = 150 * clock.Millisecond
	// No message is sent this close to a jump of the clock, so that it is plain
	// which clock its times are in.
	jumpClearance = 60 * clock.Millisecond
)

// A message is a section and when to send it.
type message struct {
	at      clock.Ticks
	payload []byte
}

// A typeChange is a service of another codec, which a box may take at a junction.
type typeChange struct {
	junction int
	to       *service
}

// breakSignals makes the criteria and triggers of one break.
type breakSignals struct {
	*lineup
	id        uint32
	junctions []*junction
	criteria  []signalling.Criteria
	used      []*carrier
	changes   []typeChange
}

func (b *breakSignals) addSet(set scenario.Set, services []*service) error {
	i := len(b.criteria)
	c := signalling.Criteria{Header: b.header(i), Segmentation: set.Segmentation, UPID: set.UPID}
	for end, j := range b.junctions[i : i+2] {
		for _, kind := range kinds {
			c.Leads[end][kind] = b.grid.time(kind, j.out[kind]) - j.at[kind]
		}
	}
	for a, s := range services {
		component := func(kind codec.Kind) signalling.Component {
			return signalling.Component{Type: s.pmt.Streams[kind].Type, PID: s.tracks[kind].pid}
		}
		terms := b.scenario.Targeting.Terms(set.Ads[a].Name, set.Ads[a].Rule)
		c.Members = append(c.Members, signalling.Member{
			Name: terms.Ad, Rule: terms.Rule, Campaign: targeting.TermsJSON(terms.Campaign), Referred: terms.Referred,
			RF: s.multiplex.rf, Program: s.program, PCR: s.pmt.PCR, Trigger: s.trigger, Cue: s.cue,
			Video: component(codec.Video), Audio: component(codec.Audio),
		})
		b.include(s.carrier)
		if s.tracks[codec.Video].codec != b.primary.tracks[codec.Video].codec {
			b.changes = append(b.changes, typeChange{i, s}, typeChange{i + 1, b.primary})
		}
	}
	if !c.Fits() {
		return set.Errorf("this set's criteria take %d bytes in band, and a section holds %d; shorten the rules, or set criteria.delivery to out-of-band",
			len(c.Section()), ts.MaxSection)
	}
	b.criteria = append(b.criteria, c)
	return nil
}

func (b *breakSignals) include(c *carrier) {
	if !slices.Contains(b.used, c) {
		b.used = append(b.used, c)
	}
}

// send puts every message in every multiplex that the break uses, each in its
// own clock: a box that is away at Level 0 hears only the one that it is on.
func (b *breakSignals) send() {
	b.include(b.primary.carrier)
	b.revisePMT()
	for _, c := range b.used {
		for i, j := range b.junctions {
			point := slices.Min(j.at[:])
			if b.scenario.Trigger == signalling.BySTC {
				during := b.triggerTimes(signalling.BySTC, j, clock.Span{From: point - triggerNotice, To: point}, triggerPeriod)
				c.repeat(&c.messages, during, triggerPeriod, func(base clock.Base) []byte {
					return ts.PrivatePES(b.triggerSection(signalling.BySTC, b.trigger(i, base).Section()))
				})
			}
			if notice := b.scenario.CriteriaNotice; i < len(b.criteria) && notice != clock.Never {
				c.repeat(&c.messages, clock.Span{From: point - notice, To: b.junctions[i+1].at[codec.Video]}, criteriaPeriod,
					func(base clock.Base) []byte { return ts.PrivatePES(b.criteriaFor(i, c.multiplex.rf, base).Section()) })
			}
		}
		b.sendCues(c)
		for n, change := range b.changes {
			if point := b.junctions[change.junction].videoOut; !slices.Contains(b.changes[:n], change) {
				c.repeat(&c.cues, clock.Span{From: max(point-cueNotice, tablesFirst), To: point}, cuePeriod,
					func(clock.Base) []byte { return ts.SectionPayload(b.announce(change).Section()) })
			}
		}
	}
}

func (b *breakSignals) header(i int) signalling.Header {
	j := b.junctions[i]
	return signalling.Header{Slot: signalling.Slot{Break: b.id, Set: uint8(i)}, Level: j.level, Sets: uint8(len(b.junctions) - 1), Window: j.window}
}

func (b *breakSignals) cuts(i int, base clock.Base) (cuts signalling.Cuts) {
	for _, kind := range kinds {
		cuts[kind].Out = base.STC(b.grid.time(kind, b.junctions[i].out[kind])).PTS()
		cuts[kind].In = base.STC(b.grid.time(kind, b.junctions[i].in[kind])).PTS()
	}
	return cuts
}

func (b *breakSignals) criteriaFor(i int, rf ts.RF, base clock.Base) signalling.Criteria {
	c := b.criteria[i]
	c.Opens, c.Closes, c.Members = b.cuts(i, base), b.cuts(i+1, base), slices.Clone(c.Members)
	for i := range c.Members {
		if c.Members[i].RF == rf {
			c.Members[i].RF = signalling.SameMultiplex
		}
	}
	return c
}

func (b *breakSignals) trigger(i int, base clock.Base) signalling.Trigger {
	at := b.junctions[i].at
	return signalling.Trigger{Header: b.header(i), Switch: [2]clock.STC{base.STC(at[codec.Video]), base.STC(at[codec.Audio])}, Cuts: b.cuts(i, base)}
}

// announce makes the command of ITU-T J.286, 5.3.1.2. Its event is one junction.
func (b *breakSignals) announce(change typeChange) cue.StreamTypeChange {
	s := change.to
	command := cue.StreamTypeChange{EventID: b.id<<8 | 0x80 | uint32(change.junction), Program: s.program, PCR: s.pmt.PCR}
	for kind, t := range s.tracks {
		rate := [...]ts.Bitrate{t.plan.Buffer.Rate, t.plan.Bitrate}[kind] // as the stream's own headers have it
		command.Streams = append(command.Streams, cue.NextStream{Type: s.pmt.Streams[kind].Type, PID: t.pid, Bitrate: rate, Buffer: t.plan.Buffer.Size})
	}
	return command
}

// repeat adds a message to a queue once each period, in the clock of that moment.
func (c *carrier) repeat(queue *[]message, during clock.Span, period clock.Ticks, build func(clock.Base) []byte) {
	payloads := map[clock.Base][]byte{}
	for at := during.From; at < during.To; at += period {
		if _, near := c.jumpNear(at, jumpClearance); near || at < tablesFirst {
			continue
		}
		base := c.timebase.At(at)
		if payloads[base] == nil {
			payloads[base] = build(base)
		}
		i := len(*queue)
		for i > 0 && (*queue)[i-1].at > at {
			i--
		}
		*queue = slices.Insert(*queue, i, message{at, payloads[base]})
	}
}
