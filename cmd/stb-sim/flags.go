package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
)

func runFlags(cmd *cobra.Command, opts *app.RunOptions) {
	f := cmd.Flags()
	f.SortFlags = false
	viewerFlags(cmd, opts)
	limitFlags(cmd, &opts.LimitOptions)
	f.StringVar(&opts.State, "state", "", "keep the household's impressions in `FILE`, so that caps hold from run to run")
	jsonFlag(cmd, &opts.JSON)
	htmlFlag(cmd, &opts.HTML)
	f.StringVar(&opts.CSV, "csv", "", "write a row about each switch to `FILE`")
	f.StringVar(&opts.JUnit, "junit", "", "write a test case for each switch to `FILE`, for CI")
	f.StringVar(&opts.AsRun, "as-run", "", "write a CSV row about each ad presented to `FILE`")
	f.StringVar(&opts.Frames, "frames", "", "write a CSV row with the hash of each picture presented to `FILE`")
	f.StringVar(&opts.TS, "ts", "", "write what the decoders were fed to `FILE`, as one playable program")
	f.StringVar(&opts.Record, "record", "", "write what the viewer saw and heard, artifacts and all, to `FILE.mp4`")
	f.StringVar(&opts.Log, "log", "", "write the box's event log to `FILE`, to see a switch step by step")
}

func viewerFlags(cmd *cobra.Command, opts *app.RunOptions) {
	f := cmd.Flags()
	f.StringVar(&opts.Household, "household", "", "who is watching: a household's `ID`, a file, or FILE#ID (default: the first listed)")
	f.StringSliceVar(&opts.Pick, "pick", nil, "show this `AD` wherever it is offered, whatever the rules say; a list covers several sets")
	boxFlags(cmd, &opts.BoxOptions)
	f.Uint64Var(&opts.Seed, "seed", 1, "the same `SEED` draws the same times from a profile, and the same damage on the cable")
}

func limitFlags(cmd *cobra.Command, opts *app.LimitOptions) {
	f := cmd.Flags()
	f.StringVar(&opts.MaxLatency, "max-latency", "", "exit 1 if a switch takes longer than `TIME`")
	f.StringVar(&opts.MinMargin, "min-margin", "", "exit 1 if a switch leaves less than `TIME` of its Filler or Gap")
	f.StringVar(&opts.Baseline, "baseline", "", "exit 1 if anything is worse than in `FILE`, an earlier result from --json")
	f.StringVar(&opts.Tolerance, "tolerance", "1ms", "the `TIME` by which a latency or margin may be worse than the baseline's")
}

func boxFlags(cmd *cobra.Command, opts *app.BoxOptions) {
	f := cmd.Flags()
	f.StringVar(&opts.Device, "device", "", "which box: a built-in profile's `NAME`, or a file (default: typical)")
	f.StringArrayVar(&opts.Ads, "ad", nil, "put this `FILE` on the box's disk, to be shown in the source's breaks; repeatable")
	f.StringVar(&opts.Campaigns, "campaigns", "", "send the box the campaigns and control messages in `FILE`, out of band")
	f.StringVar(&opts.Keys, "keys", "", "read the keys of encrypted cues from `FILE`")
	settingsFlag(cmd, &opts.Settings)
	f.IntVar(&opts.Channel, "channel", 0, "start on channel `N` (default: the first)")
	f.StringArrayVar(&opts.Zaps, "zap", nil, "have the viewer change channel: `TIME=CHANNEL`, as in 7s=2; repeatable")
	f.Uint16Var(&opts.Program, "program", 0, "play program `N` of a capture (default: the first that can be played)")
	f.StringVar(&opts.Sheet.Decimal, "decimal", "", "a spreadsheet's decimal `MARK`, point or comma, where its numbers leave that open")
	f.StringVar(&opts.Sheet.Dates, "dates", "", "the `ORDER` of a spreadsheet's dates, dmy or mdy, where they leave that open")
}

func settingsFlag(cmd *cobra.Command, dst *[]string) {
	cmd.Flags().StringArrayVar(dst, "set", nil, "override one setting: `KEY=VALUE`, as in device.tune=400ms; repeatable")
}

func htmlFlag(cmd *cobra.Command, dst *string) {
	cmd.Flags().StringVar(dst, "html", "", "write a report for people to `FILE`: one page, which needs no network")
}

func jsonFlag(cmd *cobra.Command, dst *bool) {
	cmd.Flags().BoolVar(dst, "json", false, "print the result as JSON")
}
