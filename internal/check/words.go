package check

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// either returns one of two words.
func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func stamp(s clock.STC) string { return fmt.Sprint(uint64(s.PTS())) }

func plural(n int, noun string) string {
	return either(n == 0, "no", fmt.Sprint(n)) + " " + noun + either(n == 1, "", "s")
}

func atMost(limit clock.Ticks) string { return "at most " + limit.String() }

func atLeast(limit clock.Ticks) string { return "at least " + limit.String() }

func asOn(value string, c *cut) string { return value + ", as on " + c.String() }
