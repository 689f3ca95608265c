package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
	"github.com/stb-sim/stb-sim/internal/typed"
)

const sourceHelp = `SOURCE is a built-in scenario (see "stb-sim list"), a scenario file, a plant
folder, a transport stream capture, a switch list, or a udp://, rtp:// or
http:// URL.

Exit status: 0 fine; 1 a switch was an artifact or was missed, or a threshold
was passed; 2 the command could not do its job.`

func newRoot(a app.App) *cobra.Command {
	root := newPlay(a)
	root.Use = "stb-sim [SOURCE]"
	root.Long = "stb-sim emulates a cable set-top that switches between addressable ads (SCTE 138).\n" +
		"With no command it plays SOURCE in a window; with no SOURCE, the built-in demo.\n\n" + sourceHelp
	root.SilenceErrors, root.SilenceUsage, root.SuggestionsMinimumDistance = true, true, 2
	root.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		if _, err := os.Stat(args[0]); err != nil {
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return fmt.Errorf("unknown command %s; did you mean %q?", typed.Quote(args[0]), near[0])
			}
		}
		if len(args) > 1 {
			return fmt.Errorf(`unknown command %s; see "stb-sim --help"`, typed.Quote(args[0]))
		}
		return nil
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf(`%w; see "%s --help"`, err, cmd.CommandPath())
	})
	root.SetOut(a.Stdout)
	root.AddCommand(newPlay(a), newRun(a), newSweep(a), newBuild(a), newCheck(a), newSend(a), newServe(a), newAudience(a), newInspect(a), newCue(a), newList(a), newNew(a))
	root.AddCommand(newDoctor(a), newMan())
	root.Version = app.Versions()
	addCompletions(root)
	return root
}

// operands checks how many a command was given.
func operands(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		return nil
	}
}

func newPlay(a app.App) *cobra.Command {
	var opts app.PlayOptions
	cmd := &cobra.Command{
		Use:   "play [SOURCE]",
		Short: "Show the set-top in a window",
		Long: "Show the set-top in a window, and print its switches on exit. The default SOURCE\n" +
			"is the built-in demo. Press ? in the window for its keys.\n\n" + sourceHelp,
		Args: operands(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.Play(cmd.Context(), append(args, "demo")[0], opts)
		},
	}
	runFlags(cmd, &opts.RunOptions)
	cmd.Flags().StringArrayVar(&opts.Boxes, "box", nil, "put another box on the wall: `HOUSEHOLD[@DEVICE]`; up to three times")
	cmd.Flags().BoolVar(&opts.NoTour, "no-tour", false, "play a scenario straight through, without its guided tour")
	cmd.Flags().BoolVar(&opts.ExitAtEnd, "exit-at-end", false, "close the window when the source, or its tour, ends")
	return cmd
}

func newRun(a app.App) *cobra.Command {
	var opts app.RunOptions
	cmd := &cobra.Command{
		Use:   "run SOURCE",
		Short: "Run the set-top without a window, and print each switch",
		Long:  "Run the set-top without a window, as fast as it can, and print each switch.\n\n" + sourceHelp,
		Example: "  stb-sim run level0 --set device.tune=700ms\n" +
			"  stb-sim run level1 --pick ad2 --json --frames frames.csv\n" +
			"  stb-sim run capture.ts --ad spot.mp4 --ts replaced.ts",
		Args: operands(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.Run(cmd.Context(), args[0], opts) },
	}
	runFlags(cmd, &opts)
	cmd.Flags().StringVar(&opts.Decode, "decode", "all", "`HOW` much to decode: all, switches or none; of the rest only the headers are read")
	cmd.Flags().BoolVar(&opts.RealTime, "real-time", false, "take as long as the source lasts")
	return cmd
}

func newBuild(a app.App) *cobra.Command {
	var opts app.BuildOptions
	cmd := &cobra.Command{
		Use:     "build SCENARIO -o DIR",
		Short:   "Write a plant: one transport stream for each multiplex",
		Example: "  stb-sim build level1 -o plant --set video.format=1080i29.97",
		Args:    operands(1, 1),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.Build(cmd.Context(), args[0], opts) },
	}
	cmd.Flags().StringVarP(&opts.Output, "output", "o", "", "the plant's folder, `DIR`; an earlier plant there is replaced")
	settingsFlag(cmd, &opts.Settings)
	jsonFlag(cmd, &opts.JSON)
	return cmd
}

func newList(a app.App) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the built-in scenarios, examples, devices, households and settings",
		Args:  operands(0, 0),
		RunE:  func(*cobra.Command, []string) error { return a.List(asJSON) },
	}
	jsonFlag(cmd, &asJSON)
	return cmd
}

func newNew(a app.App) *cobra.Command {
	var (
		count int
		seed  uint64
	)
	cmd := &cobra.Command{
		Use:   "new scenario|device|switches|households [NAME]",
		Short: "Print a commented starter file, a built-in one to edit, or invented households",
		Example: "  stb-sim new scenario > lab.yaml\n  stb-sim new scenario own-media > lab.yaml\n" +
			"  stb-sim new households --count 10000 > homes.csv",
		ValidArgs: []string{"scenario", "device", "switches", "households"},
		Args:      operands(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case args[0] == "households" && len(args) > 1:
				return errors.New("households have no NAME; --count says how many")
			case args[0] == "households":
				return a.NewHouseholds(cmd.Context(), count, seed)
			case cmd.Flags().Changed("count") || cmd.Flags().Changed("seed"):
				return errors.New(`--count and --seed are for "new households"`)
			}
			return a.New(args[0], append(args, "")[1])
		},
	}
	cmd.Flags().IntVar(&count, "count", 100, "make `N` households")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "the same `SEED` makes the same households")
	return cmd
}
