package rule

var (
	packets = chapter{TR290, "packet"}
	pcrs    = chapter{TR290, "PCR"}
)

// The first and second priorities of ETSI TR 101 290, cited by their numbers in 5.2.
var (
	SyncLoss    = packets.shall("sync-loss", in("1.1"), "Packet sync is never lost")
	SyncByte    = packets.shall("sync-byte", in("1.2"), "Each packet opens with 0x47")
	PAT         = packets.shall("pat", in("1.3"), "PID 0 carries a PAT in the clear every 0.5 s, and nothing else")
	Continuity  = packets.shall("continuity", in("1.4"), "No packet is lost, out of order or sent three times")
	PMT         = chapter{TR290, "PAT"}.shall("pmt", in("1.5"), "Each PMT comes in the clear every 0.5 s")
	PIDPresent  = chapter{TR290, "video or audio"}.shall("pid", in("1.6"), "No video or audio is silent for 5 s, but an ad's between breaks")
	Transport   = packets.shall("transport-error", in("2.1"), "No packet has transport_error_indicator")
	CRC         = chapter{TR290, "table"}.shall("crc", in("2.2"), "Every table has a good CRC")
	PCRInterval = pcrs.shall("pcr-interval", in("2.3a"), "PCRs are at most 100 ms apart")
	PCRJump     = pcrs.shall("pcr-jump", in("2.3b"), "A PCR steps by 0 to 100 ms, or signals a discontinuity")
	PCRAccuracy = pcrs.shall("pcr-accuracy", in("2.4"), "Each PCR is within 500 ns")
	PTSInterval = chapter{TR290, "video or audio"}.shall("pts-interval", in("2.5"), "A PTS comes every 700 ms, but in an ad's streams between breaks")
	CAT         = packets.shall("cat", in("2.6"), "Scrambled packets have a CAT, and PID 1 carries nothing else")
)
