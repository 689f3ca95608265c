// Package fetch brings a connected TV its ads (SCTE 138, 8.12.3): from a model of a
// network, or from a server that the user has named. No stream can name one.
package fetch

import (
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Model is a server that answers after a delay, and then sends at a steady rate.
type Model struct {
	Library *dvr.Library
	Delay   clock.Delay
	Rate    ts.Bitrate
}

// Request implements [dvr.Server].
func (m Model) Request(c *dvr.Clip) dvr.Transfer {
	t, delay, size := &modelled{clip: c}, m.Delay.Draw(), int64(0)
	t.err = m.Library.Interleave(c, func(r demux.Register, _ clock.Ticks, data []byte) {
		size += int64(len(data))
		t.came[r] = append(t.came[r], delay+m.Rate.Time(size*ts.PacketSize/ts.MaxPayload))
	})
	return t
}

// arrivals are when each unit had come, by demux.Video and demux.Audio.
type arrivals [2][]clock.Ticks

func (a *arrivals) by(instant clock.Ticks) (units [2]int) {
	for r, times := range a {
		units[r] = sort.Search(len(times), func(i int) bool { return times[i] > instant })
	}
	return units
}

type modelled struct {
	clip *dvr.Clip
	came arrivals
	err  error
}

func (t *modelled) After(d clock.Ticks) dvr.Progress {
	units := t.came.by(d)
	return dvr.Progress{Units: units, Complete: t.err == nil && units == t.came.by(clock.Never), Err: t.err}
}

func (t *modelled) Track(r demux.Register) dvr.Track { return t.clip.Tracks[r] }

func (*modelled) Cancel() {}
