package remux

import (
	"bufio"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/player"
)

// AsFed returns a view that writes what the decoders were fed, byte for byte and
// damage included. Its time stamps stay in the first clock that the box had.
func AsFed(w *bufio.Writer) event.View {
	var (
		out     = newWriter(w)
		skipped clock.Ticks // outages are put back, so that the stamps are the source's
	)
	return func(at clock.Ticks, e event.Event) {
		switch e := e.(type) {
		case demux.Loaded:
			out.expect(e)
		case player.Fed:
			skipped = max(skipped, e.Skipped)
			if !out.started && e.Stamped {
				out.start(e.Began+skipped, clock.BaseAt(e.PTS.STC(), e.Due+e.Skipped), unitOf(e, 0))
			}
			if out.started {
				out.writeUnit(at+skipped, unitOf(e, out.base.STC(e.Due+e.Skipped)))
			}
		}
	}
}

// unitOf returns what was fed, with another presentation time.
func unitOf(e player.Fed, pts clock.STC) unit {
	return unit{e.Register, codec.Lookup(e.Stream.Codec), e.Data, e.RandomAccess, e.Stamped, pts, pts.Add(e.DTS.STC().Sub(e.PTS.STC()))}
}
