package console

import (
	"context"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/take"
)

const (
	// narrowest shows about 50 packets of a 256-QAM multiplex.
	narrowest = 2 * clock.Millisecond
	// packetsFrom is the widest view in which packets are drawn.
	packetsFrom = 250 * clock.Millisecond
	// A run whose length is not known is drawn as at least this long, and a live one's last liveSpan.
	shortest, liveSpan = 10 * clock.Second, 60 * clock.Second
)

// timeline is the stretch of the run that is in view.
type timeline struct {
	clock.Span
	whole  bool
	length clock.Ticks
	was    clock.Ticks // the playhead, when it was last followed

	wire     *take.Wire
	read     clock.Span // the stretch that it has, or is being given
	readFrom *openPlant
	stop     context.CancelFunc
}

func (t *timeline) reset(p *openPlant) {
	if t.whole, t.length = true, 0; p.Source.Scenario != nil {
		t.length = p.Source.Scenario.Duration
	}
}

func (t *timeline) showAll() { t.whole = true }

func (t *timeline) show(s clock.Span) {
	width := max(s.Len(), narrowest)
	t.From = max(min(s.From, t.length-width), 0)
	t.To, t.whole = t.From+width, width >= t.length
}

// zoom magnifies by some notches of the wheel, about an instant.
func (t *timeline) zoom(about clock.Ticks, notches float64) {
	width := max(float64(t.Len())*math.Pow(0.75, notches), float64(narrowest))
	share := 0.5
	if t.Contains(about) {
		share = float64(about-t.From) / float64(t.Len())
	}
	from := about - clock.Ticks(width*share)
	t.show(clock.Span{From: from, To: from + clock.Ticks(width)})
}

func (t *timeline) pan(by clock.Ticks) { t.show(clock.Span{From: t.From + by, To: t.To + by}) }

// reveal brings an instant into view.
func (t *timeline) reveal(instant clock.Ticks) {
	if !t.whole && !t.Contains(instant) {
		t.pan(instant - t.From - t.Len()/4)
	}
}

// follow keeps up with the run's length, and turns the page when the playhead runs off a wide view.
func (t *timeline) follow(c *Console) {
	switch chart := c.unit().chart; {
	case c.unit().charted():
		t.length = max(chart.Reached, narrowest)
	case t.length == 0 || chart.Reached > t.length+clock.Second && !c.unit().stale:
		t.length = max(chart.Reached*5/4, shortest)
	}
	if t.whole {
		if t.Span = (clock.Span{To: max(t.length, c.playhead)}); c.plant.Source.Cable != nil {
			t.From = max(t.To-liveSpan, 0)
			t.length = min(t.length, c.playhead+liveSpan/4)
		}
	} else if c.loop == nil && t.Len() > clock.Second && t.Contains(t.was) {
		t.reveal(c.playhead)
	}
	t.was = c.playhead
}

// zoomIn goes from the whole run to what is being watched, to its packets, and back.
func (c *Console) zoomIn() {
	t := &c.timeline
	switch stretch, packets := c.focus(); {
	case t.Len() <= packetsFrom:
		t.showAll()
	case t.whole && stretch.Len() < t.Len() || t.Len() > stretch.Len():
		t.show(stretch)
	default:
		t.show(packets)
	}
}

// focus returns the stretch that is worth a look, and the packets that matter in it: a packet
// error just before the playhead, or else the nearest switch point, or else the playhead.
func (c *Console) focus() (stretch, packets clock.Span) {
	const usual = 40 * clock.Millisecond
	about := func(t, width clock.Ticks) clock.Span { return clock.Span{From: t - width*3/8, To: t + width*5/8} }
	p, faults := c.nearestPoint(anyPoint), c.unit().chart.Faults
	if i := slices.IndexFunc(faults, func(f take.Spot) bool { return f.At > c.playhead-leadOut && f.At <= c.playhead }); i >= 0 {
		return about(faults[i].At, leadIn+leadOut), about(faults[i].At, usual)
	}
	switch {
	case p == nil:
		return about(c.playhead, leadIn+leadOut), about(c.playhead, usual)
	case p.Level == engine.Level1:
		return around(*p), about(p.Streams[demux.Video].Switch, min(4*p.Window, packetsFrom))
	}
	return around(*p), about(p.Streams[demux.Video].Switch+p.Window, usual) // the Filler's end
}

// packets returns the Wire of what is in view, which it has read if it is close enough to show any.
func (c *Console) packets() *take.Wire {
	t := &c.timeline
	switch {
	case t.Len() > packetsFrom:
		return nil
	case c.opts.Only != nil:
		return c.opts.Wire
	case t.readFrom == c.plant && t.read.Intersect(t.Span) == t.Span:
		return t.wire
	case t.stop != nil:
		t.stop()
	}
	wire, during, src, cfg := new(take.Wire), clock.Span{From: max(t.From-clock.Second, 0), To: t.To + clock.Second}, c.plant.Source, c.unit().cfg
	t.wire, t.read, t.readFrom = wire, during, c.plant
	t.stop = c.spawn(func(ctx context.Context) {
		wire.Read(ctx, cfg.Plant.Apply(src.Fresh().Multiplexes, src.Channels[src.Start].RF, cfg.Seed), during)
	})
	return wire
}
