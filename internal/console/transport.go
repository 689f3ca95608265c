package console

import (
	"cmp"
	"fmt"
	"math"
	"slices"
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
	steps    int  // pictures to go forwards, or back
	held     bool // by the mouse
	rolling  bool // the reels are ahead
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
	reel, due := c.unit().reel, c.playhead+elapsed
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

func (c *Console) moveTo(t clock.Ticks) {
	if p := c.unit().progress; p.Ended || c.unit().chart.Ended {
		t = min(t, max(p.Reached, c.unit().chart.Reached))
	}
	c.playhead, c.rolling, c.ended, c.steps = max(t, 0), false, false, 0
}

// seek moves the playhead for the user.
func (c *Console) seek(t clock.Ticks) {
	if p := c.unit().progress; c.opts.Only != nil && (t < p.Earliest || t > p.Reached) {
		c.refuseOnce()
		return
	}
	if c.leaveTour(); c.loop != nil && !around(*c.loop).Contains(t) {
		c.loop = nil
	}
	c.moveTo(t)
	c.timeline.reveal(c.playhead)
}

func (c *Console) togglePause() {
	if c.ended && c.opts.Only == nil {
		c.paused = false
		c.seek(0)
	} else {
		c.paused = !c.paused
	}
}

// step takes one of the steps that have been asked for, once the box has got to the playhead.
func (c *Console) step() {
	if u := c.unit(); c.steps != 0 && !u.outdated && u.shows(c.playhead) {
		left := c.steps - cmp.Compare(c.steps, 0)
		c.paused = true
		c.seek(u.reel.Step(c.playhead, c.steps > 0))
		c.steps = left
	}
}

func (c *Console) nextSpeed() {
	if c.plant.Source.Cable != nil {
		c.refuseOnce()
		return
	}
	c.speed = speeds[(slices.Index(speeds, c.speed)+1)%len(speeds)]
}

// points returns the chosen box's switch points. A cut to the disk at a signalled point is one with it.
func (c *Console) points() []take.Point {
	points := slices.Clone(c.unit().chart.Points)
	slices.SortStableFunc(points, func(a, b take.Point) int { return cmp.Compare(a.First(), b.First()) })
	return slices.CompactFunc(points, func(a, b take.Point) bool { return (a.First() - b.First()).Abs() < leadIn/2 })
}

// nearestPoint returns the switch point that is being watched or, if none is, the nearest that suits.
func (c *Console) nearestPoint(suits func(take.Point) bool) (nearest *take.Point) {
	distance := func(p take.Point) clock.Ticks {
		if c.loop != nil {
			return (p.First() - c.loop.First()).Abs()
		}
		return max(around(p).From-c.playhead, (c.playhead-around(p).To)/4, 0) // one just seen is the more likely meant
	}
	for _, p := range c.points() {
		if suits(p) && (nearest == nil || distance(p) < distance(*nearest)) {
			nearest = &p
		}
	}
	return nearest
}

func anyPoint(take.Point) bool { return true }

// jump goes to the next switch point, or the one before.
func (c *Console) jump(forwards bool) {
	points := c.points()
	i := slices.IndexFunc(points, func(p take.Point) bool { return around(p).From > c.playhead })
	if i < 0 {
		i = len(points)
	}
	if !forwards {
		// From the start of one, or from its loop, back is the one before.
		if i--; i >= 0 && (c.loop != nil || c.playhead < points[i].First()) {
			i--
		}
	}
	if i < 0 || i == len(points) {
		c.view.say("There is no switch point that way")
		return
	}
	looping := c.loop != nil
	if c.seek(around(points[i]).From); looping {
		c.loop = &points[i]
	}
}

func (c *Console) toggleLoop() {
	switch p := c.nearestPoint(anyPoint); {
	case c.loop != nil:
		c.loop = nil
	case c.opts.Only != nil:
		c.refuseOnce()
	case p == nil:
		c.view.say("There is no switch point to loop")
	default:
		c.replay(p)
	}
}

// replay loops a switch point from its start.
func (c *Console) replay(p *take.Point) {
	c.seek(around(*p).From)
	c.loop, c.paused = p, false
}

// nextHarm stops on the next picture that is damaged or missing.
func (c *Console) nextHarm() {
	screen := c.unit().chart.Screen
	i := slices.IndexFunc(screen, func(s take.Scene) bool { return s.Look.Harmed() && s.From > c.playhead })
	if i < 0 {
		i = slices.IndexFunc(screen, func(s take.Scene) bool { return s.Look.Harmed() })
	}
	if i < 0 {
		c.view.say("No picture is damaged or missing")
		return
	}
	c.paused = true
	c.seek(screen[i].From)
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

// display counts the pictures that came due, and those of them that were never drawn.
type display struct {
	due, skipped int
	lately       float64 // the share that was skipped, over the last few seconds
	at           time.Time
}

func (d *display) count(now time.Time, pictures int) {
	const memory = 60 // pictures
	for i := range pictures {
		d.lately -= d.lately / memory
		if d.due++; i > 0 {
			d.skipped, d.lately, d.at = d.skipped+1, d.lately+1.0/memory, now
		}
	}
}

// slow says how slow the display is, if it has been lately.
func (d *display) slow(now time.Time) string {
	if d.lately < 0.05 || now.Sub(d.at) > 2*time.Second {
		return ""
	}
	return fmt.Sprintf("The display is slow: %.0f%% of pictures are not drawn. Results are not affected.", 100*d.lately)
}

func (d *display) report() string {
	if d.skipped < max(d.due/20, 10) {
		return ""
	}
	return fmt.Sprintf("the display was too slow to draw %d of %d pictures; the result is not affected", d.skipped, d.due)
}
