package app

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
)

// A rig is a box with a meter on it.
type rig struct {
	*box.Box
	meter      *report.Meter
	references box.References
	client     *control.Client // nil unless it is under control
	result     *report.Result  // once it has been concluded
	ended      bool            // the source has been played to its end
}

// newRig begins with some warnings, and passes on those and any more, unless onWarning is nil.
func newRig(src *source.Source, cfg box.Config, warnings []string, onWarning func(string)) (*rig, error) {
	b, err := box.New(src, cfg)
	if err != nil {
		return nil, err
	}
	r := &rig{Box: b, meter: report.NewMeter(src.Files), references: box.References{Again: src.Again}}
	r.meter.OnWarning, r.meter.Reference = onWarning, r.references.Find
	b.Attach(r.meter.View)
	r.warn(warnings...)
	return r, nil
}

func (r *rig) warn(warnings ...string) {
	for _, w := range warnings {
		r.meter.View(r.Now(), event.Warning(w))
	}
}

// RunUntil runs the box, and notes when it has finished.
func (r *rig) RunUntil(until clock.Ticks) (more bool, err error) {
	more, err = r.Box.RunUntil(until)
	if r.ended = !more; r.client != nil {
		r.client.Attend()
	}
	return more, err
}

// Settled returns the switches, from an index on, that have their verdicts.
func (r *rig) Settled(from int) []report.Switch { return r.meter.Settled(from, r.ended) }

// putUnderControl serves the API for a rig, until the function that it returns is called.
func (a App) putUnderControl(r *rig, l *control.Listener, centre *control.Centre) (stop func()) {
	r.client, _ = centre.Add("box", r.Box, r.meter) // the first ID cannot be taken
	stopServing := l.Serve(centre.Routes(), 0)
	_, _ = fmt.Fprintf(a.Stderr, "Control is at %s/api/state\n", l.URL())
	return func() {
		r.client.Leave(r.ended, "the run ended")
		centre.Close()
		stopServing()
	}
}

// Close stops the box.
func (r *rig) Close() {
	r.Box.Close()
	r.references.Close()
}

// conclude returns the result, with a word about each flag that came to nothing.
func (r *rig) conclude(name string, src *source.Source, opts RunOptions) (*report.Result, error) {
	result := r.meter.Result(r.ended)
	switch {
	case !r.ended:
		r.warn(fmt.Sprintf("the run was stopped at %v, before the source's end", r.Now()))
		return r.meter.Result(false), nil
	case result.Video.Presented == 0 && result.Audio.Played == 0 && len(result.Warnings) > 0:
		return nil, fmt.Errorf("%s: no picture or sound could be decoded, for the reasons above", name)
	case result.Video.Presented == 0 && result.Audio.Played == 0:
		return nil, fmt.Errorf("%s: no picture or sound could be decoded: the channel has no PAT and PMT, or no whole access unit with a time stamp", name)
	}
	if len(opts.Pick) > 0 && len(result.Decisions) == 0 {
		r.warn("--pick had no effect: the box met no content set")
	}
	if len(opts.Ads) > 0 && len(result.Decisions) == 0 {
		r.warn("--ad had no effect: the box met no break that it could take")
	}
	// With no criteria heard, the report says more than an error would.
	if offered := result.Offered(); src.Ads == nil && len(offered) > 0 {
		if err := checkAds("--pick", opts.Pick, append([]string{decision.Default}, offered...)); err != nil {
			return nil, err
		}
		r.warn(src.Targeting.Idle(offered)...)
	}
	return r.meter.Result(true), nil
}
