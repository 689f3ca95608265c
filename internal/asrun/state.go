package asrun

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
)

const (
	// stateVersion is the newest format of state files.
	stateVersion = 1
	maxStateSize = 64 << 20
)

// A State is what households have had of each campaign, by ID and then by name.
type State map[string]map[string]decision.Record

type stateFile struct {
	Version    int   `json:"version"`
	Households State `json:"households"`
}

// LoadState reads a state file. One that is not there yet, or is empty, has no history.
func LoadState(path string) (State, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return State{}, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a plain file, so it cannot keep state", path)
	case info.Size() > maxStateSize:
		return nil, fmt.Errorf("%s is larger than the %d MiB that a state file can be", path, maxStateSize>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return ParseState(path, data)
}

// ParseState reads the text of a state file.
func ParseState(name string, data []byte) (State, error) {
	if data = bytes.TrimPrefix(data, []byte("\xEF\xBB\xBF")); len(bytes.TrimSpace(data)) == 0 {
		return State{}, nil
	}
	refuse := func(offset int64, cause any) (State, error) {
		line := 1 + bytes.Count(data[:min(max(offset, 0), int64(len(data)))], []byte("\n"))
		return nil, fmt.Errorf("%s:%d: not a state file of stb-sim: %.200v; it is left as it is", name, line, cause)
	}
	var head struct {
		Version int `json:"version"`
	}
	err := json.Unmarshal(data, &head)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return refuse(syntax.Offset, err)
	}
	switch {
	case head.Version > stateVersion:
		return nil, fmt.Errorf("%s: this file is for a later stb-sim; this one reads up to version %d", name, stateVersion)
	case head.Version < 1:
		return refuse(0, "it has no version")
	}
	file, decoder := stateFile{Households: State{}}, json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return refuse(mismatch.Offset, fmt.Sprintf("%s cannot be a %s", mismatch.Field, mismatch.Value))
		}
		return nil, fmt.Errorf("%s: not a state file of stb-sim: %.200s; it is left as it is", name, err.Error())
	}
	for _, id := range slices.Sorted(maps.Keys(file.Households)) {
		for campaign, r := range file.Households[id] {
			if r.Begun < 0 || r.Impressions < len(r.Times) {
				return nil, fmt.Errorf("%s: household %q, campaign %q: it has fewer impressions than times, or a count below 0", name, id, campaign)
			}
		}
	}
	state := State{}
	maps.Copy(state, file.Households) // which may be null
	return state, nil
}

// Write writes the text of a state file.
func (s State) Write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(stateFile{stateVersion, s})
}

// With returns a copy of s with the impressions that a box added to one State, to make another.
// Several boxes may have begun with the same.
func (s State) With(before, after State) State {
	sum := State{}
	maps.Copy(sum, s)
	for id, history := range after {
		sum[id] = map[string]decision.Record{}
		maps.Copy(sum[id], s[id])
		for campaign, is := range history {
			r, was := sum[id][campaign], before[id][campaign]
			r.Begun, r.Impressions = r.Begun+is.Begun-was.Begun, r.Impressions+is.Impressions-was.Impressions
			for _, t := range was.Times {
				if i := slices.Index(is.Times, t); i >= 0 {
					is.Times = slices.Delete(slices.Clone(is.Times), i, i+1)
				}
			}
			r.Times = slices.Concat([]decision.Time{}, r.Times, is.Times)
			slices.Sort(r.Times)
			r.Times = append([]decision.Time{}, r.Times[max(len(r.Times)-2*decision.MaxCap, 0):]...)
			sum[id][campaign] = r
		}
	}
	return sum
}
