package box

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// Commanded is emitted for each message that comes out of band (SCTE 138, A.5.1 and A.5.3).
type Commanded struct{ decision.Command }

func (e Commanded) String() string {
	if e.Criteria {
		return "the selection criteria came out of band"
	}
	var parts []string
	for _, c := range e.Campaigns {
		parts = append(parts, "campaign "+c.Name)
	}
	for _, name := range e.Pause {
		parts = append(parts, "pause "+name)
	}
	for _, name := range e.Resume {
		parts = append(parts, "resume "+name)
	}
	if len(e.Attributes) > 0 {
		parts = append(parts, strings.TrimSpace(e.Household+" "+targeting.Describe(decision.Household{Attributes: e.Attributes})))
	}
	return fmt.Sprint("a control message came: ", strings.Join(parts, "; "))
}

// homes is a Decision Engine for each household that may take a turn to watch.
type homes struct {
	book    *decision.Book
	engines []*decision.Engine // the first is watching
	state   asrun.State
	orders  Orders // for households that come later
}

func newHomes(plan *targeting.Plan, households []decision.Household, state asrun.State) (*homes, error) {
	h := &homes{book: decision.NewBook(plan.Schema.Clone()), state: state}
	for _, household := range households {
		h.add(household)
	}
	return h, h.book.Obey(plan.AtPowerOn())
}

func (h *homes) add(household decision.Household) {
	e := decision.NewEngine(h.book, household)
	e.Remember(h.state[household.ID])
	for _, c := range h.orders.Commands() {
		e.Obey(c)
	}
	h.engines = append(h.engines, e)
}

// Choose implements [engine.Decider].
func (h *homes) Choose(a decision.Avail, t decision.Turn, candidates []decision.Candidate) decision.Choice {
	return h.engines[0].Choose(a, t, candidates)
}

// Obey takes a control message.
func (b *Box) Obey(c decision.Command) {
	h := b.homes
	if err := h.book.Obey(c); err != nil {
		b.log.Warnf("ignored a control message: %v", err)
		return
	}
	for _, e := range h.engines {
		e.Obey(c)
	}
	h.orders.Add(decision.Command{Household: c.Household, Attributes: c.Attributes})
	b.log.Emit(Commanded{c})
}

// Queue has the box obey some messages when it next runs, after any of its source's that are due.
func (b *Box) Queue(commands ...decision.Command) {
	for _, c := range commands {
		b.clock.After(0, func() { b.Obey(c) })
	}
}

// A Handover has another household watch from some instant.
type Handover struct {
	At        clock.Ticks
	Household decision.Household
}

// HouseholdChanged is emitted when another household begins to watch.
type HouseholdChanged struct{ ID string }

func (e HouseholdChanged) String() string { return "household " + e.ID + " is watching" }

// SetHousehold makes a household the viewer, from the next decision on.
func (b *Box) SetHousehold(household decision.Household) {
	h := b.homes
	i := slices.IndexFunc(h.engines, func(e *decision.Engine) bool { return e.Household() == household.ID })
	if i < 0 {
		i = len(h.engines)
		h.add(household)
	}
	h.engines, b.asRun.Household = slices.Concat(h.engines[i:], h.engines[:i]), household.ID
	b.log.Emit(HouseholdChanged{household.ID})
}

// NextHousehold sets the household after the one that is watching.
func (b *Box) NextHousehold() {
	b.SetHousehold(decision.Household{ID: b.homes.engines[1%len(b.homes.engines)].Household()})
}

// Household returns the ID of the household that is watching.
func (b *Box) Household() string { return b.homes.engines[0].Household() }

// Keep adds to a State what each household has now seen. Close the box first.
func (b *Box) Keep(state asrun.State) {
	for _, e := range b.homes.engines {
		if history := e.History(); len(history) > 0 {
			state[e.Household()] = history
		}
	}
}
