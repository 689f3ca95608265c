package console

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/take"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// A dial is a stage of the device that can be dragged past what the stream allows for it.
type dial struct {
	label, setting, window string
	level                  engine.Level
	most                   clock.Ticks // that the slider reaches, unless the window needs more
	notch, key             clock.Ticks // the steps of the mouse and of the keys
	value                  func(*device.Profile) clock.Ticks
}

var (
	tuneDial = dial{
		"TUNE TIME", "device.tune", "Filler", engine.Level0, 1500 * clock.Millisecond, 10 * clock.Millisecond, 100 * clock.Millisecond,
		func(p *device.Profile) clock.Ticks { return p.Tune.Median() },
	}
	registerDial = dial{
		"REGISTER TIME", "device.register_load", "Gap", engine.Level1, 40 * clock.Millisecond, clock.Millisecond / 2, 3 * clock.Millisecond,
		func(p *device.Profile) clock.Ticks { return p.RegisterLoad.Median() },
	}
)

// tells reports whether a switch point is one at which the dial's stage shows.
func (d dial) tells(p take.Point) bool { return p.Level == d.level && p.Services != nil }

func (c *Console) refuseOnce() {
	c.view.say("This source can be played only once. --save records a live one, to go back over.")
}

// edit changes the chosen box's setup, and reports whether it could.
func (c *Console) edit(change func(*Setup)) bool {
	if c.opts.Only != nil {
		c.refuseOnce()
		return false
	}
	c.leaveTour()
	u := c.unit()
	setup := u.setup
	change(&setup)
	if reflect.DeepEqual(setup, u.setup) {
		return true
	}
	cfg, err := c.plant.Configure(setup)
	if err != nil {
		c.view.complaint = err.Error()
		return false
	}
	u.setup, u.cfg, u.outdated = setup, cfg, true
	return true
}

// again shows what an edit has done to a switch. A viewer who has paused sees the same instant.
func (c *Console) again(p *take.Point) {
	if p != nil && (!c.paused || c.ended) {
		c.replay(p)
	}
}

// opening reports whether a box chooses an ad at a switch point.
func (c *Console) opening(p take.Point) bool {
	return p.Services == nil || slices.ContainsFunc(c.unit().chart.Sets, func(s take.Set) bool { return s.From == p.First() })
}

func (c *Console) setHousehold(id string) {
	if c.edit(func(s *Setup) { s.Household = id }) {
		c.again(c.nearestPoint(c.opening))
	}
}

func (c *Console) stepHousehold(by int) {
	if c.opts.Only != nil {
		c.unit().command(Rig.NextHousehold)
	} else {
		c.setHousehold(neighbour(c.plant.Households, c.unit().household(), by))
	}
}

func (c *Console) device() string { return cmp.Or(c.unit().setup.Device, c.plant.Devices[0]) }

// setDevice takes the whole of a profile, dials and all.
func (c *Console) setDevice(name string) {
	if c.edit(func(s *Setup) { s.Device, s.Set = name, nil }) {
		c.again(c.nearestPoint(anyPoint))
	}
}

func (c *Console) fault() string {
	if s := c.plant.Source.Scenario; s != nil && len(s.Faults) > 0 {
		return cmp.Or(c.opener.fault, string(s.Faults[0].Name))
	}
	return cmp.Or(c.opener.fault, noFault)
}

const noFault = "none"

// setFault has the head-end build the plant again.
func (c *Console) setFault(name string) {
	if c.leaveTour(); len(c.plant.Faults) == 0 {
		c.view.say("A fault is made by the head-end, so it needs a scenario; this source is already built")
		return
	}
	c.open(c.plant.Name, name)
}

// faultPoint returns a switch point at which the plant's fault is likely to show.
func (c *Console) faultPoint() *take.Point {
	suits := anyPoint
	if strings.HasSuffix(c.plant.Fault, "gap") {
		suits = registerDial.tells
	} else if strings.HasSuffix(c.plant.Fault, "filler") {
		suits = tuneDial.tells
	}
	return c.nearestPoint(suits)
}

