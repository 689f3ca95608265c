package headend

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// minCueNotice is what ITU-T J.181, 7.1 asks for, and cueNotice what is given.
	minCueNotice = 4 * clock.Second
	cueNotice    = 5 * clock.Second
	cuePeriod    = clock.Second
	// heartbeatPeriod is half the silence at which a receiver may raise an alarm (7.3.1).
	heartbeatPeriod = 300 * clock.Second
)

// sendCues announces the break on one carrier: an out cue for each set, which
// gives its duration, and a return cue for the last. Filler lies inside the break.
func (b *breakSignals) sendCues(c *carrier) {
	sets := len(b.junctions) - 1
	instant := func(i int) clock.Ticks {
		if i == sets {
			return b.grid.time(codec.Video, b.junctions[i].in[codec.Video])
		}
		return b.grid.time(codec.Video, b.junctions[i].out[codec.Video])
	}
	for i, j := range b.junctions {
		set := min(i, sets-1)
		insert := cue.SpliceInsert{
			SpliceEventID: b.id<<8 | uint32(set), ProgramSpliceFlag: true, OutOfNetworkIndicator: i < sets, DurationFlag: i < sets,
			UniqueProgramID: uint16(b.channel.Number), AvailNum: uint8(set + 1), AvailsExpected: uint8(sets),
		}
		if i < sets {
			insert.BreakDuration = cue.BreakDuration{AutoReturn: i < sets-1, Duration: clock.STC(instant(i+1) - instant(i)).PTS()}
		}
		during := b.triggerTimes(signalling.ByCue, j, clock.Span{From: max(j.videoOut-cueNotice, tablesFirst), To: j.videoOut}, cuePeriod)
		c.repeat(&c.cues, during, cuePeriod, func(base clock.Base) []byte {
			insert.SpliceTime = cue.At(base.STC(instant(i)).PTS())
			return ts.SectionPayload(b.triggerSection(signalling.ByCue, cueSection(&insert)))
		})
	}
	if notice := instant(0) - tablesFirst; notice < minCueNotice && b.scenario.Trigger == signalling.ByCue && !b.withholdsTriggers() {
		b.warnf("the cue for the break at %v has %v of notice, since the plant begins then; ITU-T J.181, 7.1 asks for %v",
			b.grid.elapsed(b.junctions[0].out[codec.Video]), notice, minCueNotice)
	}
}

func (c *carrier) sendHeartbeats(until clock.Ticks) {
	c.repeat(&c.cues, clock.Span{From: heartbeatPeriod, To: until}, heartbeatPeriod, func(clock.Base) []byte {
		return ts.SectionPayload(cueSection(&cue.SpliceNull{}))
	})
}

func cueSection(c cue.Command) []byte {
	section, _ := cue.New(c).Encode(nil) // it is in the clear, and every value fits its field
	return section
}
