// Package check holds multiplexes to SCTE 138, ITU-T J.181, J.189 and J.286,
// and ETSI TR 101 290. It works from their bytes, and shares only the wire
// parsers with the head-end. docs/check.md has the method.
//
// It makes one pass. The rules of packets, tables and cues are applied as they
// arrive. Each stream keeps its last few seconds, in which a switch point is
// first sighted, then given its services, then cut, and then judged.
package check

import (
	"context"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// maxFiller is above the longest that the head-end can be asked for.
	maxFiller = 6 * clock.Second
	// A unit is searched for signs of a switch once all Filler that it could open
	// has come, and a point is judged once every stream has been searched there.
	searchAge = maxFiller + clock.Second/2
	judgeAge  = searchAge + clock.Second
	// memory leaves enough before a point to fill the buffers.
	memory = judgeAge + 5*clock.Second/2

	step = 100 * clock.Millisecond
	// stampTick is the error of a time stamp that has been rounded to 90 kHz.
	stampTick = clock.Second / 90_000
)

// A Multiplex gives packets with their times of arrival, as for a tuner.
type Multiplex interface {
	Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error)
}

// An Input is one multiplex.
type Input struct {
	Name    string
	Packets Multiplex
	Offset  clock.Ticks // of its first packet
	// Untimed is set if it has no PCRs, so that the times are guesses.
	Untimed bool
	// Unlabelled gives the codecs of streams that their PMT does not identify.
	Unlabelled map[ts.PID]codec.ID
}

// Config says what to check.
type Config struct {
	Inputs []Input
	Named  []Named
	Tune   clock.Ticks // of the device that Filler has to suit
	Keys   cue.Keys
	// Triggers is set if boxes wait for stb-sim's triggers, so that they are
	// missed even if none ever comes.
	Triggers bool
}

type checker struct {
	Config
	rule.Ledger
	muxes     []*multiplex
	sightings []sighting
	shades    map[pictureKey][]shade
	report    Report
	naming    []naming // of each Named point
}

// Run reads the multiplexes side by side, to their ends.
func Run(ctx context.Context, cfg Config) (*Report, error) {
	c := &checker{Config: cfg, naming: make([]naming, len(cfg.Named))}
	for _, in := range cfg.Inputs {
		c.muxes = append(c.muxes, newMultiplex(c, in))
	}
	for {
		now := clock.Never
		for _, m := range c.muxes {
			now = min(now, m.due+step)
		}
		if now >= clock.Never {
			break
		}
		for _, m := range c.muxes {
			if err := m.readUntil(now); err != nil {
				return nil, err
			}
		}
		if c.advance(now); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	c.advance(clock.Never)
	for _, m := range c.muxes {
		m.finish()
	}
	if err := c.checkNamed(); err != nil {
		return nil, err
	}
	return c.conclude(), nil
}

// advance does all that has fallen due by an instant.
func (c *checker) advance(now clock.Ticks) {
	for _, m := range c.muxes {
		m.search(now)
	}
	c.sightNamed(now)
	for cluster := c.nextCluster(now); cluster != nil; cluster = c.nextCluster(now) {
		for _, p := range c.convene(cluster) {
			c.judge(p)
		}
	}
	for _, m := range c.muxes {
		m.forget(now - memory)
	}
}
