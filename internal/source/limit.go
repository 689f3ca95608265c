package source

import (
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// limit ends every multiplex at an instant, unless that is 0.
func (s *Source) limit(end clock.Ticks) {
	if s.end = end; end == 0 {
		return
	}
	for rf, m := range s.Multiplexes {
		s.Multiplexes[rf] = limited{m, end}
	}
	for i, w := range s.Wires {
		s.Wires[i].Packets = limited{w.Packets, end - w.Offset}
	}
}

type limited struct {
	tuner.Multiplex
	end clock.Ticks
}

func (l limited) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	p, at, err := l.Multiplex.Next(from)
	if err == nil && at >= l.end {
		return nil, 0, io.EOF
	}
	return p, at, err
}
