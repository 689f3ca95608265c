// Package audience puts every household of a roll through a source's breaks.
//
// The real box goes through the source once, decoding nothing, to learn what it
// would be asked and when. Each household's Decision Engine is then asked the
// same. docs/audience.md says what that leaves out.
package audience

import (
	"context"
	"hash/maphash"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// Options adjust a run.
type Options struct {
	Days    int
	Explain string    // a household's ID, or empty
	Rows    io.Writer // for a CSV row about each household, or nil
}

// Run paces any campaign that has a goal, and puts every household through the Script.
func (s *Script) Run(ctx context.Context, households *roll.Roll, opts Options) (*Result, error) {
	sc, reader, err := s.prepare(households, opts.Days)
	if err != nil {
		return nil, err
	}
	var explained []decision.Household
	if opts.Explain != "" {
		if explained, err = households.Find(ctx, s.plan, opts.Explain); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(s.plan.InForce(), targeting.Campaign.Unpaced) {
		if err := s.Pace(ctx, households, opts.Days); err != nil {
			return nil, err
		}
		if sc, err = s.schedule(opts.Days); err != nil {
			return nil, err
		}
	}
	if opts.Rows != nil {
		if _, err := opts.Rows.Write(sc.header()); err != nil {
			return nil, err
		}
	}
	ids := &census{seed: maphash.MakeSeed()}
	defer ids.close()
	t, err := sc.pass(ctx, reader, opts.Rows, ids)
	if err == nil && t.households == 0 {
		err = households.Empty()
	}
	if err == nil {
		err = ids.check(ctx, reader)
	}
	if err != nil {
		return nil, err
	}
	result := sc.result(t, households.Warnings(s.plan))
	if explained != nil {
		result.Explain = sc.explain(explained[0])
	}
	return result, nil
}

// prepare makes the schedule first, since the rules that it finds in band say which columns to read.
func (s *Script) prepare(households *roll.Roll, days int) (*schedule, *roll.Reader, error) {
	sc, err := s.schedule(days)
	if err != nil {
		return nil, nil, err
	}
	reader, err := households.Reader(s.plan, false)
	return sc, reader, err
}

func (sc *schedule) explain(h decision.Household) *Explanation {
	e := &Explanation{Household: h.ID, Attributes: map[string]string{}, Decisions: []Decision{}}
	v := sc.viewer()
	v.explained = &e.Decisions
	values := v.engine.Reset(h.ID)
	v.engine.Obey(decision.Command{Attributes: h.Attributes})
	v.watch(values)
	for name, value := range h.Attributes {
		e.Attributes[name] = value.String()
	}
	return e
}
