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
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/take"
)

// arrowLength is the room between two blocks.
const arrowLength = 16

// drawDiagram draws the chosen box's blocks as SCTE 138 does, in Figures 6 and 9.
func (c *Console) drawDiagram(r paint.Rect) {
	v, u := &c.view, c.unit()
	m := u.moment
	c.drawFront(r.CutTop(46), u)
	r.CutTop(6)
	chain := r.CutTop(104)
	tuner := chain.CutLeft(chain.W * 0.215)
	chain.CutLeft(arrowLength)
	registers := chain.CutLeft(r.W * 0.335)
	chain.CutLeft(arrowLength)
	c.drawTuner(tuner, m)
	v.drawRegisters(registers, m)
	v.drawDecoders(chain, m)

	r.CutTop(arrowLength)
	switching := r.CutTop(min(110+max(r.H-260, 0)/4, 140))
	r.CutTop(arrowLength - 2)
	c.drawSwitching(switching, u)
	v.drawDecision(r, m)

	middle, loading := tuner.Centre().Y, m.Registers[demux.Video].Loading || m.Registers[demux.Audio].Loading
	v.arrow(tuner.Right(), middle, registers.X, middle, lit(m.Locked, green))
	v.arrow(registers.Right(), middle, chain.X, middle, lit(m.Registers[demux.Video].Full && !m.Stored, green))
	command := func(x, fromY, toY float64, ink color.RGBA, label string) {
		v.arrow(x, fromY, x, toY, ink)
		v.Text(paint.Style{Size: 10.5, Ink: ink}, paint.Rect{X: x + 8, Y: min(fromY, toY), W: 100, H: math.Abs(toY - fromY)}, label)
	}
	command(tuner.X+22, switching.Y, tuner.Bottom(), lit(!m.Locked, amber), "retune")
	command(registers.X+22, switching.Y, tuner.Bottom(), lit(loading, amber), "PIDs")
	command(registers.Right()-64, tuner.Bottom(), switching.Y, lit(c.justTriggered(u), amber), "triggers")
	if len(c.plant.Source.Library.Ads) > 0 {
		command(chain.X+22, switching.Y, tuner.Bottom(), lit(m.Stored, green), "stored ad")
	}
	command(r.X+22, r.Y, switching.Bottom(), lit(m.Decision != nil && c.playhead-m.DecidedAt < clock.Second, amber), "which ad")
}

func (c *Console) justTriggered(u *unit) bool {
	return slices.ContainsFunc(u.chart.Points, func(p take.Point) bool { return p.Services != nil && p.Heard <= c.playhead && c.playhead < p.First() })
}

func lit(on bool, ink color.RGBA) color.RGBA {
	if on {
		return ink
	}
	return faint
}

func (v *view) arrow(x0, y0, x1, y1 float64, ink color.RGBA) {
	const head = 6
	length := math.Hypot(x1-x0, y1-y0)
	dx, dy := (x1-x0)/length, (y1-y0)/length
	x, y := x1-dx*(head+1), y1-dy*(head+1)
	v.Line(paint.Point{X: x0 + dx, Y: y0 + dy}, paint.Point{X: x, Y: y}, 2, ink)
	v.Polygon(ink, polygon(x1-dx, y1-dy, x-dy*4.5, y+dx*4.5, x+dy*4.5, y-dx*4.5)...)
}

// block draws a card with a heading and a note, and returns the room below them.
func (v *view) block(r paint.Rect, name, note, hint string) paint.Rect {
	v.Round(r, radius, card)
	v.targets = append(v.targets, target{Rect: r, hint: hint})
	r = r.Inset(10, 6)
	top := r.CutTop(17)
	top.CutLeft(v.Text(heading, top, name) + gap)
	v.Text(small.Right(), top, note)
	return r
}

