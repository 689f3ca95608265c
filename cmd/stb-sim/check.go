package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
)

func newCheck(a app.App) *cobra.Command {
	var (
		opts  app.CheckOptions
		rules bool
	)
	cmd := &cobra.Command{
		Use:   "check SOURCE | CAPTURE... | --rules",
		Short: "Say which clauses the streams break, at every switch that a box could make",
		Long: `Check multiplexes against SCTE 138, ITU-T J.181, J.189 and J.286, and ETSI TR 101 290.

SOURCE is a built-in scenario, a scenario file, a plant folder, a capture, a URL, or a
switch list that names the services and times ("stb-sim new switches").

Exit status: 0 no error was found; 1 there is an error; 2 the command could not
do its job. With no switch to check, the verdict is "inconclusive".`,
		Example: "  stb-sim check level1 --set fault=short-gap\n" +
			"  stb-sim check network.ts ads.ts --offset ads.ts=120ms --junit check.xml",
		Args: func(cmd *cobra.Command, args []string) error {
			if rules {
				return operands(0, 0)(cmd, args)
			}
			return operands(1, math.MaxInt)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if rules {
				return a.Rules(opts.JSON)
			}
			return a.Check(cmd.Context(), args, opts)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringArrayVar(&opts.Offsets, "offset", nil, "when a capture began, if not with the others: `CAPTURE=TIME`, as in ads.ts=120ms; repeatable")
	f.StringVar(&opts.Device, "device", "", "the box whose tuning time Filler should cover: a profile's `NAME`, or a file (default: typical)")
	f.StringVar(&opts.Keys, "keys", "", "read the keys of encrypted cues from `FILE`")
	settingsFlag(cmd, &opts.Settings)
	liveFlags(cmd, &opts.LiveOptions)
	jsonFlag(cmd, &opts.JSON)
	htmlFlag(cmd, &opts.HTML)
	f.StringVar(&opts.JUnit, "junit", "", "write a test case for each rule to `FILE`, for CI")
	f.BoolVar(&rules, "rules", false, "list the rules, and check nothing")
	return cmd
}
