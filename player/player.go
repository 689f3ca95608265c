// Package player is the set-top's decoders and its outputs. It decodes what
// the PID registers let through, presents it against the recovered clock, and
// logs what the viewer got and went without. It knows nothing of switches.
package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// pollPeriod is how often the decoders look at the clock. It bounds only how
// late an event is logged: the times in the events are exact.
const pollPeriod = 5 * clock.Millisecond

// maxOverhang is how much longer one stream may last than the other before the
// other counts as lost.
const maxOverhang = clock.Second / 2

// Config connects a Player.
type Config struct {
	Clock *clock.Virtual
	Log   *event.Log
	// Reload is how long the video decoder takes to change codec. A dual-mode
	// decoder (ITU-T J.286) takes no time.
	Reload clock.Ticks
	// AudioBuffer, if not 0, is how many bytes of coded sound can wait to be
	// decoded. A frame that finds no room is dropped.
	AudioBuffer int
	// Flush empties the decoders' buffers at a retune. Otherwise they play out.
	Flush    bool
	OnDamage Concealment
	Decoding Decoding
	// Memo, if set, saves decoding what other runs have. No frame then has samples.
	Memo *Memo
	// Select, if set, is shown each unit before its decoder is, and reports
	// whether to pass it. It may change the unit, keep its Data, and call Insert.
	Select func(*Fed) bool
}

// A Player implements [demux.Decoders].
type Player struct {
	cfg       Config
	clock     *clock.Virtual
	log       *event.Log
	inlets    [2]inlet // indexed by demux.Video and demux.Audio
	timeline  timeline
	attention attention
	video     videoDecoder
	audio     audioDecoder
	poll      *clock.Timer
	latest    [2]*unit // the last stamped unit from each register
	inserted  [2]bool  // each decoder's last unit was from the disk

	written     clock.Ticks // when anything last came
	interrupted clock.Ticks // when the registers were last cleared
	ended       clock.Ticks // when the source ended, or clock.Never
}

// New returns a running Player. Close it to release the decoders.
func New(cfg Config) *Player {
	p := &Player{cfg: cfg, clock: cfg.Clock, log: cfg.Log, attention: attention{Decoding: cfg.Decoding}, ended: clock.Never}
	p.start()
	p.poll = p.clock.After(pollPeriod, p.tick)
	return p
}

func (p *Player) start() {
	p.timeline = timeline{log: p.log, release: p.feed}
	p.video = videoDecoder{
		log: p.log, reload: p.cfg.Reload, attention: &p.attention, memo: p.cfg.Memo,
		screen: screen{log: p.log, attention: &p.attention, onDamage: p.cfg.OnDamage},
	}
	p.audio = audioDecoder{log: p.log, size: p.cfg.AudioBuffer, attention: &p.attention, memo: p.cfg.Memo}
	for r := range p.inlets {
		p.inlets[r] = inlet{register: demux.Register(r), log: p.log, emit: p.timeline.add}
	}
}

// Attend has a Player under DecodeAttended decode until an instant, and for as
// long after it as any harm runs on. It replaces any earlier instant.
func (p *Player) Attend(until clock.Ticks) { p.attention.asked = until }

func (p *Player) tick() {
	now := p.clock.Now()
	p.timeline.advance(now)
	p.video.advance(now)
	p.audio.advance(now)
	p.poll.Reset(now + pollPeriod)
}

// feed takes a live unit whose time is known.
func (p *Player) feed(u *unit) {
	if u.stamped {
		p.latest[u.register] = u
	}
	if p.cfg.Select != nil && !u.restart {
		seen := u.fed()
		if !p.cfg.Select(&seen) {
			return
		}
		u.Data, u.RandomAccess, u.Closed = seen.Data, seen.RandomAccess, seen.Closed
		if seen.Stamped && !u.stamped {
			p.keepInStep(u)
		}
		u.stamped, u.pts, u.dts, u.due = seen.Stamped, seen.PTS, seen.DTS, seen.Due
	}
	p.admit(u)
}

