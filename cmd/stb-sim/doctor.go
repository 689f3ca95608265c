package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
	"github.com/stb-sim/stb-sim/internal/doctor"
)

func newDoctor(a app.App) *cobra.Command {
	var (
		asJSON bool
		probe  string
	)
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say what works on this machine, and how to mend what does not",
		Long: `Report the versions in use, FFmpeg's codecs and filters, the cache, the limit on UDP
buffers, the display and the sound device, with a remedy for each thing that is missing.

Exit status: 0 everything that needs no window works, even with no display or
sound device; 1 something does not; 2 the command could not do its job.`,
		Args: operands(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if probe != "" {
				return a.Probe(doctor.Device(probe))
			}
			return a.Doctor(cmd.Context(), asJSON)
		},
	}
	jsonFlag(cmd, &asJSON)
	cmd.Flags().StringVar(&probe, doctor.ProbeFlag, "", "try one `DEVICE` in this process")
	cmd.Flags().Lookup(doctor.ProbeFlag).Hidden = true
	return cmd
}
