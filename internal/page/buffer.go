package page

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// maxColumns is how finely a whole run's buffer fill is kept.
	maxColumns = 1000
	// maxHeld bounds the units of a stream whose time stamps are far ahead.
	maxHeld = 4096
)

// A reading is a value from an instant on.
type reading struct {
	at    clock.Ticks
	value float64
}

// since drops the readings before an instant, but for the one then in force.
func since(readings []reading, from clock.Ticks) []reading {
	for len(readings) > 1 && readings[1].at <= from {
		readings = readings[1:]
	}
	return readings
}

func during(readings []reading, s clock.Span) []reading {
	return slices.DeleteFunc(slices.Clone(since(readings, s.From)), func(r reading) bool { return r.at > s.To })
}

// A buffer counts the bytes of whole access units that have been fed to a
// decoder and are not yet at their decoding time.
type buffer struct {
	held   []heldUnit // in the order fed
	fill   float64
	recent []reading

	// The whole run, in columns that widen as it goes on.
	columns []column
	width   clock.Ticks
}

type heldUnit struct {
	decode, due clock.Ticks
	size        float64
}

type column struct{ least, most float64 }

func (b *buffer) feed(now clock.Ticks, e player.Fed) {
	b.drain(now)
	u := heldUnit{now, now, float64(len(e.Data))}
	if e.Stamped {
		u.decode, u.due = e.Due-e.PTS.STC().Sub(e.DTS.STC()), e.Due
	} else if n := len(b.held); n > 0 {
		u.decode, u.due = b.held[n-1].decode, b.held[n-1].due
	}
	if u.decode > now && len(b.held) < maxHeld {
		b.held = append(b.held, u)
		b.set(now, b.fill+u.size)
	}
}

func (b *buffer) drain(now clock.Ticks) {
	for len(b.held) > 0 && b.held[0].decode <= now {
		b.set(b.held[0].decode, b.fill-b.held[0].size)
		b.held = b.held[1:]
	}
}

// flush drops the units that are due from an instant.
func (b *buffer) flush(now, from clock.Ticks) {
	b.drain(now)
	b.held = slices.DeleteFunc(b.held, func(u heldUnit) bool {
		if u.due >= from {
			b.set(now, b.fill-u.size)
		}
		return u.due >= from
	})
}

func (b *buffer) set(at clock.Ticks, fill float64) {
	if n := len(b.recent); n > 0 {
		at = max(at, b.recent[n-1].at)
	}
	for b.width = cmp.Or(b.width, 10*clock.Millisecond); at/b.width >= maxColumns; b.width *= 2 {
		merged := b.columns[:0]
		for pair := range slices.Chunk(b.columns, 2) {
			first, last := pair[0], pair[len(pair)-1]
			merged = append(merged, column{min(first.least, last.least), max(first.most, last.most)})
		}
		b.columns = merged
	}
	for len(b.columns) <= int(at/b.width) {
		b.columns = append(b.columns, column{b.fill, b.fill})
	}
	c := &b.columns[len(b.columns)-1]
	c.least, c.most = min(c.least, fill), max(c.most, fill)
	b.fill, b.recent = fill, append(b.recent, reading{at, fill})
}

// envelope returns the least and the most of each column.
func (b *buffer) envelope() (least, most []reading) {
	for i, c := range b.columns {
		at := clock.Ticks(i) * b.width
		least, most = append(least, reading{at, c.least}), append(most, reading{at, c.most})
	}
	return least, most
}

func highest(readings []reading) (peak float64) {
	for _, r := range readings {
		peak = max(peak, r.value)
	}
	return peak
}

var streamNames = [2]string{"Video", "Audio"}

// drawBuffer adds a row with a buffer's fill and, if given, the least that it held.
func drawBuffer(c *chart, stream int, height float64, most, least []reading) {
	peak := highest(most)
	step := roundUp(peak / 8)
	top := step * float64(int(peak/step)+1)
	y := c.row(streamNames[stream]+" buffer", "peak "+count(int(peak))+" bytes", height+20) + 14
	c.scale(y, height, top, 1, func(bytes float64) string { return trim(bytes/1000, 3) + " kB" })
	area := func(class string, readings []reading) {
		points, level := []point{{c.from, 0}}, 0.0
		for _, r := range readings {
			points = append(points, point{r.at.Milliseconds(), level}, point{r.at.Milliseconds(), r.value / top})
			level = r.value / top
		}
		c.plot(class, y, height, append(points, point{c.to, level}, point{c.to, 0}))
	}
	if area("level", most); least != nil {
		area("trough", least)
	}
}
