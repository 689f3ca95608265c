// Package engine is the Switching Engine of SCTE 138, A.1: Trigger Signals
// in, tuner and register commands out. It never touches a decoder.
package engine

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/tuner"
)

// Level is a switching level.
type Level = signalling.Level

// The two levels.
const (
	Level0 = signalling.Level0 // a retune, masked by Filler
	Level1 = signalling.Level1 // a PID swap inside a Gap
)

// A TriggerMode says which Trigger Signal a box obeys (SCTE 138, A.5.2).
type TriggerMode = signalling.TriggerMode

// The trigger modes.
const (
	BySTC       = signalling.BySTC       // a packet that names a system clock value
	ByCountdown = signalling.ByCountdown // splice_countdown in the video and audio
	ByCue       = signalling.ByCue       // the cues of ITU-T J.181 and SCTE 35
	ByBooking   = signalling.ByBooking   // none: the box has Config.Bookings
)

// Tuner is what the engine needs of a [tuner.Tuner].
type Tuner interface {
	Has(rf tuner.RF) bool
	Preset(rf tuner.RF)
	Tune(rf tuner.RF, locked func())
	JoinTime() clock.Ticks
	Prepare(rf tuner.RF)
}

// Demux is what the engine needs of a [demux.Demux].
type Demux interface {
	Clear()
	Load(r demux.Register, s demux.Stream, done func())
	Preset(r demux.Register, s demux.Stream)
	FollowClock(pid demux.PID)
	Clock() (clock.Base, bool)
	WatchProgram(program demux.Program, found func(demux.Service))
	WatchCues(demux.Cues)
}

// A Channel is an entry of the box's channel map.
type Channel struct {
	Number  int
	Name    string
	RF      tuner.RF
	Program demux.Program
	// Known is the program's PMT, if the box need not wait to read it.
	Known *demux.Service
	// IgnorePCR leaves the decoders to take their clock from time stamps.
	IgnorePCR bool
}

// A Place is a service in a multiplex.
type Place struct {
	RF tuner.RF
	demux.Service
}

// Config connects an Engine.
type Config struct {
	Clock   *clock.Virtual
	Log     *event.Log
	Tuner   Tuner
	Demux   Demux
	Decider Decider
	Levels  []Level // at which this box can switch
	Delays  Delays
	// ReadsTables has a Level 0 Switch wait for the destination's PMT, and not trust the signalled PIDs.
	ReadsTables bool
	// VideoCodecs are those in which it can show an ad; nil for all.
	VideoCodecs []demux.Codec
	// KeepsCodec rules out an ad whose video codec is not the channel's (ITU-T J.286).
	KeepsCodec bool
	// Epoch is the wall clock's reading at virtual time 0.
	Epoch   decision.Time
	Trigger TriggerMode
	Cues    CueRules
	Disk    Disk // nil in a box with no stored ads
	// Bookings are by channel number, each channel's in order of time.
	Bookings map[int][]Booking
}

// An Engine steers one box. Give it the demultiplexer's sections through
// ReadSection, its splicing fields through ReadSplice, its cues through ReadCue and
// its clock's jumps through ReadJump, and the units that are bound for the decoders through ReadUnit.
type Engine struct {
	cfg Config

	channel Channel     // the Primary Channel, as the front panel shows it
	since   clock.Ticks // when the viewer chose it
	home    Place       // its service
	at      Place       // where the box is, or is going
	tuned   tuner.RF    // where its packets come from, which lags behind at
	ad      string      // what is on there: decision.Default at home

	sets     map[signalling.Slot]*contentSet
	pending  [2]pendingLoad // the video and audio halves of a Level 1 Switch
	switches int            // how many have been begun or given up
	landing  landing
	backstop *clock.Timer
	booking  *clock.Timer
	planned  Point        // the end of the ad that the box is away for
	inBreak  *avail.Break // and the cue's name for that time, if a cue was the trigger

	cues cueState
	live liveState

	stay     *stay       // on the disk
	nextSlot *slotOnDisk // a content set for which a stored ad has been chosen
	breaks   int         // the number of the last break that stored ads were considered for
}

// New returns an Engine that is not yet on a channel.
func New(cfg Config) *Engine {
	e := &Engine{cfg: cfg}
	e.cues.book = avail.NewBook(cfg.Cues.Breaks, e.settleCue)
	return e
}

// Channel returns the channel that the viewer chose. No switch changes it
// (SCTE 138, A.3.3).
func (e *Engine) Channel() Channel { return e.channel }

// PowerOn starts on a channel as if the box had been on it all along.
func (e *Engine) PowerOn(c Channel) {
	e.choose(c)
	e.cfg.Tuner.Preset(c.RF)
	e.acquire(e.cfg.Demux.Preset)
}

// Watch changes channel for the viewer, and gives up any break in progress.
func (e *Engine) Watch(c Channel) {
	e.choose(c)
	e.cfg.Demux.Clear()
	e.cfg.Tuner.Tune(c.RF, func() {
		e.acquire(func(r demux.Register, s demux.Stream) { e.cfg.Demux.Load(r, s, func() {}) })
	})
}

// Stop cancels every switch that has not begun, because the source has ended.
func (e *Engine) Stop() { e.abandon("the source ended") }

func (e *Engine) abandon(event string) {
	e.cancelSwitch()
	e.booking.Stop()
	e.closeCues(event)
	e.endStay()
	e.inBreak, e.nextSlot, e.live = nil, nil, liveState{}
	for _, set := range e.sets {
		set.timer.Stop()
	}
}

func (e *Engine) choose(c Channel) {
	e.abandon("the viewer changed channel")
	e.expectCue()
	e.sets = map[signalling.Slot]*contentSet{}
	e.channel, e.since, e.ad, e.tuned, e.landing = c, e.cfg.Clock.Now(), decision.Default, c.RF, landing{}
	e.cfg.Log.Emit(ChannelChanged{c})
	e.book(e.cfg.Bookings[c.Number])
}

// acquire fills the registers from the channel's first PMT, then follows it.
func (e *Engine) acquire(load func(demux.Register, demux.Stream)) {
	settle := func(s demux.Service) {
		e.home = e.placeOf(s)
		e.at = e.home
		e.cfg.Demux.FollowClock(e.home.PCR)
		e.cfg.Demux.WatchCues(s.Cues)
		for r, stream := range s.Streams {
			load(demux.Register(r), stream)
		}
		e.cfg.Demux.WatchProgram(s.Program, e.followPMT)
	}
	if e.channel.Known != nil {
		settle(*e.channel.Known)
	} else {
		e.cfg.Demux.WatchProgram(e.channel.Program, settle)
	}
}

// followPMT moves with the Primary Channel's streams. No switch is being
// timed, so the registers change at once and no packet is lost.
func (e *Engine) followPMT(s demux.Service) {
	was := e.home
	e.home = e.placeOf(s)
	if e.home == was || e.at != was {
		return
	}
	e.at = e.home
	e.cfg.Demux.FollowClock(e.home.PCR)
	e.cfg.Demux.WatchCues(s.Cues)
	for r, stream := range s.Streams {
		if stream != was.Streams[r] {
			e.cfg.Demux.Preset(demux.Register(r), stream)
		}
	}
}

func (e *Engine) placeOf(s demux.Service) Place {
	if e.channel.IgnorePCR {
		s.PCR = demux.NoPID
	}
	return Place{e.channel.RF, s}
}
