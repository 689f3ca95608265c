package source

import (
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// CutOff reports whether a source that has ended was stopped in its course. A feed always is, unless a
// server has said that it is complete, and so was a recording of one.
func (s *Source) CutOff() bool {
	if s.Cable != nil {
		return !s.Cable.Complete()
	}
	return s.limited || len(s.Links) > 0
}

// limit ends every multiplex at an instant, unless that is 0.
func (s *Source) limit(end clock.Ticks) {
	if s.end = end; end == 0 {
		return
	}
	for rf, m := range s.Multiplexes {
		s.Multiplexes[rf] = limited{m, end, &s.limited}
	}
	for i, w := range s.Wires {
		s.Wires[i].Packets = limited{w.Packets, end - w.Offset, &s.limited}
	}
}

type limited struct {
	tuner.Multiplex
	end     clock.Ticks
	reached *bool
}

func (l limited) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	p, at, err := l.Multiplex.Next(from)
	if err == nil && at >= l.end {
		*l.reached = true
		return nil, 0, io.EOF
	}
	return p, at, err
}
