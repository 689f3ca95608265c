package rule

func scte138(needs string) chapter { return chapter{SCTE138, needs} }

var (
	anySwitch = scte138("switch between services")
	level0    = scte138("Level 0 switch point")
	level0Set = scte138("Level 0 switch between services")
	level1    = scte138("Level 1 switch")
	signalled = scte138("signalling of stb-sim's own")

	fillerVideo = video("8.4.1", "8.4.2", "8.4.3")
	fillerAudio = audio("8.4", 4)
	gapVideo    = video("9.4.3", "9.4.4", "9.4.5")
	// MPEG audio has no clause of its own, and is held to the continuity of 9.4.2.
	gapAudio = append(audio("9.4", 6), clause{"mp2", "9.4.2"})
)

// Clause 7.
var (
	PMTSingle  = anySwitch.should("pmt-single", in("7"), "Each PMT PID carries one program's section")
	PMTPresent = anySwitch.shall("pmt-present", in("7"), "The PMTs of a content set are present at all times")
	PMTSteady  = scte138("Filler or Gap").should("pmt-steady", in("7"), "No PMT changes within a second of Filler or a Gap")
	TableRate  = level0.should("table-rate", in("7"), "PAT, PMTs and CAT stay within 80 kb/s during Filler")
)

// Clause 8.
var (
	WholeService     = level0Set.shall("whole-service", in("8.1"), "Each destination has its video and audio in one service")
	Mismatch         = level0.shall("av-mismatch", in("8.2"), "Sound resumes within half an audio frame of the picture")
	PrimaryFiller    = level0.shall("primary-filler", in("8.3"), "Every stream of the Primary Channel has Filler")
	FillerPresent    = level0Set.shall("filler-present", in("8.4"), "Every stream of the content set has Filler")
	FillerDecodes    = level0.shall("filler-decodes", in("8.4"), "Filler decodes with the codec of its stream")
	FillerBlack      = level0.shall("filler-black", in("8.4"), "Video Filler decodes to black")
	FillerSilent     = level0.shall("filler-silent", in("8.4"), "Audio Filler decodes to silence")
	PMTConstant      = scte138("whole Insertion Sequence").shall("pmt-constant", in("8.4"), "No PMT changes during an Insertion Sequence")
	PictureFormat    = level0.shall("picture-format", in("8.4"), "Only the width of the picture changes, and to a width of cable")
	FillerTransition = level0.should("filler-transition", in("8.4"), "Time stamps run on into and out of Filler")

	FillerPattern = level0.shall("filler-pattern", fillerVideo, "Intra and predicted pictures alternate, from an intra picture")
	FillerHeaders = level0.shall("filler-headers", fillerVideo, "Each intra picture of Filler has its sequence's headers")
	FillerParity  = level0.shall("filler-parity", fillerVideo, "Field parity is kept into and out of Filler")
	FillerPCR     = level0.shall("filler-pcr", fillerVideo, "A PCR comes in the 5 ms before each intra picture of Filler")
	FillerFrames  = level0.shall("filler-frames", fillerAudio, "Each audio frame of Filler is whole, in a PES packet of its own")
	FillerEntry   = level0.shall("filler-entry", fillerAudio.only("aac", "aac-latm", "mpeg-h", "dts-uhd"),
		"Audio Filler opens with a random access point; in DTS-UHD each frame is one")

	FillerAligned = level0Set.shall("filler-aligned", in("8.5"), "All alignment points lie within 35 ms")
	FillerSent    = level0Set.shall("filler-transmission", in("8.5"), "All Filler is transmitted for as long after the alignment point")
	FillerCovers  = level0.should("filler-covers-tuning", in("8.5"), "Filler is transmitted for the device's tuning time and 33 ms")
	FillerShown   = level0Set.shall("filler-duration", in("8.6"), "All Filler is presented for as long")
	SetDuration   = scte138("whole Level 0 content set").shall("set-duration", in("8.7"), "All members of a content set are presented for as long")

	AfterFiller       = level0.shall("after-filler", append(video("8.8", "8.9", "8.10"), clause{"dts-uhd", "8.11"}), "Content opens with a random access point")
	AfterFillerClosed = level0.shall("after-filler-closed", video("8.8", "", ""), "The first GOP after Filler is closed")
	FillerEndCode     = level0.shall("filler-end-code", video("8.8", "", ""), "Filler ends with a sequence end code")
	AfterFillerFlag   = level0.should("after-filler-flag", video("", "8.9", "8.10"), "The first picture after Filler sets no_output_of_prior_pics_flag")
	AfterFillerSHRAP  = level0.should("after-filler-shrap", video("", "", "8.10"), "The first picture after Filler has its parameter sets")
)

