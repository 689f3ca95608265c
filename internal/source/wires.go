package source

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/safefile"
)

// OpenCaptures opens several captures for the checker, each with its offset. Duration is as in Options.
func OpenCaptures(paths []string, offsets []clock.Ticks, duration clock.Ticks) (_ *Source, err error) {
	s := new(Source)
	defer func() {
		if err != nil {
			s.Close()
		}
	}()
	for i, path := range paths {
		if slices.ContainsFunc(paths[:i], func(o string) bool { return safefile.Same(o, path) }) {
			return nil, fmt.Errorf("%s is given twice", path)
		}
		f, err := s.openPlain(path)
		if err != nil {
			return nil, err
		}
		name, r := filepath.Base(path), bufio.NewReader(f)
		if looksLikeYAML(path, r) {
			return nil, fmt.Errorf("%s is not a capture, and only captures can be checked together", path)
		}
		if slices.ContainsFunc(paths, func(o string) bool { return o != path && filepath.Base(o) == name }) {
			name = path
		}
		if _, err := s.addWire(name, r, offsets[i]); err != nil {
			return nil, err
		}
	}
	s.limit(duration)
	return s, nil
}

// openPlain opens a capture that has to be an ordinary file.
func (s *Source) openPlain(path string) (*os.File, error) {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such file", path)
	case err == nil && !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file; name a capture", path)
	}
	return s.open(path)
}

// addWire takes a capture as it is, whether or not a box could play it.
func (s *Source) addWire(name string, r io.Reader, offset clock.Ticks) (*capture.Probe, error) {
	probe, err := capture.Survey(name, r)
	if err != nil {
		return nil, err
	}
	ref := probe.BestReference()
	ignore := func(string) {} // the checker reports such things itself
	s.Wires = append(s.Wires, check.Input{
		Name: name, Packets: capture.NewPaced(name, probe.Reader(), ref, ignore), Offset: offset, Untimed: ref.Stamps, Unlabelled: probe.Unlabelled,
	})
	return probe, nil
}
