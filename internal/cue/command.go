package cue

import (
	"encoding/binary"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// CommandType is a splice_command_type (Table 7-2).
type CommandType uint8

// The commands. J.286 adds stream_type_change, and SCTE 35 private_command.
const (
	TypeSpliceNull           CommandType = 0x00
	TypeSpliceSchedule       CommandType = 0x04
	TypeSpliceInsert         CommandType = 0x05
	TypeTimeSignal           CommandType = 0x06
	TypeBandwidthReservation CommandType = 0x07
	TypeStreamTypeChange     CommandType = 0x08
	TypePrivateCommand       CommandType = 0xFF
)

var commands = map[CommandType]struct {
	name string
	make func() Command
}{
	TypeSpliceNull:           {"splice_null", func() Command { return new(SpliceNull) }},
	TypeSpliceSchedule:       {"splice_schedule", func() Command { return new(SpliceSchedule) }},
	TypeSpliceInsert:         {"splice_insert", func() Command { return new(SpliceInsert) }},
	TypeTimeSignal:           {"time_signal", func() Command { return new(TimeSignal) }},
	TypeBandwidthReservation: {"bandwidth_reservation", func() Command { return new(BandwidthReservation) }},
	TypeStreamTypeChange:     {"stream_type_change", func() Command { return new(StreamTypeChange) }},
	TypePrivateCommand:       {"private_command", func() Command { return new(PrivateCommand) }},
}

func (t CommandType) String() string {
	if c, ok := commands[t]; ok {
		return c.name
	}
	return fmt.Sprintf("reserved command %#02x", uint8(t))
}

// A Command is a pointer to one of this package's command structures (7.3).
type Command interface {
	Type() CommandType
	syntax(m medium)
}

// commandSyntax is splice_command_type and the command that it selects.
func (s *Section) commandSyntax(m medium, length extent) {
	var t CommandType
	if s.Command != nil {
		t = s.Command.Type()
	}
	number(m, "splice_command_type", 8, &t)
	command := func() {
		// SCTE 35 still reserves J.286's type, so others may have used it.
		_, opaque := s.Command.(*UnknownCommand)
		known, ok := commands[t]
		opaque = !ok || m.present("unknown_command", opaque, func(rest []byte) bool {
			return t == TypeStreamTypeChange && !isStreamTypeChange(rest)
		})
		if opaque {
			known.name, known.make = "unknown_command", func() Command { return &UnknownCommand{CommandType: t} }
		}
		m.group(known.name, func() {
			if s.Command == nil {
				s.Command = known.make()
			}
			if c, ok := s.Command.(openEnded); ok && s.CommandLengthUndefined {
				m.until(commandEnd, func() { c.syntax(m) })
			} else {
				s.Command.syntax(m)
			}
		})
	}
	if s.CommandLengthUndefined {
		command()
		return
	}
	m.within(length, func() {
		command()
		leftover(m, "spare_bytes", &s.spare)
	})
}

// An openEnded command does not show where it ends.
type openEnded interface {
	Command
	openEnded()
}

// commandEnd finds the end of an open-ended command sent without a length: the
// first descriptor_loop_length that accounts for the rest of the section or,
// where there is stuffing, the last that is zero.
func commandEnd(rest []byte) int {
	end := len(rest)
	for i := 0; i+2 <= len(rest); i++ {
		switch int(binary.BigEndian.Uint16(rest[i:])) {
		case len(rest) - i - 2:
			return i
		case 0:
			end = i
		}
	}
	return end
}

// SpliceNull is a heartbeat, or a carrier for descriptors (7.3.1).
type SpliceNull struct{}

// Type returns [TypeSpliceNull].
func (*SpliceNull) Type() CommandType { return TypeSpliceNull }
func (*SpliceNull) syntax(medium)     {}

// BandwidthReservation keeps a cue PID's rate up (7.3.5).
type BandwidthReservation struct{}

// Type returns [TypeBandwidthReservation].
func (*BandwidthReservation) Type() CommandType { return TypeBandwidthReservation }
func (*BandwidthReservation) syntax(medium)     {}

// A TimeSignal gives its section's descriptors a time (7.3.4).
type TimeSignal struct{ SpliceTime SpliceTime }

// Type returns [TypeTimeSignal].
func (*TimeSignal) Type() CommandType { return TypeTimeSignal }
func (c *TimeSignal) syntax(m medium) { c.SpliceTime.syntax(m) }

// A PrivateCommand means what the owner of its Identifier says (SCTE 35).
type PrivateCommand struct {
	Identifier   Identifier
	PrivateBytes []byte
}

// Type returns [TypePrivateCommand].
func (*PrivateCommand) Type() CommandType { return TypePrivateCommand }
func (*PrivateCommand) openEnded()        {}

func (c *PrivateCommand) syntax(m medium) {
	number(m, "identifier", 32, &c.Identifier)
	octets(m, "private_bytes", &c.PrivateBytes)
}

// An UnknownCommand has a reserved type.
type UnknownCommand struct {
	CommandType CommandType
	Bytes       []byte
}

// Type returns c.CommandType.
func (c *UnknownCommand) Type() CommandType { return c.CommandType }
func (*UnknownCommand) openEnded()          {}
func (c *UnknownCommand) syntax(m medium)   { octets(m, "bytes", &c.Bytes) }

// A SpliceTime is a splice_time (7.4.1). See [Section.Adjust].
type SpliceTime struct {
	TimeSpecifiedFlag bool
	PTSTime           clock.PTS
	cleared           uint8
}

// At returns the splice_time that specifies t.
func At(t clock.PTS) SpliceTime { return SpliceTime{TimeSpecifiedFlag: true, PTSTime: t} }

func (t *SpliceTime) syntax(m medium) {
	m.group("splice_time", func() {
		if flag(m, "time_specified_flag", &t.TimeSpecifiedFlag) {
			reserved(m, "reserved", 6, &t.cleared)
			timeField(m, "pts_time", 33, &t.PTSTime)
		} else {
			reserved(m, "reserved", 7, &t.cleared)
		}
	})
}

// A BreakDuration is a break_duration (7.4.2). See [Ticks].
type BreakDuration struct {
	AutoReturn bool
	Duration   clock.PTS
	cleared    uint8
}

func (d *BreakDuration) syntax(m medium) {
	m.group("break_duration", func() {
		flag(m, "auto_return", &d.AutoReturn)
		reserved(m, "reserved", 6, &d.cleared)
		timeField(m, "duration", 33, &d.Duration)
	})
}
