package ts

import (
	"math/bits"
	"strconv"

	"github.com/stb-sim/stb-sim/clock"
)

// Bitrate is a rate in bits per second.
type Bitrate int64

// Units of rate, and the payload rates of ITU-T J.83 Annex B.
const (
	Kbps Bitrate = 1000
	Mbps Bitrate = 1000 * Kbps

	QAM64  Bitrate = 26_970_350
	QAM256 Bitrate = 38_810_700
)

const bitTicksPerByte = 8 * uint64(clock.Second)

// Time returns how long n bytes take at rate r, rounded down.
func (r Bitrate) Time(n int64) clock.Ticks {
	return clock.Ticks(mulDiv(uint64(n), bitTicksPerByte, uint64(r)))
}

// Bytes returns how many whole bytes pass in d at rate r.
func (r Bitrate) Bytes(d clock.Ticks) int64 {
	return int64(mulDiv(uint64(d), uint64(r), bitTicksPerByte))
}

// RateOf returns the rate at which n bytes pass in d.
func RateOf(n int, d clock.Ticks) Bitrate {
	return Bitrate(mulDiv(uint64(n), bitTicksPerByte, uint64(d)))
}

// mulDiv returns a×b÷c. The product passes 64 bits after 2.4 hours of 256-QAM.
func mulDiv(a, b, c uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	q, _ := bits.Div64(hi, lo, c)
	return q
}

func (r Bitrate) String() string {
	if r < Mbps {
		return strconv.FormatFloat(float64((r+50)/100)/10, 'f', -1, 64) + " kb/s"
	}
	return strconv.FormatFloat(float64((r+5000)/10000)/100, 'f', -1, 64) + " Mb/s"
}

// RF is the number of the cable channel on which a multiplex is modulated.
type RF uint16

// PeakRate returns the highest rate, over any stretch of the given length, of
// n units that each last one period. Size gives the bytes of each.
func PeakRate(n int, size func(i int) int, period, over clock.Ticks) (peak Bitrate) {
	window, sum := min(max(over.Count(period), 1), n), 0
	for i := range n {
		if sum += size(i); i >= window {
			sum -= size(i - window)
		}
		peak = max(peak, RateOf(sum, clock.Ticks(window)*period))
	}
	return peak
}
