package loop

import (
	"math"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A pace finds out from its packets' times whether a multiplex has a constant rate.
type pace struct {
	packets, nulls    int64
	last              clock.Ticks
	shortest, longest clock.Ticks // from one packet to the next
	// Any rate from least to most gives exactly the times so far.
	least, most ts.Bitrate
	// A capture's times are exact only at its PCRs. These are the first and last.
	from, to mark
}

type mark struct {
	packet int64
	at     clock.Ticks
}

func (c *pace) add(p *ts.Packet, at clock.Ticks) {
	if c.packets == 0 {
		c.shortest, c.most = clock.Never, math.MaxInt64
	} else {
		c.shortest, c.longest = min(c.shortest, at-c.last), max(c.longest, at-c.last)
	}
	if sent := int(c.packets * ts.PacketSize); at > 0 && c.least <= c.most {
		c.least, c.most = max(c.least, ts.RateOf(sent, at+1)+1), min(c.most, ts.RateOf(sent, at))
	}
	if _, ok := p.PCR(); ok {
		if c.to = (mark{c.packets, at}); c.from == (mark{}) {
			c.from = c.to
		}
	}
	if p.PID() == ts.NullPID {
		c.nulls++
	}
	c.packets, c.last = c.packets+1, at
}

// rate returns the constant rate, or 0 if it varies by more than a thousandth.
func (c *pace) rate() ts.Bitrate {
	switch {
	case c.packets < 2 || c.shortest <= 0 || c.longest-c.shortest > 2+c.shortest/1000:
		return 0
	case c.least <= c.most:
		return c.most
	case c.to.at > c.from.at:
		return (ts.RateOf(int(2*(c.to.packet-c.from.packet)*ts.PacketSize), c.to.at-c.from.at) + 1) / 2
	}
	return 0
}

// length returns when the last packet ends.
func (c *pace) length() clock.Ticks { return c.last + c.last/clock.Ticks(max(c.packets-1, 1)) }

// busy returns how long a constant-rate multiplex takes without its null packets.
func (c *pace) busy() clock.Ticks {
	if rate := c.rate(); rate > 0 {
		return rate.Time((c.packets - c.nulls) * ts.PacketSize)
	}
	return 0
}
