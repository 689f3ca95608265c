// Package sweep makes many runs of one source, and sums them up. docs/sweeps.md is the reference.
package sweep

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/report"
)

// A Setting is one value of an Axis.
type Setting struct{ Key, Value string }

func (s Setting) String() string { return s.Key + "=" + s.Value }

// A Trial is one run.
type Trial struct {
	Settings []Setting
	Device   string // its member of the fleet, if there is one
	Seed     uint64
}

// A Bench is what a sweep is run on.
type Bench interface {
	// Rebuilds reports whether the source has to be opened again for each value of a setting.
	Rebuilds(key string) bool
	// Open makes the source ready, with some such settings.
	Open(ctx context.Context, settings []Setting) (Rig, error)
	// Replay returns the command that shows a trial in the window.
	Replay(Trial) string
	// Progress is told how many runs are done, from one goroutine at a time.
	Progress(done, total int)
}

// A Rig runs trials on one source, any number at once.
type Rig interface {
	Run(context.Context, Trial) (*report.Result, error)
	Close()
}

// A Plan is what to run.
type Plan struct {
	Axes   []Axis
	Trials int // at each point, with seeds that count up from Seed
	Seed   uint64
	Fleet  []Member
	// Shard, from 0, is the part of so many Shards that is to be run.
	Shard, Shards int
	// Share is how many of a point's runs must be clean for it to be.
	Share float64
	// Shortest, if set, is "filler" or "gap", to be searched for in place of any Axes.
	Shortest string
}

// Size returns how many runs the whole grid has, or more than MaxRuns.
func (p Plan) Size() int {
	size := min(p.Trials, MaxRuns+1)
	for _, a := range p.Axes {
		size = min(size*len(a.Values), MaxRuns+1)
	}
	return size
}

// settings returns those of one point of the grid, in which the last axis changes fastest.
func (p Plan) settings(point int) []Setting {
	settings := make([]Setting, len(p.Axes))
	for i, a := range slices.Backward(p.Axes) {
		settings[i], point = Setting{a.Key, a.Values[point%len(a.Values)]}, point/len(a.Values)
	}
	return settings
}

// trial returns trial n of a point. It is the same box at every point, so points differ only by their settings.
func (p Plan) trial(settings []Setting, n int) Trial {
	t, total := Trial{Settings: settings, Seed: p.Seed + uint64(n)}, 0.0
	for _, m := range p.Fleet {
		total += m.Weight
	}
	left := total * dice.Seed(t.Seed).For("fleet").Throw(0)
	for _, m := range p.Fleet {
		if t.Device, left = m.Device, left-m.Weight; left < 0 {
			break
		}
	}
	return t
}

// A sweeper carries out a Plan.
type sweeper struct {
	Plan
	bench Bench
	// keep, if set, says which switches count.
	keep func(report.Switch) bool

	rig   Rig
	built string // the settings that it has

	lock        sync.Mutex
	done, total int
	warnings    []string
}

// Run carries out a plan. If it is stopped, by an error or by ctx, it still returns what was finished.
func (p Plan) Run(ctx context.Context, bench Bench) (*Result, error) {
	s := &sweeper{Plan: p, bench: bench}
	defer s.close()
	// Runs keep little and throw away much. This is never touched, and only makes the collector wait longer.
	// It is on top of the command's own, which is for one box, since here every core has one.
	defer runtime.KeepAlive(make([]byte, 16<<20*runtime.GOMAXPROCS(0)))
	if p.Shortest != "" {
		return s.shortest(ctx)
	}
	var runs []*Run
	for point := range p.Size() / p.Trials {
		settings := p.settings(point)
		for n := range p.Trials {
			if number := point*p.Trials + n; number%p.Shards == p.Shard {
				runs = append(runs, &Run{Number: number + 1, trial: p.trial(settings, n), point: point})
			}
		}
	}
	err := s.perform(ctx, runs)
	result := s.result(runs, err == nil)
	if err == nil && p.Shards == 1 {
		result.Boundaries, err = s.boundaries(ctx, result.Points)
	}
	return result, err
}

// perform makes some runs, all that share a source together.
func (s *sweeper) perform(ctx context.Context, runs []*Run) error {
	s.total += len(runs)
	var order []string
	groups := map[string][]*Run{}
	for _, r := range runs {
		key := fmt.Sprint(s.building(r.trial))
		if groups[key] = append(groups[key], r); len(groups[key]) == 1 {
			order = append(order, key)
		}
	}
	for _, key := range order {
		if settings := s.building(groups[key][0].trial); s.rig == nil || s.built != key {
			s.close()
			rig, err := s.bench.Open(ctx, settings)
			if err != nil && len(settings) > 0 {
				return unbuilt{fmt.Errorf("with %s: %w", strings.Trim(key, "[]"), err)}
			} else if err != nil {
				return err
			}
			s.rig, s.built = rig, key
		}
		if err := s.share(ctx, groups[key]); err != nil {
			return err
		}
	}
	return nil
}

// unbuilt means that the source could not be made with some settings.
type unbuilt struct{ error }

func (e unbuilt) Unwrap() error { return e.error }

func (s *sweeper) building(t Trial) []Setting {
	return slices.DeleteFunc(slices.Clone(t.Settings), func(x Setting) bool { return !s.bench.Rebuilds(x.Key) })
}

// share spreads runs over the cores. Neighbours decode much the same, so they are
// kept from running at once: the second can then use what the first has done.
func (s *sweeper) share(ctx context.Context, runs []*Run) error {
	group, ctx := errgroup.WithContext(ctx)
	cores := runtime.GOMAXPROCS(0)
	group.SetLimit(cores)
	each := (len(runs) + cores - 1) / cores
	for n := 0; n < each*cores && ctx.Err() == nil; n++ {
		if i := n%cores*each + n/cores; i < len(runs) {
			group.Go(func() error { return s.run(ctx, runs[i]) })
		}
	}
	stopped := ctx.Err()
	return cmp.Or(group.Wait(), stopped)
}

// maxWarnings keeps a damaged source from filling the report.
const maxWarnings = 20

func (s *sweeper) run(ctx context.Context, r *Run) error {
	result, err := s.rig.Run(ctx, r.trial)
	if err != nil {
		return err
	}
	if s.keep != nil {
		result.Switches = slices.DeleteFunc(result.Switches, func(x report.Switch) bool { return !s.keep(x) })
	}
	r.record(result, s.bench.Replay(r.trial))
	s.lock.Lock()
	defer s.lock.Unlock()
	// The least in order are kept, so that which run finishes first makes no difference.
	s.warnings = slices.Compact(slices.Sorted(slices.Values(append(s.warnings, result.Warnings...))))
	s.warnings = s.warnings[:min(len(s.warnings), maxWarnings)]
	s.done++
	s.bench.Progress(s.done, s.total)
	return nil
}

func (s *sweeper) close() {
	if s.rig != nil {
		s.rig.Close()
		s.rig = nil
	}
}
