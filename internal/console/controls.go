package console

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/take"
)

// A button does what its key does.
type button struct {
	icon      shape
	label     string
	key, hint string
	on        bool
}

func (b button) width(v *view) float64 { return max(v.Width(small, b.label)+20, 34) }

func (c *Console) drawButton(r paint.Rect, b button) {
	v, fill, ink := &c.view, raised, bright
	if b.on {
		fill, ink = amber, well
	} else if r.Contains(v.mouse) && v.dragging == nil {
		fill = hovered
	}
	v.Round(r, 4, fill)
	v.sign(b.icon, r.Centre(), 6, ink)
	v.Text(small.In(ink).Centred(), r, b.label)
	v.targets = append(v.targets, target{Rect: r, hint: b.hint, click: func() { c.press(b.key) }})
}

func (c *Console) drawTransport(r paint.Rect) {
	v, run, state := &c.view, pausing, ""
	switch {
	case c.ended:
		run, state = playing, "ENDED"
	case c.paused:
		run, state = playing, "PAUSED"
	case c.plant.Source.Cable != nil:
		state = "LIVE"
	}
	for _, b := range []button{
		{icon: jumping.mirrored(), key: "[", hint: "Previous switch ( [ )"},
		{icon: stepping.mirrored(), key: "Left", hint: "Back one picture (←)"},
		{icon: run, key: " ", hint: "Pause or play (Space)", on: c.paused},
		{icon: stepping, key: "Right", hint: "On one picture (→)"},
		{icon: jumping, key: "]", hint: "Next switch ( ] )"},
		{label: "Loop", key: "l", hint: "Play this switch over and over (L)", on: c.loop != nil},
		{label: fmt.Sprintf("%.2f×", c.speed), key: "s", hint: "Slow motion, which has no sound (S)", on: c.speed < 1},
		{label: "Bad frame", key: "e", hint: "Stop where pictures are next damaged or missing (E)"},
	} {
		c.drawButton(r.CutLeft(b.width(v)), b)
		r.CutLeft(4)
	}
	for _, b := range []button{
		{label: "Help", key: "?", hint: "The keys, and how to read the window (?)", on: v.help},
		{label: "Tour", key: "g", hint: "Start or leave the guided tour (G)", on: c.tour.on},
		{label: "− Box", key: "W", hint: "Take the chosen box off the wall (Shift+W)"},
		{label: "+ Box", key: "w", hint: "Add a box in another household (W)"},
	} {
		c.drawButton(r.CutRight(b.width(v)), b)
		r.CutRight(4)
	}
	c.drawVolume(r.CutRight(132))

	r.CutLeft(12)
	r.CutLeft(v.Text(paint.Style{Font: paint.MonoBold, Size: 19, Ink: bright}, r, stamp(c.playhead, 3)) + 14)
	if shot := c.unit().moment.Shot; shot != (take.Shot{}) {
		from := fmt.Sprint("PID ", shot.PID)
		if shot.Stored {
			from = "stored ad "
		}
		style := numeral
		if scene, _ := c.unit().chart.SceneAt(c.playhead); scene.Look == take.Missing {
			style, from = numeral.In(red), "is held   "
		}
		readout := r.CutLeft(v.Text(style, r, fmt.Sprintf("PTS %-10d %s", shot.PTS, from)) + 14)
		v.targets = append(v.targets, target{Rect: readout, hint: "The time stamp of the picture on the screen, and where it came from"})
	}
	v.Text(heading.In(amber), r, state)
}

func (c *Console) drawVolume(r paint.Rect) {
	v := &c.view
	if c.speaker == nil {
		v.Text(small.In(faint).Right(), r.Inset(gap, 0), "no sound device")
		return
	}
	c.drawButton(r.CutLeft(34), button{icon: speaking, key: "m", hint: "Mute (M)", on: c.muted})
	track := r.Inset(14, r.H/2-2)
	v.gauge(track, c.volume, lit(!c.muted, dim))
	v.sign(disc, paint.Point{X: track.X + track.W*c.volume, Y: r.Centre().Y}, 6, lit(!c.muted, bright))
	v.targets = append(v.targets, target{Rect: r, hint: "Volume (V, Shift+V)", drag: func(to paint.Point, _ bool) { c.setVolume((to.X-track.X)/track.W, false) }})
}