// Insert gives a decoder a whole unit from the disk, or one that Select has kept,
// and takes over its Data. Its time must be in step with the live units'.
func (p *Player) Insert(f Fed) {
	c := codec.Lookup(f.Stream.Codec)
	u := &unit{
		Unit: c.Describe(f.Data), register: f.Register, stream: f.Stream, codec: c, began: f.Began, arrived: p.clock.Now(),
		stamp: stamp{stamped: f.Stamped, pts: f.PTS, dts: f.DTS}, due: f.Due, inserted: f.Stored,
	}
	u.RandomAccess = f.RandomAccess
	p.keepInStep(u)
	p.admit(u)
}

// keepInStep gives a unit that the timeline has not placed the time base of the last that it has.
func (p *Player) keepInStep(u *unit) {
	if live := p.latest[u.register]; live != nil {
		u.epoch, u.skipped = live.epoch, live.skipped
	}
}

// admit puts a unit into its decoder's buffer. A decoder finishes with one
// source before it starts on the other.
func (p *Player) admit(u *unit) {
	admit := [...]func(*unit) bool{p.video.admit, p.audio.admit}[u.register]
	if p.inserted[u.register] != u.inserted {
		p.inserted[u.register] = u.inserted
		admit(&unit{register: u.register, restart: true})
	}
	if admit(u) && !u.restart {
		p.log.Emit(u.fed())
	}
}

func (u *unit) fed() Fed {
	return Fed{
		Register: u.register, Stream: u.stream, Data: u.Data, RandomAccess: u.RandomAccess, Began: u.began,
		Stamped: u.stamped, PTS: u.pts, DTS: u.dts, Due: u.due, Closed: u.Closed, Stored: u.inserted, Skipped: u.skipped,
	}
}

// Write implements [demux.Decoders].
func (p *Player) Write(r demux.Register, c *demux.Chunk) {
	p.written = p.clock.Now()
	p.inlets[r].write(c, p.clock.Now(), &p.timeline.program)
}

// SetClock implements [demux.Decoders].
func (p *Player) SetClock(base clock.Base, jump demux.ClockJumped) { p.timeline.setClock(base, jump) }

// Interrupt implements [demux.Decoders]. Decoding starts again at the next random access point.
func (p *Player) Interrupt() {
	p.interrupted = p.clock.Now()
	p.flush(false)
	if p.timeline.loseClock(); p.cfg.Flush {
		p.log.Emit(Flushed{p.video.screen.covered})
		p.video.discard()
		p.audio.discard()
	}
}

// Finish tells the Player that the source has ended. Advance the clock until
// Idle to present what is left.
func (p *Player) Finish() {
	p.ended = p.clock.Now()
	p.flush(true)
}

// CutOff is Finish for a source that was stopped in its course. A unit that has only partly
// come is left out, and so is any silence before the stop.
func (p *Player) CutOff() {
	for r := range p.inlets {
		p.inlets[r].abandon()
	}
	p.Finish()
	p.ended = p.written
}

func (p *Player) flush(final bool) {
	for r := range p.inlets {
		p.inlets[r].flush(final)
	}
	p.timeline.flush(final)
}

// Idle reports whether everything received has been presented.
func (p *Player) Idle() bool { return p.video.idle() && len(p.audio.buffer) == 0 }

// Reset throws away all that has not been presented, as when the viewer
// changes channel. Nothing counts as missing until the new channel has begun.
func (p *Player) Reset() {
	// A hole is measured when the picture or sound resumes. One that is still
	// open ends here, if a retune made it or the other stream went on without it.
	end, screen := min(p.clock.Now(), p.ended), &p.video.screen
	if screen.arrived < p.interrupted {
		screen.starve(end)
	} else if until := min(end, p.audio.heard); until-screen.shown > maxOverhang {
		screen.starve(until)
	}
	if p.audio.arrived < p.interrupted {
		p.audio.starve(end)
	} else if until := min(end, screen.shown); until-p.audio.heard > maxOverhang {
		p.audio.starve(until)
	}
	p.video.free()
	p.audio.discard()
	p.start()
}

// Close stops the Player.
func (p *Player) Close() {
	p.Reset()
	p.poll.Stop()
}
