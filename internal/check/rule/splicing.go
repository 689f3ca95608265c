package rule

var (
	cuePID  = chapter{J181, "cue PID"}
	anyCue  = chapter{J181, "cue"}
	timed   = chapter{J181, "splice_insert() with a time"}
	marked  = chapter{J189, "splice marked as seamless"}
	changed = chapter{J286, "announced change of codec"}
)

// ITU-T J.181.
var (
	CuePIDs       = cuePID.shall("cue-pids", in("5.4.1"), "A program has at most 8 cue PIDs, and the first of several carries only splices")
	CueUnique     = chapter{J181, "splice event"}.shall("cue-unique", in("5.4.1"), "No two events that are pending share a splice_event_id")
	CueRegistered = cuePID.shall("cue-registered", in("6.1"), "The PMT has the CUEI registration descriptor")
	CueStreamType = cuePID.shall("cue-stream-type", in("6.2.2"), "A PID of cue_stream_type 0 is the first, and carries only splices")
	CueTags       = chapter{J181, "cue in Component Splice Mode"}.shall("cue-component-tags", in("6.3"), "Each stream has a component_tag of its own")
	CuePrecedes   = timed.shall("cue-precedes", in("7.1"), "A cue is whole before the picture that it names begins")
	CueTimeBase   = chapter{J181, "cue near a jump of the clock"}.shall("cue-time-base", in("7.1.1"), "A cue's time is in the time base that it arrives in")
	CuePackets    = anyCue.shall("cue-packets", in("7.2"), "Each section opens a packet, and shares none")
	CueSyntax     = anyCue.shall("cue-syntax", in("7.2.1"), "Each section is whole and well formed, with a good CRC")
	CueShortForm  = anyCue.should("cue-short-form", in("7.2.1"), "section_syntax_indicator is 0")
	CueDeclared   = anyCue.shall("cue-declared", in("7.5.1"), "Cue PIDs have stream_type 0x86")
	CueNotice     = chapter{J181, "timed out cue"}.shall("cue-notice", in("7.5.2.1"), "An Out Point is announced at least 4 s ahead")
	CueImmediate  = chapter{J181, "out cue"}.should("cue-immediate", in("7.5.2.1"), "An out cue names a time")
	CueDefault    = chapter{J181, "cue in Component Splice Mode"}.shall("cue-default-time", in("7.5.2.1"), "The first component has a time")
	CuePreroll    = chapter{J181, "DTMF descriptor"}.shall("cue-dtmf-preroll", in("8.3.2.1"), "A cue comes 2 s ahead of its DTMF preroll")
)

// ITU-T J.189.
var (
	OutPacket   = marked.shall("out-point-packet", in("4.3.2.1.1"), "The Out Point packet has splice_countdown 0, and ends a PES packet")
	OutTimeBase = chapter{J189, "marked splice onto a new time base"}.shall("splice-time-base", in("4.3.2.1.1"),
		"Each PES packet is wholly on its own side of a new time base")
	OutFields   = marked.shall("out-point-fields", in("4.3.2.1.2"), "It has seamless_splice_flag, a splice_type from the table, and the true DTS_next_AU")
	OutPicture  = marked.shall("out-point-picture", in("4.3.2.1.2"), "The last picture shown is a whole I or P frame")
	SpliceDelay = chapter{J189, "marked MPEG-2 In Point"}.shall("splice-delay", video("4.3.2.1.2", "", ""),
		"The next picture waits for the delay that splice_type promises")
	InPacket   = marked.shall("in-point-packet", in("4.3.2.2.1"), "The In Point packet has splice_countdown -1, and opens a PES packet with a PTS")
	InEntry    = marked.shall("in-point-entry", in("4.3.2.2.2"), "It is flagged as aligned and as random access, and needs nothing before it")
	SpliceTime = chapter{J189, "marked splice with a cue"}.shall("splice-time", in("4.3.2.3"), "The splice lies at the cue's time")
)

// ITU-T J.286.
var (
	ChangeAnnounced = changed.shall("change-announced", in("5.3.1.3"), "next_stream_program_map() describes the stream that follows")
	ChangeEnd       = changed.shall("change-end", video("", "5.3.2.1.2", ""), "AVC ends with an end_of_stream NAL unit")
	ChangeOutDelay  = changed.shall("change-out-delay", video("5.3.2.1.2", "", ""), "The last byte waits for the splice delay, less one picture")
	ChangeLastField = changed.shall("change-last-field", in("5.3.2.1.2"), "The last picture shown ends with a bottom field, or is a frame")
	ChangeEntry     = changed.shall("change-entry", video("", "5.3.2.2.2", ""), "AVC opens with its delimiter, parameter sets, timing SEI and an IDR picture")
	ChangeInDelay   = changed.shall("change-in-delay", video("", "5.3.2.2.2", ""), "The first AVC picture waits for its initial_cpb_removal_delay")
	ChangeTopField  = changed.shall("change-first-field", in("5.3.2.2.2"), "The first picture shown begins with a top field, or is a frame")
	ChangeScan      = changed.should("change-scan", in("5.3.2.2.2"), "The scan stays progressive, or interlaced")
)
