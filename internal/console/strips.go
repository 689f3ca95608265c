package console

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/take"
)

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
	if style := (paint.Style{Size: 11, Ink: bright}); v.Width(style, label) < r.W-8 && r.H > 13 {
		if label != "" && look.Harmed() {
			v.Fill(paint.Rect{X: r.X, Y: r.Y, W: v.Width(style, label) + 8, H: r.H}, looks[look].ink)
		}
		v.Text(style, r.Inset(4, 0), label)
	}
}

func (p *plot) drawScreen(lane paint.Rect) {
	p.Fill(lane, idle)
	for _, harmed := range []bool{false, true} { // harm is drawn on top, however short it is
		for _, s := range p.chart.Screen {
			if r, ok := p.during(lane, s.Span); ok && s.Look.Harmed() == harmed {
				p.segment(r, s.Look, cmp.Or(s.Ad, looks[s.Look].name))
			}
		}
	}
	for _, s := range p.chart.Silences {
		if r, ok := p.during(lane, s); ok {
			p.segment(r.CutBottom(4), take.Missing, "")
		}
	}
}

func (p *plot) drawService(s take.Service, wire *take.Wire) {
	lane := p.lanes[s.Key]
	p.Fill(lane, idle)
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
		for _, r := range decoders {
			p.carry(s.Key, r, clock.Span{To: p.chart.Reached}, take.Programme, looks[take.Programme].name)
		}
	}
}

// carry draws a stretch of one of a service's streams.
func (p *plot) carry(k take.Key, register demux.Register, s clock.Span, look take.Look, label string) {
	if r, ok := p.during(p.strip(p.lanes[k], register), s); ok {
		p.segment(r, look, label)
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

var decoders = [...]demux.Register{demux.Video, demux.Audio}

// drawSet draws a content set's ads. Each stream has its own switch points, and an ad may lack one.
func (p *plot) drawSet(set take.Set) {
	at := func(instant clock.Ticks) (point take.Point, found bool) {
		i := slices.IndexFunc(p.chart.Points, func(o take.Point) bool { return o.First() == instant && o.Services != nil })
		if i < 0 {
			return point, false
		}
		return p.chart.Points[i], true
	}
	for _, r := range decoders {
		span := set.Span
		if opens, ok := at(set.From); ok {
			span.From = opens.Streams[r].Switch + opens.Window
		}
		if closes, ok := at(set.To); ok {
			span.To = closes.Streams[r].Switch
		}
		p.carry(set.Home, r, span, take.DefaultAd, looks[take.DefaultAd].name)
		for _, ad := range set.Ads {
			if ad.Has[r] || r == demux.Video && p.strip(p.lanes[ad.Key], demux.Audio).H == 0 {
				p.carry(ad.Key, r, span, take.OwnAd, ad.Name)
			}
		}
	}
}

// drawSets draws the ads, and the Filler, Gaps and signals that lead to them. Over packets, it only marks them.
func (p *plot) drawSets(packets bool) {
	for _, set := range p.chart.Sets {
		if !packets && set.From < p.To && set.To > p.From-clock.Second {
			p.drawSet(set)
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
	last := math.Inf(-1)
	for _, fault := range p.chart.Faults {
		if lane, x := p.lanes[fault.On], p.x(fault.At); lane.H > 0 && p.Contains(fault.At) && x > last+4 {
			p.sign(cross, paint.Point{X: x, Y: lane.Y + 5}, 4, red)
			last = x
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
			p.segment(r, take.Filler, [...]string{demux.Video: name, demux.Audio: ""}[i])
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
