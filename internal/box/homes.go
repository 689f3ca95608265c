package box

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/event"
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
}

func newHomes(plan *targeting.Plan, households []decision.Household, state asrun.State) (*homes, error) {
	h := &homes{book: decision.NewBook(plan.Schema.Clone())}
	for _, household := range households {
		e := decision.NewEngine(h.book, household)
		e.Remember(state[household.ID])
		h.engines = append(h.engines, e)
	}
	return h, h.book.Obey(plan.AtPowerOn())
}

// Choose implements [engine.Decider].
func (h *homes) Choose(a decision.Avail, t decision.Turn, candidates []decision.Candidate) decision.Choice {
	return h.engines[0].Choose(a, t, candidates)
}

func (h *homes) obey(c decision.Command, log *event.Log) {
	if err := h.book.Obey(c); err != nil {
		log.Warnf("ignored a control message: %v", err)
		return
	}
	for _, e := range h.engines {
		e.Obey(c)
	}
	log.Emit(Commanded{c})
}

// NextHousehold makes another household the viewer, from the next decision on.
func (b *Box) NextHousehold() {
	b.homes.engines = slices.Concat(b.homes.engines[1:], b.homes.engines[:1])
	b.asRun.Household = b.Household()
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
