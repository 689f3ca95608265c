// Package feed takes one program of someone else's capture apart into pictures,
// audio frames and cues, so that the head-end can match it and cut it.
package feed

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/safefile"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Unit is one picture or audio frame.
type Unit struct {
	At          clock.Ticks // its presentation, after that of the first picture
	Key, Closed bool        // as in [codec.Unit]

	stamped bool
	offset  int64
	size    int32
}

// A Cue is a section from a cue PID.
type Cue struct {
	Section []byte
	Passed  clock.Ticks // the latest picture that came before it, or negative
	base    clock.Base  // of the stamps then
	zero    clock.Ticks // the first picture's time by it
}

// When returns the time that one of the cue's stamps names, as in Unit.At.
func (c Cue) When(t clock.PTS) clock.Ticks {
	return c.base.When(t.STC(), max(c.Passed, 0)+c.zero) - c.zero
}

// A Feed is a program, from its first random access point. Close it afterwards.
type Feed struct {
	demux.Service
	Format
	Start clock.PTS // of the first picture
	// Units has, by codec.Kind, the pictures in coding order and the audio frames.
	Units [2][]Unit
	Cues  []Cue
	// Faults counts the places where packets were lost or damaged.
	Faults int

	spool *os.File
	exits []int // see findExits
	size  int64
}

// Read takes up to the given length of a program. The units' bytes are kept in
// a nameless file in the folder dir.
func Read(ctx context.Context, r io.Reader, probe *capture.Probe, program capture.Program, length clock.Ticks, dir string) (_ *Feed, err error) {
	if obstacle := program.Obstacle(demux.Video); obstacle != "" {
		return nil, errors.New(obstacle)
	}
	f := &Feed{Service: program.Service}
	if f.spool, err = os.CreateTemp(dir, "feed"); err != nil {
		return nil, err
	}
	_ = os.Remove(f.spool.Name()) // where that is not possible while it is open, Close does it
	if err = newRecorder(f, probe.Unlabelled).record(ctx, r, length); err == nil {
		err = f.describe()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Open reads a program of a capture file; for 0, the first that can be played.
func Open(ctx context.Context, path string, program ts.Program, length clock.Ticks, dir string) (*Feed, error) {
	file, _, err := safefile.OpenPlain(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	probe, err := capture.NewProbe("it", file)
	if err != nil {
		return nil, err
	}
	chosen, err := probe.Choose(program)
	if err != nil {
		return nil, err
	}
	return Read(ctx, probe.Reader(), probe, chosen, length, dir)
}

// Append appends the bytes of a unit to b.
func (f *Feed) Append(b []byte, u Unit) ([]byte, error) {
	return piece.AppendAt(b, f.spool, "a temporary file", u.offset, u.size)
}

// Frame returns audio frame n, and whether it is a random access point. If it
// is to be an entry, it is made one where that can be done.
func (f *Feed) Frame(n int, entry bool) (data []byte, key bool, err error) {
	frames := f.Units[codec.Audio]
	if data, err = f.Append(nil, frames[n]); err != nil || frames[n].Key || !entry {
		return data, frames[n].Key, err
	}
	for !frames[n].Key {
		n--
	}
	last, err := f.Append(nil, frames[n])
	data, key = codec.Lookup(f.Audio.Codec).Reenter(data, last)
	return data, key, err
}

// Tag returns the component_tag of the video (0) or the audio (1), if it has one.
func (f *Feed) Tag(stream int) (uint8, bool) { return f.Service.Cues.Tag(demux.Register(stream)) }

// Close releases the units' bytes.
func (f *Feed) Close() {
	_ = f.spool.Close()
	_ = os.Remove(f.spool.Name())
}
