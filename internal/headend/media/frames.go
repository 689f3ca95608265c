package media

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// open returns a stream's frames from at or before a time in the file. Some
// formats seek to any packet, and land past the time; those get a longer run-up.
func (f *File) open(stream libav.Choice, at clock.Ticks) (*frames, error) {
	for runUp := clock.Second / 5; ; runUp *= 10 {
		in, err := libav.OpenInput(f.path, stream)
		if err != nil {
			return nil, err
		}
		r := &frames{in: in, start: f.start}
		if !f.seekable || at < runUp+clock.Second || stream.Kind == codec.Video && f.picture.still {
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
