package page

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	maxLanes            = 20
	laneHeight, barSize = 38, 28
	// maxMarks is how many verdicts fit side by side.
	maxMarks = 40
)

// windows are the class and the name of what a switch at each level must fit in.
var windows = [...]key{engine.Level0: {"filler", "Filler"}, engine.Level1: {"gap", "Gap"}}

func pid(p ts.PID) string { return either(p == demux.NoPID, "none", fmt.Sprintf("%#x", uint16(p))) }

// A timeline is a chart with a lane for each service, in transmission time.
type timeline struct {
	*chart
	*route
	lanes map[service]float64 // the top of each
}

func (r *Recorder) timeline(result *report.Result) block {
	t := timeline{newChart("multiplexes", "The services, and the box's path", 0, r.now.Milliseconds()), &r.route, map[service]float64{}}
	t.drawVerdicts(result.Switches)
	t.drawSignals(result.Cues)
	services, omitted := t.services()
	for _, s := range services {
		name, pids := fmt.Sprintf("%s #%d", r.files[s.rf], s.program), "PIDs "+pid(s.pids[demux.Video])+", "+pid(s.pids[demux.Audio])
		t.lanes[s] = t.row(either(s.onDisk(), r.files[s.rf], name), either(s.onDisk(), "stored ads", pids), laneHeight) + (laneHeight-barSize)/2
		t.fill(s, either(slices.ContainsFunc(t.legs, func(l leg) bool { return l.joins && l.service == s }), "programme", "idle"), clock.Span{To: r.now}, "")
	}
	t.drawContent(r.now)
	t.drawDisk(result.AsRun)
	t.drawPath()
	note := "Each service that the box knew of, by multiplex, program number, and video and audio PIDs, in transmission time."
	if len(result.Switches) > maxMarks {
		note += " Where switches crowd, the worst is marked."
	}
	if omitted > 0 {
		note += fmt.Sprintf(" There is no room for %s more.", report.Plural(omitted, "service"))
	}
	legend := []key{{"programme", "programme"}, {"default", "default ad"}, {"ad", "addressable ad"}, windows[0], windows[1], {"route", "the box's path"}}
	return block{Note: note, Charts: []*chart{t.timeAxis("Time")}, Legend: legend}
}

func (t timeline) fill(s service, class string, span clock.Span, label string) {
	if y, shown := t.lanes[s]; shown {
		t.bar(class, span.From.Milliseconds(), span.To.Milliseconds(), y, barSize, label, label)
	}
}

// drawVerdicts marks each switch or, where they crowd, the worst.
func (t timeline) drawVerdicts(switches []report.Switch) {
	y, worst := t.row("Switches", "", 22), map[int]int{}
	for i, s := range switches {
		place := either(len(switches) > maxMarks, int(t.x(s.Signal)*maxMarks/100), i)
		if other, taken := worst[place]; !taken || s.Verdict.WorseThan(switches[other].Verdict) {
			worst[place] = i
		}
	}
	for _, i := range slices.Sorted(maps.Values(worst)) {
		s := switches[i]
		b := verdictBadge(s.Verdict)
		t.text("mark "+b.Class, s.Signal, y+15, b.Shape, fmt.Sprintf("Switch %d: %s", i+1, b.Word))
	}
}

func (t timeline) drawSignals(cues []report.Cue) {
	mark := func(y, ms float64, tip string) { t.bar("trigger", ms, ms+(t.to-t.from)/2000, y+4, 12, "", tip) }
	if len(cues) > 0 {
		y := t.row("Cues heard", "", 20)
		for _, c := range cues {
			mark(y, c.Time, fmt.Sprintf("Cue %d at %s", c.Number, seconds(c.Time)))
		}
	}
	y := t.row("Triggers heard", "", 20)
	for _, each := range t.triggers {
		if !each.stored {
			mark(y, each.heard.Milliseconds(), "For the switch point at "+seconds(each.First().Milliseconds()))
		}
	}
}

func (t timeline) drawContent(end clock.Ticks) {
	type edge struct {
		service
		*trigger
	}
	var edges []edge
	for _, set := range t.sets {
		span := clock.Span{From: set.begins, To: min(set.ends(), end)}
		opens, closes := t.around(span.From), t.around(span.To)
		if opens != nil {
			span.From = opens.sent().To
		}
		if closes != nil {
			span.To = closes.sent().From
		}
		t.fill(set.home, "default", span, "default")
		for i, s := range set.places {
			t.fill(s, "ad", span, set.ads[i])
			edges = append(edges, edge{s, opens}, edge{s, closes})
		}
	}
	for i := range t.triggers {
		if each := &t.triggers[i]; !each.stored {
			edges = append(edges, edge{t.legs[each.home].service, each})
		}
	}
	for _, e := range edges {
		if e.trigger != nil {
			t.fill(e.service, windows[e.Level].Class, e.sent(), "")
		}
	}
}

// drawDisk draws each stay on the disk: its ads, and Filler for the rest.
func (t timeline) drawDisk(airings []report.Airing) {
	for i, l := range t.legs {
		y, shown := t.lanes[l.service]
		if !shown || !l.onDisk() {
			continue
		}
		from, to, ahead := l.setsOut.Milliseconds(), t.to, (l.shown - l.setsOut).Milliseconds()
		if i+1 < len(t.legs) {
			to = t.legs[i+1].setsOut.Milliseconds()
		}
		t.bar("filler", from, to, y, barSize, "", "")
		for _, a := range airings {
			if begins := a.Time - ahead; a.Ad != decision.Default && begins+a.Duration/2 > from && begins+stampSlack.Milliseconds() < to {
				t.bar("ad", begins, min(begins+a.Duration, to), y, barSize, a.Ad, a.Ad)
			}
		}
	}
}

func (t timeline) drawPath() {
	var points []point
	for _, l := range t.legs {
		y, shown := t.lanes[l.service]
		if !shown {
			continue
		}
		if n := len(points); n > 0 {
			points = append(points, point{l.setsOut.Milliseconds(), points[n-1].y})
		}
		points = append(points, point{l.arrives.Milliseconds(), 1 - (y+barSize-3)/t.Height})
	}
	if n := len(points); n > 0 {
		t.plot("route", 0, t.Height, append(points, point{t.to, points[n-1].y}))
	}
}
