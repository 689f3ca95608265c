package signalling

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Trigger names the Signaled Switch Points of one switch (SCTE 138, A.5.2).
// It fits one packet. Its times are in the clock of the multiplex that
// carries it.
type Trigger struct {
	Slot
	Level Level
	Sets  uint8 // how many content sets the break has

	// Video and Audio have separate switch points at Level 1, and share the
	// alignment point at Level 0.
	Video, Audio Point
	// Window is how long the Gap or Filler is transmitted after a switch point.
	Window clock.Ticks
	// End is when the pictures of the set that opens here end. A box that
	// never hears the next trigger finds its way home by it.
	End clock.PTS
}

// A Point places a switch in one elementary stream.
type Point struct {
	Switch clock.STC // the Signaled Switch Point, in transmission time
	Out    clock.PTS // the old content is presented until here
	In     clock.PTS // the new content from here; Filler lies between
}

// Closes reports whether t returns to the programme.
func (t Trigger) Closes() bool { return t.Set >= t.Sets }

func readTrigger(f *ts.Fields, slot Slot, level Level) Trigger {
	point := func() Point { return Point{f.STC(), f.PTS(), f.PTS()} }
	return Trigger{slot, level, f.Uint8(), point(), point(), clock.Ticks(f.Uint32()), f.PTS()}
}

// Section implements Message.
func (t Trigger) Section() []byte {
	b := append(header(t.Slot, t.Level), t.Sets)
	for _, p := range []Point{t.Video, t.Audio} {
		b = ts.AppendPTS(ts.AppendPTS(ts.AppendSTC(b, p.Switch), p.Out), p.In)
	}
	b = ts.AppendPTS(binary.BigEndian.AppendUint32(b, uint32(t.Window)), t.End)
	return ts.Section{Table: tableTrigger, Extension: uint16(t.Break), Body: b}.Bytes()
}
