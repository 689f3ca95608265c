package playout

import (
	"errors"
	"io"
	"math/rand/v2"

	"github.com/pion/rtp"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// perDatagram is the most packets that fit Ethernet's 1,500 bytes.
	perDatagram = 7
	// payloadMP2T is the payload type of a transport stream (RFC 3551, clause 6).
	payloadMP2T = 33
	rtpHeader   = 12
)

// A Stream is one multiplex on its way to one destination.
type Stream struct {
	// Datagrams and Packets count what was sent.
	Datagrams, Packets int64
	// Dropped counts the datagrams that the system refused, and Refusal is its first reason.
	Dropped int64
	Refusal error

	from tuner.Multiplex
	to   io.Writer
	rtp  *rtp.Header // nil for bare UDP
	zero uint32      // the RTP time stamp of instant 0

	datagram   [rtpHeader + perDatagram*ts.PacketSize]byte
	packets    int
	first, due clock.Ticks // the times of its first and last packet
	ended      bool
}

// NewStream returns a Stream that makes one Write for each datagram.
func NewStream(from tuner.Multiplex, to io.Writer, scheme endpoint.Scheme) *Stream {
	s := &Stream{from: from, to: to}
	if scheme == endpoint.RTP {
		// All three start at random (RFC 3550, 5.1).
		s.rtp = &rtp.Header{Version: 2, PayloadType: payloadMP2T, SSRC: rand.Uint32(), SequenceNumber: uint16(rand.Uint32())}
		s.zero = rand.Uint32()
	}
	return s
}

// fill gathers the next datagram. Only a multiplex's last is short.
func (s *Stream) fill() error {
	for s.packets = 0; s.packets < perDatagram && !s.ended; s.packets++ {
		p, at, err := s.from.Next(0)
		if s.ended = errors.Is(err, io.EOF); s.ended {
			break
		} else if err != nil {
			return err
		}
		if s.due = at; s.packets == 0 {
			s.first = at
		}
		copy(s.datagram[rtpHeader+s.packets*ts.PacketSize:], p[:])
	}
	return nil
}

// send fails only if the very first datagram does. A link that goes down later may come back.
func (s *Stream) send() error {
	b := s.datagram[:rtpHeader+s.packets*ts.PacketSize]
	if s.rtp == nil {
		b = b[rtpHeader:]
	} else {
		// The stamp is the time of the payload's first byte, at 90 kHz (RFC 2250, clause 2).
		s.rtp.Timestamp = s.zero + uint32(clock.STC(s.first).PTS())
		if _, err := s.rtp.MarshalTo(b); err != nil {
			return err
		}
		s.rtp.SequenceNumber++
	}
	switch _, err := s.to.Write(b); {
	case err == nil:
		s.Datagrams, s.Packets = s.Datagrams+1, s.Packets+int64(s.packets)
	case s.Datagrams == 0:
		return err
	default:
		if s.Dropped++; s.Refusal == nil {
			s.Refusal = err
		}
	}
	return nil
}

// Rate returns the mean rate of a multiplex's first seconds, or 0 if it has too few packets.
func Rate(m tuner.Multiplex) ts.Bitrate {
	const sample, most = 2 * clock.Second, 1 << 20
	var (
		span clock.Span
		n    int
	)
	for ; span.Len() < sample && n < most; n++ {
		_, at, err := m.Next(0)
		if err != nil {
			break // an error comes again when it is sent
		}
		if span.To = at; n == 0 {
			span.From = at
		}
	}
	if span.Len() < clock.Millisecond {
		return 0
	}
	return ts.RateOf((n-1)*ts.PacketSize, span.Len())
}
