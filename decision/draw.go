package decision

import "math"

// Draws are hashes, and never random: the same household at the same avail always
// gets the same answer, whoever else is decided for and in whatever order.
// A change to their arithmetic would move households between control groups.
// internal/dice uses the same two hashes, but it reads files, so it is not imported.

// The purposes of a draw, which keep one from following another.
const (
	forControl uint64 = iota + 1
	forPacing
	forRotation
)

// hash is FNV-1a.
func hash(text string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 1099511628211
	}
	return h
}

// mix stirs each word in with the finaliser of SplitMix64.
func mix(words ...uint64) (h uint64) {
	for _, word := range words {
		h += word + 0x9E3779B97F4A7C15
		h = (h ^ h>>30) * 0xBF58476D1CE4E5B9
		h = (h ^ h>>27) * 0x94D049BB133111EB
		h ^= h >> 31
	}
	return h
}

// within reports whether a draw falls in a share of all draws.
func within(draw uint64, s Share) bool { return Share(draw>>32*uint64(All)>>32) < s }

// race returns a time that is the least of several as often as its weight's share of theirs.
func race(draw uint64, weight int) float64 {
	return -math.Log((float64(draw>>11)+0.5)/(1<<53)) / float64(max(weight, 1))
}
