package headend

import (
	"errors"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// errOverrun asks for a piece to be coded again, coarsely.
var errOverrun = errors.New("the pictures overrun their bit rate")

// encodeVideo codes a piece, unless it proves too noisy for the usual settings.
func (h *Headend) encodeVideo(r recipe, w *piece.Writer, step func() error) error {
	plan := h.grid.videos[r.Video]
	err := h.encodeVideoWith(nil, r, w, step)
	if err == nil && !r.Filler && plan.Coarse != nil && overruns(w.Units(), plan) {
		return errOverrun
	}
	return err
}

func (h *Headend) encodeCoarsely(r recipe, w *piece.Writer, step func() error) error {
	return h.encodeVideoWith(h.grid.videos[r.Video].Coarse, r, w, step)
}

// overruns reports whether pictures, sent at their plan's rate, fall further
// behind than the splice delay, which is as far as rate control lets them.
func overruns(units []piece.Unit, plan codec.VideoPlan) bool {
	var backlog int64
	for _, u := range units {
		backlog = max(backlog+int64(u.Size)-plan.Bitrate.Bytes(plan.Period), 0)
		if backlog > plan.Bitrate.Bytes(plan.SpliceDelay) {
			return true
		}
	}
	return false
}

// busiest returns the highest rate of pictures over a second, or over them all
// if they are shorter.
func busiest(units []piece.Unit, period clock.Ticks) (rate ts.Bitrate) {
	window, sum := min(clock.Second.Count(period), len(units)), 0
	for i, u := range units {
		if sum += int(u.Size); i >= window {
			sum -= int(units[i-window].Size)
		}
		rate = max(rate, ts.RateOf(sum, clock.Ticks(window)*period))
	}
	return rate
}

// overrun names the file in a multiplex that the encoder was furthest from
// holding to its rate, or is nil.
func (h *Headend) overrun(m *multiplex) (err error) {
	var worst ts.Bitrate
	for _, t := range m.tracks {
		for _, r := range t.runs {
			if r.Kind != codec.Video || r.Footage == nil || r.Footage.carried || r.Footage.files[codec.Video] == nil {
				continue
			}
			plan, units := h.grid.videos[r.Video], h.pieces[r.recipe].Units
			if rate := busiest(units, plan.Period); rate > max(worst, plan.Bitrate) && overruns(units, plan) {
				worst, err = rate, h.cast.blame(r.recipe, fmt.Errorf(
					"it cannot be coded in %s at %v, and reaches %v at the coarsest quantiser; raise video.bitrate, lower video.width, or take out its noise",
					codec.Lookup(r.Video.Codec).Name, plan.Bitrate, rate/(10*ts.Kbps)*(10*ts.Kbps)))
			}
		}
	}
	return err
}
