package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
)

func newSweep(a app.App) *cobra.Command {
	var opts app.SweepOptions
	cmd := &cobra.Command{
		Use:   "sweep SOURCE --vary KEY=FROM..TO:STEP",
		Short: "Make many runs, over a range of settings or a fleet of boxes",
		Long: "Make many runs on all cores, and report percentiles, the failure rate and the boundary\n" +
			"between clean and broken. Ctrl-C keeps the runs that have finished.\n\n" +
			"Exit status: 0 whatever the verdicts; 1 a threshold was passed, or a run is worse\n" +
			"than in the baseline; 2 the sweep could not be finished.",
		Example: "  stb-sim sweep level0 --vary device.tune=100ms..900ms:50ms\n" +
			"  stb-sim sweep level0 --vary filler=300ms,533ms,800ms --vary device=fast,slow --trials 200\n" +
			"  stb-sim sweep level0 --fleet typical=70,slow=30 --trials 500 --shortest filler --share 99%",
		Args: operands(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.Sweep(cmd.Context(), args[0], opts) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringArrayVar(&opts.Vary, "vary", nil, "give a setting, or device or household, each of some values: `KEY=VALUES`; repeat it for a grid")
	f.IntVar(&opts.Trials, "trials", 0, "make `N` runs at each point, each with the next seed (default: 1; 100 with --fleet or --shortest)")
	f.StringVar(&opts.Fleet, "fleet", "", "draw each trial's box from a weighted `MIX`, as in fast=60,slow=30,mine.yaml=10")
	f.StringVar(&opts.Shortest, "shortest", "", "find the shortest `WINDOW`, filler or gap, that keeps --share of the runs clean")
	f.StringVar(&opts.Share, "share", "99%", "the `SHARE` of a point's runs that must be clean for it to be")
	f.StringVar(&opts.Shard, "shard", "", "make only part `I/N` of the runs, as one of N jobs")
	viewerFlags(cmd, &opts.RunOptions)
	limitFlags(cmd, &opts.LimitOptions)
	f.StringVar(&opts.MaxFailures, "max-failures", "", "exit 1 if more than this `SHARE` of the runs have an artifact or a missed switch")
	jsonFlag(cmd, &opts.JSON)
	htmlFlag(cmd, &opts.HTML)
	f.StringVar(&opts.CSV, "csv", "", "write a row about each run to `FILE`")
	f.StringVar(&opts.JUnit, "junit", "", "write a test case for each run to `FILE`, for CI")
	return cmd
}
