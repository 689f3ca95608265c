package player

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// Decoding says how much a Player gives to libav. Of the rest it reads only the
// headers, and so finds what was lost or late but not what was garbled.
type Decoding int

// The amounts.
const (
	DecodeAll      Decoding = iota
	DecodeAttended          // only while it is told to [Player.Attend]
	DecodeNone
)

// runOn is how long decoding goes on after the last harm that was seen.
const runOn = 500 * clock.Millisecond

// attention is whether a Player is decoding.
type attention struct {
	Decoding
	asked, runsOn clock.Ticks // until when
}

func (a *attention) wants(now clock.Ticks) bool {
	return a.Decoding == DecodeAll || a.Decoding == DecodeAttended && now < max(a.asked, a.runsOn)
}

// harm follows something that has gone wrong to its end, if it began under attention.
func (a *attention) harm(from, to clock.Ticks) {
	if from < max(a.asked, a.runsOn) {
		a.runsOn = max(a.runsOn, to+runOn)
	}
}

// An effort is how a videoDecoder is dealing with its units. It can change at
// any unit: a new decoder is first given the last two GOPs again.
type effort int

const (
	skimming effort = iota // reading headers
	decoding
	// hurrying is decoding on several threads. Concealment would then differ from
	// run to run, so at the first sign of damage the work is done again on one.
	hurrying
)

const (
	// hurryFrom is the least height at which threads pay for themselves.
	hurryFrom = 720
	// Shorter GOPs are taken together, so that the recent pictures include all that are still to be shown.
	minRecent = 12
	// maxRecent is more pictures than two GOPs have.
	maxRecent = 1200
)

// note keeps p among the recent pictures, which begin at a random access point.
func (v *videoDecoder) note(p *picture) {
	if p.RandomAccess && len(v.recent)-v.lastEntry >= minRecent {
		v.recent = slices.Delete(v.recent, 0, v.lastEntry)
		v.lastEntry = len(v.recent)
	}
	if len(v.recent) == maxRecent {
		v.recent, v.lastEntry = nil, 0
	}
	if p.RandomAccess || len(v.recent) > 0 {
		v.recent = append(v.recent, p)
	}
	if p.damaged || p.afterLoss || p.lossFollows || p.Headless {
		v.troubled = p.serial
	}
}

// suits returns the effort for the latest picture.
func (v *videoDecoder) suits(now clock.Ticks) effort {
	switch {
	case !v.attention.wants(now) || v.effort == skimming && len(v.recent) == 0:
		return skimming
	case v.memo == nil && v.height >= hurryFrom && len(v.recent) > 0 && len(v.recent) < maxRecent && v.troubled < v.recent[0].serial:
		return hurrying
	}
	return decoding
}

// attend deals with the latest picture, with the effort that now suits it.
func (v *videoDecoder) attend(p *picture, now clock.Ticks) {
	want := v.suits(now)
	if v.effort == skimming && want != skimming {
		v.recall()
	}
	if v.work(p, want); v.effort == decoding {
		v.judged = p.serial
	}
}

// recall has the skimmed pictures that are not yet on the screen wait for libav after all.
func (v *videoDecoder) recall() {
	v.ready = slices.DeleteFunc(v.ready, func(p *picture) bool {
		skimmed := !p.frame.decoded && p.serial >= v.recent[0].serial
		if skimmed {
			p.frame, v.inDecoder = nil, append(v.inDecoder, p)
		}
		return skimmed
	})
	slices.SortFunc(v.inDecoder, func(a, b *picture) int { return cmp.Compare(a.serial, b.serial) })
}

// work deals with the latest picture or, with nil, with the end of the stream.
func (v *videoDecoder) work(p *picture, want effort) {
	todo := []*picture{p}
	if want != v.effort || v.decoder == nil && want != skimming {
		v.decoder.free()
		if v.decoder, v.effort = nil, want; len(v.recent) > 0 {
			todo = slices.Clone(v.recent)
		}
		if p == nil && len(v.recent) > 0 {
			todo = append(todo, nil)
		}
	}
	if want == skimming {
		v.skim(p)
		return
	}
	for _, q := range todo {
		if !v.give(q) {
			v.troubled = v.serial
			v.work(p, decoding)
			return
		}
	}
}

// give passes a picture to libav, and reports whether its effort will do.
func (v *videoDecoder) give(p *picture) (ok bool) {
	var data []byte
	if p != nil {
		if data = p.Data; v.decoder == nil {
			v.decoder = &decoder{name: p.codec.Decoder, threaded: v.effort == hurrying, memo: v.memo, serial: p.serial - 1}
			if p != v.entry && p.facts.Headers&(codec.SequenceHeader|codec.SPS) == 0 {
				data = slices.Concat(v.headers, data)
			}
		}
	} else if v.decoder == nil {
		return true
	}
	ok = true
	err := v.decoder.decode(data, func(serial int64, f *frame) {
		if ok = ok && (v.effort != hurrying || !f.damaged); ok {
			v.collect(serial, f)
		} else {
			f.free()
		}
	})
	switch _, absent := errors.AsType[unavailable](err); {
	case absent && p != nil:
		v.log.Warnf("the video on PID %v cannot be decoded: %v", p.stream.PID, err)
	case err != nil && v.effort == hurrying:
		return false
	case err != nil && p != nil && v.unjudged(p):
		v.blame(p)
	}
	return ok
}

// unjudged reports whether libav's word on a picture is news, and can be trusted.
// Leading pictures at the start of a second decoding lack their references.
func (v *videoDecoder) unjudged(p *picture) bool {
	return p.serial == v.serial || p.serial > v.judged && !p.leads(v.recent[0])
}

// blame records that libav found a picture damaged.
func (v *videoDecoder) blame(p *picture) {
	if v.troubled = v.serial; p.serial > v.judged && p.serial < v.serial && len(v.recent) > 0 {
		v.damage.blame(p, v.recent) // some of which were skimmed, and have left the decoder
	} else {
		v.damage.blame(p, v.inDecoder)
	}
}

// revise takes the frame of a picture that has been had once. If that was only skimmed, its damage still spreads.
func (v *videoDecoder) revise(serial int64, f *frame) {
	defer f.free()
	i := slices.IndexFunc(v.recent, func(p *picture) bool { return p.serial == serial })
	if i >= 0 && f.damaged && v.recent[i].frame != nil && !v.recent[i].frame.decoded && v.unjudged(v.recent[i]) {
		v.blame(v.recent[i])
	}
}
