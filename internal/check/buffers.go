package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/check/tstd"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// horizon is how long before a Gap a path is judged, and how long after the last
// old unit has left the buffers. They then hold what the new stream alone gives them.
const horizon = clock.Second

// A strain is the hardest moment for one limit along a path.
type strain struct {
	at          rule.Place
	used, limit int64
	seen        bool
}

func (s *strain) note(u *unit, p packet, used, limit int64) {
	if !s.seen || limit-used < s.headroom() {
		*s = strain{u.at(p), used, limit, true}
	}
}

func (s strain) headroom() int64 { return s.limit - s.used }

// A walk is the T-STD along one path.
type walk struct {
	decoder      *tstd.Decoder
	buffers      [3]strain // TB, MB, and EB or B
	stay, margin strain
	doubt        string
	since        clock.Ticks // before this, the buffers are only being filled
}

// follow feeds the walk a run of units, and reports whether their buffers are known.
func (w *walk) follow(run units) bool {
	u := run.last()
	if u.Sequence == nil || u.Sequence.Model.B == 0 {
		return false
	}
	model, load := u.Sequence.Model, run[0].load[0]
	w.doubt = cmp.Or(w.doubt, model.Unverified)
	for i, each := range run {
		// What belongs to no unit, as after a lost packet, goes with the one before.
		end := u.load[1]
		if i+1 < len(run) {
			end = run[i+1].load[0]
		}
		w.decoder.Expect(int(end-each.load[0]), each.decode)
	}
	for _, p := range u.stream.between(run[0].first.number, u.last.number) {
		bytes := max(min(p.load, u.load[1])-load, 0)
		load += bytes
		r := w.decoder.Arrive(model, p.sent, int(bytes))
		if p.sent.To < w.since {
			continue
		}
		if model.Rx > 0 {
			w.buffers[0].note(u, p, int64(r.TB), tstd.TB)
		}
		if model.Rbx > 0 {
			w.buffers[1].note(u, p, int64(r.MB), int64(model.MB))
		}
		w.buffers[2].note(u, p, int64(r.B), int64(model.B))
		w.stay.note(u, p, int64(r.Stay), int64(model.Stay))
		if r.Margin != clock.Never {
			w.margin.note(u, p, -int64(r.Margin), 0)
		}
	}
	return true
}

// checkBuffers applies SCTE 138, 9.5 to every path across a track's Gap. Each
// old stream is walked once, and each new one once from each of those states.
func (p *point) checkBuffers(t track, gap clock.Span) Gap {
	result := Gap{Kind: t.kind.String(), Length: (gap.To - gap.From).Milliseconds(), Buffers: []Buffer{}}
	rules := [][]*rule.Rule{{rule.VideoOverflow, rule.VideoUnderflow}, {rule.AudioOverflow, rule.AudioUnderflow}}[t.kind]
	for _, from := range t.from() {
		before := walk{decoder: new(tstd.Decoder), since: from.silence().From - horizon}
		known := before.follow(from.old)
		for _, to := range t.to() {
			if from != to && to.silence().To < from.silence().From {
				p.Skip(fmt.Sprintf("there is no Gap in which to go from PID %v to PID %v", from.pid, to.pid), "", rules...)
				continue
			}
			w, until := before, from.old.last().decode+horizon
			w.decoder = before.decoder.Clone()
			n := slices.IndexFunc(to.next[1:], func(u *unit) bool { return u.first.sent.From > until || u.codec != to.next[0].codec })
			if n < 0 {
				n = len(to.next) - 1
			}
			if !known || !w.follow(to.next[:1+n]) {
				p.Skip(fmt.Sprintf("the T-STD's figures for this %s stream are not known", to.codec.Name), "", rules...)
				continue
			}
			path := Path{from.pid, to.pid}
			p.checkWalk(w, t.kind, path, rules[0], rules[1])
			result.add(w, t.kind, path)
		}
	}
	return result
}

var bufferNames = [...][3]string{codec.Video: {"TB", "MB", "EB"}, codec.Audio: {"TB", "", "B"}}

func (p *point) checkWalk(w walk, kind codec.Kind, path Path, overflow, underflow *rule.Rule) {
	on := fmt.Sprintf("on the path from PID %v to PID %v", path.From, path.To)
	for i, s := range w.buffers {
		if s.seen {
			p.doubtInTime(w.doubt, overflow, s.at, s.headroom() >= 0,
				rule.Is(fmt.Sprintf("the fill of buffer %s %s", bufferNames[kind][i], on), fmt.Sprint(s.used, " bytes"), fmt.Sprint("at most ", s.limit, " bytes")))
		}
	}
	p.doubtInTime(w.doubt, overflow, w.stay.at, w.stay.headroom() >= -int64(stampTick),
		rule.Is("the time that data waits in the buffers "+on, clock.Ticks(w.stay.used).String(), atMost(clock.Ticks(w.stay.limit))))
	p.doubtInTime(w.doubt, underflow, w.margin.at, w.margin.headroom() >= -int64(stampTick),
		rule.Is("an access unit "+on, fmt.Sprintf("whole %v after its decoding time", clock.Ticks(w.margin.used)), "it whole by then, or the buffer underflows"))
}

// add takes one path into a Gap's worst figures.
func (g *Gap) add(w walk, kind codec.Kind, path Path) {
	g.Paths++
	g.Unverified = g.Unverified || w.doubt != ""
	if margin := clock.Ticks(w.margin.headroom()).Milliseconds(); g.Margin == nil || margin < *g.Margin {
		g.Margin = &margin
	}
	for i, s := range w.buffers {
		b := Buffer{bufferNames[kind][i], s.limit, s.used, s.headroom(), path}
		switch at := slices.IndexFunc(g.Buffers, func(o Buffer) bool { return o.Name == b.Name }); {
		case !s.seen:
		case at < 0:
			g.Buffers = append(g.Buffers, b)
		case b.Headroom < g.Buffers[at].Headroom:
			g.Buffers[at] = b
		}
	}
}
