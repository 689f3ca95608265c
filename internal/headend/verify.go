package headend

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/stb-sim/stb-sim/internal/headend/mux"
)

// verify runs the multiplexer dry, so that it cannot fail once it is on the air.
// Pictures that overrun their rate are an error if data then comes late, and
// otherwise a warning.
func (h *Headend) verify(ctx context.Context) error {
	var group sync.WaitGroup
	errs := make([]error, len(h.multiplexes))
	for i, m := range h.multiplexes {
		group.Go(func() { errs[i] = h.Open(m.rf).Verify(ctx) })
	}
	group.Wait()
	for i, m := range h.multiplexes {
		overrun := h.overrun(m)
		if late, ok := errors.AsType[*mux.LateError](errs[i]); ok {
			errs[i] = cmp.Or(overrun, h.scenario.Origin("video.bitrate").Errorf(
				"RF %d is over-full at its peak: %w; lower video.bitrate, or carry fewer services there", m.rf, late))
		} else if overrun != nil {
			h.warnf("%v", overrun)
		}
	}
	return cmp.Or(errs...)
}
