package cue

import "time"

// A SpliceInsert signals one splice event (7.3.3).
type SpliceInsert struct {
	SpliceEventID              uint32
	SpliceEventCancelIndicator bool
	OutOfNetworkIndicator      bool
	ProgramSpliceFlag          bool
	DurationFlag               bool
	SpliceImmediateFlag        bool
	// EventIDCompliant is SCTE 35's event_id_compliance_flag at 0.
	EventIDCompliant bool
	SpliceTime       SpliceTime  // in Program Splice Mode
	Components       []Component // in Component Splice Mode
	BreakDuration    BreakDuration
	UniqueProgramID  uint16
	AvailNum         uint8
	AvailsExpected   uint8
	cleared          [2]uint8
}

// A Component is one stream of a splice_insert. See [ComponentTag].
type Component struct {
	ComponentTag uint8
	SpliceTime   SpliceTime
}

// Type returns [TypeSpliceInsert].
func (*SpliceInsert) Type() CommandType { return TypeSpliceInsert }

// syntax is Table 7-5.
func (c *SpliceInsert) syntax(m medium) {
	number(m, "splice_event_id", 32, &c.SpliceEventID)
	flag(m, "splice_event_cancel_indicator", &c.SpliceEventCancelIndicator)
	reserved(m, "reserved", 7, &c.cleared[0])
	if c.SpliceEventCancelIndicator {
		return
	}
	flag(m, "out_of_network_indicator", &c.OutOfNetworkIndicator)
	flag(m, "program_splice_flag", &c.ProgramSpliceFlag)
	flag(m, "duration_flag", &c.DurationFlag)
	flag(m, "splice_immediate_flag", &c.SpliceImmediateFlag)
	lowFlag(m, "event_id_compliance_flag", &c.EventIDCompliant)
	reserved(m, "reserved_2", 3, &c.cleared[1])
	if c.ProgramSpliceFlag && !c.SpliceImmediateFlag {
		c.SpliceTime.syntax(m)
	}
	if !c.ProgramSpliceFlag {
		components(m, &c.Components, func(component *Component, m medium) {
			number(m, "component_tag", 8, &component.ComponentTag)
			if !c.SpliceImmediateFlag {
				component.SpliceTime.syntax(m)
			}
		})
	}
	if c.DurationFlag {
		c.BreakDuration.syntax(m)
	}
	availSyntax(m, &c.UniqueProgramID, &c.AvailNum, &c.AvailsExpected)
}

func availSyntax(m medium, program *uint16, num, expected *uint8) {
	m.optional(func() {
		number(m, "unique_program_id", 16, program)
		number(m, "avail_num", 8, num)
		number(m, "avails_expected", 8, expected)
	})
}

// A SpliceSchedule announces splice events well ahead (7.3.2).
type SpliceSchedule struct{ Events []ScheduledEvent }

// A ScheduledEvent is one event of a splice_schedule.
type ScheduledEvent struct {
	SpliceEventID              uint32
	SpliceEventCancelIndicator bool
	// EventIDCompliant is SCTE 35's event_id_compliance_flag at 0.
	EventIDCompliant      bool
	OutOfNetworkIndicator bool
	ProgramSpliceFlag     bool
	DurationFlag          bool
	UTCSpliceTime         UTCTime              // in Program Splice Mode
	Components            []ScheduledComponent // in Component Splice Mode
	BreakDuration         BreakDuration
	UniqueProgramID       uint16
	AvailNum              uint8
	AvailsExpected        uint8
	cleared               [2]uint8
}

// A ScheduledComponent is one stream of a scheduled event.
type ScheduledComponent struct {
	ComponentTag  uint8
	UTCSpliceTime UTCTime
}

// UTCTime counts seconds from the start of 6 January 1980 (7.3.2.1).
type UTCTime uint32

func (t UTCTime) String() string {
	epoch := time.Date(1980, time.January, 6, 0, 0, 0, 0, time.UTC)
	return epoch.Add(time.Duration(t) * time.Second).Format(time.RFC3339)
}

// Type returns [TypeSpliceSchedule].
func (*SpliceSchedule) Type() CommandType { return TypeSpliceSchedule }

// syntax is Table 7-4.
func (c *SpliceSchedule) syntax(m medium) {
	list(m, "splice_events", m.count("splice_count", 8, len(c.Events)), &c.Events, (*ScheduledEvent).syntax)
}

func (e *ScheduledEvent) syntax(m medium) {
	number(m, "splice_event_id", 32, &e.SpliceEventID)
	flag(m, "splice_event_cancel_indicator", &e.SpliceEventCancelIndicator)
	lowFlag(m, "event_id_compliance_flag", &e.EventIDCompliant)
	reserved(m, "reserved", 6, &e.cleared[0])
	if e.SpliceEventCancelIndicator {
		return
	}
	flag(m, "out_of_network_indicator", &e.OutOfNetworkIndicator)
	flag(m, "program_splice_flag", &e.ProgramSpliceFlag)
	flag(m, "duration_flag", &e.DurationFlag)
	reserved(m, "reserved_2", 5, &e.cleared[1])
	if e.ProgramSpliceFlag {
		number(m, "utc_splice_time", 32, &e.UTCSpliceTime)
	} else {
		components(m, &e.Components, func(c *ScheduledComponent, m medium) {
			number(m, "component_tag", 8, &c.ComponentTag)
			number(m, "utc_splice_time", 32, &c.UTCSpliceTime)
		})
	}
	if e.DurationFlag {
		e.BreakDuration.syntax(m)
	}
	availSyntax(m, &e.UniqueProgramID, &e.AvailNum, &e.AvailsExpected)
}
