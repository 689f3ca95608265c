package dvr

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
)

// A Track is the pictures or the audio frames of a clip. Pictures are coded in
// the order in which they are shown, so a clip can be left after any of them.
type Track struct {
	Units  int
	Append func(b []byte, i int) ([]byte, error)
}

// A Clip is a stored ad, or the Filler.
type Clip struct {
	decision.Candidate
	Tracks [2]Track // by demux.Video and demux.Audio
}

// A Library is what is on a disk. Arrays are by demux.Video and demux.Audio.
type Library struct {
	Codecs [2]demux.Codec // with none for audio if the channel has no sound
	// Periods are those of the clips' units, and Live those of the channel's.
	Periods, Live [2]clock.Ticks
	Filler        Clip
	Ads           []Clip
}

// Cover returns how long Filler is shown that is to last at least some time.
func (l *Library) Cover(least clock.Ticks) clock.Ticks {
	period := max(l.Periods[demux.Video], 1)
	return (least + period - 1) / period * period
}

// Interleave gives a clip's units in order of time, each with its time from the start.
func (l *Library) Interleave(c *Clip, take func(r demux.Register, at clock.Ticks, data []byte)) (err error) {
	var (
		next [2]int
		data []byte
	)
	at := func(r demux.Register) clock.Ticks {
		if next[r] == c.Tracks[r].Units || l.Codecs[r] == "" {
			return clock.Never
		}
		return clock.Ticks(next[r]) * l.Periods[r]
	}
	for min(at(demux.Video), at(demux.Audio)) < clock.Never {
		r := demux.Video
		if at(demux.Audio) < at(r) {
			r = demux.Audio
		}
		if data, err = c.Tracks[r].Append(data[:0], next[r]); err != nil {
			return err
		}
		take(r, at(r), data)
		next[r]++
	}
	return nil
}
