package ts

import (
	"encoding/binary"
	"errors"

	"github.com/stb-sim/stb-sim/clock"
)

// StreamID is the stream_id of a PES packet (Table 2-22).
type StreamID uint8

// The stream_id values that the supported codecs use.
const (
	PrivateStream1 StreamID = 0xBD
	AudioStream    StreamID = 0xC0
	VideoStream    StreamID = 0xE0
)

// MaxPESHeader is the size of the longest PES header.
const MaxPESHeader = 9 + 255

// ErrShort means that more bytes are needed to tell.
var ErrShort = errors.New("incomplete")

// PESHeader is the header of a PES packet of video or audio (2.4.3.6).
type PESHeader struct {
	StreamID  StreamID
	Payload   int // bytes that follow the header; 0 if the packet is unbounded
	Stamped   bool
	Unaligned bool      // data_alignment_indicator is 0
	PTS, DTS  clock.PTS // DTS equals PTS where the header has none
}

// ParsePESHeader reads the header at the start of b and returns its size. Its
// errors are the bare ErrShort and ErrMalformed, so that damage costs nothing.
func ParsePESHeader(b []byte) (PESHeader, int, error) {
	if len(b) < 9 {
		return PESHeader{}, 0, ErrShort
	}
	if b[0] != 0 || b[1] != 0 || b[2] != 1 || b[6]&0xC0 != 0x80 {
		return PESHeader{}, 0, ErrMalformed
	}
	size := 9 + int(b[8])
	if len(b) < size {
		return PESHeader{}, 0, ErrShort
	}
	h := PESHeader{
		StreamID:  StreamID(b[3]),
		Unaligned: b[6]&0x04 == 0,
		Payload:   max(6+int(binary.BigEndian.Uint16(b[4:]))-size, 0),
	}
	if b[7]&0x80 != 0 && size >= 14 {
		h.Stamped, h.PTS = true, readStamp(b[9:])
		h.DTS = h.PTS
		if b[7]&0x40 != 0 && size >= 19 {
			h.DTS = readStamp(b[14:])
		}
	}
	return h, size, nil
}

// Append appends h. Video packets are written unbounded, as is cable practice.
func (h PESHeader) Append(b []byte) []byte {
	start := len(b)
	b = append(b, 0, 0, 1, byte(h.StreamID), 0, 0, 0x84, 0, 0)
	if h.Unaligned {
		b[start+6] = 0x80
	}
	switch {
	case h.Stamped && h.DTS != h.PTS:
		b[start+7] = 0xC0
		b = appendStamp(appendStamp(b, 3, h.PTS), 1, h.DTS)
	case h.Stamped:
		b[start+7] = 0x80
		b = appendStamp(b, 2, h.PTS)
	}
	size := len(b) - start
	b[start+8] = byte(size - 9)
	if length := size - 6 + h.Payload; h.StreamID != VideoStream && length <= 0xFFFF {
		binary.BigEndian.PutUint16(b[start+4:], uint16(length))
	}
	return b
}

func readStamp(b []byte) clock.PTS {
	return clock.PTS(b[0]>>1&7)<<30 |
		clock.PTS(binary.BigEndian.Uint16(b[1:])>>1)<<15 |
		clock.PTS(binary.BigEndian.Uint16(b[3:])>>1)
}

func appendStamp(b []byte, prefix byte, t clock.PTS) []byte {
	b = append(b, prefix<<4|byte(t>>30&7)<<1|1)
	b = binary.BigEndian.AppendUint16(b, uint16(t>>15)<<1|1)
	return binary.BigEndian.AppendUint16(b, uint16(t)<<1|1)
}
