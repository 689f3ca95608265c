package headend

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/headend/studio"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// A recipe is what one piece is made from. Equal recipes share a piece.
type recipe struct {
	Kind   codec.Kind
	Filler bool
	Clip   studio.Clip
	// The piece is Count pictures or audio frames of the clip, from unit From.
	From, Count int
}

// A run is one piece in its place on a track.
type run struct {
	recipe
	first int // its first unit, on the grid
	// Content runs from the junction enter to the junction leave, which are nil
	// at the ends of the programme. Filler has its own junction in both.
	enter, leave *junction
}

// A scheduler fills tracks with runs, and numbers what is unique in a plant.
type scheduler struct {
	looks  map[string]int
	breaks uint32
	gaps   mux.Gap
}

// clip gives everything with one label and title the same look.
func (s *scheduler) clip(label, title string, frames int) studio.Clip {
	if s.looks == nil {
		s.looks = map[string]int{}
	}
	key := label + "\n" + title
	if _, ok := s.looks[key]; !ok {
		s.looks[key] = len(s.looks)
	}
	return studio.Clip{Title: title, Label: label, Look: s.looks[key], Frames: frames}
}

// schedule lays down one channel. Its programme runs on beneath the breaks,
// as a live network's does.
func (s *scheduler) schedule(l *lineup) error {
	g := l.grid
	last := &junction{}
	resume := func(until [2]int, leave *junction) {
		for _, kind := range kinds {
			r := run{recipe{kind, false, l.programme, last.in[kind], until[kind] - last.in[kind]}, last.in[kind], last, leave}
			if r.first == 0 {
				r.enter = nil
			}
			l.primary.tracks[kind].runs = append(l.primary.tracks[kind].runs, r)
		}
	}
	minPiece := scenario.MinPiece.Count(g.video.Period)
	for _, b := range l.channel.Breaks {
		if b.Level == signalling.Level1 {
			if err := g.checkGap(); err != nil {
				return l.scenario.Blame(err)
			}
		}
		junctions := s.place(g, b)
		first, final := junctions[0], junctions[len(b.Sets)]
		if first.out[codec.Video] < last.in[codec.Video]+minPiece {
			return b.Errorf("the break before this one runs until %v, Filler included; move this one to %v or later",
				g.elapsed(last.in[codec.Video]), g.elapsed(last.in[codec.Video]+minPiece))
		}
		if final.in[codec.Video]+minPiece > g.pictures {
			return b.Errorf("this break runs until %v, Filler included, and the programme must follow it; set duration to %v or more",
				g.elapsed(final.in[codec.Video]), g.elapsed(final.in[codec.Video]+minPiece))
		}
		resume(first.out, first)
		if err := s.scheduleBreak(l, b, junctions); err != nil {
			return err
		}
		last = final
	}
	// The last audio frame ends inside the multiplex.
	resume([2]int{g.pictures, int((g.end() - origin) / g.audio.Period)}, nil)
	return nil
}

// elapsed returns the programme time of picture n, to the millisecond.
func (g grid) elapsed(n int) clock.Ticks {
	return clock.Ticks((clock.Ticks(n) * g.video.Period).Count(clock.Millisecond)) * clock.Millisecond
}

// place returns the junction before each set of a break, and the one after.
func (s *scheduler) place(g grid, b scenario.Break) []*junction {
	junctions := []*junction{g.junctionAt(b.At.Count(g.video.Period), b.Level)}
	for i, set := range b.Sets {
		junctions = append(junctions, g.junctionAt(junctions[i].in[codec.Video]+set.Duration.Count(g.video.Period), b.Level))
	}
	for _, j := range junctions {
		if j.level == signalling.Level1 {
			j.gaps = [2]mux.Gap{s.gaps + 1, s.gaps + 2}
			s.gaps += 2
		}
	}
	return junctions
}

func (s *scheduler) scheduleBreak(l *lineup, b scenario.Break, junctions []*junction) error {
	s.breaks++
	signals := breakSignals{grid: l.grid, id: s.breaks, junctions: junctions}
	for i, set := range b.Sets {
		services, err := l.servicesFor(set.Ads)
		if err != nil {
			return err
		}
		s.carry(l.primary, set.Default, junctions[i], junctions[i+1])
		for a, ad := range set.Ads {
			s.carry(services[a], ad, junctions[i], junctions[i+1])
		}
		if err := signals.addSet(set, services); err != nil {
			return err
		}
	}
	signals.send(l.primary)
	return nil
}

// carry puts an ad on a service, between Filler at Level 0.
func (s *scheduler) carry(on *service, ad scenario.Ad, enter, leave *junction) {
	clip := s.clip(ad.Name, ad.Title, leave.out[codec.Video]-enter.in[codec.Video])
	for _, kind := range kinds {
		if t := on.tracks[kind]; ad.Has[kind] {
			t.addFiller(enter)
			t.runs = append(t.runs, run{recipe{kind, false, clip, 0, leave.out[kind] - enter.in[kind]}, enter.in[kind], enter, leave})
			t.addFiller(leave)
		}
	}
}

// addFiller adds a junction's Filler, unless it has none or the ad before
// shares it (SCTE 138, Figure 3).
func (t *track) addFiller(j *junction) {
	count := j.in[t.kind] - j.out[t.kind]
	if count > 0 && (len(t.runs) == 0 || t.runs[len(t.runs)-1].enter != j) {
		t.runs = append(t.runs, run{recipe{Kind: t.kind, Filler: true, Count: count}, j.out[t.kind], j, j})
	}
}
