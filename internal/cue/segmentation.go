package cue

import "github.com/stb-sim/stb-sim/clock"

// A SegmentationDescriptor marks the start or end of a segment (8.3.3), with
// SCTE 35's delivery restrictions and sub-segments.
type SegmentationDescriptor struct {
	SegmentationEventID              uint32
	SegmentationEventCancelIndicator bool
	// EventIDCompliant is segmentation_event_id_compliance_indicator at 0.
	EventIDCompliant         bool
	ProgramSegmentationFlag  bool
	SegmentationDurationFlag bool
	// Restrictions is nil when delivery_not_restricted_flag is set.
	Restrictions         *DeliveryRestrictions
	Components           []SegmentationComponent
	SegmentationDuration clock.PTS
	// ShortDuration sends J.181's 7 reserved bits and 33 of duration, for
	// which SCTE 35 has 40 of duration.
	ShortDuration      bool
	UPID               UPID
	SegmentationTypeID SegmentationType
	SegmentNum         uint8 // J.181's chapter
	SegmentsExpected   uint8 // J.181's chapter_count
	// HasSubSegments is for the types that allow them.
	HasSubSegments      bool
	SubSegmentNum       uint8
	SubSegmentsExpected uint8
	cleared             [2]uint8
	spare               []byte
}

// DeliveryRestrictions say where a segment may be shown (SCTE 35).
type DeliveryRestrictions struct {
	WebDeliveryAllowedFlag bool
	NoRegionalBlackoutFlag bool
	ArchiveAllowedFlag     bool
	DeviceRestrictions     uint8 // a group from 0 to 2, or 3 for none
}

// A SegmentationComponent is one stream in Component Segmentation Mode.
type SegmentationComponent struct {
	ComponentTag uint8
	PTSOffset    clock.PTS
	cleared      uint8
}

func (*SegmentationDescriptor) label() (uint8, Identifier) { return tagSegmentation, CUEI }

// syntax is Table 8-5.
func (d *SegmentationDescriptor) syntax(m medium) {
	number(m, "segmentation_event_id", 32, &d.SegmentationEventID)
	flag(m, "segmentation_event_cancel_indicator", &d.SegmentationEventCancelIndicator)
	lowFlag(m, "segmentation_event_id_compliance_indicator", &d.EventIDCompliant)
	reserved(m, "reserved", 6, &d.cleared[0])
	if !d.SegmentationEventCancelIndicator {
		d.segmentSyntax(m)
	}
	leftover(m, "spare_bytes", &d.spare)
}

func (d *SegmentationDescriptor) segmentSyntax(m medium) {
	flag(m, "program_segmentation_flag", &d.ProgramSegmentationFlag)
	flag(m, "segmentation_duration_flag", &d.SegmentationDurationFlag)
	if m.flag("delivery_not_restricted_flag", d.Restrictions == nil) {
		reserved(m, "reserved_2", 5, &d.cleared[1])
	} else {
		r := filled(&d.Restrictions)
		flag(m, "web_delivery_allowed_flag", &r.WebDeliveryAllowedFlag)
		flag(m, "no_regional_blackout_flag", &r.NoRegionalBlackoutFlag)
		flag(m, "archive_allowed_flag", &r.ArchiveAllowedFlag)
		number(m, "device_restrictions", 2, &r.DeviceRestrictions)
	}
	if !d.ProgramSegmentationFlag {
		components(m, &d.Components, func(c *SegmentationComponent, m medium) {
			number(m, "component_tag", 8, &c.ComponentTag)
			reserved(m, "reserved", 7, &c.cleared)
			timeField(m, "pts_offset", 33, &c.PTSOffset)
		})
	}
	if d.SegmentationDurationFlag {
		bits := 40
		if allOnes(m, "reserved_3", 7, &d.ShortDuration) {
			bits = 33
		}
		timeField(m, "segmentation_duration", bits, &d.SegmentationDuration)
	}
	d.UPID.syntax(m)
	number(m, "segmentation_type_id", 8, &d.SegmentationTypeID)
	m.optional(func() {
		number(m, "segment_num", 8, &d.SegmentNum)
		number(m, "segments_expected", 8, &d.SegmentsExpected)
	})
	if present(m, "sub_segment_num", &d.HasSubSegments, func(rest []byte) bool {
		return len(rest) >= 2 && segmentationTypes[d.SegmentationTypeID].subSegments
	}) {
		number(m, "sub_segment_num", 8, &d.SubSegmentNum)
		number(m, "sub_segments_expected", 8, &d.SubSegmentsExpected)
	}
}
