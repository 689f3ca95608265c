package console

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stb-sim/stb-sim/internal/scenario"
)

// watchPeriod is how often the files are looked at. One is read once it has stayed the same for that long.
const watchPeriod = 250 * time.Millisecond

// An openPlant is a Plant, and the goroutines that are using it.
type openPlant struct {
	*Plant
	users sync.WaitGroup
	read  string // the state of the Watched files when they were last read
	seen  string // and when they were last looked at
}

func newOpenPlant(p *Plant) *openPlant {
	o := &openPlant{Plant: p}
	o.read = o.look()
	return o
}

func (p *openPlant) look() (state string) {
	for _, path := range p.Watched {
		if info, err := os.Stat(path); err == nil {
			state += fmt.Sprintln(info.Size(), info.ModTime().UnixNano())
		}
	}
	return state
}

func (p *openPlant) tour() []scenario.Scene {
	if p.Source.Scenario == nil {
		return nil
	}
	return p.Source.Scenario.Tour
}

// edited reports whether the files have changed since they were read, and then stayed the same since the last call.
func (p *openPlant) edited() bool {
	state := p.look()
	edited := state != p.read && state == p.seen
	if p.seen = state; edited {
		p.read = state
	}
	return edited
}

// An opener opens one source at a time, while the last goes on playing.
type opener struct {
	name, fault string // that are being opened, if any
	cancel      context.CancelFunc
	done        chan opened
	percent     *atomic.Int64 // of the encoding, once that has begun
}

type opened struct {
	plant *Plant
	err   error
}

// open begins to open a source, in place of any that is being opened.
func (c *Console) open(name, fault string) {
	if c.opts.Only != nil {
		c.refuseOnce()
		return
	}
	if old := c.opener; old.done != nil {
		old.cancel()
		c.work.Go(old.discard)
	}
	ctx, cancel := context.WithCancel(c.ctx)
	o := opener{name: name, fault: fault, cancel: cancel, done: make(chan opened, 1), percent: new(atomic.Int64)}
	c.opener = o
	c.work.Go(func() {
		p, err := c.opts.Open(ctx, name, fault, func(done, total int) { o.percent.Store(int64(100 * done / total)) })
		o.done <- opened{p, err}
	})
}

// discard waits for what was being opened, and closes it.
func (o opener) discard() {
	if o.done != nil {
		if result := <-o.done; result.err == nil {
			result.plant.Close()
		}
	}
}

// busy says what is being opened, if anything.
func (o opener) busy() string {
	switch {
	case o.done == nil:
		return ""
	case o.percent.Load() > 0:
		return fmt.Sprintf("Encoding %s: %d%%", filepath.Base(o.name), o.percent.Load())
	}
	return "Opening " + filepath.Base(o.name)
}

// watchFiles opens the source again when it has been edited, and takes up one that has been opened.
func (c *Console) watchFiles(now time.Time) {
	select {
	case result := <-c.opener.done:
		name := c.opener.name
		if c.opener, c.refused = (opener{}), nil; result.err == nil {
			result.err = c.adopt(result.plant)
		}
		if c.view.complaint = ""; result.err != nil {
			c.view.complaint = result.err.Error()
		}
		if result.err != nil && name != c.plant.Name {
			c.refused = newOpenPlant(&Plant{Name: name, Watched: []string{name}})
		}
	default:
	}
	if now.Sub(c.looked) < watchPeriod || c.opts.Only != nil {
		return
	}
	c.looked = now
	for _, p := range []*openPlant{c.plant, c.refused} {
		if p != nil && p.edited() {
			c.open(p.Name, strings.TrimSuffix(p.Fault, noFault)) // and then the file's own fault holds
		}
	}
}

// adopt plugs the boxes into a Plant. If it is the same source they stay as they are, and where they are.
func (c *Console) adopt(p *Plant) error {
	old, setups, notice := c.plant, c.setups(), "Reloaded "+filepath.Base(p.Name)
	same := p.Name == old.Name
	if !same {
		setups = []Setup{{Device: setups[0].Device}}
	}
	for i, s := range setups {
		if _, err := p.Configure(s); err != nil && s.Household != "" {
			setups[i].Household, notice = "", fmt.Sprintf("%s, which has no household %s", notice, s.Household)
		}
	}
	c.plant = newOpenPlant(p)
	touring := c.tour.on && same && len(c.plant.tour()) > 0
	err := c.checkTour()
	if !touring || err == nil {
		err = c.setBoxes(setups)
	}
	if err != nil {
		c.plant = old
		p.Close()
		return err
	}
	c.work.Go(func() {
		old.users.Wait()
		old.Close()
	})
	for _, u := range c.units {
		u.outdated, u.begun = true, time.Time{}
	}
	c.view.menu = nil
	switch {
	case touring:
		c.tour.scene = min(c.tour.scene, len(c.plant.tour())-1)
		c.timeline.reset(c.plant)
		return c.enterScene()
	case !same:
		c.leaveTour()
		c.loop, c.paused = nil, false
		c.moveTo(0)
		c.timeline.reset(c.plant)
	case p.Fault != old.Fault && p.Fault != "":
		c.again(c.faultPoint())
	default:
		c.leaveTour()
		c.loop = nil // its switch may have moved
		c.timeline.reset(c.plant)
		c.view.say(notice)
	}
	return nil
}
