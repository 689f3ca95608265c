package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// An audioDecoder is the audio buffer, libav and the loudspeaker. A frame that
// is late or damaged is muted, as a set-top's decoder does.
type audioDecoder struct {
	log     *event.Log
	stream  demux.Stream // of the last random access point
	buffer  []*unit
	size    int // of the buffer in bytes, or 0 for no limit
	decoder *libav.Decoder

	timed   bool // next is known
	next    clock.Ticks
	epoch   int
	skipped clock.Ticks

	sounding bool        // heard is known
	jumped   bool        // the clock has jumped since then
	heard    clock.Ticks // the end of the last frame played
	arrived  clock.Ticks // when that frame did
}

// admit puts u in the buffer, unless decoding has yet to find a place to begin.
// A codec that needs random access points needs one on each new stream.
func (a *audioDecoder) admit(u *unit) bool {
	switch {
	case u.restart:
		a.stream = demux.Stream{}
	case u.RandomAccess:
		a.stream = u.stream
	case u.stream != a.stream:
		return false
	}
	if a.overflows(u) {
		a.log.Warnf("the audio buffer of %d bytes overflowed on PID %v", a.size, u.stream.PID)
		return false
	}
	a.buffer = append(a.buffer, u)
	return true
}

// overflows reports whether there was no room for u when it arrived. The disk
// is read only as there is room.
func (a *audioDecoder) overflows(u *unit) bool {
	if a.size == 0 || u.restart || u.inserted {
		return false
	}
	fill := len(u.Data)
	for _, held := range a.buffer {
		if !held.stamped || held.due > u.arrived {
			fill += len(held.Data)
		}
	}
	return fill > a.size
}

func (a *audioDecoder) advance(now clock.Ticks) {
	for len(a.buffer) > 0 {
		u := a.buffer[0]
		if u.stamped {
			a.jumped = a.jumped || u.epoch != a.epoch
			a.heard -= u.skipped - a.skipped // an outage widens the hole before this frame
			a.timed, a.next, a.epoch, a.skipped = true, u.due, u.epoch, u.skipped
		}
		switch {
		case u.restart:
			a.decoder.Free()
			a.decoder, a.timed = nil, false
		case a.timed && a.next > now:
			return
		case a.timed:
			a.decode(u)
		}
		a.buffer[0] = nil
		a.buffer = a.buffer[1:]
	}
}

func (a *audioDecoder) decode(u *unit) {
	if u.codec.Decoder == "" {
		if u.Lasts > 0 {
			a.play(u, nil, u.Lasts)
		}
		return
	}
	if a.decoder == nil {
		var err error
		if a.decoder, err = libav.NewDecoder(u.codec.Decoder); err != nil {
			a.log.Warnf("the audio on PID %v cannot be decoded: %v", u.stream.PID, err)
			return
		}
	}
	// A frame that fails leaves a hole, which the next time stamp shows.
	_ = a.decoder.Decode(u.Data, 0, func(f *libav.Frame) {
		defer f.Free()
		if samples, rate := f.Samples(); rate > 0 {
			a.play(u, f, clock.FromSamples(int64(samples), rate))
		}
	})
}

func (a *audioDecoder) play(u *unit, f *libav.Frame, lasts clock.Ticks) {
	span := clock.Span{From: a.next, To: a.next + lasts}
	a.next = span.To
	if u.arrived > span.From {
		return
	}
	if span.From-a.heard > lasts/2 {
		a.starve(span.From)
	}
	a.sounding, a.jumped, a.heard, a.arrived = true, false, span.To, u.arrived
	a.log.Emit(Played{span, u.stream, f})
}

// starve accounts for silence up to the given instant.
func (a *audioDecoder) starve(until clock.Ticks) {
	if a.sounding && until > a.heard {
		a.log.Emit(SoundMissing{clock.Span{From: a.heard, To: until}, a.jumped})
	}
}
