package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxBaseline bounds an earlier result's file.
const maxBaseline = 1 << 30

// A Baseline is as much of an earlier run's or sweep's JSON as is compared.
type Baseline struct {
	Schema   int `json:"schema"`
	Switches []struct {
		Ad *string `json:"ad"`
		Figures
	} `json:"switches"`
	Runs []struct {
		Settings map[string]string `json:"settings"`
		Seed     uint64            `json:"seed"`
		Figures
	} `json:"runs"`
}

// LoadBaseline reads what a command, "run" or "sweep", printed with --json.
func LoadBaseline(path, command string) (*Baseline, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("--baseline: %w", err)
	}
	defer f.Close()
	return readBaseline(path, f, command)
}

// readBaseline is LoadBaseline for an open file, which a shell may have saved as UTF-16.
func readBaseline(name string, r io.Reader, command string) (*Baseline, error) {
	b := new(Baseline)
	err := json.NewDecoder(transform.NewReader(io.LimitReader(r, maxBaseline), unicode.BOMOverride(transform.Nop))).Decode(b)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("byte %d: %w", syntax.Offset, err)
	}
	var verdicts []Verdict
	for _, s := range b.Switches {
		verdicts = append(verdicts, s.Verdict)
	}
	for _, run := range b.Runs {
		verdicts = append(verdicts, run.Verdict)
	}
	switch {
	case err != nil:
	case b.Schema > Schema:
		return nil, fmt.Errorf("%s: this file is from a later stb-sim; this one reads up to schema %d", name, Schema)
	case b.Schema < 1 || command == "run" && b.Switches == nil:
		err = errors.New(`it lacks "schema" or "switches"`)
	case command == "sweep" && b.Runs == nil:
		err = errors.New(`it lacks "runs"`)
	case slices.ContainsFunc(verdicts, func(v Verdict) bool { return !slices.Contains(ranks, v) }):
		err = errors.New("one of its verdicts is missing or unknown")
	default:
		return b, nil
	}
	return nil, fmt.Errorf(`%s is not what "stb-sim %s --json" prints: %w`, name, command, err)
}
