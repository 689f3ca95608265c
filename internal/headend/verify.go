package headend

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// verify runs the multiplexer dry, so that it cannot fail once it is on the air.
// Pictures that overrun their rate are an error if data then comes late, and
// otherwise a warning.
func (h *Headend) verify(ctx context.Context) error {
	var group sync.WaitGroup
	errs, hurried := make([]error, len(h.multiplexes)), make([]bool, len(h.multiplexes))
	for i, m := range h.multiplexes {
		group.Go(func() { hurried[i], errs[i] = h.dryRun(ctx, m) })
	}
	group.Wait()
	for i, m := range h.multiplexes {
		if hurried[i] {
			h.warnf("the video on RF %d has to be sent faster than its capture's level or HRD allows, which breaks the T-STD; \"reencode: true\" avoids that", m.rf)
		}
		overrun := h.overrun(m)
		if late, ok := errors.AsType[*mux.LateError](errs[i]); ok {
			errs[i] = cmp.Or(h.blameCapture(m, late), overrun, h.blameFaults(m, late), h.scenario.Origin("video.bitrate").Errorf(
				"RF %d is over-full at its peak: %w; lower video.bitrate, or carry fewer services there", m.rf, late))
		} else if overrun != nil {
			h.warnf("%v", overrun)
		}
	}
	return cmp.Or(cmp.Or(errs...), h.checkOverflow())
}

// dryRun tries a multiplex within the buffers that its captures declare, and
// leaves it so if that works. If not, it is hurried: it goes back to their level's.
func (h *Headend) dryRun(ctx context.Context, m *multiplex) (hurried bool, err error) {
	declared := m.swapBuffers()
	if err = h.Open(m.rf).Verify(ctx); err == nil || !declared {
		return false, err
	}
	m.swapBuffers()
	return true, h.Open(m.rf).Verify(ctx)
}

// swapBuffers moves the tracks that match a capture to the buffers that it
// declares, or back to their level's. It reports whether there are any.
func (m *multiplex) swapBuffers() (swapped bool) {
	for _, t := range m.tracks {
		if t.plan.Declared.Rate > 0 {
			t.plan.Buffer, t.plan.Declared, swapped = t.plan.Declared, t.plan.Buffer, true
		}
	}
	return swapped
}

// blameCapture explains late data on a PID that carries a capture's own units.
func (h *Headend) blameCapture(m *multiplex, late *mux.LateError) error {
	for _, t := range m.tracks {
		if t.pid != late.PID || len(t.runs) == 0 || t.runs[0].Footage == nil || !t.runs[0].Footage.carried {
			continue
		}
		role := t.runs[0].Footage
		rate, file := [...]ts.Bitrate{role.feed.Video.Feed.Bitrate, role.feed.Audio.Near}[t.codec.Kind], role.files[t.codec.Kind]
		return file.Errorf(`%s cannot be conditioned as it is: near %v its %v, at up to %v, leaves too little room in a buffer of %d bytes `+
			`that fills at %v, and would come %v late; add "reencode: true" to this channel to re-encode all of it`,
			file.Name, max(late.Due-h.grid.origin, 0), t.codec.Kind, rate, t.plan.Buffer.Size, t.plan.Buffer.Rate, late.By)
	}
	return nil
}