func neighbour(choices []string, current string, by int) string {
	if len(choices) == 0 {
		return current
	}
	return choices[(slices.Index(choices, current)+by+len(choices))%len(choices)]
}

func (c *Console) turn(d dial, to clock.Ticks) bool {
	return c.edit(func(s *Setup) {
		s.Set = slices.DeleteFunc(slices.Clone(s.Set), func(setting string) bool { return strings.HasPrefix(setting, d.setting+"=") })
		s.Set = append(s.Set, fmt.Sprintf("%s=%v", d.setting, max(to, 0)))
	})
}

func (c *Console) nudge(d dial, by clock.Ticks) {
	if c.turn(d, d.value(&c.unit().cfg.Device)+by*d.key) {
		c.again(c.dialPoint(d))
	}
}

// dialPoint returns where to watch a dial. Between two ads in one multiplex, tuning takes no time.
func (c *Console) dialPoint(d dial) *take.Point {
	crosses := func(p take.Point) bool {
		s := c.unit().chart.SwitchAt(p.First() + clock.Millisecond)
		return d.tells(p) && s != nil && (ticks(s.Signal)-p.First()).Abs() < leadIn && (d.level == engine.Level1 || s.From.Mux != s.To.Mux)
	}
	return cmp.Or(c.nearestPoint(crosses), c.nearestPoint(d.tells), c.nearestPoint(anyPoint))
}

// drag follows a dial under the mouse. Meanwhile the playhead waits on the new content's
// second picture, which is the first to go; then the switch is played.
func (c *Console) drag(d dial, to clock.Ticks, done bool) {
	p := c.dialPoint(d)
	if !c.turn(d, d.notch*clock.Ticks(to.Count(d.notch))) || p == nil {
		c.held = false
		return
	}
	if !c.held && (!c.paused || !around(*p).Contains(c.playhead)) {
		c.seek(p.Content() + 50*clock.Millisecond)
		c.loop = p
	}
	if c.held = !done; done {
		c.again(p)
	}
}

// stepChannel has the viewer change channel now. It is part of the box's script from then on.
func (c *Console) stepChannel(by int) {
	u, channels := c.unit(), c.plant.Source.Channels
	if c.opts.Only != nil {
		u.command(func(r Rig) { r.StepChannel(by) })
		return
	}
	zaps := slices.Clone(u.cfg.Viewer)
	if len(zaps) == 0 {
		zaps = slices.Clone(c.plant.Source.Targeting.Viewer)
	}
	zaps, on := slices.DeleteFunc(zaps, func(z targeting.Zap) bool { return z.At > c.playhead }), u.moment.Channel.Number
	if n := len(zaps); n > 0 && u.setup.Zaps != nil {
		on = zaps[n-1].Channel // which the picture may not have come to yet
	}
	i := slices.IndexFunc(channels, func(o engine.Channel) bool { return o.Number == on })
	zaps = append(zaps, targeting.Zap{At: max(c.playhead, 1), Channel: channels[(i+by+len(channels))%len(channels)].Number})
	c.edit(func(s *Setup) { s.Zaps = zaps })
	c.loop = nil
}

// addBox puts up a box like the chosen one, in a household that has none.
func (c *Console) addBox() {
	setup := c.unit().setup
	for _, id := range c.plant.Households {
		if !slices.ContainsFunc(c.units, func(u *unit) bool { return u.household() == id }) {
			setup.Household = id
			break
		}
	}
	if len(c.units) == scenario.MaxBoxes {
		c.view.say("The wall has room for four boxes")
	} else if c.arrange(append(c.setups(), setup)) {
		c.chosen = len(c.units) - 1
	}
}

func (c *Console) removeBox() {
	if len(c.units) > 1 {
		c.arrange(slices.Delete(c.setups(), c.chosen, c.chosen+1))
	}
}

func (c *Console) arrange(setups []Setup) bool {
	if c.opts.Only != nil {
		c.refuseOnce()
		return false
	}
	c.leaveTour()
	err := c.setBoxes(setups)
	if err != nil {
		c.view.complaint = err.Error()
	}
	return err == nil
}

func (c *Console) choose(i int) {
	if i < len(c.units) {
		c.chosen = i
	}
}
