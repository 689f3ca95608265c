// Package media reads a user's own files for the head-end, converts them to a
// channel's format, and says what that changed.
package media

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxHashed is how much of a file names it in the cache. A longer one is known
// by that much, its size and its time of modification.
const maxHashed = 256 << 20

// A Digest stands for a file's content.
type Digest [sha256.Size]byte

// DigestOf returns the Digest of a plain file.
func DigestOf(path string) (sum Digest, err error) {
	// Opening a pipe or a device could block for ever.
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return sum, fmt.Errorf("there is no file %s", path)
	case err != nil:
		return sum, err
	case !info.Mode().IsRegular():
		return sum, errors.New("it is not a plain file")
	}
	f, err := os.Open(path)
	if err != nil {
		return sum, err
	}
	defer f.Close()
	h := sha256.New()
	if info.Size() > maxHashed {
		_, _ = fmt.Fprint(h, info.Size(), info.ModTime().UnixNano())
	}
	_, err = io.Copy(h, io.LimitReader(f, maxHashed))
	return Digest(h.Sum(nil)), err
}

// A File is a user's file with pictures, sound or both. Its time runs from its
// first picture or, without one, its first sample.
type File struct {
	Digest Digest
	// Length is clock.Never for a still picture, and for a file that outlasts
	// what was asked of it.
	Length clock.Ticks

	path     string
	pids     [2]ts.PID
	start    clock.Ticks
	claimed  clock.Ticks // the length by the container
	seekable bool
	picture  *pictureInfo
	sound    *soundInfo
}

type pictureInfo struct {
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
	rate   int
	layout string
}

// Has reports whether the file has pictures, or sound.
func (f *File) Has(kind codec.Kind) bool { return [...]bool{f.picture != nil, f.sound != nil}[kind] }

// Still reports whether the file is one picture.
func (f *File) Still() bool { return f.picture != nil && f.picture.still }

// Probe looks at the wanted kinds of stream in a file, as far as needed. In a
// transport stream, pids may say which are meant.
func Probe(path string, wanted [2]bool, pids [2]ts.PID, needed clock.Ticks) (*File, error) {
	sum, err := DigestOf(path)
	if err != nil {
		return nil, err
	}
	f := &File{Digest: sum, path: path, pids: pids, seekable: true}
	var ends [2]clock.Ticks
	// Pictures set the file's time, so they are looked for even if not wanted.
	for _, kind := range []codec.Kind{codec.Video, codec.Audio} {
		if kind == codec.Audio && !wanted[kind] {
			continue
		}
		err := f.describe(kind)
		if err == nil {
			ends[kind], err = f.scan(kind, needed)
		}
		if err != nil && !errors.Is(err, libav.ErrNoStream) && wanted[kind] {
			return nil, err
		}
	}
	switch {
	case f.picture == nil && f.sound == nil:
		return nil, errors.New("it has no pictures or sound that can be used")
	case f.picture != nil && f.picture.still:
		f.Length = cmp.Or(ends[codec.Audio], clock.Never)
	case f.picture != nil && ends[codec.Audio] < ends[codec.Video]+100*clock.Millisecond:
		f.Length = ends[codec.Video] // sound often overhangs by its last frame
	default:
		f.Length = ends[codec.Audio]
	}
	return f, nil
}

// describe decodes a stream's first frame.
func (f *File) describe(kind codec.Kind) error {
	in, err := libav.OpenInput(f.path, kind, f.pids[kind])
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
		_, rate := frame.Samples()
		if f.sound = (&soundInfo{rate, frame.Layout()}); f.picture == nil || f.picture.still {
			f.start = at
		}
		return nil
	}
	p := &pictureInfo{
		aspect: frame.Aspect(), orientation: in.Orientation(frame), colour: frame.Colour(),
		interlaced: frame.Interlaced(), topFirst: frame.TopFieldFirst(), period: in.Period(),
	}
	p.width, p.height = frame.Size()
	p.blanking = blanking(in.Codec, frame)
	p.height -= p.blanking
	f.picture, f.start = p, at
	return nil
}

// scan returns where a stream ends in the file's time, by its packets: a
// container's own figure may be absent or wrong.
func (f *File) scan(kind codec.Kind, needed clock.Ticks) (end clock.Ticks, err error) {
	in, err := libav.OpenInput(f.path, kind, f.pids[kind])
	if err != nil {
		return 0, err
	}
	defer in.Close()
	var starts []clock.Ticks
	for span := range in.Scan {
		if kind == codec.Video {
			starts = append(starts, span.From)
			span.To = max(span.To, span.From+1)
		}
		if end = max(end, span.To-f.start); end > needed+clock.Second && (kind == codec.Audio || len(starts) > 1) {
			end = clock.Never
			break
		}
	}
	f.seekable = f.seekable && !in.Jumped()
	if kind == codec.Video {
		f.picture.still, f.picture.uneven = len(starts) <= 1, uneven(starts)
	}
	return end, nil
}

// uneven reports whether pictures come at a variable rate. The two ends are
// left out, where a cut leaves holes among reordered pictures.
func uneven(starts []clock.Ticks) bool {
	const margin = 5
	slices.Sort(starts)
	least, most := clock.Never, clock.Ticks(0)
	for i := margin; i < len(starts)-margin; i++ {
		least, most = min(least, starts[i]-starts[i-1]), max(most, starts[i]-starts[i-1])
	}
	return most-least > most/5
}

// pictures returns how many whole pictures of a format the file fills.
func (f *File) pictures(format codec.Format) int {
	return max(min(f.Length, clock.Never/2).Count(format.Period()), 1)
}

// open returns a stream's frames from at or before a time in the file. Some
// formats seek to any packet, and land past the time; those get a longer run-up.
func (f *File) open(kind codec.Kind, at clock.Ticks) (*frames, error) {
	for runUp := clock.Second / 5; ; runUp *= 10 {
		in, err := libav.OpenInput(f.path, kind, f.pids[kind])
		if err != nil {
			return nil, err
		}
		r := &frames{in: in, start: f.start}
		if !f.seekable || at < runUp+clock.Second || kind == codec.Video && f.picture.still {
			r.advance()
			return r, nil
		}
		if in.Seek(f.start+at-runUp) == nil {
			if r.advance(); r.next != nil && r.nextAt <= at && r.next.Key() {
				return r, nil
			}
		}
		r.close()
	}
}

// frames is a stream with its next frame in hand, until it ends.
type frames struct {
	in     *libav.Input
	start  clock.Ticks
	next   *libav.Frame
	nextAt clock.Ticks
}

// advance returns the frame in hand, which the caller frees, and takes the next.
func (r *frames) advance() (*libav.Frame, clock.Ticks) {
	f, at := r.next, r.nextAt
	r.next, r.nextAt, _ = r.in.Next() // its only error is the end
	r.nextAt -= r.start
	return f, at
}

// close releases r, which may be nil, and returns how much damage it met.
func (r *frames) close() (damaged int) {
	if r == nil {
		return 0
	}
	r.next.Free()
	r.in.Close()
	return r.in.Damaged
}
