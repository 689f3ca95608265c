package report

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/player"
)

// reshaping is a change of aspect ratio that a viewer notices. The usual widths
// differ by up to 3%, and 4:3 from 16:9 by a third.
const reshaping = 1.1

// blemishes are what a viewer can notice of a switch at which nothing is lost.
// Arrays are indexed by demux.Video and demux.Audio.
type blemishes struct {
	// Filler is noticeable if some was presented and none of that was black, or
	// silent. Anything less may be content that is not quite where it was signalled.
	filler, masking [2]bool

	reshaped, fieldRepeated bool
}

func (b blemishes) describe() (parts []string) {
	for r, should := range [...]string{"black", "silent"} {
		if b.filler[r] && !b.masking[r] {
			parts = append(parts, fmt.Sprintf("the Filler was not %s", should))
		}
	}
	if b.reshaped {
		parts = append(parts, "the picture changed shape")
	}
	if b.fieldRepeated {
		parts = append(parts, "two fields of one parity came in a row")
	}
	return parts
}

// A look is what is remembered of the last picture that was not Filler.
type look struct {
	aspect float64
	field  player.Field // its last
	until  clock.Ticks
}

// watch looks for blemishes in a picture that s, if not nil, answers for. It
// comes before s takes note of the picture.
func (m *Meter) watch(s *measurement, e player.Presented) {
	if m.inFiller(e.Due) {
		if s != nil && !e.Damaged {
			s.noteFiller(demux.Video, e.Black)
		}
		return
	}
	first, last := e.Fields()
	was, now := m.look, look{e.Aspect(), last, e.Due + e.Lasts}
	m.look = now
	// A disk's ads are not the head-end's, and the decoders restart for them.
	if s == nil || s.Stored || s.seen[demux.Video] || e.Due+stampSlack < s.Point.Streams[demux.Video].Filler.To || was.aspect == 0 || now.aspect == 0 {
		return
	}
	s.blemishes.reshaped = max(was.aspect, now.aspect) > reshaping*min(was.aspect, now.aspect)
	// After Filler or a hole, the odd field is not seen.
	s.blemishes.fieldRepeated = first != player.NoField && first == was.field && (e.Due-was.until).Abs() < stampSlack
}

// leansOnFiller reports whether a picture is one of the leading pictures with
// which the new content opens. libav predicts those from the Filler, in place of
// the pictures that they were coded from, and does not complain.
func (s *measurement) leansOnFiller(e player.Presented) bool {
	filler := s.Point.Streams[demux.Video].Filler
	if s.Stored || filler.Len() == 0 || e.Due+stampSlack < filler.To {
		return false
	}
	s.entered = s.entered || !e.Leading
	return !s.entered
}

// listen is as watch, for sound. The frame at each end of the Filler overlaps
// the content, so it says nothing.
func (s *measurement) listen(e player.Played) {
	if filler := s.Point.Streams[demux.Audio].Filler; filler.Contains(e.From-e.Len()/2) && filler.Contains(e.To+e.Len()/2) {
		s.noteFiller(demux.Audio, e.Silent)
	}
}

func (s *measurement) noteFiller(r demux.Register, masks func() bool) {
	b := &s.blemishes
	b.filler[r], b.masking[r] = true, b.masking[r] || masks()
}
