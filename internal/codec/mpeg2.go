package codec

import (
	"bytes"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var mpeg2 = &Codec{
	ID: "mpeg2", Name: "MPEG-2 video", Kind: Video, Decoder: "mpeg2video", StreamID: ts.VideoStream,
	Labels:     []Label{{Type: 0x02}, {Type: 0x80}, {Type: 0x01}},
	video:      mpeg2Syntax{},
	examiner:   mpeg2Examiner,
	VideoCoder: mpeg2Coder{},
	reenter:    closeGOP,
}

// Start code values (ISO/IEC 13818-2, Table 6-1).
const (
	pictureStart   = 0x00
	lastSliceStart = 0xAF
	sequenceHeader = 0xB3
	extensionStart = 0xB5
	sequenceEndID  = 0xB7
	groupStart     = 0xB8
)

// extension_start_code_identifier values (Table 6-2).
const (
	sequenceExtension      = 1
	pictureCodingExtension = 8
)

// profile_and_level_indication values: Main Profile at two levels.
const (
	mainAtMain = 0x48
	mainAtHigh = 0x44
)

// picture_coding_type values (Table 6-12).
const (
	intraCoded    = 1
	bidirectional = 3
)

var sequenceEndCode = []byte{0, 0, 1, sequenceEndID}

type mpeg2Syntax struct{}

func (mpeg2Syntax) classify(head []byte) element {
	switch code := head[0]; {
	case code == pictureStart, code == sequenceHeader, code == groupStart:
		return header
	case code <= lastSliceStart:
		return laterSlice
	case code == sequenceEndID:
		return sequenceEnd
	}
	return otherData
}

func (mpeg2Syntax) describe(u *Unit) {
	u.Headless = true
	u.EndsSequence = bytes.HasSuffix(u.Data, sequenceEndCode)
	var sequence, closedGOP bool
	for e := range elements(u.Data) {
		switch {
		case e[0] == sequenceHeader:
			sequence = true
		case e[0] == groupStart && len(e) > 4:
			closedGOP = e[4]&0x40 != 0
		case e[0] == pictureStart && len(e) > 2:
			coding := e[2] >> 3 & 7
			u.Headless, u.Reference = false, coding != bidirectional
			u.RandomAccess = sequence && coding == intraCoded
			u.Closed = u.RandomAccess && closedGOP
			return
		case e[0] <= lastSliceStart:
			return
		}
	}
}
