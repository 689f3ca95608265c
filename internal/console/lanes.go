package console

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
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
	v.Text(heading, labels.CutTop(rulerHeight), "TIMELINE, "+strings.ToUpper(spanText(t.Len())))

	services, hidden := c.servicesInView(int(r.H/leastLane) - 1)
	height := min(r.H/float64(len(services)+1), mostLane)
	screen := r.CutTop(min(height, 24)).Inset(0, 1)
	v.Text(paint.Style{Font: paint.Bold, Size: 12, Ink: bright}, labels.CutTop(screen.H+2), "Screen"+map[bool]string{true: fmt.Sprintf(" (%d more services)", hidden)}[hidden > 0])
	height = min(r.H/float64(max(len(services), 1)), mostLane)
	for _, s := range services {
		p.lanes[s.Key] = r.CutTop(height).Inset(0, 1)
		label := labels.CutTop(height)
		if s.RF != dvr.RF && s.RF != 0 {
			v.Text(numeral, label.CutLeft(46), fmt.Sprint("RF ", s.RF))
		}
		v.Text(small.In(lit(s.PIDs != [2]demux.PID{}, bright)), label.Inset(0, 0), serviceName(s))
	}

	defer v.Clip(p.area)()
	wire := c.packets()
	p.drawScreen(screen)
	for _, s := range services {
		p.drawService(s, wire, t.length)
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
	return fmt.Sprintf("%.3g s", math.Min(d.Milliseconds()/1000, 999))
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
	hidden, services = max(len(services)-most, 0), services[:min(len(services), most)]
	slices.SortFunc(services, func(a, b take.Service) int { return cmp.Or(cmp.Compare(a.RF, b.RF), cmp.Compare(a.Program, b.Program)) })
	return services, hidden
}

// segment draws a stretch with one look. Harm is striped, so that it does not rest on colour.
func (v *view) segment(r paint.Rect, look take.Look, label string) {
	if look.Harmed() {
		r.W = max(r.W, 3)
	}
	v.Fill(r, looks[look].ink)
	if look == take.Filler && r.W > 3 {
		v.Outline(r, 1, rule)
	}
	for x := r.X + 2; look.Harmed() && x < r.Right(); x += 5 {
		v.Fill(paint.Rect{X: x, Y: r.Y, W: 1, H: r.H}, rgb(0x7A1C17))
	}
	if style := (paint.Style{Size: 11, Ink: bright}); v.Width(style, label) < r.W-8 && r.H > 11 {
		v.Text(style, r.Inset(4, 0), label)
	}
}

func (p *plot) drawScreen(lane paint.Rect) {
	p.Fill(lane, well)
	for _, harmed := range []bool{false, true} { // harm is drawn on top, however short it is
		for _, s := range p.chart.Screen {
			if r, ok := p.during(lane, s.Span); ok && s.Look.Harmed() == harmed {
				p.segment(r, s.Look, cmp.Or(s.Ad, looks[s.Look].name))
			}
		}
	}
	for _, s := range p.chart.Silences {
		if r, ok := p.during(lane.Inset(0, 0), s); ok {
			p.segment(r.CutBottom(4), take.Missing, "")
		}
	}
}

func (p *plot) drawService(s take.Service, wire *take.Wire, length clock.Ticks) {
	lane := p.lanes[s.Key]
	p.Fill(lane, well)
	switch {
	case s.RF == dvr.RF:
		for _, leg := range p.chart.Paths[demux.Video] {
			if r, ok := p.during(lane, leg.Span); ok && leg.Key == s.Key {
				p.segment(r, take.OwnAd, leg.Ad)
			}
		}
	case s.PIDs == [2]demux.PID{}:
		p.Text(paint.Style{Size: 11, Ink: faint}, lane.Inset(4, 0), "not watched")
	case wire != nil:
		p.drawPackets(s, wire)
	case s.Channel != nil:
		p.carry(s.Key, clock.Span{To: min(length, max(p.chart.Reached, 0))}, take.Programme, looks[take.Programme].name)
	}
}

// carry draws a stretch of a service, in both its strips.
func (p *plot) carry(k take.Key, s clock.Span, look take.Look, label string) {
	for _, register := range []demux.Register{demux.Video, demux.Audio} {
		if r, ok := p.during(p.strip(p.lanes[k], register), s); ok {
			p.segment(r, look, map[demux.Register]string{demux.Video: label}[register])
		}
	}
}

