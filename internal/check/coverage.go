package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

// covers reports whether a multiplex was on the air throughout a span.
func (m *multiplex) covers(span clock.Span) bool {
	return m.Offset < span.From && span.To < m.sent.From
}

// blind reports whether a capture begins or ends so near the point that a stream
// which starts or stops there cannot be told from one that is cut off.
func (p *point) blind(in *service) bool {
	around := clock.Span{From: p.span.From - reach, To: p.span.To + reach}
	return !in.mux.covers(around) || slices.ContainsFunc(in.streams, func(s *stream) bool {
		return s.began != nil && !s.began.resumes && s.began.due > around.From ||
			len(s.units) > 0 && in.mux.due == clock.Never && !s.units.last().rests && s.units.last().due < around.To
	})
}

// interrupted reports whether a capture has an outage near the point.
func (p *point) interrupted(in *service) bool {
	near := clock.Span{From: p.span.From - 2*vicinity, To: p.span.To + reach}
	return slices.ContainsFunc(in.mux.outages, near.Contains)
}

// excuse notes the streams that start or stop for the point, as Insertion Channels do.
func (p *point) excuse() {
	for _, in := range p.services {
		if in.judged = new(p.span.To); slices.ContainsFunc(in.streams, func(s *stream) bool { return s.services()[0] == in && s.spans(p.span) }) {
			continue // only part of it stopped, which is a fault
		}
		for _, s := range in.streams {
			for _, u := range s.units {
				if (u.resumes || u.rests) && u.near(p.span) && (p.filled || len(p.services) > 1) {
					u.switched, in.insertion = true, in != p.primary
				}
			}
		}
	}
}

// spans reports whether a stream runs from well before a span until its end, and on.
func (s *stream) spans(span clock.Span) bool {
	i := slices.IndexFunc(s.units, func(u *unit) bool { return u.due > span.From-reach })
	if i <= 0 || s.units[i].resumes {
		return false
	}
	last := s.stretchFrom(i).last()
	return last.due > span.To+reach || !last.rests && last.last.sent.To > s.mux.sent.From-dryTime
}
