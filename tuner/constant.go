package tuner

import (
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// ConstantRate returns the Multiplex that a modulator makes of a transport
// stream, such as a plant's file. Its first packet arrives at time 0.
func ConstantRate(r io.Reader, bitsPerSecond int64) (Multiplex, error) {
	rate := ts.Bitrate(bitsPerSecond)
	if least, most := 100*ts.Kbps, 1000*ts.Mbps; rate < least || rate > most {
		return nil, fmt.Errorf("a multiplex cannot run at %v; use %v to %v", rate, least, most)
	}
	return &constant{ts.NewReader(r), rate}, nil
}

type constant struct {
	reader *ts.Reader
	rate   ts.Bitrate
}

func (c *constant) Next(from clock.Ticks) (*Packet, clock.Ticks, error) {
	for {
		p, offset, err := c.reader.Next()
		if err != nil {
			return nil, 0, err
		}
		// The rate is that of the packets, not of any bytes stored between them.
		if at := c.rate.Time(offset / int64(c.reader.Stride()) * ts.PacketSize); at >= from {
			return p, at, nil
		}
	}
}
