package sweep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/report"
)

// The most boundaries that are narrowed down, along a setting of the box and one of the head-end.
const maxNarrowed, maxRebuilt = 32, 4

// A Boundary lies between two values of one setting, with the others fixed.
type Boundary struct {
	Setting  string            `json:"setting"`
	Settings map[string]string `json:"settings"` // the others
	Clean    string            `json:"clean"`
	Broken   string            `json:"broken"`
	// CleanTime and BrokenTime are those values, if they are times.
	CleanTime  *float64 `json:"clean_ms"`
	BrokenTime *float64 `json:"broken_ms"`
	Replay     string   `json:"replay"` // of the broken side
}

// try runs every trial at some settings.
func (s *sweeper) try(ctx context.Context, settings []Setting) (Point, error) {
	runs := make([]*Run, s.Trials)
	for n := range runs {
		runs[n] = &Run{trial: s.trial(settings, n)}
	}
	if err := s.perform(ctx, runs); err != nil {
		return Point{}, err
	}
	return Summarise(byKey(settings), runs), nil
}

// along returns the axis to look for boundaries on: the last that is of numbers,
// and if possible one that needs nothing built again. It returns -1 for none.
func (s *sweeper) along() int {
	best := -1
	for i, a := range s.Axes {
		if a.ascending() != nil && (best < 0 || !s.bench.Rebuilds(a.Key) || s.bench.Rebuilds(s.Axes[best].Key)) {
			best = i
		}
	}
	return best
}

// boundaries finds where neighbours in the whole grid go from clean to broken.
func (s *sweeper) boundaries(ctx context.Context, points []Point) (found []Boundary, err error) {
	found = []Boundary{}
	axis, stride := s.along(), 1
	if axis < 0 {
		return found, nil
	}
	for _, a := range s.Axes[axis+1:] {
		stride *= len(a.Values)
	}
	key, order := s.Axes[axis].Key, s.Axes[axis].ascending()
	above := make([]int, len(order)) // how far it is from each value to the next greater
	for i := 1; i < len(order); i++ {
		above[order[i-1]] = (order[i] - order[i-1]) * stride
	}
	most := maxNarrowed
	if s.bench.Rebuilds(key) {
		most = maxRebuilt
	}
	for i, clean := range points {
		// They are swapped below if it is the other way round. The greatest value is paired with itself.
		broken, settings := points[i+above[i/stride%len(order)]], s.settings(i)
		if clean.Clean(s.Share) == broken.Clean(s.Share) || clean.judged() == 0 || broken.judged() == 0 {
			continue
		}
		if broken.Clean(s.Share) {
			clean, broken = broken, clean
		}
		b := Boundary{Setting: key, Settings: byKey(slices.Delete(slices.Clone(settings), axis, axis+1))}
		b.Clean, b.Broken, b.Replay = clean.Settings[key], broken.Settings[key], broken.Replay
		err = s.narrow(ctx, &b, settings, axis, len(found) < most)
		if found = append(found, b); err != nil {
			break
		}
	}
	return found, err
}

// resolution returns how finely a setting is searched.
func (s *sweeper) resolution(key string) clock.Ticks {
	switch {
	case key == "filler":
		return clock.Millisecond
	case s.Trials > 1 || s.bench.Rebuilds(key):
		return 100 * clock.Microsecond
	}
	return clock.Microsecond
}

// narrow gives a boundary its times, if it has any, and may close in on it by bisection.
func (s *sweeper) narrow(ctx context.Context, b *Boundary, settings []Setting, axis int, search bool) error {
	clean, isTime := timeOf(b.Clean)
	broken, alsoTime := timeOf(b.Broken)
	if !isTime && !alsoTime { // 0 may have no unit
		return nil
	}
	defer func() { b.CleanTime, b.BrokenTime = new(clean.Milliseconds()), new(broken.Milliseconds()) }()
	for step := s.resolution(b.Setting); search && (broken-clean).Abs() >= 2*step; {
		middle := clean + (broken-clean)/2/step*step
		settings = slices.Clone(settings)
		settings[axis].Value = formatTime(middle)
		p, err := s.try(ctx, settings)
		switch {
		case err != nil:
			return err
		case p.judged() > 0 && p.Clean(s.Share):
			clean, b.Clean = middle, settings[axis].Value
		default:
			broken, b.Broken, b.Replay = middle, settings[axis].Value, p.Replay
		}
	}
	return nil
}

