package demux

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// Cleared is emitted when all three registers are emptied.
type Cleared struct{}

func (Cleared) String() string { return "registers cleared" }

// Loading is emitted when a write to a register begins.
type Loading struct {
	Register Register
	Stream   Stream
}

func (e Loading) String() string {
	return fmt.Sprintf("loading PID %v into the %v register", e.Stream.PID, e.Register)
}

// Loaded is emitted when a register's new value takes effect.
type Loaded struct {
	Register Register
	Stream   Stream
}

func (e Loaded) String() string {
	return fmt.Sprintf("the %v register holds PID %v", e.Register, e.Stream.PID)
}

// A Fault is a kind of damage to a transport stream.
type Fault int

// The faults that the demultiplexer can see.
const (
	noFault        Fault = iota
	PacketsLost          // the continuity counter skipped
	PacketRepeated       // a duplicate, which is legal and is dropped
	TransportError       // transport_error_indicator was set
	BadHeader            // a PES header or a section could not be read
)

func (f Fault) String() string {
	return [...]string{"no fault", "continuity error", "duplicate packet", "transport error", "unreadable header"}[f]
}

// Damage is emitted for each fault on a PID that the box is using.
type Damage struct {
	PID   PID
	Fault Fault
}

func (e Damage) String() string { return fmt.Sprintf("%v on PID %v", e.Fault, e.PID) }

// ClockFound is emitted at the first PCR after power-on, or after the registers were cleared.
type ClockFound struct{}

func (ClockFound) String() string { return "the program clock is found" }

// ClockJumped is emitted when the PCRs move to a new time base.
type ClockJumped struct {
	By        clock.Ticks
	Signalled bool // by discontinuity_indicator
}

func (e ClockJumped) String() string { return fmt.Sprintf("the program clock jumps by %v", e.By) }
