package app

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/keyfile"
	"github.com/stb-sim/stb-sim/internal/report"
)

// maxCueText is room for the JSON of the largest section.
const maxCueText = 4 << 20

// CueOptions are the flags of the commands that read or write cues.
type CueOptions struct {
	Keys      string // the key file
	JSON, Hex bool
}

func (o CueOptions) keys() (cue.Keys, error) {
	if o.Keys == "" {
		return nil, nil
	}
	return keyfile.Read(o.Keys)
}

// explain adds what to do about a cue that needs a key.
func (o CueOptions) explain(err error) error {
	if errors.Is(err, cue.ErrNoKey) && o.Keys == "" {
		return fmt.Errorf("%w; name a key file with --keys", err)
	}
	return err
}

// DecodeCue prints the cue that words spell or, if they are none or "-", stdin does.
func (a App) DecodeCue(words []string, stdin io.Reader, opts CueOptions) error {
	keys, err := opts.keys()
	if err != nil {
		return err
	}
	text := []byte(strings.Join(words, " "))
	if len(words) == 0 || slices.Equal(words, []string{"-"}) {
		if text, err = readCueText(stdin); err != nil {
			return err
		}
	}
	wire, err := cue.FromText(string(text))
	if err != nil {
		return err
	}
	section, tree, fault := cue.Dissect(wire, keys)
	if opts.JSON {
		err = report.WriteJSON(a.Stdout, tree)
	} else {
		_, err = fmt.Fprintf(a.Stdout, "%v\n\n%v", section, tree)
	}
	if err != nil || fault == nil {
		return err
	}
	_, _ = fmt.Fprintln(a.Stderr, "stb-sim:", opts.explain(fault))
	return ErrFailed
}

// EncodeCue prints the cue that the JSON on stdin describes.
func (a App) EncodeCue(stdin io.Reader, opts CueOptions) error {
	keys, err := opts.keys()
	if err != nil {
		return err
	}
	text, err := readCueText(stdin)
	if err != nil {
		return err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return errors.New(`standard input is empty; give it what "stb-sim cue decode --json" prints`)
	}
	section, err := cue.FromJSON(text)
	if err != nil {
		return err
	}
	wire, err := section.Encode(keys)
	if err != nil {
		return opts.explain(err)
	}
	if opts.Hex {
		_, err = fmt.Fprintf(a.Stdout, "%X\n", wire)
	} else {
		_, err = fmt.Fprintln(a.Stdout, base64.StdEncoding.EncodeToString(wire))
	}
	return err
}

// readCueText reads UTF-8, or the UTF-16 that PowerShell writes to files.
func readCueText(stdin io.Reader) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(stdin, unicode.BOMOverride(transform.Nop)), maxCueText+1))
	if len(text) > maxCueText {
		return nil, fmt.Errorf("standard input holds more than %d MiB, which is no cue", maxCueText>>20)
	}
	return text, err
}
