package avail

import "github.com/stb-sim/stb-sim/clock"

// MinSpot is the least time left in a break for which another stored ad is begun.
const MinSpot = clock.Second

// The obstacles that follow from a box's own earlier choices. It changes between
// its disk and an Insertion Channel only by way of the Primary Channel.
const (
	AwayFromDisk = "the box is on an Insertion Channel, from which it cannot turn to its disk"
	OnDisk       = "the box is on its disk, from which it cannot go to an Insertion Channel"
	AlreadyShown = "it has already been shown in this avail"
)
