package signalling

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Trigger names the Signaled Switch Points of one switch (SCTE 138, A.5.2).
// It fits one packet.
type Trigger struct {
	Header
	// Switch is for video, then audio. They differ at Level 1, and are both the
	// alignment point at Level 0.
	Switch [2]clock.STC
	Cuts   Cuts
}

// Cuts places a switch in presentation time, for video and then audio.
type Cuts [2]struct {
	Out clock.PTS // the old content is presented until here
	In  clock.PTS // the new content from here; Filler lies between
}

func readCuts(f *ts.Fields) Cuts { return Cuts{{f.PTS(), f.PTS()}, {f.PTS(), f.PTS()}} }

func (c Cuts) append(b []byte) []byte {
	for _, cut := range c {
		b = ts.AppendPTS(ts.AppendPTS(b, cut.Out), cut.In)
	}
	return b
}

func readTrigger(f *ts.Fields, h Header) Trigger {
	return Trigger{h, [2]clock.STC{f.STC(), f.STC()}, readCuts(f)}
}

// Section implements Message.
func (t Trigger) Section() []byte {
	return t.section(tableTrigger, t.Cuts.append(ts.AppendSTC(ts.AppendSTC(nil, t.Switch[0]), t.Switch[1])))
}
