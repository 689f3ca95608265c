// Package impair is the cable between the head-end and the box. What it does to
// a packet depends only on the seed, the RF channel and that packet's time, so a
// box finds the same damage whenever it tunes in. docs/devices.md is the reference.
package impair

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	maxOffset = 1000 // ppm
	maxSkew   = clock.Second
	// payloadBits are those of a packet that can be hit: all but the sync byte's.
	payloadBits = 8 * (ts.PacketSize - 1)
)

// Settings say what is wrong with a plant. With the zero value, nothing is.
type Settings struct {
	Loss, BitErrors, LockFailure float64 // of packets, bits and attempts
	Burst                        dice.Spread
	BurstEvery                   clock.Ticks // 0 for the usual
	ClockOffset                  float64     // in parts per million
	Skew                         dice.Spread
}

const usualBurstEvery = 5 * clock.Second

// Readers returns the readers that change s, by setting name.
func (s *Settings) Readers() yamlfile.Fields {
	return yamlfile.Fields{
		"plant.loss":         yamlfile.Into(&s.Loss, typed.Chance),
		"plant.bit_errors":   yamlfile.Into(&s.BitErrors, typed.Chance),
		"plant.lock_failure": yamlfile.Into(&s.LockFailure, typed.Chance),
		"plant.burst":        dice.Into(&s.Burst, "burst", 0, 10*clock.Second),
		"plant.burst_every": yamlfile.Into(&s.BurstEvery, func(text string) (clock.Ticks, error) {
			return typed.Duration(text, 100*clock.Millisecond, 3600*clock.Second)
		}),
		"plant.clock_offset": yamlfile.Into(&s.ClockOffset, parseOffset),
		"plant.skew":         dice.Into(&s.Skew, "skew", -maxSkew, maxSkew),
	}
}

func parseOffset(text string) (float64, error) {
	ppm, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.ToLower(text), "ppm")), 64)
	if err != nil || math.IsNaN(ppm) || math.Abs(ppm) > maxOffset {
		return 0, fmt.Errorf("%s is not an offset from -%[2]dppm to %[2]dppm", typed.Quote(text), maxOffset)
	}
	return ppm, nil
}

// Fails returns whether each attempt to lock does, in turn.
func (s *Settings) Fails(seed dice.Seed) func() bool {
	throw := seed.For("lock").Throws()
	return func() bool { return throw() < s.LockFailure }
}

// Apply returns the multiplexes as they reach the box. Skew is measured from the one on home.
func (s *Settings) Apply(clean map[ts.RF]tuner.Multiplex, home ts.RF, seed dice.Seed) map[ts.RF]tuner.Multiplex {
	impaired := map[ts.RF]tuner.Multiplex{}
	for rf, m := range clean {
		die := func(purpose string) dice.Die { return seed.For(fmt.Sprint(purpose, rf)) }
		c := &cable{
			Multiplex: m, Settings: s, loss: die("loss"), bursts: die("burst"), lengths: die("length"), bits: die("bits"),
			every: s.BurstEvery, intact: math.Pow(1-s.BitErrors, payloadBits),
		}
		if c.every == 0 {
			c.every = usualBurstEvery
		}
		if s.Burst.Quantile(0.999999) == 0 {
			c.every = 0
		}
		if rf != home {
			c.skew = s.Skew.Delay(die("skew"))()
		}
		if impaired[rf] = c; s.Loss == 0 && s.BitErrors == 0 && s.ClockOffset == 0 && c.every == 0 && c.skew == 0 {
			impaired[rf] = m
		}
	}
	return impaired
}

// A cable carries one multiplex.
type cable struct {
	tuner.Multiplex
	*Settings
	loss, bursts, lengths, bits dice.Die

	every, skew clock.Ticks
	intact      float64 // the chance that a packet has no bit in error
	hit         ts.Packet
}

// arrival returns when a packet reaches the box, by its clock. A plant whose clock is fast sends sooner.
func (c *cable) arrival(sent clock.Ticks) clock.Ticks {
	return sent - clock.Ticks(float64(sent)*c.ClockOffset/(1e6+c.ClockOffset)) + c.skew
}

// Next implements [tuner.Multiplex]. A packet that is lost leaves a null one in its place.
func (c *cable) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	const rounding = 2
	since := max(from-c.skew+clock.Ticks(float64(from-c.skew)*c.ClockOffset/1e6)-rounding, 0)
	for {
		p, sent, err := c.Multiplex.Next(since)
		if err != nil {
			return nil, 0, err
		}
		if at := c.arrival(sent); at >= from {
			return c.damage(p, sent), at, nil
		}
	}
}

func (c *cable) damage(p *ts.Packet, sent clock.Ticks) *ts.Packet {
	if p.PID() == ts.NullPID {
		return p
	}
	if c.loss.Throw(uint64(sent)) < c.Loss || c.inBurst(sent) {
		c.hit = ts.Null
		return &c.hit
	}
	own := dice.Die(c.bits.Bits(uint64(sent)))
	if own.Throw(0) < c.intact {
		return p
	}
	// The distance from one bad bit to the next is geometric.
	c.hit = *p
	for n, bit := uint64(0), -1.0; ; n++ {
		if bit += 1 + math.Floor(math.Log(own.Throw(n))/math.Log1p(-c.BitErrors)); bit >= payloadBits {
			return &c.hit
		}
		c.hit[1+int(bit)/8] ^= 0x80 >> (int(bit) % 8)
	}
}

// inBurst reports whether an instant falls in the burst that each period has somewhere in it.
func (c *cable) inBurst(at clock.Ticks) bool {
	if c.every == 0 {
		return false
	}
	n := uint64(at / c.every)
	length := min(c.Burst.Quantile(c.lengths.Throw(n)), c.every)
	into := at%c.every - clock.Ticks(c.bursts.Throw(n)*float64(c.every-length))
	return 0 <= into && into < length
}
