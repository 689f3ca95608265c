package main

import (
	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/manual"
)

// newMan is for "make install" and for packagers.
func newMan() *cobra.Command {
	return &cobra.Command{
		Use:    "man DIR",
		Short:  "Write a manual page for each command",
		Hidden: true,
		Args:   operands(1, 1),
		RunE:   func(cmd *cobra.Command, args []string) error { return manual.Write(cmd.Root(), args[0]) },
	}
}
