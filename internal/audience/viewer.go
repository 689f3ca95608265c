package audience

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/avail"
)

// A place is where a box is as an avail ends.
type place int

const (
	atHome place = iota
	onInsertionChannel
	onDisk
)

// A viewer takes one household after another through a schedule.
type viewer struct {
	*schedule
	tally
	engine  *decision.Engine
	profile []decision.Value // as each day begins
	told    int              // how many of the day's messages it has had

	step     *step
	place    place
	at       engine.Place
	back     clock.Ticks // when the box leaves its disk
	played   []int       // the stored candidates that the avail has shown
	obstacle func(int) string
	unearned []unearned

	// seen is the household's impressions, in order, by index among the names.
	seen []int
	cell []byte
	// explained, if not nil, is given each decision in words.
	explained *[]Decision
	day       int
}

// unearned is an impression that the box will take back, once it knows.
type unearned struct {
	decision.Receipt
	known clock.Ticks
}

func (sc *schedule) viewer() *viewer {
	v := &viewer{schedule: sc, tally: newTally(len(sc.names)), engine: decision.NewEngine(sc.book, decision.Household{})}
	v.obstacle = v.blocked
	return v
}

// watch runs every day for the household that the engine was last reset to, whose values those are.
func (v *viewer) watch(values []decision.Value) {
	v.seen = v.seen[:0]
	if v.personal {
		v.profile = append(v.profile[:0], values...)
	}
	for v.day = range v.days {
		v.told, v.place = 0, atHome
		if v.personal {
			copy(values, v.profile)
		}
		for i := range v.days[v.day] {
			v.step = &v.days[v.day][i]
			v.hear(v.step.messages)
			v.settle(v.step.at)
			v.fill()
		}
		v.settle(clock.Never)
	}
	v.addHousehold(v.seen)
}

// hear gives the household the day's first so many messages.
func (v *viewer) hear(messages int) {
	for ; v.personal && v.told < messages; v.told++ {
		v.engine.Obey(v.messages[v.told].Command)
	}
}

func (v *viewer) settle(now clock.Ticks) {
	for len(v.unearned) > 0 && v.unearned[0].known <= now {
		v.unearned[0].Withdraw()
		v.unearned = slices.Delete(v.unearned, 0, 1)
	}
}

// blocked gives the obstacles that follow from the household's own earlier choices.
func (v *viewer) blocked(candidate int) string {
	switch stored := candidate < v.step.stored; {
	case slices.Contains(v.played, candidate):
		return avail.AlreadyShown
	case stored && v.place == onInsertionChannel:
		return avail.AwayFromDisk
	// By a Level 0 switch point, the Filler has brought the box back from its disk.
	case !stored && v.place == onDisk && v.step.Point.Level == engine.Level1:
		return avail.OnDisk
	}
	return ""
}

// fill decides one avail, and counts what the household sees of it.
func (v *viewer) fill() {
	s, turn := v.step, decision.Turn{}
	if v.place == onDisk && s.Point.Window == 0 && s.slot.From < v.back-avail.Slack {
		return // its cue falls inside the break that the box is away for
	}
	v.played = v.played[:0]
	if !s.follows {
		v.place = atHome
	}
	if v.place != onInsertionChannel {
		v.at = s.Home
	}
	if v.place != atHome && s.stored > 0 {
		turn.Obstacle = v.obstacle
	}
	d := v.decide(s.lineup, turn)
	v.addAvail(s.ads, d, d.Winner < 0 || s.TooLate)
	switch {
	case d.Winner < 0 || s.TooLate:
		d.Withdraw()
		whole := s.slot
		if whole.To == clock.Never {
			whole.To = min(s.next, s.watched.To)
		}
		v.place = atHome
		v.present(0, decision.Receipt{}, whole, clock.Span{From: whole.From + v.move(s.Home), To: s.next})
	case d.Winner >= s.stored:
		v.place = onInsertionChannel
		v.present(s.ads[d.Winner], d.Receipt, s.slot, clock.Span{From: s.slot.From + v.move(s.Places[d.Winner]), To: s.slot.To})
	default:
		v.place = onDisk
		v.playDisk(d)
	}
}

// move takes the box to a service, and returns how much of what is there it loses.
func (v *viewer) move(to engine.Place) (lost clock.Ticks) {
	switch from := v.at; {
	case to.RF != from.RF:
		lost = v.step.lostFar
	case to != from:
		lost = v.step.lostNear
	}
	v.at = to
	return lost
}

// playDisk shows a stored ad, and as many more as fit.
func (v *viewer) playDisk(d decision.Decision) {
	s, phase := v.step, 0
	for cut := s.slot.From; d.Winner >= 0; {
		spot := clock.Span{From: cut + v.cover, To: cut + v.cover + s.Candidates[d.Winner].Length.Ticks()}
		v.present(s.ads[d.Winner], d.Receipt, spot, clock.Span{From: spot.From + s.lostToDisk, To: s.slot.To})
		if v.back = min(s.slot.To, s.watched.To); s.slot.To == clock.Never {
			v.back = min(spot.To, s.watched.To)
		}
		v.played, cut = append(v.played, d.Winner), spot.To
		if len(v.played) == s.stored || s.slot.To-cut+avail.Slack < avail.MinSpot || cut-diskLead > s.watched.To {
			return
		}
		for phase+1 < len(s.later) && v.messages[s.messages+phase].at <= cut-diskLead {
			phase++
		}
		v.hear(s.messages + phase)
		v.settle(cut - diskLead)
		d = v.decide(s.later[phase], decision.Turn{Spot: len(v.played), Into: decision.DurationOf(cut - s.slot.From), Obstacle: v.obstacle})
		if d.Winner >= 0 {
			v.ads[s.ads[d.Winner]].outcomes[decision.Chosen]++
		}
	}
}

func (v *viewer) decide(l *decision.Lineup, t decision.Turn) decision.Decision {
	if v.explained == nil {
		return v.engine.Decide(l, t)
	}
	choice, d := v.engine.Explain(l, t)
	if !v.step.Asked {
		choice.Reason = v.step.Reason
	}
	if t.Spot == 0 || d.Winner >= 0 {
		*v.explained = append(*v.explained, v.describe(choice, t))
	}
	return d
}

// present counts an ad that is due in one span, and can be shown only in another.
func (v *viewer) present(ad int, r decision.Receipt, due, shown clock.Span) {
	viewed := due.Intersect(shown).Intersect(v.step.watched).Len()
	counts := asrun.Counts(viewed, due.Len(), v.plan.Impression)
	if counts {
		v.seen = append(v.seen, ad)
	} else {
		v.unearned = append(v.unearned, unearned{r, min(due.To, shown.To, v.step.watched.To)})
	}
	if v.explained != nil {
		last := &(*v.explained)[len(*v.explained)-1]
		last.Presented, last.Viewed, last.Impression = v.names[ad], ratio(max(int64(viewed), 0), int64(due.Len())), counts
	}
}
