package page

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/report"
)

func switchID(number int) string { return fmt.Sprint("switch-", number) }

// addSwitch adds the section that shows one switch in full.
func (d *document) addSwitch(number int, s report.Switch, c *clip) {
	id, clicks := switchID(number), "-"
	if s.Clicks != nil {
		clicks = count(*s.Clicks)
	}
	blocks := []block{{
		Note: fmt.Sprintf("Level %d, at %s, from %v to %v. %s", s.Level, seconds(s.Signal), s.From, s.To, s.Reason),
		Figures: []figure{
			{"Latency", report.Milliseconds(s.Latency)}, {"Margin", report.Milliseconds(s.Margin)},
			{"First picture", report.Milliseconds(s.FirstPicture)}, {"First sound", report.Milliseconds(s.FirstSound)},
			{"Lip-sync", s.LipSyncText()}, {"Clicks", clicks},
			{"Black", millis(s.Black)}, {"Frozen", millis(s.Frozen)}, {"Silent", millis(s.Silent)},
			{"Lost, damaged", count(s.Lost) + ", " + count(s.Damaged)}, {"Wrong pictures", count(s.Wrong)}, {"PSNR of damage", s.PSNRText()},
		},
	}}
	if s.Latency != nil {
		blocks = append(blocks, c.closeUp(id, s), waterfall(id, s))
	}
	title := fmt.Sprintf("Switch %d: back to the channel", number)
	if s.Ad != nil {
		title = fmt.Sprintf("Switch %d: to %s", number, *s.Ad)
	}
	added := d.add(id, title, append(blocks, c.viewing(id))...)
	added.Badge, added.Minor = verdictBadge(s.Verdict), true
}

func origin(p engine.Place, stream int) string {
	return either(serviceAt(p).onDisk(), "disk", pid(p.Streams[stream].PID))
}

// closeUp draws the Filler or Gap against the time that the box took.
func (c *clip) closeUp(id string, s report.Switch) block {
	e, window := c.switching, windows[s.Level]
	if e.Stored {
		window = key{"default", "time allowed"}
	}
	length, latency, deadline := e.Point.Window.Milliseconds(), *s.Latency, *s.Latency+*s.Margin
	reach := max(length, latency, deadline, 1)
	ch := newChart(id+"-close-up", "The switch, close up", -0.2*reach, 1.25*reach)
	for r, name := range streamNames {
		if !e.Moves[r] {
			continue
		}
		y := ch.row(name, origin(e.From, r)+" → "+origin(e.To, r), 42)
		ch.bar("old", ch.from, 0, y+3, 22, "old", "")
		ch.bar("new", max(length, deadline), ch.to, y+3, 22, "new", "")
		ch.bar(window.Class, 0, length, y+3, 22, window.Text+" "+millis(length), "")
		if took := c.took[r]; took != nil {
			ch.bar("stage", 0, took.Milliseconds(), y+29, 7, "", "")
			ch.value(y+37, millis(took.Milliseconds()))
		}
	}
	y := ch.row("Margin", "", 22)
	ch.bar(either(*s.Margin < 0, "overrun", "spare"), min(latency, deadline), max(latency, deadline), y+5, 12, "", "")
	ch.value(y+15, millis(*s.Margin))
	ch.line("limit", 0, 0, 0, ch.Height)
	return block{
		Heading: "The switch, close up", Charts: []*chart{ch.axis("Milliseconds from each stream's Signaled Switch Point", 1)},
		Legend: []key{{window.Class, window.Text + either(e.Stored, "", ", as signalled")}, {"stage", "the box is switching"}, {"spare", "to spare"}, {"overrun", "overrun"}},
	}
}

