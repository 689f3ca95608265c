package headend

import (
	"cmp"
	"fmt"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// A recut divides a piece of a capture (ITU-T J.189, Appendix II). The pictures
// from entry up to exit are carried, and those on either side are re-encoded.
type recut struct {
	from, entry, exit, to int
	coded                 int // the place of entry in coding order
}

func planRecut(r recipe) recut {
	f := r.Footage.feed
	c := recut{from: r.From, to: r.From + r.Count}
	// A patch has two pictures or more, which keeps two IDR pictures apart.
	entry, coded, ok := f.EntryFrom(c.from)
	if entry == c.from+1 {
		entry, coded, ok = f.EntryFrom(c.from + 2)
	}
	exit := f.ExitBy(c.to)
	if exit == c.to-1 {
		exit = f.ExitBy(c.to - 2)
	}
	if c.entry, c.exit, c.coded = entry, exit, coded; !ok || exit <= entry {
		c.entry, c.exit, c.coded = c.to, c.to, c.to
	}
	return c
}

// reencoded returns how many pictures are not the capture's own.
func (c recut) reencoded() int { return c.entry - c.from + c.to - c.exit }

// recutVideo makes a piece of a capture's pictures.
func (h *Headend) recutVideo(r recipe, w *piece.Writer, step func() error) error {
	c, f, plan := planRecut(r), r.Footage.feed, h.grid.videos[r.Video]
	part := func(from, to int) codec.Piece {
		return codec.Piece{Count: to - from, AfterFiller: r.AfterFiller && from == c.from}
	}
	patch := func(from, to int) error {
		if from == to {
			return nil
		}
		shape := part(from, to)
		return encodePictures(r.Video, plan, shape, w, from-c.from, func(encoder *libav.Encoder) error {
			i := 0
			return f.Decode(from, to, func(source []libav.Plane) error {
				i++
				return encoder.EncodePicture(pictureType(shape, plan.GOP, i-1), func(planes []libav.Plane) error {
					return cmp.Or(libav.CopyPlanes(planes, source), step())
				})
			})
		})
	}
	if err := patch(c.from, c.entry); err != nil {
		return err
	}
	condition := codec.Lookup(r.Video.Codec).VideoCoder.Carrier(f.Video, plan, part(c.entry, c.exit), c.entry-c.coded)
	carried := 0
	for _, u := range f.Units[codec.Video][min(c.coded, c.exit):c.exit] {
		shown := f.Shown(u)
		if shown < c.entry {
			continue // a leading picture, which the patch has replaced
		}
		data, err := f.Append(nil, u)
		if err == nil {
			data, err = condition(data, carried, shown-c.entry)
		}
		if carried++; err != nil {
			return err
		}
		if err := cmp.Or(w.Add(data, shown-c.from, u.Key), step()); err != nil {
			return err
		}
	}
	return patch(c.exit, c.to)
}

// recutAudio makes a piece of a capture's audio frames, with silence for any
// that it lacks.
func (h *Headend) recutAudio(r recipe, w *piece.Writer, step func() error) error {
	f, plan := r.Footage.feed, h.grid.audio
	var silence []byte
	err := h.encodeSound(recipe{Kind: codec.Audio, Piece: codec.Piece{Count: 4}}, func(frame []byte, _ int) error {
		silence = frame
		return nil
	}, step, new(int))
	frames, next, follows := f.Units[codec.Audio], 0, false
	for i := 0; i < r.Count && err == nil; i++ {
		at := h.grid.phase + clock.Ticks(r.From+i)*plan.Period
		next += sort.Search(len(frames)-next, func(n int) bool { return frames[next+n].At >= at-plan.Period/2 })
		data, key, found := silence, true, next < len(frames) && frames[next].At < at+plan.Period/2
		if found {
			data, key, err = f.Frame(next, !follows)
		}
		follows = found
		err = cmp.Or(err, w.Add(data, i, key), step())
	}
	return err
}

// audioPhase returns where a capture's audio frames lie on a grid that starts
// with its first picture.
func audioPhase(f *feed.Feed, period clock.Ticks) clock.Ticks {
	frames := f.Units[codec.Audio]
	if len(frames) == 0 {
		return 0
	}
	return (frames[0].At - clock.Ticks(frames[0].At.Count(period))*period) / 300 * 300
}

// recutChanges says what became of a capture's pictures.
func (h *Headend) recutChanges(role *role) (changes []string) {
	carried := 0
	for r := range h.recipes {
		if r.Footage != role || r.Kind != codec.Video {
			continue
		}
		c := planRecut(r)
		carried += r.Count - c.reencoded()
		for _, patch := range [][2]int{{c.from, c.entry}, {c.exit, c.to}} {
			if patch[0] < patch[1] {
				changes = append(changes, fmt.Sprintf("pictures %d to %d (from %v) re-encoded, to make a clean cut", patch[0], patch[1]-1, h.grid.elapsed(patch[0])))
			}
		}
	}
	return append([]string{fmt.Sprintf("%d pictures and their sound carried as they are", carried)}, changes...)
}
