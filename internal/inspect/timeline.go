package inspect

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// history is how many pictures, at least, are kept for a cue that comes late:
// over half a minute of 60 Hz video.
const history = 2048

// A timeline holds the latest pictures of one time base, and the cues that
// have yet to be matched with them.
type timeline struct {
	pictures []picture
	entries  []picture // the random access points, which reach further back
	last     picture
	waiting  []*Cue
}

type picture struct {
	at     clock.Ticks // pts, unwrapped
	pts    clock.PTS
	packet int64
	kind   codec.PictureType
}

func (t *timeline) unwrap(pts clock.PTS) clock.Ticks {
	return t.last.at + pts.STC().Sub(t.last.pts.STC())
}

func (t *timeline) add(p picture, randomAccess bool) {
	p.at = t.unwrap(p.pts)
	t.last, t.pictures = p, append(t.pictures, p)
	if randomAccess {
		t.entries = append(t.entries, p)
	}
	if len(t.pictures) == 3*history {
		t.settle(false)
	}
}

// settle matches cues with pictures and forgets the oldest. Unless this is the
// end, it leaves the cues whose nearest random access point may be still to come.
func (t *timeline) settle(end bool) {
	byTime := func(a, b picture) int { return cmp.Compare(a.at, b.at) }
	slices.SortStableFunc(t.pictures, byTime)
	slices.SortStableFunc(t.entries, byTime)
	t.waiting = slices.DeleteFunc(t.waiting, func(c *Cue) bool {
		at := t.unwrap(*c.SplicePTS)
		if !end && at > t.pictures[2*history].at {
			return false
		}
		c.Picture = t.named(at)
		return true
	})
	if end {
		*t = timeline{}
		return
	}
	t.pictures = slices.Delete(t.pictures, 0, history)
	t.entries = slices.Delete(t.entries, 0, max(len(t.entries)-2*history, 0))
}

// named returns the picture nearest a time, or nil if that time is more than
// half a picture beyond either end.
func (t *timeline) named(at clock.Ticks) *Picture {
	if len(t.pictures) == 0 {
		return nil
	}
	var period clock.Ticks
	for i := 1; i < min(len(t.pictures), 8); i++ { // enough to get past reordering at the start
		if step := t.pictures[i].at - t.pictures[i-1].at; period == 0 || step < period {
			period = step
		}
	}
	if at < t.pictures[0].at-period/2 || at > t.pictures[len(t.pictures)-1].at+period/2 {
		return nil
	}
	p := nearest(t.pictures, at)
	found := &Picture{PTS: p.pts, Type: p.kind, Packet: p.packet, Offset: Millis(p.at - at)}
	if len(t.entries) > 0 {
		found.RandomAccess = new(Millis(nearest(t.entries, p.at).at - p.at))
	}
	return found
}

// nearest takes the later of two that are as near.
func nearest(sorted []picture, at clock.Ticks) picture {
	i, _ := slices.BinarySearchFunc(sorted, at, func(p picture, at clock.Ticks) int { return cmp.Compare(p.at, at) })
	if i == len(sorted) || i > 0 && at-sorted[i-1].at < sorted[i].at-at {
		i--
	}
	return sorted[i]
}
