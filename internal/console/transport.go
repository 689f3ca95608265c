package console

import (
	"math"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/take"
	"github.com/stb-sim/stb-sim/internal/window"
)

const (
	// After a seek or a stall, play waits until the reels are this far ahead.
	buffered = 350 * clock.Millisecond
	// A live box is watched this far behind, and caught up with from further than maxBehind.
	behindLive, maxBehind = 500 * clock.Millisecond, 1200 * clock.Millisecond
	// Sound that is further than maxDrift from the playhead starts again there. Closer, the
	// playhead drifts to the sound over about driftTime, which cannot be noticed.
	maxDrift  = 120 * clock.Millisecond
	driftTime = 400 * clock.Millisecond
	// A switch is watched from leadIn before its point until leadOut into the new content.
	leadIn, leadOut = 700 * clock.Millisecond, 1500 * clock.Millisecond
)

var speeds = []float64{1, 0.5, 0.25, 0.1}

// transport is the playhead, and how it moves.
type transport struct {
	playhead clock.Ticks
	speed    float64
	paused   bool
	steps    int       // pictures to go forwards, or back
	held     bool      // by the mouse
	rolling  bool      // the reels are ahead
	stalled  time.Time // when they last were
	ended    bool
	loop     *take.Point
	lastTick time.Time

	speaker  *window.Speaker // nil without a device
	sounding *take.Reel
	volume   float64
	muted    bool
	display  display
}

func around(p take.Point) clock.Span {
	return clock.Span{From: p.First() - leadIn, To: p.Content() + leadOut}
}

// advance moves the playhead with the wall clock, as far as every box has got.
func (c *Console) advance(now time.Time) {
	elapsed := clock.FromDuration(now.Sub(c.lastTick))
	lead := c.unit().progress
	if c.lastTick = now; c.unit().reel == nil {
		return
	}
	if lead.First < clock.Never && lead.Reached > 0 {
		c.playhead = max(c.playhead, lead.First)
	}
	if c.plant.Source.Cable != nil && !c.paused && lead.Reached-c.playhead > maxBehind {
		c.playhead = lead.Reached - behindLive
	}
	limit, end := clock.Never, clock.Ticks(0)
	for _, u := range c.units {
		switch p := u.progress; {
		case u.reel == nil || u.outdated || c.playhead < p.Earliest || !p.Has(0):
			limit = -clock.Never
		case p.Ended:
			end = max(end, p.Reached)
		default:
			limit, end = min(limit, p.Reached-showable), clock.Never
		}
	}
	wasRolling := c.rolling
	c.rolling = limit > c.playhead && (c.rolling || limit >= c.playhead+buffered-showable)
	if c.ended = c.rolling && c.playhead >= end; c.ended {
		c.playhead = end
	}
	if c.rolling || c.stalled.IsZero() {
		c.stalled = now
	}
	moving := wasRolling && c.rolling && !c.paused && !c.held && !c.ended
	from := c.playhead
	if drift := c.sound(moving && c.speed == 1, elapsed); moving {
		c.playhead = min(from+max(clock.Ticks(float64(elapsed)*c.speed)+drift, 0), limit, end)
		c.display.count(now, c.unit().reel.Between(from, c.playhead))
	}
	if c.loop != nil && !c.paused && !c.held && (c.ended || c.playhead >= around(*c.loop).To) {
		c.moveTo(around(*c.loop).From)
	}
}

// sound keeps the chosen box's sound with the picture. It returns how far to move the playhead to meet it.
func (c *Console) sound(wanted bool, elapsed clock.Ticks) clock.Ticks {
	reel, due := c.unit().reel, c.playhead+elapsed-c.display.lag
	heard, playing := c.speaker.Heard()
	switch {
	case !wanted && playing:
		c.speaker.Stop()
	case !wanted:
	case !playing || reel != c.sounding || (heard-due).Abs() > maxDrift:
		c.sounding = reel
		c.speaker.Play(reel.Samples, due)
	default:
		return clock.Ticks(float64(heard-due) * min(float64(elapsed)/float64(driftTime), 1))
	}
	return 0
}

func (c *Console) setVolume(volume float64, muted bool) {
	c.volume, c.muted = min(max(math.Round(volume*20)/20, 0), 1), muted
	if muted {
		volume = 0
	} else {
		volume = c.volume
	}
	c.speaker.SetVolume(volume * volume) // nearer to how loud it seems
}
