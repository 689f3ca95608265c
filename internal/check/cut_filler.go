package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// fillerSlack is how far from its expected place an edge of Filler is looked for.
const fillerSlack = 120 * clock.Millisecond

// cutAtFiller cuts every stream of a Level 0 point, and finds its Filler.
func (p *point) cutAtFiller() {
	own := map[*stream]clock.Span{}
	for _, s := range p.signs {
		if s.by == ByFiller {
			stream := s.units[0].stream
			if known, ok := own[stream]; ok {
				s.span = clock.Span{From: min(known.From, s.span.From), To: max(known.To, s.span.To)}
			}
			own[stream] = s.span
		}
	}
	var starts, ends []clock.Ticks
	for _, span := range own {
		starts, ends = append(starts, span.From), append(ends, span.To)
	}
	if at, ok := p.agreed(codec.Video); len(own) > 0 {
		p.span = clock.Span{From: slices.Sorted(slices.Values(starts))[(len(own)-1)/2], To: median(ends)}
	} else if ok && p.span.Len() == 0 {
		p.span = instant(at)
	} else if p.span.Len() == 0 {
		p.snap()
	}
	p.cutTracks(codec.Video, func(_ *service, s *stream) (*cut, bool) { return p.cutPictures(s, own) })
	p.cutSound()
}

func (p *point) cutPictures(s *stream, own map[*stream]clock.Span) (*cut, bool) {
	span, sighted := own[s]
	c, ok := s.locate(p.span.From, fillerSlack, fillerSlack/4)
	if mine, found := s.locate(span.From, fillerSlack, fillerSlack/4); sighted && found && (!ok || mine.evidence >= c.evidence) {
		c, ok = mine, true
	}
	if !ok {
		return s.startIn(p.span)
	}
	if len(c.next) == 0 {
		return c, true
	}
	// The programme may end with a GOP that is as short as Filler's.
	if first := c.next.gop(); sighted && c.evidence == noEvidence && !p.look(first)[0].black() && len(first) < len(c.next) && p.look(c.next[len(first):].gop())[0].black() {
		c.old, c.next = slices.Concat(c.old, first), c.next[len(first):]
		c.at = c.next.firstShown().due
	}
	// Filler ends with its pattern, or else with its black, whichever agrees
	// better with the other streams.
	end := 0
	for i, u := range c.next {
		if sighted && u.due < span.To-u.lasts/2 && u.decode < span.To && (i == end || !u.Intra) {
			end = i + 1
		}
	}
	miss := func(end int) clock.Ticks { return (c.next[:end].shown().To - p.span.To).Abs() }
	if end == 0 || miss(end) > c.next[0].lasts/2 {
		if black := p.blackRun(c.next); black > 0 && (end == 0 || miss(black) < miss(end)) {
			end = black
		}
	}
	c.filler, c.next = c.next[:end], c.next[end:]
	return c, true
}

// startIn finds a stream that is idle as the others' Filler begins, and starts without any.
func (s *stream) startIn(filler clock.Span) (*cut, bool) {
	all := s.cuts((filler.From+filler.To)/2, filler.Len()/2+fillerSlack)
	if i := slices.IndexFunc(all, func(c *cut) bool { return len(c.old) == 0 }); i >= 0 {
		return all[i], true
	}
	return nil, false
}

// blackRun returns how many of the units are black, if few enough to be Filler.
func (p *point) blackRun(us units) (n int) {
	for n < len(us) && us[n].due-us[0].due < maxFiller {
		gop := us[n:].gop()
		if !p.look(gop[:1])[0].black() && !gop[0].Field {
			return n
		}
		if i := slices.IndexFunc(p.look(gop), func(s shade) bool { return !s.black() }); i >= 0 {
			return n + i
		}
		n += len(gop)
	}
	return n
}

// cutSound finds audio Filler by the pictures' Filler, which it is made to match
// (SCTE 138, 8.2): silence alone will not do, since content may be silent too.
func (p *point) cutSound() {
	pictures := map[*service]clock.Span{}
	for c := range p.cuts {
		if len(c.filler) > 0 {
			pictures[c.service] = c.filler.shown()
		}
	}
	// Where one stream shows how its frames were rounded, that holds for all that
	// have their frames at the same times.
	var roundings [2][]clock.Ticks
	for _, in := range p.services {
		for _, s := range in.of(codec.Audio) {
			for end, at := range [2]clock.Ticks{pictures[in].From, pictures[in].To} {
				if c, ok := s.locate(at, fillerSlack, 0); ok && c.evidence > noEvidence && (c.at-at).Abs() < c.some().lasts {
					roundings[end] = append(roundings[end], c.at-at)
				}
			}
		}
	}
	edge := func(s *stream, end int, at clock.Ticks) (*cut, bool) {
		for _, by := range roundings[end] {
			if c, ok := s.locate(at+by, fillerSlack, 0); ok && (c.at-at-by).Abs() < clock.Millisecond {
				return c, true
			}
		}
		return s.locate(at+halfUp, fillerSlack, 0)
	}
	p.cutTracks(codec.Audio, func(in *service, s *stream) (*cut, bool) {
		span, ok := pictures[in]
		if !ok {
			span = instant(p.span.From)
		}
		c, ok := edge(s, 0, span.From)
		if !ok {
			return s.startIn(p.span)
		}
		if span.Len() == 0 {
			return c, true
		}
		end, found := edge(s, 1, span.To)
		n := len(c.next)
		if found && len(end.next) > 0 {
			n = max(slices.Index(c.next, end.next[0]), 0)
		}
		c.filler, c.next = c.next[:n], c.next[n:]
		c.trimSound(found && end.evidence > noEvidence)
		return c, true
	})
}

// trimSound gives back to the content the frames at each end that are not
// silent, if the middle is.
func (c *cut) trimSound(endIsKnown bool) {
	const most = 2
	peaks := hear(c.filler)
	if len(peaks) <= 2*most || !peaks[len(peaks)/2].silent() {
		return
	}
	whole, start, end := slices.Concat(c.filler, c.next), 0, len(peaks)
	for !endIsKnown && !peaks[end-1].silent() {
		end--
	}
	// A frame's sound spills into the next, so each is heard afresh.
	for start < most && c.evidence == noEvidence && hear(whole[start : start+1])[0].loud() {
		start++
	}
	c.old, c.filler, c.next = slices.Concat(c.old, whole[:start]), whole[start:end], whole[end:]
}
