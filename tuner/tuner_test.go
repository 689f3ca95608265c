package tuner_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/tuner"
)

// ticking is a multiplex with a packet every ten ticks, marked with its RF.
type ticking struct {
	packet    tuner.Packet
	next, end clock.Ticks
}

func (m *ticking) Next(from clock.Ticks) (*tuner.Packet, clock.Ticks, error) {
	at := max(m.next, (from+9)/10*10)
	if m.next = at + 10; at >= m.end {
		return nil, 0, io.EOF
	}
	return &m.packet, at, nil
}

type bench struct {
	clock.Virtual
	*tuner.Tuner
	heard []string
}

func (b *bench) WritePacket(p *tuner.Packet) {
	b.heard = append(b.heard, fmt.Sprintf("%d@%d", p[0], b.Now()))
}

func newBench() *bench {
	b := new(bench)
	b.Tuner = tuner.New(tuner.Config{
		Clock: &b.Virtual, Log: event.NewLog(&b.Virtual), Sink: b, LockTime: clock.Fixed(25),
		Multiplexes: map[tuner.RF]tuner.Multiplex{1: &ticking{packet: tuner.Packet{1}, end: 100}, 2: &ticking{packet: tuner.Packet{2}, end: 70}},
	})
	b.Preset(1)
	return b
}

func (b *bench) tuneAt(at clock.Ticks, rf tuner.RF) {
	b.At(at, func() { b.Tune(rf, func() { b.heard = append(b.heard, fmt.Sprintf("lock@%d", b.Now())) }) })
}

func TestTuner(t *testing.T) {
	for name, c := range map[string]struct {
		tunes map[clock.Ticks]tuner.RF
		want  []string
	}{
		"deaf while locking":           {map[clock.Ticks]tuner.RF{20: 2}, []string{"1@0", "1@10", "lock@45", "2@50", "2@60"}},
		"a second tune cancels":        {map[clock.Ticks]tuner.RF{20: 2, 40: 1}, []string{"1@0", "1@10", "lock@65", "1@70", "1@80", "1@90"}},
		"nothing there":                {map[clock.Ticks]tuner.RF{5: 9}, []string{"1@0"}},
		"home from an ended multiplex": {map[clock.Ticks]tuner.RF{5: 2, 64: 1}, []string{"1@0", "lock@30", "2@30", "2@40", "2@50", "2@60", "lock@89", "1@90"}},
		"already there":                {map[clock.Ticks]tuner.RF{0: 9, 50: 1, 85: 1}, []string{"lock@75", "1@80", "lock@85", "1@90"}},
	} {
		for _, step := range []clock.Ticks{1, 7, 1000} {
			b := newBench()
			for at, rf := range c.tunes {
				b.tuneAt(at, rf)
			}
			var err error
			for err == nil {
				err = b.Run(b.Now() + step)
			}
			if !errors.Is(err, io.EOF) || !slices.Equal(b.heard, c.want) || b.Now() != 90 {
				t.Errorf("%s, in steps of %d: heard %v until %d, then %v", name, step, b.heard, b.Now(), err)
			}
		}
	}
}
