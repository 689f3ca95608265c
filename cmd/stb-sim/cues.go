package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/internal/app"
	"github.com/stb-sim/stb-sim/internal/typed"
)

func keysFlag(cmd *cobra.Command, opts *app.CueOptions) {
	cmd.Flags().StringVar(&opts.Keys, "keys", "", "take the keys of encrypted cues from `FILE`, by cw_index")
}

// stdin returns standard input, whose reads an interrupt ends at once.
func stdin(cmd *cobra.Command) io.Reader { return &interruptible{cmd: cmd} }

type interruptible struct {
	cmd  *cobra.Command
	pipe *io.PipeReader
}

func (in *interruptible) Read(b []byte) (int, error) {
	if in.pipe == nil {
		r, w := io.Pipe()
		in.pipe = r
		context.AfterFunc(in.cmd.Context(), func() { w.CloseWithError(context.Canceled) })
		go func() {
			_, err := io.Copy(w, in.cmd.InOrStdin())
			w.CloseWithError(err)
		}()
	}
	return in.pipe.Read(b)
}

func newInspect(a app.App) *cobra.Command {
	var (
		opts app.CueOptions
		ends app.LiveOptions
	)
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "List a transport stream's programs and cues",
		Long: "List a transport stream's programs, codecs and rates, and every SCTE 35 cue with its\n" +
			`notice and the picture that it names. FILE may be "-", for standard input,
or a udp://, rtp:// or http:// URL, which is read until --duration or Ctrl-C.`,
		Example: "  stb-sim inspect capture.ts\n  stb-sim inspect capture.ts --json --keys keys.yaml",
		Args:    operands(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.Inspect(cmd.Context(), args[0], stdin(cmd), opts, ends)
		},
	}
	liveFlags(cmd, &ends)
	jsonFlag(cmd, &opts.JSON)
	keysFlag(cmd, &opts)
	return cmd
}

func newCue(a app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cue decode|encode",
		Short: "Convert one SCTE 35 cue",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return fmt.Errorf("usage: %s", cmd.UseLine())
			}
			return typed.Unknown("cue command", args[0], []string{"decode", "encode"})
		},
	}
	cmd.AddCommand(newDecode(a), newEncode(a))
	return cmd
}

func newDecode(a app.App) *cobra.Command {
	var opts app.CueOptions
	cmd := &cobra.Command{
		Use:   "decode [TEXT]",
		Short: "Show the fields of a cue given in base64 or hex",
		Long: `Show the fields of a cue given in base64 or hex. With no TEXT, or "-", read standard input.

Exit status: 0 fine; 1 the cue is damaged or cannot be decrypted; 2 the text is not a cue.`,
		Example: "  stb-sim cue decode /DARAAAAAAAA///wAAAAAHYd07Y=",
		RunE:    func(cmd *cobra.Command, args []string) error { return a.DecodeCue(args, stdin(cmd), opts) },
	}
	jsonFlag(cmd, &opts.JSON)
	keysFlag(cmd, &opts)
	return cmd
}

func newEncode(a app.App) *cobra.Command {
	var opts app.CueOptions
	cmd := &cobra.Command{
		Use:     "encode",
		Short:   "Turn decode's JSON, on standard input, into base64",
		Long:    "Turn decode's JSON, on standard input, into base64. Lengths, counts and CRCs are worked out afresh.",
		Example: "  stb-sim cue decode --json - < cue.txt | jq '.pts_adjustment = 90000' | stb-sim cue encode",
		Args:    operands(0, 0),
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.EncodeCue(stdin(cmd), opts) },
	}
	cmd.Flags().BoolVar(&opts.Hex, "hex", false, "print hex instead of base64")
	keysFlag(cmd, &opts)
	return cmd
}