// Clause 9.
var (
	SameMultiplex = level1.shall("same-multiplex", in("9.1"), "A Level 1 Switch stays in one multiplex")
	SameService   = level1.shall("same-service", in("9.2"), "Each destination's PMT lists all the streams that a box then takes")
	GapLength     = level1.shall("gap-length", in("9.3"), "All video Gaps have 10 ms in common, and so have all audio Gaps")
	GapEmpty      = level1.shall("gap-empty", in("9.3"), "No stream sends PES data during the Gap")
	SameClock     = level1.shall("same-clock", in("9.4.1"), "All services carry the same program clock")
	SameCodec     = level1.shall("same-codec", in("9.4.2"), "The codec is the same on both sides, unless ITU-T J.286 announces a change")
	SelfContained = level1.shall("self-contained", in("9.4.2"), "No picture after the Gap is predicted from one before it")

	VideoEnds       = level1.shall("video-ends-whole", gapVideo, "The last packet before the Gap ends a picture and a PES packet")
	VideoLast       = level1.shall("video-last-picture", gapVideo, "The pictures before the Gap are shown without a hole, and in MPEG-2 end on I or P")
	VideoLastStamps = level1.shall("video-last-stamps", gapVideo, "The last DTS and the last PTS are the same in all streams")
	VideoEndCode    = level1.shall("video-end-code", gapVideo.only("mpeg2"), "The last picture before the Gap has a sequence end code")
	VideoEntry      = level1.shall("video-entry", gapVideo, "The first packet after the Gap opens a PES packet and a random access point")
	VideoClosed     = level1.shall("video-closed-gop", gapVideo.only("mpeg2"), "The first GOP after the Gap is closed")
	VideoParameters = level1.shall("video-parameters", gapVideo, "The sequence's parameters are kept, apart from its width")
	VideoParity     = level1.shall("video-parity", gapVideo, "Field parity is kept")
	VideoPriorFlag  = level1.shall("video-prior-flag", gapVideo.only("avc", "hevc"), "no_output_of_prior_pics_flag is 0 after the Gap")
	VideoNextStamps = level1.shall("video-first-stamps", gapVideo, "The first DTS and the first PTS are the same in all streams")
	VideoRunsOn     = level1.shall("video-runs-on", gapVideo, "PTS and DTS run on across the Gap")

	AudioEnds      = level1.shall("audio-ends-whole", gapAudio, "The last packet before the Gap ends a frame and a PES packet")
	AudioLastStamp = level1.shall("audio-last-stamp", gapAudio, "The last PTS is the same in all streams")
	AudioEntry     = level1.shall("audio-entry", gapAudio, "The first packet after the Gap opens a PES packet and a frame")
	AudioAccess    = level1.shall("audio-random-access", gapAudio.only("aac", "aac-latm", "mpeg-h", "dts-uhd"), "That frame is a random access point")
	AudioNextStamp = level1.shall("audio-first-stamp", gapAudio, "The first PTS is the same in all streams")
	AudioRunsOn    = level1.shall("audio-runs-on", gapAudio, "PTS runs on across the Gap")
	SameTimeBase   = level1.shall("time-base", in("9.5"), "The time base is unbroken at the Gap")
	VideoOverflow  = level1.shall("video-overflow", in("9.5"), "On no path does a video buffer overflow, or hold data too long")
	VideoUnderflow = level1.shall("video-underflow", in("9.5"), "On every path each picture is whole by its decoding time")
	AudioOverflow  = level1.shall("audio-overflow", in("9.5"), "On no path does an audio buffer overflow, or hold data too long")
	AudioUnderflow = level1.shall("audio-underflow", in("9.5"), "On every path each audio frame is whole by its decoding time")
)

// Appendix A is informative, but a box that misses its trigger misses its ad.
var (
	SignalsIntact = signalled.shall("signals-intact", in("A.5"), "Selection criteria and triggers can be read")
	TriggerInTime = scte138("trigger of stb-sim's own").shall("trigger-in-time", in("A.5.2"), "Each switch point has a trigger, ahead of it")
)
