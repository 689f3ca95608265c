package headend

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// adJunctions returns the junctions that a break's addressable ads keep to. The
// signalling goes on describing the Primary Channel's.
func (l *lineup) adJunctions(junctions []*junction) (own []*junction) {
	for _, j := range junctions {
		moved := *j
		if j.level == signalling.Level1 {
			by := l.scenario.Faults.Amount(scenario.MisalignedGap)
			moved.videoOut, moved.videoIn = j.videoOut+by, j.videoIn+by
			moved.at = [2]clock.Ticks{j.at[codec.Video] + by, j.at[codec.Audio] + min(by, scenario.MaxAudioGapShift)}
		} else if f, ok := l.scenario.Faults.Find(scenario.ShortFiller); ok {
			g := l.grid
			g.filler = f.Amount
			moved.window, moved.in = f.Amount, g.junctionAt(j.out[codec.Video], j.level).in
		}
		own = append(own, &moved)
	}
	return own
}

func isGap(j *junction) bool { return j != nil && j.level == signalling.Level1 }

// stampError returns by how much a run's time stamps are too late.
func (w windows) stampError(r run) clock.Ticks {
	if !w.track.addressable || r.Filler {
		return 0
	}
	return w.faults.Amount(scenario.TimeStamps)
}

// misbehave spoils unit i of a run, whose window is otherwise settled.
func (w windows) misbehave(u *mux.Unit, r run, p *piece.Piece, i int) {
	isVideo, isLast, isAd := r.Kind == codec.Video, i == r.Count-1, w.track.addressable
	u.Decode += w.stampError(r)
	if isLast && r.leave != nil && w.faults.Has(scenario.NoSequenceEnd) {
		u.Size -= w.track.codec.SequenceEndSize()
	}
	if isVideo && isLast && !isAd && isGap(r.leave) && w.faults.Has(scenario.DataInGap) {
		// However long the Gap, too little of it is left after this packet.
		u.TailAfter = r.leave.videoIn - min(r.leave.window, scenario.MinGap)/2
		u.Due, u.Optional = u.TailAfter+w.crowd, true
	}
	if !isAd || !isGap(r.enter) {
		return
	}
	if by := w.faults.Amount(scenario.Underflow); isVideo && by > 0 && !isLast {
		// The pictures behind the first queue up, and have caught up by the last.
		if u.Optional = true; i == 0 {
			u.TailAfter = u.Decode + by
		}
	}
	if !isVideo && w.faults.Has(scenario.Overflow) {
		if sent := w.burst(r, p); i < len(sent) {
			u.Release = r.enter.at[r.Kind] + r.enter.window + w.slot
			u.Due, u.Optional, u.Overfills = min(u.Due, sent[i]), true, true
		}
	}
}

// burst returns when each of an ad's first audio frames has arrived, if they
// are sent flat out from the end of the Gap until there are two more than the
// buffer holds. It is nil if that would keep one there for too long.
func (w windows) burst(r run, p *piece.Piece) (sent []clock.Ticks) {
	const longestStay = clock.Second // ISO/IEC 13818-1, 2.4.2.6
	buffer, now := w.track.plan.Buffer, r.enter.at[r.Kind]+r.enter.window
	fill, oldest := 0, 0
	for i, u := range p.Units {
		if w.decode(r.Kind, r.first+i)-now > longestStay {
			break
		}
		now += buffer.Rate.Time(int64(packets(int(u.Size)+audioHeader)) * ts.PacketSize)
		for fill += int(u.Size); oldest < i && w.decode(r.Kind, r.first+oldest) <= now; oldest++ {
			fill -= int(p.Units[oldest].Size)
		}
		if sent = append(sent, now); fill > buffer.Size+int(u.Size) {
			return sent
		}
	}
	return nil
}

// checkOverflow refuses that fault if no ad has sound enough for it.
func (h *Headend) checkOverflow() error {
	f, ok := h.scenario.Faults.Find(scenario.Overflow)
	if !ok {
		return nil
	}
	for _, m := range h.multiplexes {
		for _, t := range m.tracks {
			w := windows{grid: h.grid, track: t}
			if t.addressable && slices.ContainsFunc(t.runs, func(r run) bool {
				return r.Kind == codec.Audio && isGap(r.enter) && w.burst(r, h.pieces[r.recipe]) != nil
			}) {
				return nil
			}
		}
	}
	return f.Errorf("needs more sound in a second than the %d-byte audio buffer holds; raise audio.bitrate, or use another audio.codec",
		h.grid.audio.Buffer.Size)
}

// hasten sends all that a carrier has so much earlier, its clock included, as a
// shorter path through the head-end would.
func (c *carrier) hasten(s mux.Stream) mux.Stream {
	if c.ahead == 0 {
		return s
	}
	s.Timebase = slices.Clone(s.Timebase)
	for i, e := range s.Timebase {
		s.Timebase[i] = mux.Epoch{From: max(e.From-c.ahead, 0), Base: clock.BaseAt(e.Base.STC(c.ahead), 0)}
	}
	if next := s.Next; next != nil {
		s.Next = func() (mux.Unit, bool) {
			u, ok := next()
			for ok && u.Release-c.ahead < tablesFirst { // a message from before the plant begins
				u, ok = next()
			}
			u.Release, u.TailAfter, u.Due, u.Decode = u.Release-c.ahead, u.TailAfter-c.ahead, u.Due-c.ahead, u.Decode-c.ahead
			return u, ok
		}
	}
	return s
}
