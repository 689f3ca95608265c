package inspect

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
)

// The longest steps between PCRs that are time passing and not a new time
// base. The standard allows 100 ms, but files made for HLS go far beyond it.
const (
	maxStep        = 10 * clock.Second
	maxFlaggedStep = 100 * clock.Millisecond
)

// A programClock says when packets arrive: evenly between the PCRs of one PID
// (ISO/IEC 13818-1, 2.4.2.2), and at the nearest known rate elsewhere.
type programClock struct {
	last    reference
	running bool
	spacing float64 // ticks to a packet
	// elapsed is the time between PCRs so far, and timed the packets in it.
	elapsed clock.Ticks
	timed   int64

	waiting []*Cue // for the next PCR
	videos  []*video
}

// A reference is a PCR, and its time from the start of the file.
type reference struct {
	packet int64
	stc    clock.STC
	at     clock.Ticks
}

func (c *programClock) drives(v *video) {
	if !slices.Contains(c.videos, v) {
		c.videos = append(c.videos, v)
	}
}

// since returns the time from the last PCR to a packet.
func (c *programClock) since(packet int64) clock.Ticks {
	return clock.Ticks(float64(packet-c.last.packet) * c.spacing)
}

// await holds a cue for the next PCR, and for the picture that it names.
func (c *programClock) await(q *Cue) {
	c.waiting = append(c.waiting, q)
	if q.video != nil && q.SplicePTS != nil {
		q.video.waiting = append(q.video.waiting, q)
	}
}

func (c *programClock) take(packet int64, stc clock.STC, discontinuity bool) {
	switch step := stc.Sub(c.last.stc); {
	case !c.running:
		c.last, c.running = reference{packet: packet, stc: stc}, true
	case step == 0: // some multiplexers repeat a PCR
	case step < 0, step > maxStep, discontinuity && step > maxFlaggedStep:
		c.jump(reference{packet, stc, c.last.at + c.since(packet)})
	default:
		c.spacing = float64(step) / float64(packet-c.last.packet)
		if c.timed == 0 {
			c.last.at = -c.since(0)
		}
		c.elapsed, c.timed = c.elapsed+step, c.timed+packet-c.last.packet
		c.release()
		c.last = reference{packet, stc, c.last.at + step}
	}
}

// jump begins a new time base. Cues sent before it should be in the old one
// (J.181, 7.1.1), but a looped file may open with a cue ahead of its first PCR.
func (c *programClock) jump(to reference) {
	var early []*Cue
	c.waiting = slices.DeleteFunc(c.waiting, func(q *Cue) bool {
		isEarly := q.SplicePTS != nil && q.SplicePTS.STC().Sub(c.last.stc) < 0 && q.SplicePTS.STC().Sub(to.stc) >= 0
		if isEarly {
			early = append(early, q)
		}
		return isEarly
	})
	c.release()
	for _, v := range c.videos {
		v.restart()
	}
	c.last = to
	for _, q := range early {
		q.Picture = nil
		c.await(q)
	}
}

// release times the waiting cues.
func (c *programClock) release() {
	for _, q := range c.waiting {
		since := c.since(q.Packet)
		if c.running {
			q.Arrival = new(Millis(max(c.last.at+since, 0)))
		}
		if c.running && q.SplicePTS != nil {
			q.Notice = new(Millis(q.SplicePTS.STC().Sub(c.last.stc.Add(since))))
		}
	}
	c.waiting = c.waiting[:0]
}
