package demux

import "github.com/stb-sim/stb-sim/clock"

const (
	// A PCR further than this from the recovered clock is a new time base,
	// whether or not it says so (ETSI TR 101 290, 2.3b).
	maxPCRError = 100 * clock.Millisecond
	// Some multiplexers set discontinuity_indicator on a clock that runs on.
	minPCRJump = clock.Millisecond
	// The clock takes this fraction of each PCR's error, which smooths jitter.
	loopGain = 8
)

// recovery is the phase-locked loop that follows one program's PCRs.
type recovery struct {
	pid    PID
	base   clock.Base
	locked bool
	last   clock.STC
}

// FollowClock names the PID whose PCRs steer the system clock.
func (d *Demux) FollowClock(pid PID) { d.recovery.pid = pid }

// OnJump names the function that is told when the clock moves to a new time base.
func (d *Demux) OnJump(take func(ClockJumped)) { d.onJump = take }

// Clock returns the recovered clock, if a PCR has come since the last Clear.
func (d *Demux) Clock() (clock.Base, bool) { return d.recovery.base, d.recovery.locked }

func (d *Demux) recover(p *Packet) {
	pcr, ok := p.PCR()
	r, now := &d.recovery, d.cfg.Clock.Now()
	if !ok || r.locked && pcr == r.last { // a repeated PCR says nothing of the time now
		return
	}
	r.last = pcr
	drift := pcr.Sub(r.base.STC(now))
	jumped := r.locked && (drift.Abs() > maxPCRError || p.Discontinuity() && drift.Abs() > minPCRJump)
	if r.locked && !jumped {
		pcr = r.base.STC(now).Add(drift / loopGain)
	}
	if !r.locked {
		d.cfg.Log.Emit(ClockFound{})
	}
	r.base, r.locked = clock.BaseAt(pcr, now), true
	var jump ClockJumped
	if jumped {
		jump = ClockJumped{drift, p.Discontinuity()}
		d.cfg.Log.Emit(jump)
		d.onJump(jump)
	}
	d.cfg.Decoders.SetClock(r.base, jump)
}