func (c *Console) drawSettings(r paint.Rect) {
	const picker = 150
	next := func(width float64) paint.Rect {
		defer r.CutLeft(gap / 2)
		return r.CutLeft(width)
	}
	slider := (r.W - 3*picker - 30 - 2*gap) / 2
	c.drawPicker(next(picker), "HOUSEHOLD", c.unit().household(), "Who is watching (H)", c.plant.Households, c.setHousehold)
	c.drawPicker(next(picker), "DEVICE", c.device(), "Which box they have (D)", c.plant.Devices, c.setDevice)
	c.drawDial(next(slider*1.15), tuneDial)
	c.drawDial(next(slider*0.85), registerDial)
	c.drawPicker(r, "HEAD-END FAULT", c.fault(), "Have the head-end break a rule of SCTE 138 (X)", c.plant.Faults, c.setFault)
}

func (c *Console) drawPicker(r paint.Rect, label, value, hint string, choices []string, choose func(string)) {
	v, fill := &c.view, card
	if r.Contains(v.mouse) && v.dragging == nil {
		fill = raised
	}
	v.Round(r, radius, fill)
	usable := len(choices) > 0 && c.opts.Only == nil
	v.targets = append(v.targets, target{Rect: r, hint: hint, click: func() {
		if usable {
			v.menu = &menu{over: r, choices: choices, chosen: value, choose: choose}
		} else {
			choose(value) // which says why it cannot be changed
		}
	}})
	inside := r.Inset(10, 5)
	v.Text(heading, inside.CutTop(15), label)
	v.sign(downwards, inside.CutRight(10).Centre(), 4, lit(usable, dim))
	v.Text(body.In(lit(usable, bright)), inside, value)
}

// drawDial draws a slider, with a mark where the stage alone would use up the Filler or the Gap.
func (c *Console) drawDial(r paint.Rect, d dial) {
	v, u := &c.view, c.unit()
	value, window := d.value(&u.cfg.Device), clock.Ticks(0)
	if i := slices.IndexFunc(u.chart.Points, d.tells); i >= 0 {
		window = u.chart.Points[i].Window
	}
	v.Round(r, radius, card)
	inside := r.Inset(10, 5)
	label := inside.CutLeft(v.Width(heading, d.label) + 14)
	v.Text(heading, label.CutTop(15), d.label)
	over := window > 0 && value > window
	v.Text(figure.In(map[bool]color.RGBA{true: red, false: bright}[over]), label, fmt.Sprintf("%.4g ms", value.Milliseconds()))

	most, track := max(d.most, 2*window), paint.Rect{X: inside.X + 8, Y: inside.Y + 22, W: inside.W - 16, H: 6}
	x := func(t clock.Ticks) float64 { return track.X + track.W*min(float64(t)/float64(most), 1) }
	v.Round(track, 3, rule)
	if window > 0 {
		v.Round(paint.Rect{X: x(window), Y: track.Y, W: track.Right() - x(window), H: track.H}, 3, rgb(0x73332F))
		v.Fill(paint.Rect{X: x(window) - 1, Y: inside.Y + 3, W: 2, H: 30}, amber)
		v.Text(small.In(amber), paint.Rect{X: x(window) + 6, Y: inside.Y, W: 200, H: 15}, fmt.Sprintf("%s ends, %.4g ms", d.window, math.Round(window.Milliseconds())))
	}
	v.sign(disc, paint.Point{X: x(value), Y: track.Centre().Y}, 8, lit(c.opts.Only == nil, bright))
	v.targets = append(v.targets, target{
		Rect: paint.Rect{X: inside.X, Y: r.Y, W: r.Right() - inside.X, H: r.H},
		hint: fmt.Sprintf("Drag it past the %s, and watch the switch break (%c, Shift+%[2]c)", d.window, d.label[0]),
		drag: func(to paint.Point, done bool) {
			c.drag(d, clock.Ticks(min(max((to.X-track.X)/track.W, 0), 1)*float64(most)), done)
		},
	})
}

