// Package control is the command and control of SCTE 138, A.5.3, as an HTTP API
// on one running box or on all of a gateway's. docs/control.md is the reference.
package control

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// A Directory finds a household by its ID, and the usual one for "". Any goroutine may call it.
type Directory func(ctx context.Context, id string) (decision.Household, error)

// ErrTaken means that a client's ID is in use.
var ErrTaken = errors.New("is already watching")

// A Centre controls the boxes on one source.
type Centre struct {
	source *source.Source
	find   Directory
	single bool // there is only ever one box, which commands need not name
	events events

	mu      sync.Mutex
	desk    *targeting.Desk
	orders  box.Orders
	clients []*Client
	named   int // clients that were given a number for an ID
}

// NewCentre returns a Centre for a gateway's clients or, if single, for one box. Close it afterwards.
func NewCentre(src *source.Source, find Directory, single bool) *Centre {
	return &Centre{source: src, find: find, single: single, desk: src.Targeting.Desk(src.Ads)}
}

// Add puts a box that has not yet run under control, and tells it all that the
// others have been told. With no ID it is given a number.
func (c *Centre) Add(id string, b *box.Box, meter *report.Meter) (*Client, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.client(id) != nil {
		return nil, fmt.Errorf("client %s %w", typed.Quote(id), ErrTaken)
	}
	for id == "" || c.client(id) != nil {
		c.named++
		id = fmt.Sprint(c.named)
	}
	client := &Client{
		ID: id, centre: c, box: b, meter: meter, commands: make(chan command, maxWaiting), gone: make(chan struct{}),
		status: Status{ID: id, Household: b.Household(), Ad: decision.Default},
	}
	b.Attach(client.view)
	b.Queue(c.orders.Commands()...)
	c.clients = append(c.clients, client)
	return client, nil
}

func (c *Centre) client(id string) *Client {
	if i := slices.IndexFunc(c.clients, func(o *Client) bool { return o.ID == id }); i >= 0 {
		return c.clients[i]
	}
	return nil
}

func (c *Centre) remove(client *Client) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clients = slices.DeleteFunc(c.clients, func(o *Client) bool { return o == client })
}

// Close ends the event streams, once they have had all that has happened.
func (c *Centre) Close() { c.events.close() }