func (c *Console) drawFront(r paint.Rect, u *unit) {
	v, channel := &c.view, u.moment.Channel
	v.Round(r, radius, card)
	v.targets = append(v.targets, target{Rect: r, hint: "The front panel shows the viewer's channel, whatever the box is tuned to. ↑ and ↓ change it."})
	r = r.Inset(6, 6)
	digits, style := fmt.Sprint(channel.Number), paint.Style{Font: paint.MonoBold, Size: 26, Ink: amber}
	display := r.CutLeft(max(v.Width(style, digits), 50) + 16)
	if v.Round(display, 3, well); channel.Number > 0 {
		v.Text(style.Right(), display.Inset(8, 0), digits)
	}
	r = r.Inset(gap-2, 0)
	showing := ""
	if scene, ok := u.chart.SceneAt(c.playhead); ok && !u.stale {
		showing = cmp.Or(scene.Ad, looks[scene.Look].name)
	}
	right := r.CutRight(130)
	v.Text(heading.Right(), right.CutTop(15), "ON SCREEN")
	v.Text(body.Right(), right, showing)
	v.Text(heading, r.CutTop(15), "FRONT PANEL")
	v.Text(body, r, channel.Name)
}

func (c *Console) drawTuner(r paint.Rect, m take.Moment) {
	v := &c.view
	r = v.block(r, "TUNER", "", "The tuner passes one RF channel's multiplex at a time, and nothing while it locks to another.")
	name := fmt.Sprint("RF ", m.RF)
	if m.RF == 0 {
		name = map[bool]string{true: "Feed", false: "File"}[len(c.plant.Source.Links) > 0]
	}
	v.Text(strong, r.CutTop(38), name)
	if state := r.CutTop(22); m.Locked {
		v.signed(&state, disc, body.In(green), "locked")
	} else {
		v.signed(&state, ring, body.In(amber), "tuning")
	}
}

func (v *view) drawRegisters(r paint.Rect, m take.Moment) {
	r = v.block(r, "PID REGISTERS", "", "The demultiplexer lets through only the three PIDs that its registers hold.")
	for i, register := range m.Registers {
		row := r.CutTop(25).Inset(0, 2)
		cell, value, style := row.CutRight(76), "empty", small.In(faint)
		if register.Full {
			value, style = register.PID.String(), figure
		}
		if v.Round(cell, 3, well); register.Loading {
			value, style = "loading", small.In(amber)
		}
		v.Text(style.Centred(), cell, value)
		v.Text(small.In(bright), row, [...]string{"Video", "Audio", "Trigger"}[i])
	}
}

const (
	// fullBuffer is the length of the buffers' bars.
	fullBuffer = 750 * clock.Millisecond
	// quietest is the bottom of the meters, in dBFS.
	quietest = -60
)

func (v *view) drawDecoders(r paint.Rect, m take.Moment) {
	codecs := strings.Trim(fmt.Sprintf("%s, %s", m.Registers[demux.Video].Codec, m.Registers[demux.Audio].Codec), ", ")
	r = v.block(r, "DECODERS", codecs, "How long each decoder could play from its buffer, and the sound's peaks from −60 to 0 dBFS.")
	for i, b := range m.Buffers {
		row := r.CutTop(22)
		v.Text(small.In(bright), row.CutLeft(40), [...]string{"Video", "Audio"}[i])
		v.Text(numeral.Right(), row.CutRight(50), fmt.Sprintf("%.0f ms", b.Lasts.Milliseconds()))
		v.gauge(row.Inset(0, 6), float64(b.Lasts)/float64(fullBuffer), blue)
	}
	r.CutTop(4)
	for i, peak := range m.Levels {
		row, level, reading := r.CutTop(13), 20*math.Log10(float64(peak)), "silent"
		if level > quietest {
			reading = fmt.Sprintf("%.0f dB", level)
		}
		v.Text(paint.Style{Size: 11, Ink: dim}, row.CutLeft(40), [...]string{"Left", "Right"}[i])
		v.Text(numeral.Right(), row.CutRight(50), reading)
		v.gauge(row.Inset(0, 3), 1-level/quietest, map[bool]color.RGBA{true: amber, false: green}[level > -6])
	}
}

func (v *view) gauge(r paint.Rect, share float64, ink color.RGBA) {
	v.Fill(r, well)
	v.Fill(r.CutLeft(r.W*min(max(share, 0), 1)), ink)
}
