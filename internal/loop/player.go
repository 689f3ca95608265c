package loop

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// runUp is how long before a distant instant a player resumes: long enough
	// for any seam that it lands in to be over.
	runUp = 2 * maxOverlap
	// maxHold is how far ahead the rest of a section or PES header is looked for.
	maxHold = clock.Second
)

// A player reads one lap after another into its lanes, and multiplexes those.
// It reads no further ahead than it must, which at a seam is to the lap's end.
type player struct {
	survey *survey
	period clock.Ticks
	rate   ts.Bitrate  // 0 if it varies
	early  clock.Ticks // half a slot, so that each packet takes the nearest

	source tuner.Multiplex
	lap    int64
	skip   clock.Ticks // where in the source the lap was taken up
	readTo clock.Ticks
	barren bool // the lap has given nothing so far

	lanes          map[ts.PID]*lane
	clocks, active []*lane
	queued         int
	free           []*entry

	slot int64
	now  clock.Ticks
	out  ts.Packet
}

func newPlayer(s *survey, period clock.Ticks) *player {
	p := &player{survey: s, period: period, rate: s.pace.rate(), lanes: map[ts.PID]*lane{}}
	if p.rate > 0 {
		p.early = p.rate.Time(ts.PacketSize) / 2
	}
	return p
}

// Next implements [tuner.Multiplex].
func (p *player) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	if from-p.now > 2*runUp {
		p.seek(from - runUp)
	}
	for {
		if err := p.step(); err != nil {
			return nil, 0, err
		}
		if p.now >= from {
			return &p.out, p.now, nil
		}
	}
}

// seek forgets all that is queued, and takes the source up at a later instant.
func (p *player) seek(to clock.Ticks) {
	if lap := int64(to / p.period); lap != p.lap {
		p.lap, p.source = lap, nil
	}
	clear(p.lanes)
	p.clocks, p.active, p.queued, p.barren = nil, nil, 0, false
	p.skip, p.readTo, p.now = to-p.start(), to, to
	p.slot = p.rate.Bytes(to) / ts.PacketSize
}

// step makes the next packet.
func (p *player) step() error {
	if err := p.advance(); err != nil {
		return err
	}
	l, q := p.choose()
	switch {
	case l == nil:
		p.out = ts.Null
		return nil
	case q == nil:
		e := entry{at: p.now}
		(&ts.Packetizer{PID: l.pid}).PCR(&e.packet, l.told.base.STC(p.now))
		l.send(&e, p.now, p.early)
		p.out = e.packet
		return nil
	}
	e := *q.at(0)
	for l.restamper.holds(&e.packet) && e.lap == p.lap && p.readTo < e.at+maxHold {
		if err := p.read(); err != nil {
			return err
		}
	}
	l.send(q.pop(), p.now, p.early)
	p.out, p.free, p.queued = e.packet, append(p.free, e), p.queued-1
	if l.payload.n+l.bare.n == 0 {
		i := slices.Index(p.active, l)
		l.active, p.active = false, slices.Delete(p.active, i, i+1)
	}
	return nil
}

// advance moves to the next slot or, at a varying rate, to when a lane is next
// ready, and queues every packet that could go then.
func (p *player) advance() error {
	next := clock.Never
	if p.rate > 0 {
		next = p.rate.Time(p.slot * ts.PacketSize)
		p.slot++
	}
	for {
		if p.rate == 0 {
			next = p.soonest()
		}
		if !p.behind(next + p.early) {
			p.now = next
			return nil
		}
		if err := p.read(); err != nil {
			return err
		}
	}
}

func (p *player) soonest() clock.Ticks {
	soonest := clock.Never
	for _, l := range p.active {
		_, ready, _ := l.bid(0)
		soonest = min(soonest, ready)
	}
	return max(soonest, p.now)
}

// choose returns the ready lane with the least time to spare, or nil.
func (p *player) choose() (best *lane, from *fifo[*entry]) {
	soonest := clock.Never
	for _, l := range p.active {
		if q, ready, due := l.bid(p.early); ready <= p.now && due < soonest {
			best, from, soonest = l, q, due
		}
	}
	return best, from
}
