package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
)

func newServe(a app.App) *cobra.Command {
	var opts app.ServeOptions
	cmd := &cobra.Command{
		Use:   "serve SOURCE",
		Short: "Run a media gateway, which switches ads for each of its HTTP clients",
		Long: `Run a media gateway (SCTE 138, 8.12.2). Each client gets one continuous program,
with its household's ads in it, from /watch/CHANNEL.ts?household=ID.

A source on disk goes on the air when the first client comes. Ctrl-C stops the
gateway, and writes --as-run and --state.`,
		Example: "  stb-sim serve demo --loop\n  ffplay 'http://127.0.0.1:8138/watch/1.ts?household=dog-owner'",
		Args:    operands(1, 1),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.Serve(cmd.Context(), args[0], opts) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&opts.Listen, "listen", "127.0.0.1:8138", "listen on `ADDR`; any but loopback needs a token")
	accessFlags(cmd, &opts.AccessOptions)
	f.BoolVar(&opts.Loop, "loop", false, "play a source on disk over and over, with no seam")
	f.StringVar(&opts.Duration, "duration", "", "stop after `TIME`")
	f.IntVar(&opts.MaxClients, "max-clients", 256, "serve at most `N` clients at once")
	f.StringVar(&opts.Household, "household", "", "a `FILE` of households, or the ID of the one for clients that name none")
	pickFlag(cmd, &opts.Pick)
	plugFlags(cmd, &opts.BoxOptions, "gateway")
	recordFlags(cmd, &opts.RunOptions)
	jsonFlag(cmd, &opts.JSON)
	return cmd
}
