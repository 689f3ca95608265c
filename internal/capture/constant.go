package capture

import (
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Constant is a multiplex of known rate, as a modulator would send it.
type Constant struct {
	file
	rate ts.Bitrate
	// before is how many packets surely arrive before until.
	until  clock.Ticks
	before int64
}

// NewConstant reads a multiplex from r. Name is for messages.
func NewConstant(name string, r io.Reader, rate ts.Bitrate, warn func(string)) *Constant {
	return &Constant{file: file{name: name, reader: ts.NewReader(r), warn: warn}, rate: rate}
}

// OtherRate reports whether the PCRs at the start of a file mostly belie the
// given rate, and returns the first PID that has any.
func OtherRate(f io.ReaderAt, rate ts.Bitrate) (ref Reference, other bool) {
	const enough = 9
	var (
		last        sample
		seen, wrong int
	)
	r := ts.NewReader(io.NewSectionReader(f, 0, probeSize))
	for i := 0; seen <= enough; i++ {
		p, _, err := r.Next()
		if err != nil {
			break // and again, with the file's name, when it is played
		}
		if seen == 0 {
			ref.PID = p.PID()
		}
		if stc, ok := ref.read(p); ok {
			want := rate.Time(int64(i-last.packet) * ts.PacketSize)
			if seen > 0 && (stc.Sub(last.stc)-want).Abs() > want/100 {
				wrong++
			}
			last, seen = sample{i, stc}, seen+1
		}
	}
	return ref, 2*wrong > seen
}

// Sift implements tuner.Sifter.
func (c *Constant) Sift(wanted *ts.PIDSet, until clock.Ticks) {
	if until != c.until {
		c.until, c.before = until, c.rate.Bytes(min(until, longest))/ts.PacketSize-1
	}
	c.reader.Sift(wanted, c.before*int64(c.reader.Stride()))
}

// longest keeps a count of bytes in range.
const longest = 1_000_000 * clock.Second

// Next implements tuner.Multiplex.
func (c *Constant) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	for {
		p, offset, err := c.read()
		if err != nil {
			return nil, 0, err
		}
		c.offset = offset
		// The rate is that of the packets, not of any bytes stored between them.
		stride := int64(c.reader.Stride())
		if stride != ts.PacketSize {
			offset = offset / stride * ts.PacketSize
		}
		if at := c.rate.Time(offset); at >= from {
			return p, at, nil
		}
		if err := c.reader.SkipToward(c.rate.Bytes(from) / ts.PacketSize * stride); err != nil {
			return nil, 0, fmt.Errorf("%s: %w", c.name, err)
		}
	}
}
