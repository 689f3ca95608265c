package cue

import "fmt"

// SegmentationType is a segmentation_type_id (Table 8-8).
type SegmentationType uint8

// The types, as SCTE 35 names them. For Provider and Distributor Advertisement,
// J.181 has National and Local.
const (
	NotIndicated                                SegmentationType = 0x00
	ContentIdentification                       SegmentationType = 0x01
	PrivateSegment                              SegmentationType = 0x02
	ProgramStart                                SegmentationType = 0x10
	ProgramEnd                                  SegmentationType = 0x11
	ProgramEarlyTermination                     SegmentationType = 0x12
	ProgramBreakaway                            SegmentationType = 0x13
	ProgramResumption                           SegmentationType = 0x14
	ProgramRunoverPlanned                       SegmentationType = 0x15
	ProgramRunoverUnplanned                     SegmentationType = 0x16
	ProgramOverlapStart                         SegmentationType = 0x17
	ProgramBlackoutOverride                     SegmentationType = 0x18
	ProgramJoin                                 SegmentationType = 0x19
	ProgramImmediateResumption                  SegmentationType = 0x1A
	ChapterStart                                SegmentationType = 0x20
	ChapterEnd                                  SegmentationType = 0x21
	BreakStart                                  SegmentationType = 0x22
	BreakEnd                                    SegmentationType = 0x23
	OpeningCreditStart                          SegmentationType = 0x24
	OpeningCreditEnd                            SegmentationType = 0x25
	ClosingCreditStart                          SegmentationType = 0x26
	ClosingCreditEnd                            SegmentationType = 0x27
	ProviderAdvertisementStart                  SegmentationType = 0x30
	ProviderAdvertisementEnd                    SegmentationType = 0x31
	DistributorAdvertisementStart               SegmentationType = 0x32
	DistributorAdvertisementEnd                 SegmentationType = 0x33
	ProviderPlacementOpportunityStart           SegmentationType = 0x34
	ProviderPlacementOpportunityEnd             SegmentationType = 0x35
	DistributorPlacementOpportunityStart        SegmentationType = 0x36
	DistributorPlacementOpportunityEnd          SegmentationType = 0x37
	ProviderOverlayPlacementOpportunityStart    SegmentationType = 0x38
	ProviderOverlayPlacementOpportunityEnd      SegmentationType = 0x39
	DistributorOverlayPlacementOpportunityStart SegmentationType = 0x3A
	DistributorOverlayPlacementOpportunityEnd   SegmentationType = 0x3B
	ProviderPromoStart                          SegmentationType = 0x3C
	ProviderPromoEnd                            SegmentationType = 0x3D
	DistributorPromoStart                       SegmentationType = 0x3E
	DistributorPromoEnd                         SegmentationType = 0x3F
	UnscheduledEventStart                       SegmentationType = 0x40
	UnscheduledEventEnd                         SegmentationType = 0x41
	AlternateContentOpportunityStart            SegmentationType = 0x42
	AlternateContentOpportunityEnd              SegmentationType = 0x43
	ProviderAdBlockStart                        SegmentationType = 0x44
	ProviderAdBlockEnd                          SegmentationType = 0x45
	DistributorAdBlockStart                     SegmentationType = 0x46
	DistributorAdBlockEnd                       SegmentationType = 0x47
	NetworkStart                                SegmentationType = 0x50
	NetworkEnd                                  SegmentationType = 0x51
)

