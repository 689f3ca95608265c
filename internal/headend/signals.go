package headend

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Messages are repeated, so that one lost packet costs nothing and a box that
// arrives late still hears them.
const (
	criteriaNotice = 2 * clock.Second
	criteriaPeriod = 250 * clock.Millisecond
	triggerNotice  = 800 * clock.Millisecond
	triggerPeriod  = 150 * clock.Millisecond
)

// A message is a section and when to send it.
type message struct {
	at      clock.Ticks
	payload []byte
}

// breakSignals makes the criteria and triggers of one break.
type breakSignals struct {
	grid      grid
	id        uint32
	junctions []*junction
	criteria  []signalling.Criteria
	carriers  []*carrier
}

func (b *breakSignals) addSet(set scenario.Set, services []*service) error {
	i := len(b.criteria)
	c := signalling.Criteria{Slot: signalling.Slot{Break: b.id, Set: uint8(i)}, Level: b.junctions[i].level}
	for a, s := range services {
		component := func(kind codec.Kind) signalling.Component {
			return signalling.Component{Type: s.pmt.Streams[kind].Type, PID: s.tracks[kind].pid}
		}
		c.Members = append(c.Members, signalling.Member{
			Name: set.Ads[a].Name, Rule: set.Ads[a].Rule,
			RF: s.multiplex.rf, Program: s.program, PCR: s.pmt.PCR, Trigger: s.trigger,
			Video: component(codec.Video), Audio: component(codec.Audio),
		})
		b.include(s.carrier)
	}
	if !c.Fits() {
		return set.Errorf("this set's names and rules take %d bytes in band, and a section holds %d; shorten the rules",
			len(c.Section()), ts.MaxSection)
	}
	b.criteria = append(b.criteria, c)
	return nil
}

func (b *breakSignals) include(c *carrier) {
	if !slices.Contains(b.carriers, c) {
		b.carriers = append(b.carriers, c)
	}
}

// send puts every message in every multiplex that the break uses, each in its
// own clock: a box that is away at Level 0 hears only the one that it is on.
func (b *breakSignals) send(primary *service) {
	b.include(primary.carrier)
	for _, c := range b.carriers {
		for i, j := range b.junctions {
			point := slices.Min(j.at[:])
			c.repeat(b.trigger(i, c.multiplex.clock), clock.Span{From: point - triggerNotice, To: point}, triggerPeriod)
			if i < len(b.criteria) {
				c.repeat(b.criteriaIn(c.multiplex, i), clock.Span{From: point - criteriaNotice, To: b.junctions[i+1].at[codec.Video]}, criteriaPeriod)
			}
		}
	}
}

func (b *breakSignals) criteriaIn(m *multiplex, i int) signalling.Criteria {
	c := b.criteria[i]
	c.Start, c.Members = m.clock.STC(b.grid.time(codec.Video, b.junctions[i].in[codec.Video])).PTS(), slices.Clone(c.Members)
	for i := range c.Members {
		if c.Members[i].RF == m.rf {
			c.Members[i].RF = signalling.SameMultiplex
		}
	}
	return c
}

func (b *breakSignals) trigger(i int, base clock.Base) signalling.Trigger {
	j := b.junctions[i]
	pts := func(kind codec.Kind, n [2]int) clock.PTS { return base.STC(b.grid.time(kind, n[kind])).PTS() }
	point := func(kind codec.Kind) signalling.Point {
		return signalling.Point{Switch: base.STC(j.at[kind]), Out: pts(kind, j.out), In: pts(kind, j.in)}
	}
	t := signalling.Trigger{
		Slot: signalling.Slot{Break: b.id, Set: uint8(i)}, Level: j.level, Sets: uint8(len(b.criteria)),
		Video: point(codec.Video), Audio: point(codec.Audio), Window: j.window,
	}
	if t.End = t.Video.In; !t.Closes() {
		t.End = pts(codec.Video, b.junctions[i+1].out)
	}
	return t
}

func (c *carrier) repeat(m signalling.Message, during clock.Span, period clock.Ticks) {
	payload := ts.PrivatePES(m.Section())
	for at := during.From; at < during.To; at += period {
		if at >= tablesFirst {
			i := len(c.messages)
			for i > 0 && c.messages[i-1].at > at {
				i--
			}
			c.messages = slices.Insert(c.messages, i, message{at, payload})
		}
	}
}
