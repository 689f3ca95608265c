// Package avail turns cues into breaks, by ITU-T J.181, clause 7 and SCTE 35's
// segmentation descriptors. It keeps no clock and switches nothing: the
// Switching Engine and the head-end each give it cues, and act on its Breaks.
package avail

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
)

const (
	// Slack is how far apart two times may be and still name the same picture.
	Slack = 4 * clock.Millisecond
	// A break is remembered this long after its end, to know late repeats.
	memory = 30 * clock.Second
	// maxBreaks bounds what a stream can make a Book remember.
	maxBreaks = 256
	// A break with no end is not joined once it is this old.
	stale = 10 * clock.Second
)

// Rules say which cues are meant for a receiver.
type Rules struct {
	Opens []cue.SegmentationType // the segments that are breaks
	Tier  uint16                 // cue.AllTiers to take every cue
}

// DefaultRules take the segments that SCTE 35 sets aside for others' ads.
func DefaultRules() Rules {
	return Rules{Tier: cue.AllTiers, Opens: []cue.SegmentationType{
		cue.BreakStart, cue.ProviderAdvertisementStart, cue.DistributorAdvertisementStart,
		cue.ProviderPlacementOpportunityStart, cue.DistributorPlacementOpportunityStart,
	}}
}

// A Number counts the cues that a receiver has heard, from 1.
type Number int

// An Action is what came of a cue.
type Action string

// The actions.
const (
	None   Action = "none"
	Out    Action = "out"    // the box left the network
	In     Action = "in"     // it came back
	Update Action = "update" // a break that was already known has changed
	Cancel Action = "cancel"
)

// An ending is how a Break's end came to be known.
type ending int

const (
	endless ending = iota
	byAutoReturn
	byDuration // a backstop, should the return cue be lost
	byCue
)

// A Break is a time out of the network. Arrays are for video, then audio.
type Break struct {
	// Out is clock.Never for a stream that Component Splice Mode leaves alone,
	// and In is until an end is known.
	Out, In [2]clock.Ticks
	// Late says how the cue came too late for its picture, or is empty.
	Late string
	// LateEnd is set if its end was past when it was heard of.
	LateEnd bool
	// Prompt is set if the return is immediate, and so names no picture.
	Prompt bool
	Context

	book           *Book
	event          event
	immediate      bool
	ending         ending
	opener, closer Number
	state          state
}

// Context is what a cue says of its break, for targeting. Zero means unstated.
type Context struct {
	Number       int // avail_num
	Segmentation int // segmentation_type_id
	UPID         string
}

// An event is what cues call a break. The two kinds of identifier are unrelated.
type event struct {
	id      uint32
	segment cue.SegmentationType // its opening type, or 0 for a splice_insert
}

func (e event) String() string {
	if e.segment == 0 {
		return fmt.Sprint("event ", e.id)
	}
	return fmt.Sprint("segment ", e.id)
}

type state int

const (
	pending state = iota
	taken
	passed
	finished
)

func (b *Break) String() string { return b.event.String() }

// Start returns when the first stream leaves.
func (b *Break) Start() clock.Ticks { return min(b.Out[0], b.Out[1]) }

// End returns when the first stream returns, or clock.Never.
func (b *Break) End() clock.Ticks { return min(b.In[0], b.In[1]) }

// Pending reports whether the break has been neither taken nor passed over.
func (b *Break) Pending() bool { return b.state == pending }

// Take says that the receiver has left the network for b, and how.
func (b *Break) Take(how string) { b.open(taken, Out, how) }

// Pass says that the receiver stays with the network, and why.
func (b *Break) Pass(why string) { b.open(passed, None, why) }

func (b *Break) open(s state, a Action, reason string) {
	if b.state == pending {
		if b.state = s; b.Late != "" {
			reason = b.Late + "; " + reason
		}
		b.book.settle(b.opener, a, reason)
	}
}

// Remark adds to what is said of the cue that opened b.
func (b *Break) Remark(text string) { b.book.settle(b.opener, None, text) }

// Return says that the receiver's time away for b is over, and how.
func (b *Break) Return(how string) {
	if b.state != taken {
		return
	}
	b.state = finished
	if b.ending == byCue {
		b.book.settle(b.closer, In, how)
		b.closer = 0
		return
	}
	b.Remark([...]string{
		endless: "it gives no duration and no return cue came, so ", byAutoReturn: "by auto return, ",
		byDuration: "no return cue came, so when its duration was up ",
	}[b.ending] + how)
}

// A Book is the breaks that one program's cues have announced.
type Book struct {
	rules     Rules
	settle    func(Number, Action, string)
	breaks    []*Break // in order of Start, and one that encloses another first
	orphan    *earlyReturn
	scheduled map[uint32]clock.Ticks // durations from splice_schedule
}

// NewBook returns an empty Book. Settle is called, at once or later, with what
// came of each cue. A cue that has several effects gets several calls.
func NewBook(rules Rules, settle func(n Number, a Action, reason string)) *Book {
	return &Book{rules: rules, settle: settle, scheduled: map[uint32]clock.Ticks{}}
}

// Find returns the earliest break that is wanted, or nil.
func (k *Book) Find(wanted func(*Break) bool) *Break {
	if i := slices.IndexFunc(k.breaks, wanted); i >= 0 {
		return k.breaks[i]
	}
	return nil
}

// Advance forgets what was over well before an instant.
func (k *Book) Advance(now clock.Ticks) {
	k.breaks = slices.DeleteFunc(k.breaks, func(b *Break) bool {
		if b.state == passed && b.End() <= now {
			b.dropCloser("the box had not left the network for " + b.String())
		}
		over := b.End() < now-memory || b.ending == endless && b.Start() < now-maxOpen
		return over && (b.state == passed || b.state == finished)
	})
}

// maxOpen is how long a return cue is still matched to a break with no end.
const maxOpen = 3600 * clock.Second

func (b *Break) dropCloser(why string) {
	if b.closer != 0 {
		b.book.settle(b.closer, None, why)
		b.closer = 0
	}
}

// Shift moves every break, for a receiver whose clock has skipped.
func (k *Book) Shift(by clock.Ticks) {
	for _, b := range k.breaks {
		b.Out, b.In = Shifted(b.Out, by), Shifted(b.In, by)
	}
	if k.orphan != nil {
		k.orphan.at = Shifted(k.orphan.at, by)
	}
}

// Shifted moves those of two times that are not clock.Never.
func Shifted(times [2]clock.Ticks, by clock.Ticks) [2]clock.Ticks {
	for i, t := range times {
		if t != clock.Never {
			times[i] += by
		}
	}
	return times
}

// Close settles every cue that is still waiting for its time, with what has
// intervened: "the source ended". The Book is then empty, and fit for another program.
func (k *Book) Close(event string, now clock.Ticks) {
	for _, b := range k.breaks {
		if b.state == taken {
			b.Remark(event + " during the break")
		}
		b.Pass(fmt.Sprintf("%s %v before its time", event, max(b.Start()-now, 0)))
		b.dropCloser(event + " before its time")
	}
	k.breaks, k.orphan = nil, nil
	clear(k.scheduled)
}
