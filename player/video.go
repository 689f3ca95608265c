package player

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
)

const (
	// decodeAhead is how many pictures are kept ready. Decoding on demand, and
	// not at each DTS, keeps libav's own output delay out of the timing.
	decodeAhead = 2
	// maxReady is how many may wait while libav holds one that is due sooner.
	maxReady = 8
	// maxInDecoder is more units than any decoder holds: 16 frames of two fields.
	maxInDecoder = 64
)

// A picture is a unit that has gone into libav and, once it is out, its frame.
type picture struct {
	*unit
	serial  int64
	damaged bool
	leading bool

	facts  codec.Facts
	second bool // it is a frame's second field

	frame *frame
	last  bool // given up only because the source ended
}

// A videoDecoder is the video buffer and libav behind it.
type videoDecoder struct {
	log    *event.Log
	screen screen

	reload     clock.Ticks
	loaded     *codec.Codec
	loadedAt   clock.Ticks
	lastDecode clock.Ticks
	entered    bool // a random access point has come since the last restart or sequence end
	buffer     []*unit

	attention *attention
	memo      *Memo
	effort    effort
	decoder   *decoder // nil while skimming
	recent    []*picture
	lastEntry int   // the index in recent of the last random access point
	troubled  int64 // the serial of the last picture that threads could not be trusted with
	judged    int64 // and of the last for which libav's complaints have been heard

	examiner   codec.Examiner
	examined   *codec.Codec
	headers    []byte
	height     int
	firstField bool // the last unit was a frame's first field

	serial    int64
	inDecoder []*picture
	entry     *picture // where the decoder began
	damage    damage
	ready     []*picture
}

// admit puts u in the buffer, unless decoding has yet to find a place to begin.
func (v *videoDecoder) admit(u *unit) bool {
	if !u.restart && (v.reloading(u) || !v.entered && !u.RandomAccess) {
		return false
	}
	v.entered = !u.restart && !u.EndsSequence
	v.buffer = append(v.buffer, u)
	return true
}

// reloading reports whether the decoder is being loaded with another codec when
// u should be decoded. That begins once it has finished with the old one.
func (v *videoDecoder) reloading(u *unit) bool {
	decode := u.arrived
	if u.stamped {
		decode = u.due - u.pts.STC().Sub(u.dts.STC())
	}
	if v.loaded != nil && v.loaded != u.codec && v.reload > 0 {
		from := max(v.lastDecode, u.began)
		v.loadedAt = from + v.reload
		v.log.Emit(Reloading{clock.Span{From: from, To: v.loadedAt}, u.stream.Codec})
	}
	v.loaded, v.lastDecode = u.codec, decode
	return decode < v.loadedAt
}

func (v *videoDecoder) idle() bool { return len(v.buffer) == 0 && len(v.ready) == 0 }

func (v *videoDecoder) advance(now clock.Ticks) {
	if n := len(v.recent); n > 0 && v.effort == skimming && v.attention.wants(now) {
		v.attend(v.recent[n-1], now) // before a picture that was only skimmed is shown
	}
	for {
		for len(v.buffer) > 0 && (len(v.ready) < decodeAhead || len(v.ready) < maxReady && v.holdsNext()) {
			v.decode(v.buffer[0], now)
			v.buffer[0] = nil
			v.buffer = v.buffer[1:]
		}
		if len(v.ready) == 0 || !v.screen.show(v.ready, now) {
			v.screen.blank(now)
			return
		}
		v.ready = slices.Delete(v.ready, 0, 1)
	}
}

// holdsNext reports whether the next picture to show is still in libav. That
// happens when the reference picture that would have pushed it out is lost.
func (v *videoDecoder) holdsNext() bool {
	return slices.ContainsFunc(v.inDecoder, func(p *picture) bool {
		return p.before(v.ready[0]) && p.place() >= v.screen.covered-clock.Millisecond
	})
}

func (p *picture) before(o *picture) bool {
	return p.stamped && o.stamped && p.epoch == o.epoch && p.place() < o.place()
}

func (v *videoDecoder) decode(u *unit, now clock.Ticks) {
	if u.restart {
		v.drain(u.final)
		return
	}
	v.serial++
	p := &picture{unit: u, serial: v.serial}
	if v.entry == nil {
		v.entry, v.damage = p, damage{}
	}
	v.examine(p)
	v.damage.assess(p)
	v.note(p)
	v.inDecoder = append(v.inDecoder[max(len(v.inDecoder)-maxInDecoder, 0):], p)
	v.attend(p, now)
	// The next sequence may have another size, and libav would then drop the
	// picture that it holds.
	if u.EndsSequence {
		v.drain(false)
	}
}

func (v *videoDecoder) drain(final bool) {
	for _, p := range v.inDecoder {
		p.last = final
	}
	v.work(nil, v.effort) // a picture that libav cannot give up is counted as missing
	v.forget()
}

// forget has the next unit begin afresh.
func (v *videoDecoder) forget() {
	v.decoder.free()
	v.decoder, v.entry, v.inDecoder, v.recent, v.lastEntry, v.firstField = nil, nil, nil, nil, 0, false
}

// discard throws away all that is not yet on the screen.
func (v *videoDecoder) discard() {
	v.forget()
	for _, p := range v.ready {
		p.frame.free()
	}
	v.buffer, v.ready, v.entered = nil, nil, false
}

// collect takes the frame of the picture with a serial number, unless that has been had.
func (v *videoDecoder) collect(serial int64, f *frame) {
	i := slices.IndexFunc(v.inDecoder, func(p *picture) bool { return p.serial == serial })
	if i < 0 {
		v.revise(serial, f)
		return
	}
	p := v.inDecoder[i]
	v.inDecoder = slices.Delete(v.inDecoder, i, i+1)
	if p.leads(v.entry) {
		f.free() // its references came before the box began to listen
		return
	}
	if f.damaged {
		v.blame(p)
	}
	if p.frame = f; f.decoded && v.damage.entry != nil && v.damage.entry.Interlaced {
		f.interlace(p.BottomFirst)
	}
	for i = len(v.ready); i > 0 && p.before(v.ready[i-1]); {
		i--
	}
	v.ready = slices.Insert(v.ready, i, p)
}

// leads reports whether p is a leading picture of the open GOP that begins at
// entry: one that is shown before it, and predicted from the GOP before.
func (p *picture) leads(entry *picture) bool {
	const maxLeading = 32
	return entry != nil && !entry.Closed && p.serial-entry.serial <= maxLeading && p.before(entry)
}

func (v *videoDecoder) free() {
	v.discard()
	v.screen.free()
}
