package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/gateway"
	"github.com/stb-sim/stb-sim/internal/loop"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/tuner"
)

const mostClients = 10_000

// ServeOptions are the flags of serve.
type ServeOptions struct {
	RunOptions // of which only those about who gets what
	Listen     string
	Loop       bool
	MaxClients int
}

// Serve runs a media gateway until it is interrupted.
func (a App) Serve(ctx context.Context, name string, opts ServeOptions) error {
	if opts.MaxClients < 1 || opts.MaxClients > mostClients {
		return fmt.Errorf("--max-clients: give a number from 1 to %d", mostClients)
	}
	length, err := parseDuration(opts.Duration)
	if err != nil {
		return err
	}
	l, err := opts.listen("--listen", opts.Listen)
	if err != nil {
		return err
	}
	defer l.Close() //nolint:errcheck // it may be closed already
	opts.Device, opts.Duration = cmp.Or(opts.Device, "gateway"), ""
	j, err := a.begin(ctx, name, opts.RunOptions)
	if err != nil {
		return err
	}
	defer j.close()
	src, cfg := j.src, j.cfg
	if cfg.Device.Ads != device.OnDisk {
		return errors.New("a gateway's ads are on its disk (SCTE 138, 8.12.2), so device.ads must be disk")
	}
	for _, w := range j.warnings {
		a.warn(w)
	}
	g := gateway.Config{
		Source: src, Box: cfg, Find: j.find, MaxClients: opts.MaxClients,
		AsRun: func(string, asrun.Entry) {}, Warn: a.warn,
		Note: func(text string) { _, _ = fmt.Fprintln(a.Stderr, typed.Printable(text)) },
	}
	if g.Open, err = a.airings(ctx, src, opts.Loop); err != nil {
		return err
	}
	var seen asrun.State
	files := outputs{{flag: "--state", path: opts.State, write: func(w io.Writer) error { return seen.Write(w) }}, {flag: "--as-run", path: opts.AsRun}}
	defer files.discard()
	if err := files.create(j.inputs(), nil); err != nil {
		return err
	}
	if f := files[1].file; f != nil {
		g.AsRun = report.ClientsAsRun(f.Writer)
	}
	if length > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, length.Duration())
		defer cancel()
	}
	if err := a.announce(l.URL(), src, opts.JSON); err != nil {
		return err
	}
	seen, err = gateway.Run(ctx, g, l)
	return cmp.Or(files.commit(), err) // what was shown is logged, however it ended
}

// airings returns what opens a source's multiplexes for a gateway.
func (a App) airings(ctx context.Context, src *source.Source, looped bool) (func() map[ts.RF]tuner.Multiplex, error) {
	if src.Cable != nil && looped {
		return nil, errors.New("--loop is for a source on disk, and this one is live")
	}
	if src.Cable != nil {
		for _, link := range src.Links {
			link.Join()
		}
		return func() map[ts.RF]tuner.Multiplex { return src.Multiplexes }, nil
	}
	again, err := src.Readings()
	if err != nil {
		return nil, err
	}
	open := func(rf ts.RF) tuner.Multiplex { return again[rf]() }
	if looped {
		l, err := loop.New(ctx, again)
		if err != nil {
			return nil, err
		}
		for _, w := range l.Warnings {
			a.warn(w)
		}
		open = l.Play
	}
	return func() map[ts.RF]tuner.Multiplex { return src.Tapped(open).Multiplexes }, nil
}

// announce says where a gateway is.
func (a App) announce(root string, src *source.Source, asJSON bool) error {
	if asJSON {
		return report.WriteJSON(a.Stdout, struct {
			Schema int    `json:"schema"`
			URL    string `json:"url"`
		}{report.Schema, root})
	}
	_, err := fmt.Fprintf(a.Stdout, "Serving on %[1]s\n  ffplay %[1]s/watch/%[2]d.ts\n  channels: %[1]s/channels.m3u\n  state:    %[1]s/api/state\n",
		root, src.Channels[src.Start].Number)
	return err
}
