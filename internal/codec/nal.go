package codec

import (
	"bytes"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// AVC and HEVC share the byte stream format of their Annex B.

// splitNALs returns the NAL units of an access unit.
func splitNALs(unit []byte) (nals [][]byte) {
	for _, nal := range bytes.Split(unit, startCode)[1:] {
		if nal = bytes.TrimRight(nal, "\x00"); len(nal) > 0 {
			nals = append(nals, nal)
		}
	}
	return nals
}

func appendNAL(unit, nal []byte) []byte { return append(append(unit, 0, 0, 0, 1), nal...) }

func unescape(nal []byte) []byte { return h264.EmulationPreventionRemove(nal) }

// escape adds the emulation_prevention_three_byte wherever it is needed.
func escape(raw []byte) (nal []byte) {
	zeros := 0
	for _, b := range raw {
		if zeros >= 2 && b <= 3 {
			nal, zeros = append(nal, 3), 0
		}
		if nal, zeros = append(nal, b), zeros+1; b != 0 {
			zeros = 0
		}
	}
	return nal
}

// The SEI messages that the head-end writes.
const (
	bufferingPeriodSEI = 0
	pictureTimingSEI   = 1
	recoveryPointSEI   = 6
)

// The values of pic_struct for an interlaced frame.
const (
	topThenBottom = 3
	bottomThenTop = 4
)

func (p VideoParams) picStruct() int {
	if p.BottomFirst {
		return bottomThenTop
	}
	return topThenBottom
}

// seiNAL returns a NAL unit with one short message.
func seiNAL(header []byte, kind byte, payload *bitWriter) []byte {
	if payload.pos%8 != 0 {
		payload.finish()
	}
	return escape(slices.Concat(header, []byte{kind, byte(len(payload.data))}, payload.data, []byte{0x80}))
}

// nalAt returns the NAL unit that opens b.
func nalAt(b []byte) []byte {
	nal, _, _ := bytes.Cut(b, startCode)
	return bytes.TrimRight(nal, "\x00")
}

// seiMessages calls take with the type and payload of each message (ITU-T
// H.264, 7.3.2.3.1), given the bytes after the NAL header.
func seiMessages(b []byte, take func(kind int, payload *bitReader)) {
	f := ts.Fields{Rest: unescape(nalAt(b))}
	number := func() (n int) {
		for more := true; more; {
			b := f.Uint8()
			n, more = n+int(b), b == 0xFF
		}
		return n
	}
	for len(f.Rest) > 1 {
		kind := number()
		take(kind, &bitReader{data: f.Bytes(number())})
	}
}
