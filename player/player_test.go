package player

import (
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
)

func TestSelectMayStampTheFirstUnit(t *testing.T) {
	var (
		clk clock.Virtual
		fed Fed
	)
	log := event.NewLog(&clk)
	log.Attach(func(_ clock.Ticks, e event.Event) { fed, _ = e.(Fed) })
	p := New(Config{Clock: &clk, Log: log, Select: func(u *Fed) bool {
		u.Stamped, u.Due = true, clock.Second
		return true
	}})
	defer p.Close()
	p.feed(&unit{register: demux.Audio})
	if !fed.Stamped || fed.Due != clock.Second {
		t.Errorf("the decoder was fed %#v", fed)
	}
}