// waterfall draws each stage and wait that took any time, end to end.
func waterfall(id string, s report.Switch) block {
	parts, stages, total := s.Parts(), len(report.Breakdown{}.Parts()), 0.0
	for _, p := range parts {
		total += p.Time
	}
	c, at := newChart(id+"-waterfall", "Where the time went", 0, total), 0.0
	for i, p := range parts {
		if p.Time >= 0.05 {
			y := c.row(p.Name, "", 21)
			c.bar(either(i < stages, "stage", "wait"), at, at+p.Time, y+4, 13, "", p.Name)
			c.value(y+15, millis(p.Time))
		}
		at += p.Time
	}
	return block{
		Heading: "Where the time went", Charts: []*chart{c.axis("Milliseconds from the Signaled Switch Point", 1)},
		Legend: []key{{"stage", "the box's stages, which add up to the latency"}, {"wait", "waits for the stream, until the first picture"}},
	}
}

// viewing draws the screen, the sound and the buffers against one clock.
func (c *clip) viewing(id string) block {
	b := block{Heading: "What the viewer saw and heard", Film: c.stills}
	if !slices.ContainsFunc(c.stills, func(s still) bool { return s.Image != "" }) {
		b.Film, b.Note = nil, "No picture was decoded around this switch, as happens with --decode none, so there is no filmstrip."
	}
	ch := newChart(id+"-viewing", "Pictures, sound and buffers", c.From.Milliseconds(), c.To.Milliseconds())
	if y, free := ch.row("", "", 20), percent(0); len(b.Film) > 0 {
		for _, s := range b.Film {
			at := s.From.Milliseconds()
			if ch.line("pin", at, y+13, at, y+22); ch.x(at) >= free {
				ch.text("shot", at, y+10, count(s.Number), "")
				free = ch.x(at) + 2.5
			}
		}
	}
	y := ch.row("Screen", "", 26)
	for _, s := range c.scenes {
		ch.bar(s.state.Class, s.From.Milliseconds(), s.To.Milliseconds(), y+2, 22, s.state.Text, s.state.Text+" from "+seconds(s.From.Milliseconds()))
	}
	c.drawSound(ch)
	for r, readings := range c.levels {
		drawBuffer(ch, r, [...]float64{52, 30}[r], readings, nil)
	}
	ch.line("limit", c.signal.Milliseconds(), y+24, c.signal.Milliseconds(), ch.Height)
	b.Charts = []*chart{ch.timeAxis("Time")}
	b.Legend = []key{oldContent, newContent, {"black", "black or Filler"}, {"held", "held or blanked"}, damaged, wrong, {"hole", "no sound was played"}, {"limit", "Signaled Switch Point"}}
	return b
}

func (c *clip) drawSound(ch *chart) {
	const height = 64
	top := min(roundUp(max(highest(c.peaks), 0.01)), 1)
	y := ch.row("Sound", either(len(c.peaks) == 0, "none was decoded", "peak of both channels"), height+12) + 10
	for _, hole := range c.holes {
		ch.bar("hole", hole.From.Milliseconds(), hole.To.Milliseconds(), y, height, "", "No sound for "+millis(hole.Len().Milliseconds()))
	}
	if len(c.peaks) == 0 {
		return
	}
	ch.text("right scale", ch.to, y+height/2+4, "±"+trim(top, 2)+" FS", "")
	var upper []point
	for i, p := range c.peaks {
		var silence []clock.Ticks
		if i+1 == len(c.peaks) || c.peaks[i+1].at-p.at > 2*soundBin {
			silence = append(silence, p.at+soundBin)
			if i+1 < len(c.peaks) {
				silence = append(silence, c.peaks[i+1].at)
			}
		}
		upper = append(upper, point{p.at.Milliseconds(), 0.5 + p.value/top/2})
		for _, at := range silence {
			upper = append(upper, point{at.Milliseconds(), 0.5})
		}
	}
	outline := slices.Clone(upper)
	for _, p := range slices.Backward(upper) {
		outline = append(outline, point{p.x, 1 - p.y})
	}
	ch.plot("wave", y, height, outline)
}
