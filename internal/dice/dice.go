// Package dice is the seeded chance of device profiles and plant impairments.
// Every throw is a hash of a seed, a purpose and a number, so that one thing's
// throws never depend on how many another has made.
package dice

import (
	"hash/fnv"
	"io"
)

// A Seed makes a run repeatable.
type Seed uint64

// A Die throws for one purpose.
type Die uint64

// For returns the seed's Die for a purpose.
func (s Seed) For(purpose string) Die {
	h := fnv.New64a()
	_, _ = io.WriteString(h, purpose) // a hash cannot fail
	return Die(Die(h.Sum64()).Bits(uint64(s)))
}

// Bits returns throw n, as 64 bits. It is the finaliser of SplitMix64.
func (d Die) Bits(n uint64) uint64 {
	h := uint64(d) + (n+1)*0x9E3779B97F4A7C15
	h = (h ^ h>>30) * 0xBF58476D1CE4E5B9
	h = (h ^ h>>27) * 0x94D049BB133111EB
	return h ^ h>>31
}

// Throw returns throw n, between 0 and 1 and never either.
func (d Die) Throw(n uint64) float64 { return (float64(d.Bits(n)>>12) + 0.5) / (1 << 52) }

// Throws returns a function that gives the throws in turn.
func (d Die) Throws() func() float64 {
	var n uint64
	return func() float64 {
		n++
		return d.Throw(n)
	}
}
