package loop

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// maxBuffered is above the units that maxLead holds of any real stream.
	maxBuffered = 2048
	// removalMargin covers the rounding of time stamps and of slots.
	removalMargin = 100 * clock.Microsecond
)

// A buffer is the content of a decoder's buffer, oldest first.
type buffer struct {
	units fifo[buffered]
	fill  int
}

type buffered struct {
	size   int
	decode clock.Ticks
}

func (b *buffer) add(size int, decode, now clock.Ticks) {
	for b.units.n > 0 && (b.units.at(0).decode+removalMargin <= now || b.units.n > maxBuffered) {
		b.fill -= b.units.pop().size
	}
	if b.units.n == 0 || b.units.at(b.units.n-1).decode != decode {
		b.units.push(buffered{decode: decode})
	}
	b.units.at(b.units.n - 1).size += size
	b.fill += size
}

// roomFor returns when size more bytes will fit.
func (b *buffer) roomFor(size, capacity int) (at clock.Ticks) {
	for i, fill := 0, b.fill; fill+size > capacity && i < b.units.n; i++ {
		fill, at = fill-b.units.at(i).size, b.units.at(i).decode+removalMargin
	}
	return at
}

// limits are the most that a source asks of the T-STD on one PID. A seam that
// asks no more suits any decoder that the source does, whatever the codec.
type limits struct {
	// leak is the time per packet of the slowest transport buffer that never
	// holds more than two, of the 2.7 that fit (ISO/IEC 13818-1, 2.4.2.3).
	leak clock.Ticks
	fill int
}

// slowestLeak is that of the T-STD's buffer for tables.
var slowestLeak = ts.Mbps.Time(ts.PacketSize)

// A gauge measures limits.
type gauge struct {
	limits
	buffer buffer
	recent fifo[clock.Ticks]
}

func (g *gauge) add(size int, decode, at clock.Ticks) {
	const shortBurst, longBurst = 4, 32
	g.buffer.add(size, decode, at)
	g.fill = max(g.fill, g.buffer.fill)
	if g.recent.n == 0 {
		g.leak = slowestLeak
	}
	for _, n := range [...]int{shortBurst, longBurst} {
		if g.recent.n >= n {
			g.leak = min(g.leak, (at-*g.recent.at(g.recent.n - n))/clock.Ticks(n-1))
		}
	}
	if g.recent.push(at); g.recent.n > longBurst {
		g.recent.pop()
	}
}
