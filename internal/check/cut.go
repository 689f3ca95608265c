package check

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// A cut is one stream at a switch point. A box may leave it if it has old
// units, and may join it if it has next ones.
type cut struct {
	*stream
	service           *service
	old, filler, next units
	at                clock.Ticks // when the old units' presentation ends
	evidence          evidence
}

// evidence ranks what a stream itself says of a place between two units.
type evidence int

const (
	noEvidence evidence = iota
	endCode
	countdown
	idleEdge
)

// A track is the streams between which a box switches: each service's video, or
// its first audio, or its second. The Primary Channel's comes first.
type track struct {
	kind codec.Kind
	cuts []*cut
}

func (t track) where(wanted func(*cut) bool) []*cut {
	return slices.DeleteFunc(slices.Clone(t.cuts), func(c *cut) bool { return !wanted(c) })
}

func (t track) from() []*cut   { return t.where(func(c *cut) bool { return len(c.old) > 0 }) }
func (t track) to() []*cut     { return t.where(func(c *cut) bool { return len(c.next) > 0 }) }
func (t track) filled() []*cut { return t.where(func(c *cut) bool { return len(c.filler) > 0 }) }

// after returns the units that follow the old ones.
func (c *cut) after() units {
	if len(c.filler) > 0 {
		return c.filler
	}
	return c.next
}

// some returns a unit that borders the cut.
func (c *cut) some() *unit {
	if after := c.after(); len(after) > 0 {
		return after[0]
	}
	return c.old.last()
}

// cuts returns every place where the stream could be cut, within a distance of an instant.
func (s *stream) cuts(near, distance clock.Ticks) (all []*cut) {
	for start := 0; start < len(s.units); {
		stretch := s.stretchFrom(start)
		start += len(stretch)
		for i := range len(stretch) + 1 {
			c := &cut{stream: s, old: stretch[:i], next: stretch[i:]}
			switch {
			case (stretch[min(i, len(stretch)-1)].due - near).Abs() > distance+clock.Second:
				continue
			case i == 0 && stretch[0].resumes, i == len(stretch) && stretch.last().rests:
				c.evidence = idleEdge
			case i == 0, i == len(stretch):
				continue
			case c.old.last().marked:
				c.evidence = countdown
			case c.old.last().EndsSequence:
				c.evidence = endCode
			case c.next[0].second:
				continue
			}
			if i == 0 || i < len(stretch) && s.codec.Kind == codec.Video {
				c.at = c.next.firstShown().due
			} else {
				c.at = c.old.shown().To
			}
			if (c.at - near).Abs() <= distance {
				all = append(all, c)
			}
		}
	}
	return all
}

// locate cuts a stream near an instant: where the stream shows evidence of it
// within one distance, or else at an intra picture within another, or else at
// the nearest unit that is shown after all before it.
func (s *stream) locate(near, forEvidence, forIntra clock.Ticks) (*cut, bool) {
	rank := func(c *cut) int {
		switch distance := (c.at - near).Abs(); {
		case c.evidence > noEvidence && distance <= forEvidence:
			return 3 + int(c.evidence)
		case len(c.next) > 0 && c.next[0].Intra && distance <= forIntra:
			return 3
		case distance > c.some().lasts*4:
			return 0
		case len(c.old) == 0 || len(c.next) == 0 || c.old.lastShown().due < c.next.firstShown().due:
			return 2
		}
		return 1
	}
	all := s.cuts(near, reach)
	if len(all) == 0 {
		return nil, false
	}
	best := slices.MinFunc(all, func(a, b *cut) int {
		return cmp.Or(rank(b)-rank(a), cmp.Compare((a.at-near).Abs(), (b.at-near).Abs()))
	})
	return best, rank(best) > 0
}

// cutTracks adds the tracks of one kind to the point, each stream cut by a function.
func (p *point) cutTracks(kind codec.Kind, locate func(*service, *stream) (*cut, bool)) {
	var tracks []track
	seen := map[*stream]bool{}
	for _, in := range p.services {
		for i, s := range in.of(kind) {
			if i == len(tracks) {
				tracks = append(tracks, track{kind: kind})
			}
			if seen[s] {
				continue
			}
			if c, ok := locate(in, s); ok {
				c.service, tracks[i].cuts = in, append(tracks[i].cuts, c)
			}
			seen[s] = true
		}
	}
	p.tracks = append(p.tracks, slices.DeleteFunc(tracks, func(t track) bool { return len(t.cuts) == 0 })...)
}

// cuts yields every cut of the point.
func (p *point) cuts(yield func(*cut) bool) {
	for _, t := range p.tracks {
		for _, c := range t.cuts {
			if !yield(c) {
				return
			}
		}
	}
}

// agreed returns the time of the signs in streams of one kind, if there are any:
// for video the middle one, and for audio the nearest to the video.
func (p *point) agreed(kind codec.Kind) (clock.Ticks, bool) {
	var times []clock.Ticks
	for _, s := range p.signs {
		if s.units != nil && s.by != ByFiller && s.units[0].codec.Kind == kind {
			times = append(times, s.span.From)
		}
	}
	switch {
	case len(times) == 0:
		return 0, false
	case kind == codec.Audio:
		return slices.MinFunc(times, func(a, b clock.Ticks) int { return cmp.Compare((a - p.span.From).Abs(), (b - p.span.From).Abs()) }), true
	}
	return median(times), true
}

// snap moves a time that was typed to the Primary Channel's nearest intra picture.
func (p *point) snap() {
	const halfGOP = 255 * clock.Millisecond
	if !p.sightedBy(ByName) {
		return
	}
	for _, s := range p.primary.of(codec.Video) {
		if c, ok := s.locate(p.span.From, 0, halfGOP); ok {
			p.span = instant(c.at)
		}
	}
}

// cutAtGap cuts every stream of a point that has no Filler.
func (p *point) cutAtGap() {
	if at, ok := p.agreed(codec.Video); ok {
		p.span = instant(at)
	} else {
		p.snap()
	}
	p.cutTracks(codec.Video, func(_ *service, s *stream) (*cut, bool) {
		if len(s.units) == 0 {
			return nil, false
		}
		return s.locate(p.span.From, reach, s.units.last().lasts*3/2)
	})
	if at, ok := p.agreed(codec.Audio); ok {
		p.cutTracks(codec.Audio, func(in *service, s *stream) (*cut, bool) { return s.locate(at+p.lag(in), reach*2/3, 0) })
		return
	}
	// With no sign in the sound, its Gap may be on either side of the nearest frame.
	// If no side has one, the last turn goes back to the nearest.
	video := p.tracks
	for _, side := range []clock.Ticks{0, -1, 1, 0} {
		p.tracks = slices.Clone(video)
		p.cutTracks(codec.Audio, func(in *service, s *stream) (*cut, bool) {
			if len(s.units) == 0 {
				return nil, false
			}
			return s.locate(p.span.From+p.lag(in)+halfUp+side*s.units.last().lasts/2, 0, 0)
		})
		if len(p.tracks) == len(video) || p.tracks[len(video)].gap().Len() >= minGap {
			return
		}
	}
}

// lag returns how much later than the others a service's pictures are cut.
func (p *point) lag(in *service) clock.Ticks {
	for c := range p.cuts {
		if c.service == in && c.codec.Kind == codec.Video && c.some().stamped {
			return c.at - p.span.From
		}
	}
	return 0
}

// halfUp settles which audio frame is nearest to a picture that lies midway.
const halfUp = stampTick
