package codec

import (
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg4audio"
)

// Reenter makes a unit of someone else's stream fit to follow another stream,
// without decoding it, and reports whether any decoder can then start there.
// The unit is a picture at an open random access point, whose leading pictures
// will be left out; or an audio frame, whose last random access point was entry.
// It may change unit.
func (c *Codec) Reenter(unit, entry []byte) ([]byte, bool) {
	if c.reenter == nil {
		return unit, false
	}
	return c.reenter(unit, entry)
}

// KeepPrior returns a random access point that has a decoder show the pictures before it. Only HEVC
// is changed: its decoders obey no_output_of_prior_pics_flag, and FFmpeg's for AVC does not.
func (c *Codec) KeepPrior(unit []byte) []byte {
	if c != hevc {
		return unit
	}
	unit = slices.Clone(unit)
	for nal := range elements(unit) {
		if isIRAP(hevcType(nal)) && len(nal) > 2 {
			nal[2] &^= noOutputOfPriorPics
		}
	}
	return unit
}

func closeGOP(unit, _ []byte) ([]byte, bool) {
	for e := range elements(unit) {
		if e[0] == groupStart && len(e) > 4 {
			e[4] = e[4]&^0x20 | 0x40 // closed_gop, and no broken_link
		}
		if e[0] <= lastSliceStart {
			break
		}
	}
	return unit, true
}

// breakLink makes a CRA picture a BLA picture, which is what those are for
// (ITU-T H.265, 7.4.2.2).
func breakLink(unit, _ []byte) ([]byte, bool) {
	for nal := range elements(unit) {
		if hevcType(nal) == h265.NALUType_CRA_NUT {
			nal[0] = nal[0]&0x81 | byte(h265.NALUType_BLA_W_LP)<<1
		}
	}
	return unit, true
}

// repeatMuxConfig gives a LATM frame the StreamMuxConfig of an earlier one.
func repeatMuxConfig(unit, entry []byte) ([]byte, bool) {
	const header = 3 // of AudioSyncStream
	e := mpeg4audio.AudioMuxElement{MuxConfigPresent: true}
	if len(entry) < header || len(unit) < header || e.Unmarshal(entry[header:]) != nil || e.Unmarshal(unit[header:]) != nil {
		return unit, false
	}
	e.UseSameStreamMux = false
	element, err := e.Marshal()
	if err != nil {
		return unit, false
	}
	whole, err := mpeg4audio.AudioSyncStream{AudioMuxElements: [][]byte{element}}.Marshal()
	if err != nil {
		return unit, false
	}
	return whole, true
}
