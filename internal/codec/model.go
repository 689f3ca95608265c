package codec

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Model is the T-STD for one elementary stream (ISO/IEC 13818-1, 2.4.2). The
// zero value means that none is known.
type Model struct {
	// Rx drains the transport buffer, and Rbx the multiplex buffer, which only
	// video has. Rx is 0 if no figure is known.
	Rx, Rbx ts.Bitrate
	// MB and B are the sizes of the multiplex and the decoder's buffer, in bytes.
	MB, B int
	// Stay is the longest that a byte may wait to be decoded.
	Stay clock.Ticks
	// Unverified, if not empty, says why the figures may not be cable's.
	Unverified string
}

// videoModel gives the leak method's buffers to a level with the given rate and
// largest buffer, and a stream that declares a smaller one.
func videoModel(rx, rate ts.Bitrate, largest, declared int) Model {
	const multiplexing, overhead = 4 * clock.Millisecond, clock.Second / 750
	if declared == 0 {
		declared = largest
	}
	base := int(max(rate, 2*ts.Mbps).Bytes(multiplexing + overhead))
	return Model{Rx: rx, Rbx: rate, MB: base + max(largest-declared, 0), B: declared, Stay: 10 * clock.Second}
}

// mpeg2Model is for Main Profile, at the rate and buffer of a sequence header.
func mpeg2Model(profileAndLevel int, rate ts.Bitrate, buffer int) (m Model) {
	switch profileAndLevel {
	case mainAtMain:
		m = videoModel(18*ts.Mbps, 15*ts.Mbps, 229_376, buffer)
	case mainAtHigh:
		m = videoModel(96*ts.Mbps, 80*ts.Mbps, buffer, buffer)
		m.Rbx = min(m.Rbx, max(rate*105/100, 1))
	default:
		return Model{}
	}
	m.Stay = clock.Second
	return m
}

// avcModel takes the rate and buffer of a NAL HRD, or zeros.
func avcModel(profile, level uint8, rate ts.Bitrate, buffer int) Model {
	// MaxBR and MaxCPB of ITU-T H.264, Table A-1.
	limits, ok := map[uint8][2]int{
		20: {2000, 2000}, 21: {4000, 4000}, 22: {4000, 4000}, 30: {10_000, 10_000}, 31: {14_000, 14_000}, 32: {20_000, 20_000},
		40: {20_000, 25_000}, 41: {50_000, 62_500}, 42: {50_000, 62_500}, 50: {135_000, 135_000}, 51: {240_000, 240_000},
	}[level]
	if !ok || profile > highProfile {
		return Model{}
	}
	leak := ts.Bitrate(1200 * limits[0])
	if rate == 0 {
		if rate = leak; profile == highProfile {
			rate = leak * 5 / 4
		}
	}
	return videoModel(rate*6/5, leak, 1200*limits[1]/8, buffer)
}

// hevcModel goes by the level alone, for the Main tier.
func hevcModel(tier, level uint8) Model {
	// MaxBR of ITU-T H.265, Table A.9, which at these levels is MaxCPB too.
	limit, ok := map[uint8]int{60: 1500, 63: 3000, 90: 6000, 93: 10_000, 120: 12_000, 123: 20_000, 150: 25_000, 153: 40_000, 156: 60_000}[level]
	if !ok || tier != 0 {
		return Model{}
	}
	return videoModel(ts.Bitrate(1100*limit), ts.Bitrate(1100*limit), 1100*limit/8, 0)
}

func audioModel(rx ts.Bitrate, size int) Model { return Model{Rx: rx, B: size, Stay: clock.Second} }

// a52Model has the buffer of ATSC, or of DVB if the stream is labelled DVB's way.
func a52Model(label ts.StreamType, atsc int) Model {
	if label == privatePES {
		return audioModel(2*ts.Mbps, 5696)
	}
	return audioModel(2*ts.Mbps, atsc)
}

func aacModel(channelConfiguration int) Model {
	switch {
	case channelConfiguration == 0 || channelConfiguration > 7:
		return Model{}
	case channelConfiguration > 2:
		return audioModel(5_529_600, 8976)
	}
	return audioModel(2*ts.Mbps, 3584)
}

func bluRayModel(rx ts.Bitrate, size int) Model {
	m := audioModel(rx, size)
	m.Unverified = "cable's buffer for DTS is not public, and Blu-ray's stands in for it"
	return m
}
