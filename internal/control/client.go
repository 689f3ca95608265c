package control

import (
	"sync"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxWaiting bounds the commands that a box has yet to take.
const maxWaiting = 256

// A Client is one box under control. Only the box's own goroutine touches the box: it
// calls Attend between steps, and Leave at the end.
type Client struct {
	ID string

	centre   *Centre
	box      *box.Box
	meter    *report.Meter
	panel    box.Panel
	reported int // switches
	last     *report.Switch
	commands chan command
	gone     chan struct{}

	mu     sync.Mutex
	status Status
}

type command struct {
	do   func(*box.Box)
	done chan struct{}
}

// A Status is the state of one box.
type Status struct {
	ID        string  `json:"id"`
	Household string  `json:"household"`
	Time      float64 `json:"time_ms"`
	Channel   int     `json:"channel"`
	RF        ts.RF   `json:"rf"`
	Locked    bool    `json:"locked"`
	// The registers' PIDs are nil while they are empty.
	VideoPID   *ts.PID `json:"video_pid"`
	AudioPID   *ts.PID `json:"audio_pid"`
	TriggerPID *ts.PID `json:"trigger_pid"`
	Ad         string  `json:"ad"`

	Decision   *report.Decision `json:"decision"`
	Switches   int              `json:"switches"`
	LastSwitch *report.Switch   `json:"last_switch"`
}

func (c *Client) view(at clock.Ticks, e event.Event) {
	c.panel.View(at, e)
	c.centre.events.publish(c.ID, at, e)
}

// Attend carries out the commands that have come, and makes the box's state known.
func (c *Client) Attend() {
	var done []chan struct{}
	for range len(c.commands) {
		next := <-c.commands
		next.do(c.box)
		done = append(done, next.done)
	}
	c.report(false)
	for _, d := range done {
		close(d)
	}
}

func (c *Client) report(ended bool) {
	for _, s := range c.meter.Settled(c.reported, ended) {
		c.reported, c.last = c.reported+1, &s
		c.centre.events.publish(c.ID, c.box.Now(), measured{s})
	}
	p := &c.panel
	pid := func(r demux.Register) *ts.PID {
		if !p.Registers[r].Full {
			return nil
		}
		return new(p.Registers[r].PID)
	}
	s := Status{
		ID: c.ID, Household: c.box.Household(), Time: c.box.Now().Milliseconds(), Channel: p.Channel.Number, RF: p.RF, Locked: p.Locked,
		VideoPID: pid(demux.Video), AudioPID: pid(demux.Audio), TriggerPID: pid(demux.Trigger), Ad: p.Ad, Switches: c.reported, LastSwitch: c.last,
	}
	if p.Decision != nil {
		s.Decision = new(report.NewDecision(p.DecidedAt, *p.Decision))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.status = s
}

func (c *Client) state() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.status
}

// Leave takes the box out of control, for a reason. Ended says whether its source was played out.
func (c *Client) Leave(ended bool, reason string) {
	c.report(ended)
	c.centre.remove(c)
	close(c.gone)
	c.centre.events.publish(c.ID, c.box.Now(), left(reason))
}
