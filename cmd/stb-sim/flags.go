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
	liveFlags(cmd, &opts.LiveOptions)
	f.StringVar(&opts.Save, "save", "", "keep what a live source sends as a plant in `DIR`, to play the run again")
	f.StringVar(&opts.AdServer, "ad-server", "", "be a connected TV, which fetches the source's stored ads from the folder at `URL`")
	f.StringVar(&opts.Control, "control", "", "take commands over HTTP on `ADDR`, as in 127.0.0.1:8138; the run then keeps real time")
	accessFlags(cmd, &opts.AccessOptions)
	recordFlags(cmd, opts)
	jsonFlag(cmd, &opts.JSON)
	htmlFlag(cmd, &opts.HTML)
	f.StringVar(&opts.CSV, "csv", "", "write a row about each switch to `FILE`")
	f.StringVar(&opts.JUnit, "junit", "", "write a test case for each switch to `FILE`, for CI")
	f.StringVar(&opts.Frames, "frames", "", "write a CSV row with the hash of each picture presented to `FILE`")
	f.StringVar(&opts.TS, "ts", "", "write what the decoders were fed to `FILE`, as one playable program")
	f.StringVar(&opts.Record, "record", "", "write what the viewer saw and heard, artifacts and all, to `FILE.mp4`")
	f.StringVar(&opts.Log, "log", "", "write the box's event log to `FILE`, to see a switch step by step")
}

func viewerFlags(cmd *cobra.Command, opts *app.RunOptions) {
	f := cmd.Flags()
	f.StringVar(&opts.Household, "household", "", "who is watching: a household's `ID`, a file, or FILE#ID (default: the first listed)")
	pickFlag(cmd, &opts.Pick)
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

func pickFlag(cmd *cobra.Command, dst *[]string) {
	cmd.Flags().StringSliceVar(dst, "pick", nil, "show this `AD` wherever it is offered, whatever the rules say; a list covers several sets")
}

func recordFlags(cmd *cobra.Command, opts *app.RunOptions) {
	cmd.Flags().StringVar(&opts.State, "state", "", "keep the households' impressions in `FILE`, so that caps hold from run to run")
	cmd.Flags().StringVar(&opts.AsRun, "as-run", "", "write a CSV row about each ad presented to `FILE`")
}

func liveFlags(cmd *cobra.Command, opts *app.LiveOptions) {
	cmd.Flags().StringVar(&opts.Duration, "duration", "", "end the source after `TIME`; Ctrl-C also ends a live one, with the full report")
	cmd.Flags().StringVar(&opts.Timeout, "timeout", "30s", "end a live source that has been silent for `TIME`; 0s waits for ever")
}

func accessFlags(cmd *cobra.Command, opts *app.AccessOptions) {
	cmd.Flags().StringVar(&opts.TokenFile, "token-file", "", "require the token in `FILE` of every request (default: $STB_SIM_TOKEN, if set)")
	cmd.Flags().StringArrayVar(&opts.Hosts, "allow-host", nil, "answer to this host `NAME`, as well as to the machine's own; repeatable")
}

func boxFlags(cmd *cobra.Command, opts *app.BoxOptions) {
	plugFlags(cmd, opts, "typical")
	cmd.Flags().IntVar(&opts.Channel, "channel", 0, "start on channel `N` (default: the first)")
	cmd.Flags().StringArrayVar(&opts.Zaps, "zap", nil, "have the viewer change channel: `TIME=CHANNEL`, as in 7s=2; repeatable")
}

func plugFlags(cmd *cobra.Command, opts *app.BoxOptions, device string) {
	f := cmd.Flags()
	f.StringVar(&opts.Device, "device", "", "which box: a built-in profile's `NAME`, or a file (default: "+device+")")
	f.StringArrayVar(&opts.Ads, "ad", nil, "put this `FILE` or URL on the box's disk, to be shown in the source's breaks; repeatable")
	f.StringVar(&opts.Campaigns, "campaigns", "", "send the box the campaigns and control messages in `FILE`, out of band")
	f.StringVar(&opts.Keys, "keys", "", "read the keys of encrypted cues from `FILE`")
	settingsFlag(cmd, &opts.Settings)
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
