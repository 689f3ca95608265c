package console

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/take"
	"github.com/stb-sim/stb-sim/internal/window"
)

const tileHeader = 22

// drawStage places the pictures, each in its true shape.
func (c *Console) drawStage(stage paint.Rect) {
	v, wall := &c.view, len(c.units) > 1
	v.Fill(stage, black)
	if caption := c.caption(); caption != "" {
		v.drawCaption(&stage, caption)
	}
	for i, tile := range tiles(stage, len(c.units)) {
		u := c.units[i]
		v.targets = append(v.targets, target{Rect: tile, click: c.togglePause})
		if wall {
			v.targets[len(v.targets)-1] = target{Rect: tile, hint: fmt.Sprintf("Choose this box, and hear it (%d)", i+1), click: func() { c.choose(i) }}
			tile = tile.Inset(0, max(tile.H-tileHeader-tile.W*3/4, 0)/2)
			c.drawTileHeader(tile.CutTop(tileHeader), i)
		}
		p := u.moment.Picture
		if p.Image != nil {
			tile = tile.Fit(cmp.Or(p.Aspect, 16.0/9))
		} else if waiting := c.waiting(u); waiting != "" {
			middle := tile.Inset(40, tile.H/2-30)
			v.Paragraph(body.In(dim).Centred(), &middle, 3, waiting)
		}
		v.scene.Pictures = append(v.scene.Pictures, window.Picture{Image: p.Image, Area: v.Pixels(tile)})
		if !v.pictureOnly {
			c.drawLook(tile, u)
		}
	}
}

// drawCaption takes a strip off the bottom of the stage, so that words hide no
// part of a picture. One line takes the room of two, to keep the pictures still.
func (v *view) drawCaption(stage *paint.Rect, caption string) {
	s := paint.Style{Size: min(max(stage.H/25, 16), 30), Ink: bright}.Centred()
	lines := v.Lines(s, stage.W-2*gap, 3, caption)
	strip := stage.CutBottom(float64(max(len(lines), 2))*s.Leading() + gap)
	v.Fill(strip, raised)
	strip = strip.Inset(gap, (strip.H-float64(len(lines))*s.Leading())/2)
	for _, line := range lines {
		v.Text(s, strip.CutTop(s.Leading()), line)
	}
}

// waiting says why a box has no picture.
func (c *Console) waiting(u *unit) string {
	switch m := u.moment; {
	case c.plant.Source.Cable != nil && !u.progress.Has(0):
		return "Waiting for the feed"
	case m.Registers[demux.Audio].Full && !m.Registers[demux.Video].Full:
		return "This program has no pictures"
	case len(u.chart.Screen) == 0 && len(u.chart.Warnings) > 0 && (u.chart.Ended || u.chart.Reached > 3*clock.Second):
		return "There is no picture: " + u.chart.Warnings[len(u.chart.Warnings)-1].Text
	}
	return ""
}

func (c *Console) drawTileHeader(r paint.Rect, i int) {
	v, u := &c.view, c.units[i]
	fill, style := card, small.In(bright)
	if i == c.chosen {
		fill = hovered
	}
	v.Fill(r, fill)
	r = r.Inset(8, 0)
	r.CutLeft(v.Text(heading, r, fmt.Sprint(i+1)) + 8)
	if s := c.switchOf(u); s != nil && u.current() {
		verdict := verdicts[s.Verdict]
		mark := r.CutRight(v.Width(small, string(s.Verdict)) + 13)
		v.signed(&mark, verdict.shape, small.In(verdict.ink), string(s.Verdict))
	}
	if i == c.chosen {
		v.sign(speaking, r.CutLeft(12).Centre(), 5, bright)
		r.CutLeft(6)
	}
	style.Font = paint.Bold
	r.CutLeft(v.Text(style, r, u.household()) + 8)
	details := []string{cmp.Or(u.setup.Device, c.plant.Devices[0])}
	for _, setting := range u.setup.Set {
		details = append(details, strings.NewReplacer("device.", "", "_load", "", "=", " ").Replace(setting))
	}
	v.Text(small, r.Inset(2, 0), strings.Join(details, ", "))
}

// drawLook names a picture that is not the content, since black or a still could be either.
func (c *Console) drawLook(picture paint.Rect, u *unit) {
	v := &c.view
	scene, ok := u.chart.SceneAt(c.playhead)
	if !ok || !u.current() || scene.Look < take.Filler {
		return
	}
	s, style, fill, text := square, small.In(dim), raised, "Filler: black on purpose"
	if scene.Look.Harmed() {
		s, style, fill = upwards, small.In(bright), looks[scene.Look].ink
		text = fmt.Sprintf("Pictures %s for %.0f ms", looks[scene.Look].name, scene.Len().Milliseconds())
	}
	chip := paint.Rect{X: picture.X + 8, Y: picture.Y + 8, W: v.Width(style, text) + 30, H: 22}
	v.Fill(chip, fill)
	v.overlay(chip)
	chip = chip.Inset(8, 0)
	v.signed(&chip, s, style, text)
}

// drawOverlays draws all that may cover the pictures.
func (c *Console) drawOverlays(stage paint.Rect) {
	v := &c.view
	switch busy := c.opener.busy(); {
	case v.complaint != "" && busy == "":
		r := v.banner(stage, paint.Style{Font: paint.Mono, Size: 13, Ink: bright}, 8, v.complaint+"\nThe last good source plays on. Esc closes this.")
		v.Outline(r, 2, red)
		v.targets = append(v.targets, target{Rect: r, click: func() { v.complaint = "" }})
	case busy != "":
		v.banner(stage, body.Centred(), 1, busy)
	case v.now.Sub(v.noticed) < noticeTime:
		v.banner(stage, body.Centred(), 2, v.notice)
	case !c.paused && !c.held && v.now.Sub(c.stalled) > 1500*time.Millisecond && c.unit().moment.Picture.Image != nil:
		v.banner(stage, body.Centred(), 1, "Waiting for the source")
	case v.pictureOnly && c.display.slow(v.now) != "":
		v.banner(stage, small.In(amber), 1, c.display.slow(v.now))
	}
	v.drawMenu()
	if v.help {
		v.drawHelp()
	}
}

// banner writes a few lines across the top of an area, and returns where.
func (v *view) banner(over paint.Rect, s paint.Style, most int, text string) paint.Rect {
	const marginX, marginY = 14, 8
	lines, width := v.Lines(s, over.W-2*gap-2*marginX, most, text), 0.0
	for _, line := range lines {
		width = max(width, v.Width(s, line))
	}
	r := paint.Rect{Y: over.Y + 38, W: min(width+2*marginX+1, over.W-2*gap), H: float64(len(lines))*s.Leading() + 2*marginY}
	r.X = over.Centre().X - r.W/2
	v.Fill(r, well)
	v.Outline(r, 1, rule)
	v.overlay(r)
	inside := r.Inset(marginX, marginY)
	for _, line := range lines {
		v.Text(s, inside.CutTop(s.Leading()), line)
	}
	return r
}
