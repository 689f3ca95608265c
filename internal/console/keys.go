package console

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/window"
)

// A binding is a line of the help, and its keys. Do is given the place of the key among them.
type binding struct {
	label, help string
	keys        []string
	do          func(c *Console, i int)
}

// sign turns the place of a key in a pair into a direction.
func sign(i int) int { return 1 - 2*(i%2) }

func just(do func(*Console)) func(*Console, int) { return func(c *Console, _ int) { do(c) } }

var bindings = [][]binding{{
	{"Space", "Pause or play", []string{" "}, just((*Console).togglePause)},
	{"←  →", "Step one picture", []string{"Right", "Left"}, func(c *Console, i int) { c.steps += sign(i) }},
	{"Shift ←  →", "Skip five seconds", []string{"Shift+Right", "Shift+Left"}, func(c *Console, i int) { c.seek(c.playhead + clock.Ticks(5*sign(i))*clock.Second) }},
	{"Home", "Go to the start", []string{"Home"}, func(c *Console, _ int) { c.seek(0) }},
	{"[  ]", "Previous or next switch", []string{"]", "[", "PageDown", "PageUp"}, func(c *Console, i int) { c.jump(sign(i) > 0) }},
	{"L", "Loop this switch", []string{"l", "L"}, just((*Console).toggleLoop)},
	{"S", "Slow motion", []string{"s", "S"}, just((*Console).nextSpeed)},
	{"E", "Next damaged or missing pictures", []string{"e", "E"}, just((*Console).nextHarm)},
	{"+  −", "Zoom the timeline; or the wheel", []string{"+", "-", "=", "_"}, func(c *Console, i int) { c.timeline.zoom(c.playhead, float64(3*sign(i))) }},
	{"Z", "Zoom to a switch or error, then its packets", []string{"z", "Z"}, just((*Console).zoomIn)},
	{"0", "Show the whole run", []string{"0"}, func(c *Console, _ int) { c.timeline.showAll() }},
	{"↑  ↓", "Change channel", []string{"Up", "Down"}, func(c *Console, i int) { c.stepChannel(sign(i)) }},
	{"G", "Start or leave the guided tour", []string{"g", "G"}, just((*Console).toggleTour)},
	{"Q", "Quit", []string{"q", "Q"}, func(c *Console, _ int) { c.view.quit = true }},
}, {
	{"H", "Next household; Shift goes back", []string{"h", "H"}, func(c *Console, i int) { c.stepHousehold(sign(i)) }},
	{"D", "Next device", []string{"d", "D"}, func(c *Console, i int) { c.setDevice(neighbour(c.plant.Devices, c.device(), sign(i))) }},
	{"T", "Longer tune time", []string{"t", "T"}, func(c *Console, i int) { c.nudge(tuneDial, clock.Ticks(sign(i))) }},
	{"R", "Longer register time", []string{"r", "R"}, func(c *Console, i int) { c.nudge(registerDial, clock.Ticks(sign(i))) }},
	{"X", "Next head-end fault", []string{"x", "X"}, func(c *Console, i int) { c.setFault(neighbour(c.plant.Faults, c.fault(), sign(i))) }},
	{"W", "Add a box; Shift removes it", []string{"w", "W"}, func(c *Console, i int) { []func(){c.addBox, c.removeBox}[i]() }},
	{"1 to 4", "Choose a box, and hear it", []string{"1", "2", "3", "4"}, (*Console).choose},
	{"M", "Mute", []string{"m", "M"}, func(c *Console, _ int) { c.setVolume(c.volume, !c.muted) }},
	{"V", "Quieter; Shift is louder", []string{"v", "V"}, func(c *Console, i int) { c.setVolume(c.volume-0.1*float64(sign(i)), false) }},
	{"F", "Full screen", []string{"f", "F", "F11"}, func(c *Console, _ int) { c.view.fullScreen = !c.view.fullScreen }},
	{"P", "Picture only", []string{"p", "P"}, func(c *Console, _ int) { c.view.pictureOnly = !c.view.pictureOnly }},
	{"C", "Save a screenshot", []string{"c", "C"}, func(c *Console, _ int) { c.view.shooting = true }},
	{"?", "This help", []string{"?", "F1"}, func(c *Console, _ int) { c.view.help = !c.view.help }},
	{"Esc", "Close what is open, or quit", []string{"Escape"}, func(c *Console, _ int) { c.view.escape() }},
}}

func (c *Console) press(key string) {
	for _, b := range slices.Concat(bindings...) {
		if i := slices.Index(b.keys, key); i >= 0 {
			b.do(c, i)
		}
	}
}

// handle acts on the keys and the mouse, and reports whether the user has done anything.
func (c *Console) handle(in window.Input) bool {
	v := &c.view
	moved := v.resize(in)
	if c.unit().reel == nil {
		return true
	}
	for _, key := range in.Keys {
		c.press(key)
	}
	if len(in.Dropped) > 0 {
		c.open(in.Dropped[0], "")
	}
	v.point(in)
	return moved || len(in.Keys) > 0 || in.Pressed || in.Wheel != 0
}
