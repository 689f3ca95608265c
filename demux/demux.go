// Package demux is the demultiplexer of SCTE 138, Figures 6 and 9: three PID
// registers that pass video, audio and Trigger Signals, with the tables and
// clock recovery that go with them. It allocates nothing per packet.
package demux

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type (
	// Packet is one transport packet: an array of 188 bytes.
	Packet = ts.Packet
	// PID is a packet identifier.
	PID = ts.PID
	// Program is a program_number.
	Program = ts.Program
	// Codec names a codec as settings do: "mpeg2", "ac3".
	Codec = codec.ID
	// Splice is the splicing fields of an adaptation field (ITU-T J.189, 4.2).
	Splice = ts.Splice
)

// NoPID is the value of an empty register.
const NoPID = ts.NullPID

// A Register is one of the three PID registers.
type Register int

// The registers.
const (
	Video Register = iota
	Audio
	Trigger
)

func (r Register) String() string { return [...]string{"video", "audio", "trigger"}[r] }

// A Stream is what a register is loaded with.
type Stream struct {
	PID   PID
	Codec Codec // empty for Trigger Signals
}

// Decoders take what the video and audio registers let through.
type Decoders interface {
	// Write takes the payload of one packet. It must copy whatever it keeps.
	Write(r Register, c *Chunk)
	// SetClock is called at each PCR. The jump is zero unless the program's
	// clock has moved to a new time base.
	SetClock(base clock.Base, jump ClockJumped)
	// Interrupt says that the registers were cleared and the clock is lost.
	Interrupt()
}

// Config connects a Demux.
type Config struct {
	Clock    *clock.Virtual
	Log      *event.Log
	Decoders Decoders
	LoadTime clock.Delay // from Load until the register holds its new value
	// Unlabelled gives the codecs of streams that their PMT does not identify.
	Unlabelled map[PID]Codec
}

// A Demux sorts the tuner's packets.
type Demux struct {
	cfg       Config
	registers [3]register
	pes       [2]pesReader // for Video and Audio
	sections  ts.SectionReader
	onTrigger func(section []byte)
	onSplice  func(Register, Splice)
	onJump    func(ClockJumped)
	cues      []*cueFilter
	onCue     func(PID, []byte)
	tables    tables
	recovery  recovery
	wants     wants
}

type register struct {
	Stream
	loading   *clock.Timer
	scrambled bool
}

// New returns a Demux with empty registers.
func New(cfg Config) *Demux {
	d := &Demux{cfg: cfg, onTrigger: func([]byte) {}, onSplice: func(Register, Splice) {}, onCue: func(PID, []byte) {}, onJump: func(ClockJumped) {}}
	d.tables.log, d.tables.unlabelled = cfg.Log, cfg.Unlabelled
	d.reset()
	return d
}

// OnTrigger names the function that takes each section which the Trigger
// register passes. It must copy whatever it keeps.
func (d *Demux) OnTrigger(take func(section []byte)) { d.onTrigger = take }

// OnSplice names the function that is told of each video or audio packet with
// a splice_countdown, once the decoders have had it.
func (d *Demux) OnSplice(take func(Register, Splice)) { d.onSplice = take }

// Clear empties the registers and forgets the tables and the clock, as before
// a retune.
func (d *Demux) Clear() {
	d.reset()
	d.cfg.Log.Emit(Cleared{})
	d.cfg.Decoders.Interrupt()
}

func (d *Demux) reset() {
	for r := range d.registers {
		d.registers[r].loading.Stop()
		d.registers[r] = register{Stream: Stream{PID: NoPID}}
	}
	d.pes, d.cues = [2]pesReader{}, nil
	d.tables.stop()
	d.recovery = recovery{pid: NoPID}
}

// Load writes a register and calls done when the value takes effect. Until
// then the old PID goes on passing. A later Load or Clear cancels this one.
func (d *Demux) Load(r Register, s Stream, done func()) {
	d.registers[r].loading.Stop()
	d.cfg.Log.Emit(Loading{r, s})
	d.registers[r].loading = d.cfg.Clock.After(d.cfg.LoadTime.Draw(), func() {
		d.Preset(r, s)
		done()
	})
}

// Preset writes a register at once.
func (d *Demux) Preset(r Register, s Stream) {
	d.registers[r].loading.Stop()
	if d.registers[r].Stream != s {
		d.registers[r] = register{Stream: s}
		if r == Trigger {
			d.sections = ts.SectionReader{}
		} else {
			d.pes[r].changeSource()
		}
	}
	d.cfg.Log.Emit(Loaded{r, s})
}

// WritePacket takes the next packet from the tuner.
func (d *Demux) WritePacket(p *Packet) {
	pid := p.PID()
	if pid == NoPID {
		return
	}
	if !p.Errored() {
		if pid == d.recovery.pid {
			d.recover(p)
		}
		d.tables.write(pid, p)
		for _, f := range d.cues {
			if pid == f.PID && !p.Scrambled() {
				d.filterCues(f, p)
			}
		}
	}
	for r := range d.registers {
		if pid == d.registers[r].PID && p.HasPayload() {
			d.pass(Register(r), p)
		}
	}
}

func (d *Demux) pass(r Register, p *Packet) {
	reg := &d.registers[r]
	fault := noFault
	switch {
	case p.Errored():
		fault = TransportError
	case p.Scrambled():
		if !reg.scrambled {
			d.cfg.Log.Warnf("the %v on PID %v is scrambled", r, reg.PID)
		}
		reg.scrambled = true
	case r == Trigger:
		if d.sections.Write(p, d.onTrigger) == ts.AfterLoss {
			fault = PacketsLost
		}
	default:
		var chunk *Chunk
		if chunk, fault = d.pes[r].read(p); chunk != nil {
			chunk.Stream = reg.Stream
			d.cfg.Decoders.Write(r, chunk)
		}
		if splice, ok := p.Splice(); ok {
			d.onSplice(r, splice)
		}
	}
	if fault != noFault {
		d.cfg.Log.Emit(Damage{reg.PID, fault})
	}
}
