package player

import (
	"errors"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// An audioDecoder is the audio buffer, libav and the loudspeaker. A frame that
// is late or damaged is muted, as a set-top's decoder does.
type audioDecoder struct {
	log    *event.Log
	stream demux.Stream // of the last random access point
	buffer []*unit
	size   int // of the buffer in bytes, or 0 for no limit

	attention *attention
	memo      *Memo
	decoder   *decoder
	recent    []*unit
	examiner  codec.Examiner
	examined  *codec.Codec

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
			a.forget()
		case a.timed && a.next > now:
			return
		case a.timed:
			a.decode(u, now)
		}
		a.buffer[0] = nil
		a.buffer = a.buffer[1:]
	}
}

// primers is how many frames a decoder needs before it sounds as if it had never stopped.
const primers = 2

func (a *audioDecoder) decode(u *unit, now clock.Ticks) {
	lasts := a.examine(u)
	if u.codec.Decoder == "" || !a.attention.wants(now) {
		a.decoder.free()
		if a.decoder = nil; lasts > 0 {
			a.play(u, &frame{traits: traits{lasts: lasts}})
		}
		return
	}
	if a.decoder == nil {
		a.decoder = &decoder{name: u.codec.Decoder, memo: a.memo}
		for _, earlier := range a.recent[:max(len(a.recent)-1, 0)] {
			_ = a.decoder.decode(earlier.Data, func(_ int64, f *frame) { f.free() }) // it has been played
		}
	}
	// A frame that fails leaves a hole, which the next time stamp shows.
	err := a.decoder.decode(u.Data, func(_ int64, f *frame) {
		if f.lasts > 0 {
			a.play(u, f)
		}
		f.free()
	})
	if _, absent := errors.AsType[unavailable](err); absent {
		a.log.Warnf("the audio on PID %v cannot be decoded: %v", u.stream.PID, err)
	}
}

// examine returns how long a frame lasts by its header, and keeps it with enough
// before it to start a decoder. With everything decoded, it need do neither.
func (a *audioDecoder) examine(u *unit) clock.Ticks {
	if a.attention.Decoding == DecodeAll || u.codec.Decoder == "" {
		return u.Lasts
	}
	if a.examined != u.codec {
		a.examined, a.examiner = u.codec, u.codec.NewExaminer(u.codec.Labels[0].Type)
	}
	a.recent = append(a.recent, u)
	if from := len(a.recent) - 1 - primers; from > 0 && (a.recent[from].RandomAccess || from > maxRecent) {
		a.recent = slices.Delete(a.recent, 0, from)
	}
	return a.examiner(u.Unit).Lasts
}

// forget has the next unit begin afresh.
func (a *audioDecoder) forget() {
	a.decoder.free()
	a.decoder, a.timed, a.recent = nil, false, nil
}

// discard throws away all that has not been played.
func (a *audioDecoder) discard() {
	a.forget()
	a.buffer, a.stream = nil, demux.Stream{}
}

func (a *audioDecoder) play(u *unit, f *frame) {
	span := clock.Span{From: a.next, To: a.next + f.lasts}
	a.next = span.To
	if u.arrived > span.From {
		return
	}
	if span.From-a.heard > f.lasts/2 {
		a.starve(span.From)
	}
	a.sounding, a.jumped, a.heard, a.arrived = true, false, span.To, u.arrived
	a.log.Emit(Played{span, u.stream, u.arrived, u.inserted, f})
}

// starve accounts for silence up to the given instant.
func (a *audioDecoder) starve(until clock.Ticks) {
	if a.sounding && until > a.heard {
		a.attention.harm(a.heard, until)
		a.log.Emit(SoundMissing{clock.Span{From: a.heard, To: until}, a.jumped})
	}
}