// drawPackets draws each packet of a service. Those that reached a decoder are bright, and the first of a PES packet is white.
func (p *plot) drawPackets(s take.Service, wire *take.Wire) {
	const packet = 38 * clock.Microsecond // at 256-QAM
	for _, m := range wire.Marks(s.RF, p.Span) {
		i := slices.Index(s.PIDs[:], m.PID)
		if i < 0 {
			continue
		}
		r, _ := p.during(p.strip(p.lanes[s.Key], demux.Register(i)).Inset(0, 1), clock.Span{From: m.At, To: m.At + packet*3/4})
		ink := [...]color.RGBA{blue, green}[i]
		if !m.Payload {
			r, ink = r.CutTop(3), dim // only a PCR, which a Gap may have
		} else if m.Start {
			r.W, ink = max(r.W, 2), bright
		}
		if !p.chart.Took(demux.Register(i), s.Key, m.At) {
			ink = paint.Fade(ink, 0.4)
		}
		p.Fill(r, ink)
	}
}

// drawSets draws the ads, and the Filler, Gaps and signals that lead to them. Over packets, it only marks them.
func (p *plot) drawSets(packets bool) {
	for _, set := range p.chart.Sets {
		if packets {
			break
		}
		span := set.Span
		if i := slices.IndexFunc(p.chart.Points, func(o take.Point) bool { return o.First() == set.From }); i >= 0 {
			span.From += p.chart.Points[i].Window
			p.carry(set.Home, set.Span, take.DefaultAd, "")
		}
		p.carry(set.Home, span, take.DefaultAd, looks[take.DefaultAd].name)
		for _, ad := range set.Ads {
			p.carry(ad.Key, span, take.OwnAd, ad.Name)
		}
	}
	for _, point := range p.chart.Points {
		for _, k := range point.Services {
			p.drawWindow(p.lanes[k], point.Point, packets)
		}
		if lane := p.lanes[point.On]; point.Services != nil && lane.H > 0 {
			p.sign(downwards, paint.Point{X: p.x(point.Heard), Y: lane.Y + 3}, 4, amber)
		}
	}
	for _, cue := range p.chart.Cues {
		if lane := p.lanes[cue.On]; lane.H > 0 {
			p.sign(diamond, paint.Point{X: p.x(cue.At), Y: lane.Y + 4}, 4, amber)
		}
	}
}

// drawWindow draws a switch point's Filler or Gap in one lane.
func (p *plot) drawWindow(lane paint.Rect, point engine.Point, packets bool) {
	for i, timing := range point.Streams {
		r, ok := p.during(p.strip(lane, demux.Register(i)), clock.Span{From: timing.Switch, To: timing.Switch + point.Window})
		name := fmt.Sprintf("%s, %.0f ms", [...]string{"Filler", "Gap"}[point.Level], point.Window.Milliseconds())
		switch {
		case !ok:
		case packets && r.W > 8:
			p.Fill(r, paint.Fade(amber, 0.14))
			p.Outline(r, 1, paint.Fade(amber, 0.6))
			if r.H > 11 && r.W > 80 {
				p.Text(paint.Style{Size: 11, Ink: amber}.Right(), r.Inset(5, 0), name)
			}
		case point.Level == engine.Level1:
			r.W = max(r.W, 2)
			p.Fill(r, amber)
		default:
			p.segment(r, take.Filler, name)
		}
	}
}

// drawPath draws a line under what the video decoder was connected to, and dots for the time between.
func (p *plot) drawPath() {
	const width = 2
	var last paint.Point
	for i, leg := range p.chart.Paths[demux.Video] {
		lane := p.strip(p.lanes[leg.Key], demux.Video)
		from := paint.Point{X: p.x(leg.From), Y: lane.Bottom() - width}
		if lane.H <= 0 {
			last = paint.Point{}
			continue
		}
		p.Fill(paint.Rect{X: from.X, Y: from.Y, W: p.x(min(leg.To, p.chart.Reached)) - from.X, H: width}, bright)
		if i > 0 && last.Y > 0 {
			p.Fill(paint.Rect{X: last.X - width/2, Y: min(last.Y, from.Y), W: width, H: math.Abs(from.Y-last.Y) + width}, bright)
			for x := last.X + 3; x < from.X-1; x += 5 {
				p.Fill(paint.Rect{X: x, Y: from.Y, W: 2, H: width}, amber)
			}
		}
		last = paint.Point{X: p.x(leg.To), Y: from.Y}
	}
}
