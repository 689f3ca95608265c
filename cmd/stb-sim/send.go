package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
)

func newSend(a app.App) *cobra.Command {
	var opts app.SendOptions
	cmd := &cobra.Command{
		Use:   "send SOURCE --to URL",
		Short: "Play a plant's multiplexes out over UDP or RTP, in real time",
		Long: "Play a plant's multiplexes out together at their true rates, seven packets to a datagram.\n" +
			"SOURCE is a built-in scenario, a scenario file, a plant folder or a capture.\n\n" +
			"URL is udp://HOST:PORT or rtp://HOST:PORT. Multicast has a TTL of 1 and leaves by the\n" +
			"system's choice of interface, unless the URL ends in ?ttl=N or ?interface=NAME.\n" +
			"Ctrl-C ends it with a summary.",
		Example: "  stb-sim send level1 --to udp://127.0.0.1:5000\n" +
			"  stb-sim send plant --loop --to 'rtp://239.1.1.1:5000?interface=eth1'\n" +
			"  stb-sim send level0 --to 30=udp://239.1.1.30:5000 --to 31=udp://239.1.1.31:5000",
		Args: operands(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.Send(cmd.Context(), args[0], opts) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringArrayVar(&opts.To, "to", nil, "send to `URL`, each further multiplex two ports higher; or RF=URL, repeatable, for only those named (required)")
	f.BoolVar(&opts.Loop, "loop", false, "start again at the end, with clocks and counters running on")
	f.StringVar(&opts.Duration, "duration", "", "stop after `TIME` (default: when the source ends)")
	f.StringArrayVar(&opts.Settings, "set", nil, "override one setting: `KEY=VALUE`, as in trigger=scte35 or plant.loss=0.1%; repeatable")
	f.Uint16Var(&opts.Program, "program", 0, "pace a capture by the clock of program `N` (default: the first that can be played)")
	f.Uint64Var(&opts.Seed, "seed", 1, "the same `SEED` does the same damage with plant settings")
	jsonFlag(cmd, &opts.JSON)
	return cmd
}
