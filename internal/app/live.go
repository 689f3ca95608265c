package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/fetch"
	"github.com/stb-sim/stb-sim/internal/safefile"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
)

const (
	tokenVariable = "STB_SIM_TOKEN"
	// longestRun is a year.
	longestRun = 365 * 24 * 3600 * clock.Second
)

// LiveOptions are the flags that say when a source that may be on the network ends.
type LiveOptions struct{ Duration, Timeout string }

// allow lets a source be live.
func (a App) allow(o LiveOptions, opts *source.Options) (err error) {
	opts.Live, opts.Waiting = true, a.warn
	if opts.Duration, err = parseDuration(o.Duration); err != nil {
		return err
	}
	if opts.Timeout, err = typed.Duration(cmp.Or(o.Timeout, "0s"), 0, longestRun); err != nil {
		return fmt.Errorf("--timeout: %w", err)
	}
	return nil
}

// parseDuration reads --duration, which is 0 if it is not given.
func parseDuration(flag string) (clock.Ticks, error) {
	if flag == "" {
		return 0, nil
	}
	d, err := typed.Duration(flag, clock.Millisecond, longestRun)
	if err != nil {
		return 0, fmt.Errorf("--duration: %w", err)
	}
	return d, nil
}

// finishing returns the context for the work on an open source. An interrupt is the
// way to end a live one, after which the report is still wanted.
func finishing(ctx context.Context, src *source.Source) context.Context {
	if src.Cable != nil {
		return context.WithoutCancel(ctx)
	}
	return ctx
}

// AccessOptions are the flags that say who may use a server.
type AccessOptions struct {
	TokenFile string
	Hosts     []string
}

// listen takes the address that a flag gives.
func (o AccessOptions) listen(flag, address string) (*control.Listener, error) {
	token := os.Getenv(tokenVariable)
	if o.TokenFile != "" {
		f, _, err := safefile.OpenPlain(o.TokenFile)
		if err != nil {
			return nil, fmt.Errorf("--token-file %s: %w", o.TokenFile, err)
		}
		defer f.Close()
		text, err := io.ReadAll(io.LimitReader(f, 4096))
		if token = strings.TrimSpace(strings.TrimPrefix(string(text), "\uFEFF")); err != nil || token == "" {
			return nil, fmt.Errorf("--token-file %s: %w", o.TokenFile, cmp.Or(err, errors.New("the file is empty")))
		}
	}
	l, err := control.Listen(control.Access{Address: address, Token: token, Hosts: o.Hosts})
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", flag, address, err)
	}
	return l, nil
}

// directory finds households among those that a box began with, and then in the file that they are from.
func (c choice) directory(plan *targeting.Plan, known []decision.Household) control.Directory {
	var mu sync.Mutex
	own := *plan
	own.Schema = plan.Schema.Clone()
	return func(ctx context.Context, id string) (decision.Household, error) {
		var ids []string
		for _, h := range known {
			if ids = append(ids, h.ID); h.ID == id || id == "" {
				return h, nil
			}
		}
		if c.file == nil {
			return decision.Household{}, typed.Unknown("household", id, ids)
		}
		mu.Lock()
		defer mu.Unlock()
		found, err := c.file.Find(ctx, &own, id)
		if err != nil {
			return decision.Household{}, err
		}
		return found[0], nil
	}
}

// adServer returns the server that --ad-server names.
func adServer(ctx context.Context, flag string, src *source.Source) (fetch.Remote, error) {
	folder, err := endpoint.Parse(flag)
	switch {
	case !strings.HasPrefix(strings.ToLower(flag), "http"):
		err = errors.New("name a folder on a web server, as in http://127.0.0.1:8138/ads")
	case err != nil:
	case len(src.Library.Ads) == 0:
		err = errors.New(`the source has no stored ads to fetch; list them under "stored:"`)
	}
	if err != nil {
		return fetch.Remote{}, fmt.Errorf("--ad-server: %w", err)
	}
	return fetch.Remote{Context: ctx, Library: &src.Library, Folder: folder, File: src.StoredFile}, nil
}

// scriptOf returns a view that keeps all that decides where a box tunes, and so what it receives.
func scriptOf(script *targeting.Recorder) event.View {
	return func(at clock.Ticks, e event.Event) {
		switch e := e.(type) {
		case engine.ChannelChanged:
			script.Zap(targeting.Zap{At: at, Channel: e.Channel.Number})
		case box.HouseholdChanged:
			script.HandOver(targeting.Handover{At: at, Household: e.ID})
		case box.Commanded:
			script.Tell(at, e.Command)
		}
	}
}

// handovers finds the households of a recorded plant's changes.
func handovers(ctx context.Context, plan *targeting.Plan, find control.Directory) (all []box.Handover, _ error) {
	for _, h := range plan.Handovers {
		household, err := find(ctx, h.Household)
		if err != nil {
			return nil, h.Pos.Errorf("%w; give --household as it was for the recording", err)
		}
		all = append(all, box.Handover{At: h.At, Household: household})
	}
	return all, nil
}
