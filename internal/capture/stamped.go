package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// In a BDAV (.m2ts) file each packet follows its time of arrival: 30 bits of the 27 MHz clock.
const (
	stampSize               = 4
	stampPeriod clock.Ticks = 1 << 30
)

// Stamped is a multiplex that was recorded with its times of arrival.
type Stamped struct {
	name   string
	in     *bufio.Reader
	warn   func(string)
	warned bool
	record [stampSize + ts.PacketSize]byte
	offset int64
	at     clock.Ticks
}

// NewStamped reads a multiplex from r. Name is for messages.
func NewStamped(name string, r io.Reader, warn func(string)) *Stamped {
	return &Stamped{name: name, in: bufio.NewReaderSize(r, 128<<10), warn: warn}
}

// Next implements tuner.Multiplex.
func (s *Stamped) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for {
		_, err := io.ReadFull(s.in, s.record[:])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, 0, io.EOF
		} else if err != nil {
			return nil, 0, fmt.Errorf("%s: %w", s.name, err)
		}
		p, step := (*ts.Packet)(s.record[stampSize:]), (clock.Ticks(binary.BigEndian.Uint32(s.record[:]))-s.at)&(stampPeriod-1)
		if s.offset += int64(len(s.record)); p[0] != ts.Null[0] || step > stampPeriod/2 {
			if !s.warned {
				s.warn(fmt.Sprintf("%s has packets out of step or out of time, first before byte %d; they are left out", s.name, s.offset))
			}
			s.warned = true
		} else if s.at += step; s.at >= from {
			return p, s.at, nil
		}
	}
}

// A Stamper writes what a Stamped reads. Its writer keeps any failure.
type Stamper struct {
	W  *bufio.Writer
	at clock.Ticks
}

// Write adds a packet. Null packets before it keep a long silence from wrapping the stamps.
func (s *Stamper) Write(p *ts.Packet, at clock.Ticks) {
	for at-s.at > stampPeriod/4 {
		s.Write(&ts.Null, s.at+stampPeriod/4)
	}
	s.at = max(s.at, at)
	_, _ = s.W.Write(append(binary.BigEndian.AppendUint32(s.W.AvailableBuffer(), uint32(s.at%stampPeriod)), p[:]...))
}