var segmentationTypes = map[SegmentationType]struct {
	name        string
	end         SegmentationType
	subSegments bool
}{
	NotIndicated:                                {name: "Not Indicated"},
	ContentIdentification:                       {name: "Content Identification"},
	PrivateSegment:                              {name: "Private"},
	ProgramStart:                                {name: "Program Start", end: ProgramEnd},
	ProgramEnd:                                  {name: "Program End"},
	ProgramEarlyTermination:                     {name: "Program Early Termination"},
	ProgramBreakaway:                            {name: "Program Breakaway", end: ProgramResumption},
	ProgramResumption:                           {name: "Program Resumption"},
	ProgramRunoverPlanned:                       {name: "Program Runover Planned"},
	ProgramRunoverUnplanned:                     {name: "Program Runover Unplanned"},
	ProgramOverlapStart:                         {name: "Program Overlap Start", end: ProgramEnd},
	ProgramBlackoutOverride:                     {name: "Program Blackout Override"},
	ProgramJoin:                                 {name: "Program Join", end: ProgramEnd},
	ProgramImmediateResumption:                  {name: "Program Immediate Resumption"},
	ChapterStart:                                {name: "Chapter Start", end: ChapterEnd},
	ChapterEnd:                                  {name: "Chapter End"},
	BreakStart:                                  {name: "Break Start", end: BreakEnd},
	BreakEnd:                                    {name: "Break End"},
	OpeningCreditStart:                          {name: "Opening Credit Start", end: OpeningCreditEnd},
	OpeningCreditEnd:                            {name: "Opening Credit End"},
	ClosingCreditStart:                          {name: "Closing Credit Start", end: ClosingCreditEnd},
	ClosingCreditEnd:                            {name: "Closing Credit End"},
	ProviderAdvertisementStart:                  {name: "Provider Advertisement Start", end: ProviderAdvertisementEnd, subSegments: true},
	ProviderAdvertisementEnd:                    {name: "Provider Advertisement End"},
	DistributorAdvertisementStart:               {name: "Distributor Advertisement Start", end: DistributorAdvertisementEnd, subSegments: true},
	DistributorAdvertisementEnd:                 {name: "Distributor Advertisement End"},
	ProviderPlacementOpportunityStart:           {name: "Provider Placement Opportunity Start", end: ProviderPlacementOpportunityEnd, subSegments: true},
	ProviderPlacementOpportunityEnd:             {name: "Provider Placement Opportunity End"},
	DistributorPlacementOpportunityStart:        {name: "Distributor Placement Opportunity Start", end: DistributorPlacementOpportunityEnd, subSegments: true},
	DistributorPlacementOpportunityEnd:          {name: "Distributor Placement Opportunity End"},
	ProviderOverlayPlacementOpportunityStart:    {name: "Provider Overlay Placement Opportunity Start", end: ProviderOverlayPlacementOpportunityEnd, subSegments: true},
	ProviderOverlayPlacementOpportunityEnd:      {name: "Provider Overlay Placement Opportunity End"},
	DistributorOverlayPlacementOpportunityStart: {name: "Distributor Overlay Placement Opportunity Start", end: DistributorOverlayPlacementOpportunityEnd, subSegments: true},
	DistributorOverlayPlacementOpportunityEnd:   {name: "Distributor Overlay Placement Opportunity End"},
	ProviderPromoStart:                          {name: "Provider Promo Start", end: ProviderPromoEnd, subSegments: true},
	ProviderPromoEnd:                            {name: "Provider Promo End"},
	DistributorPromoStart:                       {name: "Distributor Promo Start", end: DistributorPromoEnd, subSegments: true},
	DistributorPromoEnd:                         {name: "Distributor Promo End"},
	UnscheduledEventStart:                       {name: "Unscheduled Event Start", end: UnscheduledEventEnd},
	UnscheduledEventEnd:                         {name: "Unscheduled Event End"},
	AlternateContentOpportunityStart:            {name: "Alternate Content Opportunity Start", end: AlternateContentOpportunityEnd},
	AlternateContentOpportunityEnd:              {name: "Alternate Content Opportunity End"},
	ProviderAdBlockStart:                        {name: "Provider Ad Block Start", end: ProviderAdBlockEnd, subSegments: true},
	ProviderAdBlockEnd:                          {name: "Provider Ad Block End"},
	DistributorAdBlockStart:                     {name: "Distributor Ad Block Start", end: DistributorAdBlockEnd, subSegments: true},
	DistributorAdBlockEnd:                       {name: "Distributor Ad Block End"},
	NetworkStart:                                {name: "Network Start", end: NetworkEnd},
	NetworkEnd:                                  {name: "Network End"},
}

func (t SegmentationType) String() string {
	if known, ok := segmentationTypes[t]; ok {
		return known.name
	}
	return fmt.Sprintf("reserved type %#02x", uint8(t))
}

// End returns the type that closes a segment which t opens, if t opens one.
func (t SegmentationType) End() (SegmentationType, bool) {
	end := segmentationTypes[t].end
	return end, end != NotIndicated
}
