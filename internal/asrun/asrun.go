// Package asrun is the box's record of what it really presented in each avail,
// and the file that keeps each household's impressions between runs.
package asrun

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// stampSlack is more than any rounding of a time stamp, and less than a picture.
	stampSlack = 2 * clock.Millisecond
	// frameSlack forgives the part of an audio frame by which sound and pictures differ.
	frameSlack = 16 * clock.Millisecond
)

// Counts reports whether enough of an ad was viewed for an impression.
func Counts(viewed, length clock.Ticks, least decision.Share) bool {
	return viewed > 0 && float64(viewed+frameSlack) >= float64(length)*float64(least)/float64(decision.All)
}

// An Entry is emitted when an ad's time is over, or the viewer has left it.
type Entry struct {
	Household string
	decision.Avail
	Spot         int // from 0
	Ad, Campaign string
	Slot         clock.Span  // in which it was due
	Viewed       clock.Ticks // of its own undamaged pictures or, if it replaces only sound, of that
	Impression   bool
	Note         string // on what went wrong, if anything did
}

func (e Entry) String() string {
	return fmt.Sprintf("%v of the %v of %s was viewed", e.Viewed, e.Slot.Len(), e.Ad)
}

// A Recorder is a view of a box's log that adds Entries to it. It takes back from
// the Decision Engine each impression that was not earned.
type Recorder struct {
	Household string // that is watching
	Least     decision.Share
	Log       *event.Log

	open  []*spot
	locks []lock // the latest; a picture may be shown after the tuner has left its multiplex
}

type lock struct {
	at clock.Ticks
	rf tuner.RF
}

// carries reports whether a unit is a spot's own. Two multiplexes may use the same PID.
func (r *Recorder) carries(s *spot, register demux.Register, from demux.Stream, arrived clock.Ticks) bool {
	if s.gauge() != register || from != s.to.Streams[register] {
		return false
	}
	for _, l := range slices.Backward(r.locks) {
		if l.at <= arrived {
			return s.length > 0 || l.rf == s.to.RF
		}
	}
	return true
}

// A spot is an Entry that is not yet complete.
type spot struct {
	Entry
	decided  engine.Decided
	to       engine.Place
	length   clock.Ticks // of a stored ad
	cutShort clock.Ticks // when another took over, or clock.Never
}

func (s *spot) span() clock.Span {
	if s.length > 0 {
		return clock.Span{From: s.Slot.From, To: s.Slot.From + s.length}
	}
	if ends := s.decided.Ends(); ends < clock.Never {
		return clock.Span{From: s.Slot.From, To: max(ends, s.Slot.From)}
	}
	return clock.Span{From: s.Slot.From, To: s.cutShort}
}

// gauge returns the register by which the spot's viewing is measured.
func (s *spot) gauge() demux.Register {
	video, home := s.to.Streams[demux.Video], s.decided.Home
	if video.PID == demux.NoPID || s.to != home && s.to.RF == home.RF && video == home.Streams[demux.Video] {
		return demux.Audio
	}
	return demux.Video
}

// View implements [event.View].
func (r *Recorder) View(now clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case tuner.Locked:
		const enough = 8
		r.locks = append(r.locks[max(len(r.locks)-enough, 0):], lock{now, e.RF})
	case engine.Decided:
		r.begin(e)
	case engine.Missed:
		r.miss(e)
	case engine.Switching:
		// When a stored ad begins depends on where the feed could be left.
		if s := r.last(); e.Stored && s != nil && s.Ad == e.Ad && s.length > 0 {
			s.Slot.From = e.Point.Streams[demux.Video].Filler.To
		}
	case engine.Abandoned:
		if s := r.last(); s != nil && s.Ad == e.Ad {
			s.cutShort, s.Note = e.At, "it could not be fetched: "+e.Reason
		}
	case engine.Realigned:
		if s := r.last(); s != nil && (s.Slot.From-e.Was).Abs() < stampSlack {
			s.Slot.From += e.By
		}
	case engine.ChannelChanged:
		r.Close(now, "the viewer changed channel")
	case player.Presented:
		for _, s := range r.open {
			due := e.Due + stampSlack
			if r.carries(s, demux.Video, e.Stream, e.Arrived) && !e.Damaged && s.span().Contains(due) && due < s.cutShort {
				s.Viewed += e.Lasts
			}
		}
		r.closeBefore(e.Due + stampSlack)
	case player.Played:
		for _, s := range r.open {
			if r.carries(s, demux.Audio, e.Stream, e.Arrived) {
				s.Viewed += max(s.span().Intersect(e.Span).Len(), 0)
			}
		}
		r.closeBefore(e.From - frameSlack)
	}
}

func (r *Recorder) last() *spot {
	if len(r.open) == 0 {
		return nil
	}
	return r.open[len(r.open)-1]
}

func (r *Recorder) begin(d engine.Decided) {
	s := &spot{decided: d, to: d.To, cutShort: clock.Never}
	s.Entry = Entry{Household: r.Household, Avail: d.Avail, Spot: d.Spot, Ad: d.Ad, Slot: clock.Span{From: d.Begins}}
	if i := slices.Index(d.Offered, d.Ad); i >= 0 {
		s.length = d.Candidates[i].Length.Ticks()
		if i < len(d.Trace) {
			s.Campaign = d.Trace[i].Campaign
		}
	}
	if before := r.last(); before != nil && d.Spot == 0 {
		before.cutShort = min(before.cutShort, max(d.Begins, before.Slot.From))
	} else if before != nil {
		s.Slot.From = before.span().To
	}
	r.open = append(r.open, s)
}

// miss records the default in the place of an ad that the box did not set out for.
func (r *Recorder) miss(e engine.Missed) {
	if s := r.last(); s != nil && s.Ad == e.Ad {
		s.decided.Withdraw()
		s.decided.Receipt = decision.Receipt{}
		s.Ad, s.Campaign, s.to, s.length, s.Note = decision.Default, "", s.decided.Home, 0, "the switch to "+e.Ad+" was missed"
	}
}

func (r *Recorder) closeBefore(instant clock.Ticks) {
	for len(r.open) > 0 && min(r.open[0].span().To, r.open[0].cutShort) <= instant {
		r.closeFirst("")
	}
}

// Close completes every entry, because of an event.
func (r *Recorder) Close(now clock.Ticks, event string) {
	r.closeBefore(now)
	for len(r.open) > 0 {
		r.open[0].cutShort = min(r.open[0].cutShort, max(now, r.open[0].Slot.From))
		r.closeFirst(event)
	}
}

func (r *Recorder) closeFirst(event string) {
	s := r.open[0]
	r.open, s.Slot = r.open[1:], s.span()
	s.Viewed, s.Time = min(s.Viewed, s.Slot.Len()), s.Time.Add(decision.DurationOf(s.Slot.From-s.decided.Begins))
	if s.Impression = Counts(s.Viewed, s.Slot.Len(), r.Least); !s.Impression {
		s.decided.Withdraw()
	}
	if !Counts(s.Viewed, s.Slot.Len(), decision.All) {
		if s.length > 0 && s.decided.Ends() < s.Slot.To {
			event = cmp.Or(event, "it is longer than what was left of its break")
		}
		s.Note = cmp.Or(s.Note, event, "some of it was lost or damaged")
		if !s.decided.Asked && s.Note != event {
			s.Note = s.decided.Reason
		}
	}
	r.Log.Emit(s.Entry)
}
