package check

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Named is a switch point that the user knows of.
type Named struct {
	Origin fmt.Stringer // where it was named, for messages
	// The point is After so long from the start, or from when the Primary
	// Channel presents PTS, if that is set.
	PTS   *clock.PTS
	After clock.Ticks
	Level signalling.Level

	Primary Program
	// From are the ads that end here, and To those that begin.
	From, To []Program
}

// A Program is a service of one of the Inputs.
type Program struct {
	Input  int
	Number ts.Program
}

func (c *checker) find(p Program) *service {
	if s := c.muxes[p.Input].service(p.Number); s != nil && s.section != nil {
		return s
	}
	return nil
}

// sightNamed sights the named points that are being presented.
func (c *checker) sightNamed(now clock.Ticks) {
	for i, n := range c.Named {
		primary, at := c.find(n.Primary), &c.naming[i].at
		if primary == nil || !primary.clock.known || c.naming[i].sighted {
			continue
		}
		if *at == nil && n.PTS == nil {
			*at = new(n.After)
		} else if *at == nil {
			// A stamp is read by the clock of its own time, which may have jumped.
			if t := primary.clock.base.When(n.PTS.STC(), primary.clock.lastAt); (t - primary.clock.lastAt).Abs() < 2*clock.Second {
				*at = new(t + n.After)
			}
		}
		if *at == nil || **at > now {
			continue
		}
		c.naming[i].sighted = true
		told := &claim{tie: i, level: n.Level, opens: len(n.To) > 0}
		for _, p := range slices.Concat([]Program{n.Primary}, n.From, n.To) {
			if s := c.find(p); s != nil {
				c.sightings = append(c.sightings, sighting{by: ByName, service: s, span: instant(**at), claim: told, destination: slices.Contains(n.To, p)})
			}
		}
	}
}

// naming is what has become of a Named point.
type naming struct {
	at              *clock.Ticks
	sighted, placed bool
}

// checkNamed says why a named point could not be judged.
func (c *checker) checkNamed() error {
	for i, n := range c.Named {
		for _, p := range slices.Concat([]Program{n.Primary}, n.From, n.To) {
			if c.find(p) == nil {
				return fmt.Errorf("%v: %s has no PMT for program %d", n.Origin, c.muxes[p.Input].Name, p.Number)
			}
		}
		switch primary := c.find(n.Primary); {
		case c.naming[i].placed:
		case !primary.clock.known || primary.mux.Untimed:
			return fmt.Errorf("%v: %v has no PCRs to time a switch by", n.Origin, primary)
		case c.naming[i].at == nil:
			return fmt.Errorf("%v: the clock of %v never reads %d", n.Origin, primary, *n.PTS)
		default:
			return fmt.Errorf("%v: %v presents nothing that can be read on both sides of %v; its packets run from %v to %v",
				n.Origin, primary, *c.naming[i].at, primary.mux.Offset, primary.mux.sent.From)
		}
	}
	return nil
}