// A menu is a picker's choices, in columns above it.
type menu struct {
	over    paint.Rect
	choices []string
	chosen  string
	choose  func(string)
}

func (v *view) drawMenu() {
	const rows, columns, height = 16, 6, 24
	m := v.menu
	if m == nil {
		return
	}
	// The rest of a long list is reached with the keys.
	first := max(slices.Index(m.choices, m.chosen), 0) / (rows * columns) * rows * columns
	choices := m.choices[first:min(first+rows*columns, len(m.choices))]
	across := (len(choices) + rows - 1) / rows
	down := (len(choices) + across - 1) / across
	r := paint.Rect{W: float64(across)*m.over.W + 8, H: float64(down)*height + 8}
	r.X, r.Y = min(m.over.X, v.area.Right()-gap-r.W), m.over.Y-r.H-2
	v.Fill(r, raised)
	v.Outline(r, 1, rule)
	v.overlay(r)
	v.targets = append(v.targets, target{Rect: v.area, click: func() { v.menu = nil }})
	for i, choice := range choices {
		row := paint.Rect{X: r.X + 4 + float64(i/down)*m.over.W, Y: r.Y + 4 + float64(i%down)*height, W: m.over.W, H: height}
		if row.Contains(v.mouse) {
			v.Round(row, 3, hovered)
		}
		v.targets = append(v.targets, target{Rect: row, hint: describe(choice), click: func() { v.menu = nil; m.choose(choice) }})
		if mark := row.CutLeft(20); choice == m.chosen {
			v.sign(disc, mark.Centre(), 3, amber)
		}
		v.Text(body, row, choice)
	}
}

// describe says what a choice is, if it is a fault.
func describe(choice string) string {
	for _, kind := range scenario.FaultKinds {
		if string(kind.Name) == choice {
			return fmt.Sprintf("%s (SCTE 138, %s)", kind.Description, kind.Clauses)
		}
	}
	return ""
}

// warningTime is for how much of the run a warning is shown.
const warningTime = 5 * clock.Second

// drawStatus writes a hint or a warning, and the timeline's key.
func (c *Console) drawStatus(r paint.Rect, hint string) {
	v := &c.view
	if slow := c.display.slow(v.now); slow != "" && hint == "" {
		v.signed(&r, upwards, small.In(amber), slow)
		return
	}
	if hint != "" {
		v.Text(small.In(bright), r, hint)
		return
	}
	for _, w := range slices.Backward(c.unit().chart.Warnings) {
		if w.At <= c.playhead && c.playhead < w.At+warningTime {
			v.signed(&r, upwards, small.In(amber), "Warning: "+w.Text)
			return
		}
	}
	swatch := func(name string, draw func(paint.Rect)) {
		draw(r.CutLeft(16).Inset(0, 7))
		r.CutLeft(5)
		r.CutLeft(v.Text(small, r, name) + 16)
	}
	for _, look := range []take.Look{take.Programme, take.DefaultAd, take.OwnAd, take.Filler} {
		swatch(looks[look].name, func(s paint.Rect) { v.segment(s, look, "") })
	}
	swatch("damaged or missing", func(s paint.Rect) { v.segment(s, take.Damaged, "") })
	swatch("Gap", func(s paint.Rect) { v.Fill(s.Inset(6, 0), amber) })
	swatch("trigger", func(s paint.Rect) { v.sign(downwards, s.Centre(), 4, amber) })
	swatch("cue", func(s paint.Rect) { v.sign(diamond, s.Centre(), 4, amber) })
	swatch("packet error", func(s paint.Rect) { v.sign(cross, s.Centre(), 4, red) })
	swatch("this box's path", func(s paint.Rect) { v.Fill(s.Inset(0, 4), bright) })
	v.Text(small.In(faint).Right(), r, "Click to seek, wheel to zoom, ? for help")
}
