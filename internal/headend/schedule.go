package headend

import (
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// A recipe is what one piece is made from. Equal recipes share a piece.
type recipe struct {
	Kind codec.Kind
	codec.Piece
	Video   codec.VideoParams // for pictures
	Footage *role             // nil for Filler
	From    int               // the footage's first picture or audio frame
	Flaws   flaws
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
	breaks uint32
	gaps   mux.Gap
}

// addContent adds footage that runs from one cut to another.
func (t *track) addContent(f *role, video codec.VideoParams, from int, span [2]int, enter, leave *junction) {
	r := run{recipe{Kind: t.codec.Kind, Piece: codec.Piece{Count: span[1] - span[0]}, Footage: f, From: from}, span[0], enter, leave}
	if r.Kind == codec.Video {
		r.Video = video
		r.AfterFiller = enter != nil && enter.level == signalling.Level0 && t.marksFiller
		r.EndsStream = leave != nil && leave.changesCodec
	}
	t.runs = append(t.runs, r)
}

// schedule lays down one channel. Its programme runs on beneath the breaks,
// as a live network's does.
func (s *scheduler) schedule(l *lineup) error {
	g := l.grid
	var (
		last  *junction
		since [2]int
	)
	resume := func(until [2]int, leave *junction) {
		for kind, t := range l.primary.tracks {
			t.addContent(l.programme, l.scenario.Video, since[kind], [2]int{since[kind], until[kind]}, last, leave)
		}
	}
	minPiece := scenario.MinPiece.Count(g.video.Period)
	for _, b := range l.channel.Breaks {
		if b.Level == signalling.Level1 {
			if err := g.checkGap(); err != nil {
				return l.scenario.Blame(err)
			}
		}
		if b.Level == signalling.Level1 && b.ClockJump != 0 {
			l.warnf("%v: a jump of the clock at Level 1 is a splice by ITU-T J.189, which SCTE 138, 9.4.1 forbids", b.Pos)
		}
		junctions := s.place(l, b)
		first, final := junctions[0], junctions[len(b.Sets)]
		if first.out[codec.Video] < since[codec.Video]+minPiece {
			return b.Errorf("the break before this one runs until %v, Filler included; move this one to %v or later",
				g.elapsed(since[codec.Video]), g.elapsed(since[codec.Video]+minPiece))
		}
		if final.in[codec.Video]+minPiece > g.pictures {
			return b.Errorf("this break runs until %v, Filler included, and the programme must follow it; set duration to %v or more",
				g.elapsed(final.in[codec.Video]), g.elapsed(final.in[codec.Video]+minPiece))
		}
		resume(first.out, first)
		if err := s.scheduleBreak(l, b, junctions); err != nil {
			return err
		}
		last, since = final, final.in
	}
	for _, rf := range slices.Sorted(maps.Keys(l.carriers)) {
		l.carriers[rf].sendHeartbeats(g.end())
	}
	// The last audio frame ends inside the multiplex.
	resume([2]int{g.pictures, int((g.end() - g.time(codec.Audio, 0)) / g.audio.Period)}, nil)
	return nil
}

// place returns the junction before each set of a break, and the one after.
func (s *scheduler) place(l *lineup, b scenario.Break) []*junction {
	g := l.grid
	junctions := []*junction{g.junctionAt(b.At.Count(g.video.Period), b.Level)}
	for i, set := range b.Sets {
		junctions = append(junctions, g.junctionAt(junctions[i].in[codec.Video]+set.Duration.Count(g.video.Period), b.Level))
		if l.mixes(set) {
			junctions[i].changesCodec, junctions[i+1].changesCodec = true, true
		}
	}
	for _, j := range junctions {
		j.gaps = [2]mux.Gap{s.gaps + 1, s.gaps + 2}
		s.gaps += 2
	}
	return junctions
}

func (s *scheduler) scheduleBreak(l *lineup, b scenario.Break, junctions []*junction) error {
	s.breaks++
	signals := breakSignals{lineup: l, id: s.breaks, junctions: junctions}
	if b.Level == signalling.Level0 {
		if err := l.cast.checkFiller(b.Pos); err != nil {
			return err
		}
	}
	own := l.adJunctions(junctions)
	for i, set := range b.Sets {
		services, err := l.servicesFor(set.Ads)
		if err != nil {
			return err
		}
		if l.programme.feed != nil && !set.OwnDefault {
			l.addFootage(l.primary, set.Default, l.programme, junctions[i].in, junctions[i], junctions[i+1])
		} else {
			l.addAd(l.primary, set.Default, junctions[i], junctions[i+1])
		}
		for a, ad := range set.Ads {
			l.addAd(services[a], ad, own[i], own[i+1])
		}
		if err := signals.addSet(set, services); err != nil {
			return err
		}
	}
	signals.send()
	return nil
}

// addAd puts an ad on a service.
func (l *lineup) addAd(on *service, ad scenario.Ad, enter, leave *junction) {
	l.addFootage(on, ad, l.cast.ad(l.channel, ad, leave.out[codec.Video]-enter.in[codec.Video]), [2]int{}, enter, leave)
}

// addFootage puts footage, from one of its cuts on, in an ad's place: between Filler at Level 0.
func (l *lineup) addFootage(on *service, ad scenario.Ad, footage *role, from [2]int, enter, leave *junction) {
	// Filler has the channel's width, in the service's codec.
	filler := ad.Video
	filler.Width = l.scenario.Video.Width
	for kind, t := range on.tracks {
		if ad.Has[kind] {
			t.addFiller(filler, enter)
			t.addContent(footage, ad.Video, from[kind], [2]int{enter.in[kind], leave.out[kind]}, enter, leave)
			t.addFiller(filler, leave)
		}
	}
}

// addFiller adds a junction's Filler, unless it has none or the ad before
// shares it (SCTE 138, Figure 3).
func (t *track) addFiller(video codec.VideoParams, j *junction) {
	kind := t.codec.Kind
	r := run{recipe{Kind: kind, Piece: codec.Piece{Filler: true, Count: j.in[kind] - j.out[kind]}}, j.out[kind], j, j}
	if kind == codec.Video {
		r.Video = video
	}
	if r.Count > 0 && (len(t.runs) == 0 || t.runs[len(t.runs)-1].enter != j) {
		t.runs = append(t.runs, r)
	}
}
