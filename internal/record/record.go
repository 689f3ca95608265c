// Package record makes a movie, of one format and a constant frame rate, from
// pictures and sound that come at any time and in any format.
package record

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// hindsight is how long a hole stays open. A decoder can give up a picture
	// some time after the instant at which it counts as shown.
	hindsight = 2 * clock.Second
	// The format is chosen after enough pictures for their stamps to have shown
	// the frame rate, or after the longest that sound is likely to precede them.
	openingPictures = 6
	maxOpening      = 10 * clock.Second
)

// errEmpty means that there was neither picture nor sound to record.
var errEmpty = errors.New("nothing was seen or heard")

// An item is a picture or some sound. With no frame it is black, or silent.
type item struct {
	clock.Span
	frame   *libav.Frame
	picture bool
	period  clock.Ticks
}

// A Recording begins with its first picture or sound, and ends with its last.
// Frames stay the caller's. After an error it does nothing, and Finish reports it.
type Recording struct {
	w         io.WriteSeeker
	container string

	opening []item // all that has come before the format is chosen
	seen    int    // the pictures among them

	movie    *libav.Movie
	pictures *pictures
	sound    *sound
	origin   clock.Ticks
	settled  clock.Ticks // from the origin
	end      clock.Ticks
	err      error
}

// New returns a Recording in the container "mp4" or "mov". Free it afterwards.
func New(w io.WriteSeeker, container string) *Recording {
	return &Recording{w: w, container: container}
}

// Show puts a picture on the screen, where it stays until something replaces it.
// The period is its stream's, which pulldown makes shorter than the span.
func (r *Recording) Show(span clock.Span, period clock.Ticks, f *libav.Frame) {
	r.add(item{span, f, true, period})
}

// Blank turns the screen black.
func (r *Recording) Blank(at clock.Ticks) {
	if r.movie != nil || len(r.opening) > 0 {
		r.add(item{Span: clock.Span{From: at, To: at}, picture: true})
	}
}

// Play takes a frame of sound or, with nil, silence.
func (r *Recording) Play(span clock.Span, f *libav.Frame) { r.add(item{Span: span, frame: f}) }

// Extend has the Recording last until an instant, if it would end sooner.
func (r *Recording) Extend(until clock.Ticks) { r.end = max(r.end, until) }

func (r *Recording) add(it item) {
	if r.err != nil {
		return
	}
	if it.Len() > 0 {
		r.Extend(it.To)
	}
	if r.movie != nil {
		r.place(it)
		return
	}
	if it.frame != nil {
		if it.frame = it.frame.Clone(); it.picture {
			r.seen++
		}
	}
	if r.opening = append(r.opening, it); r.seen == openingPictures || it.From-r.opening[0].From > maxOpening {
		r.begin()
	}
}

// begin chooses the format, and puts the frame periods where the first pictures are.
func (r *Recording) begin() {
	defer r.dropOpening()
	c := plainCanvas
	r.origin = slices.MinFunc(r.opening, func(a, b item) int { return cmp.Compare(a.From, b.From) }).From
	for _, it := range slices.Backward(r.opening) {
		if it.picture && it.frame != nil {
			c = canvasFor(it.frame, it.period)
			r.origin = it.From - clock.Ticks((it.From-r.origin).Count(c.Period()))*c.Period()
			break
		}
	}
	r.movie, r.err = libav.NewMovie(r.w, libav.MoviePlan{
		Container: r.container, Format: c.Format, Width: c.width, PixelAspect: c.pixelAspect, BottomFirst: c.bottomFirst,
		Video: h264, Audio: aac,
	})
	if r.err != nil {
		return
	}
	r.pictures, r.sound = newPictures(r.movie.Video, c), newSound(r.movie.Audio)
	for _, it := range r.opening {
		r.place(it)
	}
}

func (r *Recording) place(it item) {
	at := it.From - r.origin
	r.settle(at - hindsight)
	if it.picture {
		r.pictures.show(at, it.frame)
	} else if it.frame != nil {
		r.sound.play(at, it.frame)
	}
	r.err = cmp.Or(r.pictures.err, r.sound.err)
}

// settle codes both tracks up to an instant. It takes them in turns, so that a
// long hole does not pile up in the multiplexer.
func (r *Recording) settle(until clock.Ticks) {
	for r.settled < until {
		r.settled = min(r.settled+clock.Second, until)
		r.pictures.settle(r.settled)
		r.sound.settle(r.settled)
	}
}

// Finish completes the file.
func (r *Recording) Finish() error {
	if len(r.opening) > 0 {
		r.begin()
	}
	if r.err != nil || r.movie == nil {
		return cmp.Or(r.err, errEmpty)
	}
	end := r.end - r.origin
	r.settle(end - hindsight)
	r.pictures.settle(max(end, r.pictures.period))
	r.sound.finish(end)
	if err := cmp.Or(r.pictures.err, r.sound.err); err != nil {
		return err
	}
	return r.movie.Finish()
}

func (r *Recording) dropOpening() {
	for _, it := range r.opening {
		it.frame.Free()
	}
	r.opening = nil
}

// Free releases the Recording.
func (r *Recording) Free() {
	r.dropOpening()
	if r.movie != nil {
		r.pictures.free()
		r.sound.filter.Free()
		r.movie.Free()
	}
}
