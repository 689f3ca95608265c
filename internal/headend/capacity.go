package headend

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// checkCapacity refuses a multiplex whose streams, each at its full rate,
// would not fit at the busiest moment.
func (h *Headend) checkCapacity(m *multiplex) error {
	type change struct {
		picture int
		track   *track
		by      int
	}
	var changes []change
	for _, t := range m.tracks {
		for _, r := range t.runs {
			span := r.pictures(h.grid)
			changes = append(changes, change{span[0], t, +1}, change{span[1], t, -1})
		}
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Or(a.picture-b.picture, a.by-b.by) })

	var (
		live, busiest [2]int
		sum, need     ts.Bitrate
		when          int
	)
	for _, c := range changes {
		live[c.track.codec.Kind] += c.by
		if sum += ts.Bitrate(c.by) * wireRate(c.track.plan); sum > need {
			need, busiest, when = sum, live, c.picture
		}
	}
	if need += m.overhead(); need <= m.rate {
		return nil
	}
	return h.blameFor(m, when).Errorf(
		"RF %d is over-full by %v at %v: %d video and %d audio streams need %v with their tables, and it carries %v; "+
			"lower video.bitrate from %v, or carry fewer services there",
		m.rf, need-m.rate, h.grid.elapsed(when),
		busiest[codec.Video], busiest[codec.Audio], need, m.rate, h.grid.video.Bitrate)
}

// pictures returns the first picture of a run's time, and the one after it.
func (r run) pictures(g grid) [2]int {
	if r.Filler {
		return [2]int{r.enter.out[codec.Video], r.enter.in[codec.Video]}
	}
	span := [2]int{0, g.pictures}
	if r.enter != nil {
		span[0] = r.enter.in[codec.Video]
	}
	if r.leave != nil {
		span[1] = r.leave.out[codec.Video]
	}
	return span
}

// wireRate returns one stream's rate in packets, each unit ending in a part-filled one.
func wireRate(p codec.Plan) ts.Bitrate {
	return ts.RateOf(packets(int(p.Bitrate.Bytes(p.Period))+audioHeader)*ts.PacketSize, p.Period)
}

// overhead returns the rate of a multiplex's tables, PCRs and signalling.
func (m *multiplex) overhead() ts.Bitrate {
	clocks := map[ts.PID]bool{}
	for _, s := range m.services {
		clocks[s.pmt.PCR] = true
	}
	return ts.RateOf(ts.PacketSize, patPeriod) +
		ts.RateOf(len(m.services)*ts.PacketSize, m.pmtPeriod()) +
		ts.RateOf(len(clocks)*ts.PacketSize, mux.PCRPeriod) +
		ts.RateOf(len(m.carriers)*2*ts.PacketSize, triggerPeriod)
}

// blameFor returns the place of what fills a multiplex at a picture: the break
// that begins there, or else the last channel that it carries.
func (h *Headend) blameFor(m *multiplex, picture int) (at yamlfile.Pos) {
	at = h.scenario.Origin("video.bitrate")
	latest := -1
	for _, c := range h.scenario.Channels {
		if c.RF == m.rf && latest < 0 {
			at = c.Pos
		}
		for _, b := range c.Breaks {
			uses := slices.ContainsFunc(b.Sets, func(s scenario.Set) bool {
				return slices.ContainsFunc(s.Ads, func(ad scenario.Ad) bool { return ad.RF == m.rf })
			})
			if start := b.At.Count(h.grid.video.Period); uses && start <= picture && start >= latest {
				at, latest = b.Pos, start
			}
		}
	}
	return at
}
