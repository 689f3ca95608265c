package mux

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

// A Gap names one Level 1 switching opportunity in video or in audio. A box may
// come to it on any stream whose unit Precedes it, and leave on any whose unit
// Follows it.
type Gap int

// removalMargin covers the rounding of time stamps, and the packet's length
// by which readers may disagree about when a byte arrives.
const removalMargin = 100 * clock.Microsecond

// A buffer is the content of a decoder's buffer, oldest first. It counts PES
// headers, which is exact for audio and errs on the safe side for video.
type buffer struct {
	units []buffered
	fill  int
}

type buffered struct {
	size   int
	decode clock.Ticks
}

func (b *buffer) add(size int, decode, now clock.Ticks) {
	for len(b.units) > 0 && b.units[0].decode+removalMargin <= now {
		b.fill -= b.units[0].size
		b.units = b.units[1:]
	}
	if len(b.units) == 0 || b.units[len(b.units)-1].decode != decode {
		b.units = append(b.units, buffered{decode: decode})
	}
	b.units[len(b.units)-1].size += size
	b.fill += size
}

// roomFor returns when size more bytes will fit.
func (b *buffer) roomFor(size, capacity int) (at clock.Ticks) {
	for i, fill := 0, b.fill; fill+size > capacity && i < len(b.units); i++ {
		fill, at = fill-b.units[i].size, b.units[i].decode+removalMargin
	}
	return at
}

func (b *buffer) clone() buffer { return buffer{slices.Clone(b.units), b.fill} }

// fullest returns a buffer that is at every instant as full as the fuller of a
// and b. Their last units have the same decoding times (SCTE 138, 9.4.3), or
// else the later ones hold.
func fullest(a, b buffer) buffer {
	if len(a.units) < len(b.units) {
		a, b = b, a
	}
	worst := buffer{units: slices.Clone(a.units)}
	fillA, fillB := 0, 0
	for i, j := len(a.units)-1, len(b.units)-1; i >= 0; i, j = i-1, j-1 {
		if fillA += a.units[i].size; j >= 0 {
			fillB += b.units[j].size
			worst.units[i].decode = max(a.units[i].decode, b.units[j].decode)
		}
		worst.units[i].size = max(fillA, fillB) - worst.fill
		worst.fill = max(fillA, fillB)
	}
	return worst
}
