package page

import (
	"image"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// A clip ends where a switch stops answering for harm.
	lead, aftermath = 200 * clock.Millisecond, clock.Second
	longestClip     = 8 * clock.Second
	maxShots        = 1000
	maxStills       = 12
	// stampSlack is more than any rounding of a time stamp, and less than a picture.
	stampSlack = 2 * clock.Millisecond
)

// A clip is what happened around one switch. Arrays are by demux.Video and demux.Audio.
type clip struct {
	clock.Span
	switching engine.Switching
	signal    clock.Ticks
	missed    bool
	took      [2]*clock.Ticks // from each switch point until the register held its new PID

	shots  []*shot // until it is developed
	scenes []scene
	stills []still
	peaks  []reading
	holes  []clock.Span
	levels [2][]reading
}

// A shot is one picture on the screen.
type shot struct {
	clock.Span
	due                             clock.Ticks
	stream                          demux.Stream
	damaged, frozen, black, blanked bool
	full                            player.Reference
	small                           *image.RGBA
}

func newShot(e player.Presented) *shot {
	s := &shot{
		Span: clock.Span{From: e.At, To: e.At + e.Lasts}, due: e.Due,
		stream: e.Stream, damaged: e.Damaged, frozen: e.Frozen,
	}
	if e.HasSamples() {
		s.full, s.black = e.Keep(), e.Black()
	}
	return s
}

func (s *shot) release() {
	s.full.Free()
	s.full = player.Reference{}
}

func newClip(e engine.Switching) *clip {
	c, filler := &clip{switching: e, signal: e.Point.First()}, e.Point.Streams[demux.Video].Filler
	c.From = max(min(c.signal, filler.From)-lead, 0)
	c.extend(max(c.signal, filler.To))
	return c
}

func missedClip(e engine.Missed) *clip {
	c := &clip{switching: engine.Switching{Ad: e.Ad}, signal: e.At, missed: true}
	c.From = max(e.At-lead, 0)
	c.extend(e.At)
	return c
}

func (c *clip) extend(past clock.Ticks) { c.To = min(max(c.To, past+aftermath), c.From+longestClip) }

// cut ends a clip, if there is one, where what is on the screen is no longer its switch's doing.
func (c *clip) cut(at clock.Ticks) {
	if c != nil && at > c.signal {
		c.To = min(c.To, at)
	}
}

func (c *clip) connect(e engine.Connected, at clock.Ticks) {
	c.took[e.Register] = new(at - e.Signal)
	c.extend(at)
}

func (c *clip) realign(e engine.Realigned) {
	if p := &c.switching.Point; p.Streams[demux.Video].Filler.To == e.Was {
		p.Streams[demux.Video].Filler.To += e.By
		p.Window += e.By
		c.extend(e.Was + e.By)
	}
}
