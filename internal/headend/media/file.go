// Package media reads a user's own files for the head-end, converts them to a
// channel's format, and says what that changed.
package media

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A File is a user's file with pictures, sound or both. Its time runs from its
// first picture or, without one, its first sample.
type File struct {
	Digest Digest
	// Length is clock.Never for a still picture, and for a file that outlasts
	// what was asked of it.
	Length clock.Ticks

	path     string
	streams  [2]libav.Choice // arrays are by codec.Kind
	ends     [2]clock.Ticks
	missing  [2]string // why there is no such stream
	start    clock.Ticks
	claimed  clock.Ticks // the length by the container
	seekable bool
	picture  *pictureInfo
	sound    *soundInfo
}

type pictureInfo struct {
	pid           ts.PID
	width, height int
	blanking      int // lines above those, which are not picture
	aspect        float64
	orientation   libav.Orientation
	colour        libav.Colour
	interlaced    bool
	topFirst      bool
	period        clock.Ticks
	still, uneven bool
}

type soundInfo struct {
	rate     int
	layout   string
	channels int
	discrete bool // the channels have no layout, so the first two are left and right
	paired   bool // left and right are mono tracks
	unused   int  // tracks
}

// Has reports whether the file has pictures, or sound.
func (f *File) Has(kind codec.Kind) bool { return [...]bool{f.picture != nil, f.sound != nil}[kind] }

// Still reports whether the file is one picture.
func (f *File) Still() bool { return f.picture != nil && f.picture.still }

// Probe looks at the wanted kinds of stream in a file, as far as needed. In a
// transport stream, pids may say which are meant; otherwise the sound is that of
// the pictures' own programme.
func Probe(path string, wanted [2]bool, pids [2]ts.PID, needed clock.Ticks) (*File, error) {
	sum, err := digestOf(path)
	if err != nil {
		return nil, err
	}
	f := &File{Digest: sum, path: path, seekable: true}
	listed := programmesOf(path)
	// Pictures set the file's time, so they are looked for even if not wanted.
	for _, kind := range []codec.Kind{codec.Video, codec.Audio} {
		if kind == codec.Audio && !wanted[kind] {
			continue
		}
		if f.streams[kind].Kind = kind; pids[kind] != 0 {
			f.streams[kind].Among = []ts.PID{pids[kind]}
		} else if f.picture != nil {
			listed = listed.with(f.picture.pid)
			f.streams[kind].Among = listed.pids()
		}
		err := f.describe(kind)
		if err == nil {
			f.ends[kind], err = f.scan(kind, needed)
		}
		if errors.Is(err, libav.ErrNoStream) {
			f.missing[kind] = listed.whyNo(kind)
		} else if err != nil && wanted[kind] {
			return nil, err
		}
	}
	switch {
	case f.picture == nil && f.sound == nil:
		why := slices.DeleteFunc(f.missing[:], func(s string) bool { return s == "" })
		return nil, fmt.Errorf("nothing in it can be used: %s", strings.Join(why, ", and "))
	case f.picture != nil && f.picture.still:
		f.Length = cmp.Or(f.ends[codec.Audio], clock.Never)
	case f.picture != nil && f.ends[codec.Audio] < f.ends[codec.Video]+100*clock.Millisecond:
		f.Length = f.ends[codec.Video] // sound often overhangs by its last frame
	default:
		f.Length = f.ends[codec.Audio]
	}
	return f, nil
}

// describe decodes a stream's first frame.
func (f *File) describe(kind codec.Kind) error {
	in, err := libav.OpenInput(f.path, f.streams[kind])
	if err != nil {
		return err
	}
	defer in.Close()
	frame, at, err := in.Next()
	if err != nil {
		return fmt.Errorf("none of its %v (%s) can be decoded", kind, in.Codec)
	}
	defer frame.Free()
	f.claimed = in.Duration()
	if kind == codec.Audio {
		if f.sound = describeSound(frame, in.Tracks); f.picture == nil || f.picture.still {
			f.start = at
		}
		return nil
	}
	p := &pictureInfo{
		pid: in.Tracks[0].PID, aspect: frame.Aspect(), orientation: in.Orientation(frame), colour: frame.Colour(),
		interlaced: frame.Interlaced(), topFirst: frame.TopFieldFirst(), period: in.Period(),
	}
	p.width, p.height = frame.Size()
	p.blanking = blanking(in.Codec, frame)
	p.height -= p.blanking
	f.picture, f.start = p, at
	return nil
}

// describeSound follows the habits of broadcast masters, whose PCM has the stereo
// mix on its first two tracks or channels. Six channels are far likelier 5.1.
func describeSound(frame *libav.Frame, tracks []libav.Track) *soundInfo {
	s := &soundInfo{channels: frame.ChannelCount(), unused: len(tracks) - 1}
	s.discrete = s.channels > 2 && s.channels != 6 && frame.Discrete()
	_, s.rate = frame.Samples()
	if s.paired = len(tracks) > 1 && tracks[0].MonoPCM && tracks[1].MonoPCM; s.paired {
		s.unused--
	}
	if s.layout = frame.Layout(); s.paired || s.discrete {
		s.layout = "stereo"
	}
	return s
}

// pictures returns how many whole pictures of a format the file fills.
func (f *File) pictures(format codec.Format) int {
	return max(min(f.Length, clock.Never/2).Count(format.Period()), 1)
}
