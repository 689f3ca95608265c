package audience

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
)

// Limits of one audience.
const (
	MaxDays   = 366
	maxAds    = 1000
	maxAvails = 200_000 // over all the days
	// diskLead is about how long before a further stored ad begins the box chooses it.
	diskLead = 500 * clock.Millisecond
)

// A schedule is a Script over some days, with all settled that is the same for every household.
type schedule struct {
	*Script
	book  *decision.Book
	names []string // of the ads; the first is the default
	days  [][]step
	// personal is set if any message changes a profile.
	personal bool
}

// A step is one avail on one day.
type step struct {
	*chance
	lineup *decision.Lineup
	ads    []int // each candidate's index among the names
	// later has the stored ads alone, as they stand at the decision and after
	// each message that comes during the avail.
	later []*decision.Lineup
}

// schedule repeats the Script on each day, as separate runs with one state file would.
func (s *Script) schedule(days int) (*schedule, error) {
	sc := &schedule{Script: s, book: decision.NewBook(s.plan.Schema), names: slices.Clone(s.ads)}
	for _, c := range s.avails {
		sc.names = append(sc.names, c.Offered...)
	}
	slices.Sort(sc.names)
	sc.names = slices.Insert(slices.DeleteFunc(slices.Compact(sc.names), func(ad string) bool { return ad == decision.Default }), 0, decision.Default)
	switch {
	case len(sc.names) > maxAds+1:
		return nil, fmt.Errorf("the source has %d ads; an audience takes up to %d", len(sc.names)-1, maxAds)
	case days*len(s.avails) > maxAvails:
		return nil, fmt.Errorf("%d days of %d avails pass the limit of %d; give fewer --days", days, len(s.avails), maxAvails)
	}
	if err := sc.book.Obey(s.plan.AtPowerOn()); err != nil {
		return nil, err
	}
	sc.personal = slices.ContainsFunc(s.messages, func(m message) bool { return len(m.Attributes) > 0 })
	for day := range days {
		sc.days = append(sc.days, sc.day(decision.Duration(day)*decision.Day))
	}
	return sc, nil
}

func (sc *schedule) day(later decision.Duration) (steps []step) {
	book, told := sc.book.Clone(), 0
	for _, c := range sc.avails {
		for ; told < c.messages; told++ {
			_ = book.Obey(sc.messages[told].Command) // the box has taken it
		}
		avail := c.Avail
		avail.Time = avail.Time.Add(later)
		s := step{chance: c, lineup: book.Prepare(avail, c.Candidates)}
		for _, candidate := range c.Candidates {
			s.ads = append(s.ads, slices.Index(sc.names, candidate.Ad))
		}
		if c.stored > 1 {
			ahead := book.Clone()
			s.later = append(s.later, ahead.Prepare(avail, c.Candidates[:c.stored]))
			for next := told; next < len(sc.messages) && sc.messages[next].at < min(c.slot.To, c.watched.To); next++ {
				_ = ahead.Obey(sc.messages[next].Command)
				s.later = append(s.later, ahead.Prepare(avail, c.Candidates[:c.stored]))
			}
		}
		steps = append(steps, s)
	}
	return steps
}
