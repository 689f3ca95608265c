package clock

// PTS is a presentation or decoding time stamp: 90 kHz ticks that wrap at 33
// bits (ISO/IEC 13818-1, 2.4.3.7).
type PTS uint64

// MaxPTS is the last value before a PTS wraps.
const MaxPTS PTS = 1<<33 - 1

// STC is a value of a program's system time clock, as a PCR carries it:
// 27 MHz ticks that wrap together with the PTS (ISO/IEC 13818-1, 2.4.2.2).
type STC uint64

const (
	ticksPerPTS = 300
	stcPeriod   = Ticks(MaxPTS+1) * ticksPerPTS
)

// STC returns the clock value that t names.
func (t PTS) STC() STC { return STC(t&MaxPTS) * ticksPerPTS }

// PTS returns the 90 kHz part of s.
func (s STC) PTS() PTS { return PTS(s / ticksPerPTS) }

// Add returns the clock value d after s.
func (s STC) Add(d Ticks) STC {
	sum := (Ticks(s) + d) % stcPeriod
	if sum < 0 {
		sum += stcPeriod
	}
	return STC(sum)
}

// Sub returns the time from u to s, the short way round.
func (s STC) Sub(u STC) Ticks {
	return Ticks(s.Add(stcPeriod/2-Ticks(u))) - stcPeriod/2
}

// A Base ties one program's clock to virtual time.
type Base struct {
	zero STC // the clock's value at instant 0
}

// BaseAt returns the base of a clock that reads stc at the instant now.
func BaseAt(stc STC, now Ticks) Base { return Base{stc.Add(-now)} }

// STC returns what the clock reads at the given instant.
func (b Base) STC(at Ticks) STC { return b.zero.Add(at) }

// When returns the instant at which the clock reads stc. The clock wraps
// every 26.5 hours, so this is the one such instant closest to near.
func (b Base) When(stc STC, near Ticks) Ticks { return near + stc.Sub(b.STC(near)) }
