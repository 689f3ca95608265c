package console

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/take"
)

const (
	laneLabels  = 150
	rulerHeight = 20
	// Lanes get from leastLane to mostLane each. From splitLane, one that is zoomed in on has a strip for its sound.
	leastLane, splitLane, mostLane = 16, 24, 40
	splitFrom                      = 4 * clock.Second
	// A channel map of no more than this is drawn whole, watched or not.
	fewChannels = 3
)

// A plot is the timeline as it is being drawn.
type plot struct {
	*view
	clock.Span
	area  paint.Rect
	chart *take.Chart
	lanes map[take.Key]paint.Rect
}

// x returns where an instant is, or somewhere just outside the area.
func (p *plot) x(t clock.Ticks) float64 {
	return p.area.X + p.area.W*min(max(float64(t-p.From)/float64(p.Len()), -0.1), 1.1)
}

func (p *plot) instant(x float64) clock.Ticks {
	return p.From + clock.Ticks(min(max((x-p.area.X)/p.area.W, 0), 1)*float64(p.Len()))
}

// during returns the part of a lane that a span has, if any is in view.
func (p *plot) during(lane paint.Rect, s clock.Span) (paint.Rect, bool) {
	s = s.Intersect(p.Span)
	return paint.Rect{X: p.x(s.From), Y: lane.Y, W: p.x(s.To) - p.x(s.From), H: lane.H}, s.Len() > 0 && lane.H > 0
}

// strip returns the part of a lane that is for pictures or for sound. Sound has none unless the lane is split.
func (p *plot) strip(lane paint.Rect, r demux.Register) paint.Rect {
	var sound paint.Rect
	if p.Len() < splitFrom && lane.H >= splitLane-2 {
		sound = lane.CutBottom(lane.H * 0.34)
		lane.CutBottom(1)
	}
	return [...]paint.Rect{lane, sound}[r]
}

func (c *Console) drawTimeline(r paint.Rect) {
	v, t := &c.view, &c.timeline
	v.Round(r, radius, card)
	r = r.Inset(gap, 4)
	labels := r.CutLeft(laneLabels)
	p := &plot{view: v, Span: t.Span, area: r, chart: c.unit().chart, lanes: map[take.Key]paint.Rect{}}
	ruler := r.CutTop(rulerHeight)
	title := labels.CutTop(rulerHeight)
	title.CutLeft(v.Text(heading, title, "TIMELINE") + 8)
	v.Text(small, title, spanText(t.Len())+map[bool]string{false: " so far"}[c.unit().chart.Ended || !t.whole])

	services, hidden := c.servicesInView(max(int(r.H/leastLane)-1, 2))
	height := min(r.H/float64(len(services)+1), mostLane)
	screen := r.CutTop(min(height, 24)).Inset(0, 1)
	v.Text(paint.Style{Font: paint.Bold, Size: 12, Ink: bright}, labels.CutTop(screen.H+2), "Screen")
	if hidden > 0 {
		r.CutBottom(leastLane)
		v.Text(small.In(faint), labels.CutBottom(leastLane), fmt.Sprintf("and %d more services", hidden))
	}
	height = min(r.H/float64(max(len(services), 1)), mostLane)
	v.targets = append(v.targets, target{Rect: labels, hint: "A lane for each service that this box watched, or was offered an ad on"})
	for _, s := range services {
		p.lanes[s.Key] = r.CutTop(height).Inset(0, 1)
		label := labels.CutTop(height)
		if s.RF != dvr.RF && s.RF != 0 {
			v.Text(numeral, label.CutLeft(46), fmt.Sprint("RF ", s.RF))
		}
		v.Text(small.In(lit(s.PIDs != [2]demux.PID{}, bright)), label, serviceName(s))
	}

	defer v.Clip(p.area)()
	wire := c.packets()
	p.drawScreen(screen)
	for _, s := range services {
		p.drawService(s, wire)
	}
	p.drawSets(wire != nil)
	p.drawPath()
	p.drawRuler(ruler)
	p.drawPlayhead(ruler, &c.transport)
	v.targets = append(v.targets, target{
		Rect: p.area,
		drag: func(to paint.Point, done bool) {
			if c.held = !done; p.instant(to.X) != c.playhead {
				c.seek(min(p.instant(to.X), p.To-1))
			}
		},
		wheel: func(at paint.Point, by float64, shift bool) {
			if shift {
				t.pan(clock.Ticks(-by * float64(t.Len()) / 8))
			} else {
				t.zoom(p.instant(at.X), by)
			}
		},
	})
}

func spanText(d clock.Ticks) string {
	if d < clock.Second {
		return fmt.Sprintf("%.0f ms", d.Milliseconds())
	}
	if d < 100*clock.Second {
		return fmt.Sprintf("%.1f s", d.Milliseconds()/1000)
	}
	return stamp(d, 0)
}

func serviceName(s take.Service) string {
	switch {
	case s.Channel != nil:
		return cmp.Or(s.Channel.Name, fmt.Sprint("Channel ", s.Channel.Number))
	case s.RF == dvr.RF:
		return "Stored ads"
	}
	return fmt.Sprint("Program ", s.Program)
}

// servicesInView returns at most so many services, those that the box took first, and how many more there are.
func (c *Console) servicesInView(most int) (services []take.Service, hidden int) {
	chart, span := c.unit().chart, c.timeline.Span
	rank := map[take.Key]int{}
	for _, set := range chart.Sets {
		if (clock.Span{From: set.From - clock.Second, To: set.To + clock.Second}).Intersect(span).Len() > 0 {
			rank[set.Home] = 2
			for _, ad := range set.Ads {
				rank[ad.Key] = max(rank[ad.Key], 1)
			}
		}
	}
	for _, leg := range chart.Paths[demux.Video] {
		if (clock.Span{From: leg.From - clock.Second, To: leg.To + clock.Second}).Intersect(span).Len() > 0 {
			rank[leg.Key] = 2
		}
	}
	services = slices.DeleteFunc(slices.Clone(chart.Services), func(s take.Service) bool { return rank[s.Key] == 0 && !c.timeline.whole })
	if channels := c.plant.Source.Channels; c.timeline.whole && len(channels) <= fewChannels {
		for _, channel := range channels {
			if key := (take.Key{RF: channel.RF, Program: channel.Program}); !slices.ContainsFunc(services, func(s take.Service) bool { return s.Key == key }) {
				services = append(services, take.Service{Key: key, Channel: &channel})
			}
		}
	}
	slices.SortStableFunc(services, func(a, b take.Service) int { return rank[b.Key] - rank[a.Key] })
	if len(services) > most { // and a line goes on saying so
		hidden, services = len(services)-most+1, services[:most-1]
	}
	slices.SortFunc(services, func(a, b take.Service) int { return cmp.Or(cmp.Compare(a.RF, b.RF), cmp.Compare(a.Program, b.Program)) })
	return services, hidden
}