// Shortest is the least Filler or Gap that keeps the plan's share of the runs clean.
type Shortest struct {
	Setting string   `json:"setting"`
	Value   string   `json:"value"` // empty if none does
	Time    *float64 `json:"value_ms"`
	// Clean is the share of the runs that were, there, with its 95% Interval.
	Clean    float64    `json:"clean_share"`
	Interval [2]float64 `json:"clean_interval"`
	// Limit says what stopped the search, if anything did.
	Limit string `json:"limit"`
}

// windows gives each setting that can be searched its level, its usual value and its limits.
var windows = map[string]struct {
	level              engine.Level
	usual, least, most clock.Ticks
}{
	"filler": {engine.Level0, 533 * clock.Millisecond, 50 * clock.Millisecond, 5 * clock.Second},
	"gap":    {engine.Level1, 10 * clock.Millisecond, clock.Millisecond, 400 * clock.Millisecond},
}

// shortest builds the plant with one length after another, and runs every trial
// on each. The margins say which to try next, and only the verdicts decide.
func (s *sweeper) shortest(ctx context.Context) (*Result, error) {
	w, step := windows[s.Shortest], s.resolution(s.Shortest)
	s.keep = func(x report.Switch) bool { return x.Level == w.level }
	answer, tried := &Shortest{Setting: s.Shortest}, map[clock.Ticks]Point{}
	short, long, stride := w.least-step, w.most+step, step // too short, and long enough or too long to build
	var failure error
	for next := w.usual; long-short > step && failure == nil; {
		p, err := s.try(ctx, []Setting{{s.Shortest, formatTime(next)}})
		switch _, impossible := errors.AsType[unbuilt](err); {
		case impossible && len(tried) > 0 && next > w.usual && ctx.Err() == nil:
			long, answer.Limit = next, err.Error()
			next = (short + long) / 2 / step * step
			continue
		case err != nil:
			failure = err
			continue
		case p.Verdict == report.NoSwitch:
			failure = fmt.Errorf("no run made a Level %d Switch, so the %s makes no difference", w.level, s.Shortest)
			continue
		case p.Clean(s.Share):
			long = next
		default:
			short = next
		}
		tried[next] = p
		// Take off what there was to spare. If that leaves the bounds, go in from the
		// one that it passed, twice as far each time and never beyond the middle.
		next -= clock.Ticks(math.Floor(s.spare(p)*float64(clock.Millisecond)/float64(step))) * step
		if middle := (short + long) / 2 / step * step; next >= long {
			next, stride = max(long-stride, middle), 2*stride
		} else if next <= short {
			next, stride = min(short+stride, middle), 2*stride
		}
	}
	result := s.searched(tried, failure == nil)
	if failure != nil {
		return result, failure
	}
	if p, found := tried[long]; found {
		*answer = Shortest{s.Shortest, formatTime(long), new(long.Milliseconds()), round(1-p.FailureRate, 6), wilson(p.judged()-p.Failures, p.judged()), ""}
		if long == w.least {
			answer.Limit = "it is the least that the head-end makes"
		}
	} else if answer.Limit == "" {
		answer.Limit = fmt.Sprintf("%v is the most that the head-end makes", w.most)
	}
	result.Shortest = answer
	return result, nil
}

// spare returns the margin that the plan's share of a point's runs have, in milliseconds.
func (s *sweeper) spare(p Point) float64 {
	margins := figures(p.Members, margin)
	if len(margins) == 0 {
		return 0
	}
	return margins[min(int((1-s.Share)*float64(len(margins))+1e-9), len(margins)-1)]
}

// searched makes a Result of the lengths that were tried, as if they had been an axis.
func (s *sweeper) searched(tried map[clock.Ticks]Point, complete bool) *Result {
	var runs []*Run
	s.Axes = []Axis{{Key: s.Shortest}}
	for point, length := range slices.Sorted(maps.Keys(tried)) {
		s.Axes[0].Values = append(s.Axes[0].Values, formatTime(length))
		for _, r := range tried[length].Members {
			r.Number, r.point, runs = len(runs)+1, point, append(runs, r)
		}
	}
	return s.result(runs, complete)
}
