package inspect

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxStamps bounds the PES packets that may pass without completing a picture.
const maxStamps = 64

// A video cuts one PID into pictures for its timeline.
type video struct {
	timeline
	codec      *codec.Codec
	splitter   codec.Splitter
	typer      codec.PictureTyper
	continuity ts.Continuity

	header   []byte // of a PES packet, while it is incomplete
	inHeader bool
	began    int64 // the packet where it began
	written  int64 // bytes given to the splitter
	stamps   []stamp
}

// A stamp is the start of a PES packet's payload.
type stamp struct {
	offset, packet int64
	pts            clock.PTS
	stamped        bool
}

// use sets the codec, which a PMT may change.
func (v *video) use(c *codec.Codec) {
	if c != v.codec {
		v.flush()
		v.codec, v.splitter, v.typer, v.written, v.stamps = c, c.NewSplitter(), c.NewPictureTyper(), 0, nil
	}
}

func (v *video) flush() {
	if v.splitter != nil {
		v.splitter.Flush(v.take)
	}
}

// restart ends a time base.
func (v *video) restart() {
	v.flush()
	v.settle(true)
}

func (v *video) write(packet int64, p *ts.Packet) {
	data := p.Payload()
	if len(data) == 0 || v.continuity.Check(p) == ts.Duplicate {
		return
	}
	if p.UnitStart() {
		v.header, v.inHeader, v.began = v.header[:0], true, packet
	}
	edges := codec.Edges{Start: v.inHeader}
	if v.inHeader {
		v.header = append(v.header, data...)
		h, size, err := ts.ParsePESHeader(v.header)
		if v.inHeader = err == ts.ErrShort; err != nil { //nolint:errorlint // it is returned bare
			return
		}
		data = v.header[size:]
		v.stamps = append(v.stamps[max(len(v.stamps)-maxStamps, 0):], stamp{v.written, v.began, h.PTS, h.Stamped})
	}
	v.written += int64(len(data))
	v.splitter.Write(data, edges, v.take)
}

// take gives a unit the PTS of the PES packet in which it is the first to
// begin (ISO/IEC 13818-1, 2.4.3.7).
func (v *video) take(u codec.Unit) {
	var s stamp
	for len(v.stamps) > 0 && v.stamps[0].offset <= u.Offset {
		s, v.stamps = v.stamps[0], v.stamps[1:]
	}
	if kind := v.typer(u.Data); s.stamped && !u.Headless {
		v.add(picture{pts: s.pts, packet: s.packet, kind: kind}, u.RandomAccess)
	}
}
