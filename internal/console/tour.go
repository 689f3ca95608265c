package console

import "github.com/stb-sim/stb-sim/internal/scenario"

// tour is how far the window has come through a scenario's own account of itself.
type tour struct {
	on    bool
	scene int
	// parting is the last caption, which stays until the user takes over.
	parting string
}

func (c *Console) checkTour() error {
	for _, scene := range c.plant.tour() {
		for _, setup := range setupsOf(scene) {
			if _, err := c.plant.Configure(setup); err != nil {
				return scene.Errorf("%w", err)
			}
		}
	}
	return nil
}

func (c *Console) beginTour() error {
	if err := c.checkTour(); err != nil {
		return err
	}
	c.tour, c.paused = tour{on: true}, false
	return c.enterScene()
}

func setupsOf(scene scenario.Scene) (setups []Setup) {
	for _, b := range scene.Boxes {
		setups = append(setups, Setup{Household: b.Household, Device: b.Device, Set: b.Set})
	}
	return setups
}

func (c *Console) enterScene() error {
	scene := c.plant.tour()[c.tour.scene]
	if err := c.setBoxes(setupsOf(scene)); err != nil {
		return err
	}
	if c.timeline.showAll(); scene.Speed < 1 {
		c.timeline.show(scene.Span)
	}
	// A scene that follows on needs no seek.
	if c.speed, c.loop, c.chosen = scene.Speed, nil, 0; (scene.From - c.playhead).Abs() > showable {
		c.moveTo(scene.From)
	}
	return nil
}

// guide moves on from a scene that is over. After the last, its switch loops.
func (c *Console) guide() {
	scenes := c.plant.tour()
	switch {
	case !c.tour.on || c.playhead < scenes[c.tour.scene].To && !c.ended:
	case c.tour.scene+1 < len(scenes):
		c.tour.scene++
		c.err = c.enterScene()
	case c.opts.ExitAtEnd:
		c.view.quit = true
	default:
		parting := c.caption()
		if c.leaveTour(); c.nearestPoint(anyPoint) != nil {
			c.toggleLoop()
		}
		c.tour.parting = parting
	}
}

func (c *Console) toggleTour() {
	switch {
	case c.tour.on:
		c.leaveTour()
	case len(c.plant.tour()) == 0 || c.opts.Only != nil:
		c.view.say("This source has no tour. The built-in demo has one.")
	default:
		if err := c.beginTour(); err != nil {
			c.view.complaint = err.Error()
		}
	}
}

// leaveTour gives the user the boxes as they are.
func (c *Console) leaveTour() {
	if c.tour.on {
		c.speed = 1
	}
	c.tour = tour{}
}

func (c *Console) caption() (text string) {
	if !c.tour.on {
		return c.tour.parting
	}
	for _, caption := range c.plant.tour()[c.tour.scene].Captions {
		if caption.At <= c.playhead {
			text = caption.Text
		}
	}
	return text
}
