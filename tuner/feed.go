package tuner

import (
	"errors"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Run delivers packets and fires the clock's timers up to the given instant.
// It returns io.EOF once every multiplex has ended. Where a run is cut into
// calls makes no difference to what happens in it.
func (t *Tuner) Run(until clock.Ticks) error {
	clk := t.cfg.Clock
	for {
		if f := t.tuned; f != nil && f.sifter != nil && f.packet == nil && t.locked {
			f.sifter.Sift(t.filter.Wants(), min(clk.Due(), until))
		}
		f, err := t.pacemaker()
		if err != nil {
			return err
		}
		if !clk.Step(min(f.at, until)) {
			continue // a timer fired, and may have retuned
		}
		if f.at > until {
			return nil
		}
		p := f.packet
		if locked := t.joined; locked != nil && f == t.tuned && p.PID() != ts.NullPID {
			t.joined = nil
			t.lock()
			locked()
		}
		f.packet = nil
		if f == t.tuned && t.locked {
			t.cfg.Sink.WritePacket(p)
		}
	}
}

// pacemaker returns the feed whose next packet moves the clock: the tuned one
// or, if that is silent, any that is still on the air.
func (t *Tuner) pacemaker() (*feed, error) {
	now := t.cfg.Clock.Now()
	if t.tuned != nil {
		if err := t.tuned.fetch(now); err == nil || !errors.Is(err, io.EOF) {
			return t.tuned, err
		}
	}
	for _, f := range t.feeds {
		err := f.fetch(now)
		if errors.Is(err, io.EOF) {
			continue
		}
		if t.locked && now-max(t.tuned.at, t.lockedAt) > signalTimeout {
			t.locked = false
			t.cfg.Log.Warnf("the multiplex on RF %d ends before the others; from %v there is no signal", t.rf, max(t.tuned.at, t.lockedAt))
		}
		return f, err
	}
	return nil, io.EOF
}

// signalTimeout tells a multiplex that is cut short from one that ends a few
// packets before its neighbours.
const signalTimeout = 100 * clock.Millisecond

// A feed is a multiplex with its next packet in hand.
type feed struct {
	rf     RF
	mux    Multiplex
	link   Link   // nil unless it is on a network
	sifter Sifter // if mux is one, and the Sink a filter
	packet *Packet
	at     clock.Ticks
	err    error
}

func (f *feed) fetch(now clock.Ticks) error {
	if f.err == nil && (f.packet == nil || f.at < now) {
		var at clock.Ticks
		if f.packet, at, f.err = f.mux.Next(now); f.err == nil {
			f.at = max(at, now)
		}
	}
	return f.err
}
