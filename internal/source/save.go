package source

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/live"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/safefile"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// A Recording is a plant that is being made of what a box receives from the network.
type Recording struct {
	*plant.Draft
	Script   *targeting.Recorder
	stampers []*capture.Stamper
	end      clock.Ticks
}

// Save begins a Recording in a folder, before a live source is played. Give its Script
// what the box is told, and Commit or Discard it afterwards.
func (s *Source) Save(dir string, inputs []string) (_ *Recording, err error) {
	m := s.recorded()
	for _, path := range m.Paths(dir) {
		if slices.ContainsFunc(inputs, func(input string) bool { return safefile.Same(input, path) }) {
			return nil, fmt.Errorf("--save %s would overwrite %s; choose another folder", dir, path)
		}
	}
	if earlier, err := plant.Load(dir); err == nil && slices.ContainsFunc(earlier.Multiplexes, func(x plant.Multiplex) bool { return !x.Recorded }) {
		return nil, fmt.Errorf("--save %s: there is a plant there that is not a recording; choose another folder", dir)
	}
	r := new(Recording)
	if r.Draft, err = plant.Begin(dir, m); err != nil {
		return nil, err
	}
	r.Script = r.Manifest.Targeting.Record()
	for i, x := range m.Multiplexes {
		r.stampers = append(r.stampers, &capture.Stamper{W: r.Files[i].Writer})
		s.Multiplexes[x.RF] = tee{s.Multiplexes[x.RF], r, r.stampers[i]}
	}
	for i, name := range m.StoredFiles() {
		if err := copyFile(r.Files[len(m.Multiplexes)+i].Writer, filepath.Join(s.folder, name)); err != nil {
			r.Discard()
			return nil, err
		}
	}
	return r, nil
}

// recorded returns the manifest of a Recording.
func (s *Source) recorded() plant.Manifest {
	m := s.manifest
	m.Trigger, m.Targeting, m.Unlabelled, m.Multiplexes, m.Channels = s.Trigger, *s.Targeting, s.Unlabelled, nil, nil
	for _, rf := range slices.Sorted(maps.Keys(s.Multiplexes)) {
		m.Multiplexes = append(m.Multiplexes, plant.Multiplex{RF: rf, File: fmt.Sprintf("rf%d.m2ts", rf), Recorded: true})
	}
	for _, c := range slices.Concat(s.Channels[s.Start:], s.Channels[:s.Start]) {
		m.Channels = append(m.Channels, plant.Channel{Number: c.Number, Name: c.Name, RF: c.RF, Program: c.Program, IgnorePCR: c.IgnorePCR})
	}
	return m
}

func copyFile(to *bufio.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(to, f)
	return err
}

// Commit makes all the multiplexes as long as the run, and gives the files their names.
func (r *Recording) Commit() error {
	for _, s := range r.stampers {
		s.Write(&ts.Null, r.end)
	}
	return r.Draft.Commit()
}

type tee struct {
	tuner.Multiplex
	recording *Recording
	to        *capture.Stamper
}

func (t tee) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	p, at, err := t.Multiplex.Next(from)
	if err == nil {
		if t.recording.end = max(t.recording.end, at); p != live.Idle {
			t.to.Write(p, at)
		}
	}
	return p, at, err
}

// A recordedLink stands for a network whose answers are already in the file.
type recordedLink struct{}

func (recordedLink) Join()  {}
func (recordedLink) Leave() {}
