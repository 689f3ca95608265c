// Package tuner delivers the packets of one multiplex at a time, each at its
// arrival time, and nothing while it is locking to another.
package tuner

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type (
	// Packet is one transport packet: an array of 188 bytes.
	Packet = ts.Packet
	// RF is the number of a cable channel.
	RF = ts.RF
	// PIDSet has a flag for each PID.
	PIDSet = ts.PIDSet
)

// A Multiplex is the transport stream on one RF channel. It goes on whether
// or not anyone is tuned to it.
type Multiplex interface {
	// Next returns the first unread packet that arrives at or after the given
	// instant, and when it arrives, or io.EOF. The packet is valid until the
	// following call.
	Next(from clock.Ticks) (*Packet, clock.Ticks, error)
}

// A Link is the way to a Multiplex on a network, whose packets come only once they are
// asked for. Until then it gives null packets, or none.
type Link interface {
	Join()
	Leave()
}

// A Sink takes packets in stream order, with the clock standing at their
// arrival. It must copy whatever it keeps.
type Sink interface {
	WritePacket(p *Packet)
}

// A Sifter is a Multiplex that can skip what the demultiplexer would drop, for next to nothing.
// It is asked to only if the Sink has a method Wants() *PIDSet, as a demux.Demux has.
type Sifter interface {
	// Sift passes over any number of the next packets that are not wanted and
	// arrive before an instant, but never the last.
	Sift(wanted *PIDSet, until clock.Ticks)
}

// A filter is a Sink that says which packets could have any effect on it just now.
type filter interface {
	Wants() *PIDSet
}

// Tuning is emitted when the tuner leaves one RF channel for another.
type Tuning struct{ RF RF }

func (e Tuning) String() string { return fmt.Sprintf("tuning to RF %d", e.RF) }

// Joining is emitted when the tuner asks a network for a multiplex.
type Joining struct{ RF RF }

func (e Joining) String() string { return fmt.Sprintf("joining the feed of RF %d", e.RF) }

// Locked is emitted when packets begin to flow.
type Locked struct{ RF RF }

func (e Locked) String() string { return fmt.Sprintf("locked to RF %d", e.RF) }

// Failing is emitted as a tuner sets out for an RF channel to which it will not lock at once.
type Failing struct {
	RF       RF
	Attempts int // that will fail
}

func (e Failing) String() string {
	return fmt.Sprintf("the tuner fails to lock to RF %d; attempt %d will succeed", e.RF, e.Attempts+1)
}

// Config connects a Tuner.
type Config struct {
	Clock       *clock.Virtual
	Log         *event.Log
	Multiplexes map[RF]Multiplex
	// Links are those of the multiplexes that have one. A Link is joined once LockTime has passed.
	Links    map[RF]Link
	Sink     Sink
	LockTime clock.Delay
	// Fails, if set, says whether each attempt to lock does. The next begins after Timeout.
	Fails   func() bool
	Timeout clock.Ticks
	// Second is set if there is another tuner, which takes over once it has locked.
	Second bool
}

// A Tuner is the box's front end. Running it is what moves the clock.
type Tuner struct {
	cfg      Config
	filter   filter
	feeds    []*feed // in order of RF
	rf       RF
	tuned    *feed // nil if nothing is on that RF channel
	locked   bool
	lockedAt clock.Ticks
	locking  *clock.Timer
	spare    *standby
	asked    clock.Ticks // when it had locked, but for joining
	joined   func()      // set while it waits for a Link's first packet
}

// New returns a Tuner that is not tuned to anything.
func New(cfg Config) *Tuner {
	t := &Tuner{cfg: cfg}
	for _, rf := range slices.Sorted(maps.Keys(cfg.Multiplexes)) {
		f := &feed{rf: rf, mux: cfg.Multiplexes[rf], link: cfg.Links[rf]}
		if sink, ok := cfg.Sink.(filter); ok {
			f.sifter, _ = f.mux.(Sifter)
			t.filter = sink
		}
		t.feeds = append(t.feeds, f)
	}
	return t
}

// Preset locks to rf at once, as a box that was on before the source began.
func (t *Tuner) Preset(rf RF) {
	if t.leaveFor(rf); t.lock() && t.tuned.link != nil {
		t.tuned.link.Join()
	}
	t.asked = t.lockedAt
}

// Tune moves to rf and calls locked when its packets begin to flow: at once
// if they already do, and never if nothing is there or Tune is called again first.
func (t *Tuner) Tune(rf RF, locked func()) {
	if rf == t.rf && t.locked {
		t.asked = t.lockedAt
		locked()
		return
	}
	spare, now := t.spare, t.cfg.Clock.Now()
	if t.spare = nil; t.cfg.Second && t.locked {
		t.spare = &standby{t.rf, now}
	}
	t.leaveFor(rf)
	t.cfg.Log.Emit(Tuning{rf})
	if spare == nil || spare.rf != rf {
		spare = &standby{rf, t.attempt(rf)}
	}
	t.locking = t.cfg.Clock.At(spare.ready, func() {
		if t.asked = t.cfg.Clock.Now(); t.tuned != nil && t.tuned.link != nil {
			t.cfg.Log.Emit(Joining{rf})
			t.tuned.link.Join()
			t.joined = locked
		} else if t.lock() {
			locked()
		}
	})
}

// JoinTime returns how much of the time until the tuner last locked was spent waiting for a network.
func (t *Tuner) JoinTime() clock.Ticks { return t.lockedAt - t.asked }

// A standby is the second tuner: where it is, and when it has or will have locked.
type standby struct {
	rf    RF
	ready clock.Ticks
}

// Prepare sends the second tuner, if there is one, to where the box may go next.
func (t *Tuner) Prepare(rf RF) {
	if t.cfg.Second && rf != t.rf && (t.spare == nil || t.spare.rf != rf) {
		t.spare = &standby{rf, t.attempt(rf)}
	}
}

// maxAttempts is how often a tuner tries to lock before it gives up.
const maxAttempts = 100

// attempt returns when a tuner that sets out now has locked, or clock.Never.
func (t *Tuner) attempt(rf RF) clock.Ticks {
	at := t.cfg.Clock.Now()
	for failures := range maxAttempts {
		if t.cfg.Fails == nil || !t.cfg.Fails() {
			if failures > 0 {
				t.cfg.Log.Emit(Failing{rf, failures})
			}
			return at + t.cfg.LockTime.Draw()
		}
		at += t.cfg.Timeout
	}
	t.cfg.Log.Warnf("the tuner cannot lock to RF %d", rf)
	return clock.Never
}

func (t *Tuner) leaveFor(rf RF) {
	if t.locking.Stop(); t.tuned != nil && t.tuned.link != nil {
		t.tuned.link.Leave()
	}
	t.rf, t.tuned, t.locked, t.joined = rf, nil, false, nil
	if i := slices.IndexFunc(t.feeds, func(f *feed) bool { return f.rf == rf }); i >= 0 {
		t.tuned = t.feeds[i]
	}
}

// Has reports whether there is a multiplex on rf.
func (t *Tuner) Has(rf RF) bool { return t.cfg.Multiplexes[rf] != nil }

func (t *Tuner) lock() bool {
	if t.locked, t.lockedAt = t.tuned != nil, t.cfg.Clock.Now(); t.locked {
		t.cfg.Log.Emit(Locked{t.rf})
	} else {
		t.cfg.Log.Warnf("there is no signal on RF %d", t.rf)
	}
	return t.locked
}
