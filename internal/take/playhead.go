package take

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

// Progress is how far a Reel has come.
type Progress struct {
	// It can show from Earliest until Reached.
	Earliest, Reached clock.Ticks
	First             clock.Ticks // the run's first picture or sound, or clock.Never
	Ended             bool
	Err               error
}

// Has reports whether the Reel has got past an instant, or never will.
func (p Progress) Has(t clock.Ticks) bool { return p.Ended || p.Reached >= t && p.First < clock.Never }

// Move moves the playhead, and returns how far the Reel has come.
func (r *Reel) Move(playhead clock.Ticks) Progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	if playhead != r.playhead {
		r.playhead = playhead
		select {
		case r.moved <- struct{}{}:
		default:
		}
	}
	return Progress{r.earliest, r.reached, r.first, r.ended, r.err}
}

// At returns the box at an instant. The picture's samples last until the playhead is next moved.
func (r *Reel) At(t clock.Ticks) (m Moment) {
	m.Levels = r.sound.peaks(t)
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, p := range r.panels {
		if i == 0 || p.at <= t {
			m.Panel, m.Household = p.panel, p.household
		}
	}
	if i := r.pictureAt(t); i >= 0 {
		m.Picture = r.pictures[i]
	}
	if i := r.shotAt(t); i >= 0 {
		m.Shot = r.shots[i]
	}
	for _, f := range r.fed {
		if b := &m.Buffers[f.register]; f.Contains(t) {
			b.Bytes, b.Lasts = b.Bytes+f.bytes, max(b.Lasts, f.To-t)
		}
	}
	return m
}

func (r *Reel) shotAt(t clock.Ticks) int {
	if i := slices.IndexFunc(r.shots, func(s Shot) bool { return s.At > t }); i >= 0 {
		return i - 1
	}
	return len(r.shots) - 1
}

// usualPeriod is a step where there are no pictures to go by.
const usualPeriod = clock.Second * 1001 / 30000

// Step returns the instant of the next picture after that at t or, backwards, of the one before.
// A hole is crossed a picture's time at once.
func (r *Reel) Step(t clock.Ticks, forwards bool) clock.Ticks {
	r.mu.Lock()
	defer r.mu.Unlock()
	i, to := r.shotAt(t), t+usualPeriod
	if !forwards {
		to = t - usualPeriod
	}
	switch {
	case forwards && i+1 < len(r.shots) && r.shots[i+1].At < to+usualPeriod/2:
		return r.shots[i+1].At
	case forwards || i < 0:
		return to
	case t-r.shots[i].At >= 3*usualPeriod/2:
		return to
	case t-r.shots[i].At >= usualPeriod-stampSlack && (i+1 == len(r.shots) || r.shots[i+1].At-t > usualPeriod/2):
		return r.shots[i].At
	case i > 0 && r.shots[i].At-r.shots[i-1].At < 3*usualPeriod/2:
		return r.shots[i-1].At
	}
	return r.shots[i].At - usualPeriod
}

// Between returns how many pictures appear after one instant, up to another.
func (r *Reel) Between(from, to clock.Ticks) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return max(r.shotAt(to)-r.shotAt(from), 0)
}

// Samples is the Reel's sound, for a window.Speaker.
func (r *Reel) Samples(first int64, into [][2]float32) { r.sound.read(first, into) }
