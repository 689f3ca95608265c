package cue

import (
	"fmt"
	"strings"
)

// String sums the section up in one line that is safe on a terminal, such as
// "splice_insert 255: out at PTS 1032000 for 20s". The time is adjusted.
func (s *Section) String() string {
	when := "now"
	if t, ok := s.Time(); ok {
		when = fmt.Sprintf("at PTS %d", t)
	}
	var line string
	switch c := s.Command.(type) {
	case nil:
		if s.EncryptedPacket {
			return fmt.Sprintf("encrypted: %v, cw_index %d", s.EncryptionAlgorithm, s.CWIndex)
		}
		return "unreadable section"
	case *SpliceInsert:
		line = fmt.Sprintf("%v %d: %s", c.Type(), c.SpliceEventID, c.summary(when))
	case *TimeSignal:
		line = fmt.Sprint(c.Type(), " ", when)
	case *SpliceSchedule:
		line = fmt.Sprintf("%v of %s", c.Type(), counted(len(c.Events), "event"))
	case *StreamTypeChange:
		line = fmt.Sprintf("%v %d: %s", c.Type(), c.EventID, counted(len(c.Streams), "stream"))
	case *PrivateCommand:
		line = fmt.Sprintf("%v %v: %s", c.Type(), c.Identifier, counted(len(c.PrivateBytes), "byte"))
	case *UnknownCommand:
		line = fmt.Sprintf("reserved command %#02x: %s", uint8(c.CommandType), counted(len(c.Bytes), "byte"))
	default:
		line = c.Type().String()
	}
	var segments []string
	for _, d := range s.Segmentations() {
		segments = append(segments, d.summary())
	}
	if len(segments) > 0 {
		line += ": " + strings.Join(segments, ", ")
	}
	return line
}

func (c *SpliceInsert) summary(when string) string {
	if c.SpliceEventCancelIndicator {
		return "cancelled"
	}
	line := "in " + when
	if c.OutOfNetworkIndicator {
		line = "out " + when
	}
	if c.DurationFlag {
		line += " for " + Ticks(c.BreakDuration.Duration).String()
	}
	if !c.ProgramSpliceFlag {
		line += ", " + counted(len(c.Components), "component")
	}
	return line
}

func (d *SegmentationDescriptor) summary() string {
	if d.SegmentationEventCancelIndicator {
		return fmt.Sprintf("segment %d cancelled", d.SegmentationEventID)
	}
	line := fmt.Sprintf("%v %d", d.SegmentationTypeID, d.SegmentationEventID)
	if d.SegmentationDurationFlag {
		line += " for " + Ticks(d.SegmentationDuration).String()
	}
	return line
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
