package audience

import (
	"context"
	"hash/maphash"
	"runtime/debug"
	"slices"

	"github.com/stb-sim/stb-sim/internal/roll"
)

// A census finds repeated IDs in eight bytes for each. Its buckets are small
// enough to sort in the processor's cache, so its time grows with the roll's length.
type census struct {
	seed      maphash.Seed
	buckets   [1 << 10][]uint64
	count     int
	gcPercent *int // what it was, if it has been changed
}

// largeCensus is how many IDs it takes for the collector's usual slack, as much again, to matter.
const largeCensus = 1 << 21

func (c *census) close() {
	if c.gcPercent != nil {
		debug.SetGCPercent(*c.gcPercent)
	}
}

func (c *census) add(hashes []uint64) {
	if c.count += len(hashes); c.count > largeCensus && c.gcPercent == nil {
		c.gcPercent = new(debug.SetGCPercent(10))
	}
	for _, h := range hashes {
		c.buckets[h%uint64(len(c.buckets))] = append(c.buckets[h%uint64(len(c.buckets))], h)
	}
}

// check refuses a roll that has an ID twice, and names both rows.
func (c *census) check(ctx context.Context, r *roll.Reader) error {
	repeated := map[uint64]bool{}
	for _, bucket := range c.buckets {
		slices.Sort(bucket)
		for i := 1; i < len(bucket); i++ {
			if bucket[i] == bucket[i-1] {
				repeated[bucket[i]] = true
			}
		}
	}
	if len(repeated) == 0 {
		return nil
	}
	return r.Search(ctx, func(id string) bool { return repeated[maphash.String(c.seed, id)] }, func(*roll.Batch, int, string) error { return nil })
}
