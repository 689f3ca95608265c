// Package cue writes the splice information of ITU-T J.181, with the command
// that ITU-T J.286 adds.
package cue

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	tableID                        = 0xFC
	streamType       ts.StreamType = 0x86
	streamTypeChange               = 0x08
)

// Registration goes in the PMT of a program with cues (J.181, 6.1).
func Registration() ts.Descriptor { return ts.Registration("CUEI") }

// Stream returns the PMT entry for a cue PID.
func Stream(pid ts.PID) ts.Stream { return ts.Stream{Type: streamType, PID: pid} }

// A StreamTypeChange announces the codecs that follow a splice (J.286, 5.3.1.2).
type StreamTypeChange struct {
	EventID uint32
	// The rest is next_stream_program_map().
	Program ts.Program
	PCR     ts.PID
	Streams []NextStream
}

// A NextStream is one elementary stream after the splice.
type NextStream struct {
	Type    ts.StreamType
	PID     ts.PID
	Bitrate ts.Bitrate
	Buffer  int // bytes
}

// Section returns the command in a splice_info_section (J.181, 7.2).
func (c StreamTypeChange) Section() []byte {
	body := ts.AppendPID(nil, c.PCR)
	for _, s := range c.Streams {
		const bitrateUnit, bufferUnit = 400, 2048
		sizes := uint64((s.Bitrate+bitrateUnit-1)/bitrateUnit)<<18 | uint64((s.Buffer+bufferUnit-1)/bufferUnit)
		body = append(ts.AppendPID(append(body, byte(s.Type)), s.PID), binary.BigEndian.AppendUint64(nil, sizes)[2:]...)
	}
	// The map has the form of a section, with reserved bits where table_id would be.
	command := binary.BigEndian.AppendUint32(nil, c.EventID)
	command = append(command, ts.Section{Table: 0xFF, Extension: uint16(c.Program), Body: body}.Bytes()...)

	b := binary.BigEndian.AppendUint16([]byte{tableID}, 0x3000|uint16(len(command)+17))
	b = append(b, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF) // version 0, in the clear, no pts_adjustment, no tier
	b = append(binary.BigEndian.AppendUint16(b, 0xF000|uint16(len(command))), streamTypeChange)
	b = append(append(b, command...), 0, 0) // no descriptors
	return binary.BigEndian.AppendUint32(b, ts.CRC(b))
}
