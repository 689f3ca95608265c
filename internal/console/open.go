package console

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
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

// An opener opens one source at a time, while the last goes on playing.
type opener struct {
	name, fault string // that are being opened, if any
	cancel      context.CancelFunc
	done        chan opened
	percent     *atomic.Int64 // of the encoding, once that has begun
	looked      time.Time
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
		c.opener = opener{}
		if result.err == nil {
			result.err = c.adopt(result.plant)
		}
		if c.view.complaint = ""; result.err != nil {
			c.view.complaint = result.err.Error()
		}
	default:
	}
	if p := c.plant; now.Sub(c.opener.looked) > watchPeriod && c.opts.Only == nil {
		state := p.look()
		if state != p.read && state == p.seen {
			p.read = state
			c.open(p.Name, p.Fault)
		}
		p.seen, c.opener.looked = state, now
	}
}

// adopt plugs the boxes into a Plant. If it is the same source they stay as they are, and where they are.
func (c *Console) adopt(p *Plant) error {
	old, setups := c.plant, c.setups()
	c.plant = newOpenPlant(p)
	same := p.Name == old.Name && c.setBoxes(setups) == nil
	if !same {
		if err := c.setBoxes([]Setup{{Device: setups[0].Device}}); err != nil {
			c.plant = old
			p.Close()
			return err
		}
	}
	for _, u := range c.units {
		u.outdated, u.begun = true, time.Time{}
	}
	c.work.Go(func() {
		old.users.Wait()
		old.Close()
	})
	switch c.leaveTour(); {
	case !same:
		c.loop, c.paused = nil, false
		c.moveTo(0)
		c.timeline.reset(c.plant)
	case p.Fault != old.Fault:
		c.again(c.faultPoint())
	default:
		c.loop = nil // its switch may have moved
		c.timeline.reset(c.plant)
		c.view.say("Reloaded " + filepath.Base(p.Name))
	}
	return nil
}
