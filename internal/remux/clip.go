package remux

import (
	"bufio"
	"cmp"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/dvr"
)

// WriteClip writes a stored ad as a file that a connected TV can fetch.
func WriteClip(w io.Writer, library *dvr.Library, clip *dvr.Clip) error {
	const lead = clock.Second / 2
	out := newWriter(bufio.NewWriter(w))
	for r, id := range library.Codecs {
		out.codecs[r] = codec.Lookup(id)
	}
	err := library.Interleave(clip, func(r demux.Register, at clock.Ticks, data []byte) {
		c, stamp := out.codecs[r], clock.STC(at+lead)
		u := unit{r, c, data, r == demux.Audio || c.Describe(data).RandomAccess, true, stamp, stamp}
		if !out.started {
			out.start(0, clock.Base{}, u)
		}
		out.writeUnit(at, u)
	})
	return cmp.Or(err, out.w.Flush())
}
