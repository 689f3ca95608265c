// Package gateway is the media gateway of SCTE 138, 8.12.2. It runs a box for each
// client, up to but not including the decoders, and sends on what they would be fed.
package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// maxWarnings bounds those that are remembered, so as to give each once.
const maxWarnings = 1000

// Config says what a Gateway serves.
type Config struct {
	Source *source.Source
	// Open returns the multiplexes from their start. A live source's are asked for at
	// once, and any other's whenever a client comes and nothing is on the air.
	Open       func() map[ts.RF]tuner.Multiplex
	Box        box.Config // for every client, but for who is watching what
	Find       control.Directory
	MaxClients int

	// These are never called at the same time.
	AsRun func(client string, e asrun.Entry)
	Note  func(string) // a client's coming and going
	Warn  func(string)
}

// A Gateway serves one source.
type Gateway struct {
	cfg    Config
	centre *control.Centre
	ctx    context.Context //nolint:containedctx // an airing outlives the request that begins it
	stop   context.CancelCauseFunc
	work   sync.WaitGroup // airings and sessions

	mu      sync.Mutex
	airing  *airing
	clients int
	state   asrun.State // never changed, only replaced
	warned  map[string]bool
}

var errEnded = errors.New("the source has ended")

// Run serves until ctx is done or a live source ends, and returns what each household has seen.
func Run(ctx context.Context, cfg Config, l *control.Listener) (asrun.State, error) {
	g := &Gateway{cfg: cfg, centre: control.NewCentre(cfg.Source, cfg.Find, false), state: cfg.Box.State, warned: map[string]bool{}}
	g.ctx, g.stop = context.WithCancelCause(ctx)
	defer g.stop(nil)
	cfg.Source.OnWarning(g.warnOnce)
	if cfg.Source.Cable != nil {
		context.AfterFunc(g.ctx, cfg.Source.Cable.Stop)
		g.air()
	}
	stopServing := l.Serve(g.routes(), cfg.MaxClients)
	<-g.ctx.Done()

	// A client that is stalled is cut off, and the others end with the airing.
	ended := make(chan struct{})
	g.mu.Lock() // so that nobody is being admitted
	go func() { g.work.Wait(); close(ended) }()
	g.mu.Unlock()
	select {
	case <-ended:
	case <-time.After(time.Second):
	}
	g.centre.Close()
	stopServing()
	<-ended
	if err := context.Cause(g.ctx); ctx.Err() == nil && !errors.Is(err, errEnded) {
		return g.state, err
	}
	return g.state, nil
}

// air begins an airing, and returns its first slice. The Gateway must be locked, or not yet serving.
func (g *Gateway) air() *slice {
	first := newSlice(0)
	a, began := &airing{oldest: first}, time.Now()
	now, cable := func() clock.Ticks { return clock.FromDuration(time.Since(began)) }, g.cfg.Source.Cable
	if g.airing = a; cable != nil {
		now = cable.Now
	}
	g.work.Go(func() {
		if err := a.play(g.ctx, g.cfg.Open(), now); err != nil || cable != nil {
			g.stop(cmp.Or(err, errEnded))
		}
	})
	return first
}

// admit returns where a new client begins. Call release afterwards, unless there is an error.
func (g *Gateway) admit() (*airing, *slice, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.clients == g.cfg.MaxClients {
		return nil, nil, fmt.Errorf("the gateway has its %d clients; --max-clients allows more", g.clients)
	}
	var first *slice
	if g.airing != nil {
		first = g.airing.join()
	}
	switch {
	case g.ctx.Err() != nil || first == nil && g.cfg.Source.Cable != nil:
		return nil, nil, errors.New("the gateway is stopping")
	case first == nil:
		first = g.air()
	}
	g.clients++
	g.work.Add(1)
	return g.airing, first, nil
}

func (g *Gateway) release() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.clients--
	g.work.Done()
}

func (g *Gateway) stopping() bool {
	return g.ctx.Err() != nil && !errors.Is(context.Cause(g.ctx), errEnded)
}

func (g *Gateway) history() asrun.State {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.state
}

// remember adds what one session's households have seen.
func (g *Gateway) remember(before, after asrun.State) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.state = g.state.With(before, after)
}

func (g *Gateway) logAsRun(client string, e asrun.Entry) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.cfg.AsRun(client, e)
}

func (g *Gateway) notef(format string, args ...any) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.cfg.Note(fmt.Sprintf(format, args...))
}

// warnOnce passes on a warning, which every client's box may have.
func (g *Gateway) warnOnce(text string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.warned) == maxWarnings {
		clear(g.warned)
	}
	if !g.warned[text] {
		g.warned[text] = true
		g.cfg.Warn(text)
	}
}
