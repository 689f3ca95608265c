package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
)

func newAudience(a app.App) *cobra.Command {
	var opts app.AudienceOptions
	cmd := &cobra.Command{
		Use:   "audience SOURCE FILE.csv",
		Short: "Say which household gets which ad, and why",
		Long: "Put every household of a spreadsheet through a source's breaks, with the box's own\n" +
			"Decision Engine and without building or decoding any media.\n\n" +
			"FILE has a column of IDs and one for each attribute; \"stb-sim new households\" prints one.",
		Example: "  stb-sim new households --count 10000 > homes.csv\n" +
			"  stb-sim audience demo homes.csv\n" +
			"  stb-sim audience campaigns homes.csv --days 7 --explain synthetic-0000002",
		Args: operands(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.Audience(cmd.Context(), args[0], args[1], opts)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.IntVar(&opts.Days, "days", 1, "repeat the source on `N` days running; caps and sequences carry over")
	f.StringVar(&opts.Explain, "explain", "", "also give every decision for the household with this `ID`")
	f.StringVar(&opts.CSV, "csv", "", "write a row about each household to `FILE`")
	jsonFlag(cmd, &opts.JSON)
	htmlFlag(cmd, &opts.HTML)
	boxFlags(cmd, &opts.BoxOptions)
	return cmd
}
