package codec

import (
	"cmp"
	"encoding/binary"
	"fmt"
)

// An mpeg2Sequence is the fields of sequence_header and sequence_extension
// (ISO/IEC 13818-2, 6.2.2) that a switch may not change.
type mpeg2Sequence struct {
	width, height, aspect, rate int
	profileAndLevel, chroma     int
	progressive, lowDelay       bool
	rateExtension               int
}

func readSequence(unit []byte) (s mpeg2Sequence) {
	for e := range elements(unit) {
		switch r := (bitReader{data: e[1:]}); {
		case e[0] == sequenceHeader:
			s.width, s.height, s.aspect, s.rate = r.read(12), r.read(12), r.read(4), r.read(4)
		case e[0] == extensionStart && r.read(4) == sequenceExtension:
			s.profileAndLevel, s.progressive, s.chroma = r.read(8), r.flag(), r.read(2)
			r.read(2 + 2 + 12 + 1 + 8)
			s.lowDelay, s.rateExtension = r.flag(), r.read(2+5)
		case e[0] <= lastSliceStart:
			return s
		}
	}
	return s
}

// class names profile_and_level_indication (Tables 8-2 and 8-3).
func (s mpeg2Sequence) class() string {
	profile := map[int]string{1: "High", 2: "Spatial", 3: "SNR", 4: "Main", 5: "Simple"}[s.profileAndLevel>>4]
	level := map[int]string{4: "High", 6: "High-1440", 8: "Main", 10: "Low"}[s.profileAndLevel&0x0F]
	if profile == "" || level == "" {
		return fmt.Sprintf("%#02x", s.profileAndLevel)
	}
	return profile + " Profile at " + level + " Level"
}

func (mpeg2Coder) Differs(feed, other []byte) *Obstacle {
	a, b := readSequence(feed), readSequence(other)
	return cmp.Or(
		differ("chroma_format", a.chroma, b.chroma),
		differ("profile and level", a.class(), b.class()),
		differ("horizontal_size", a.width, b.width),
		differ("vertical_size", a.height, b.height),
		differ("aspect_ratio_information", a.aspect, b.aspect),
		differ("frame_rate_code", a.rate, b.rate),
		differ("progressive_sequence", a.progressive, b.progressive),
		differ("frame_rate_extension", a.rateExtension, b.rateExtension),
		differ("low_delay", a.lowDelay, b.lowDelay),
	)
}

func (mpeg2Coder) CanEnter(bool) bool { return true }

// Carrier closes the first GOP and numbers its pictures from 0 again. The
// stream gets the head-end's buffer and rate, so no vbv_delay holds any more.
func (c mpeg2Coder) Carrier(p VideoParams, plan VideoPlan, piece Piece, leading int) Conditioner {
	finish := c.Conditioner(p, plan, piece)
	return func(unit []byte, coded, shown int) ([]byte, error) {
		if coded == 0 {
			closeGOP(unit, nil)
		}
		for e := range elements(unit) {
			switch {
			case len(e) < 5:
			case e[0] == groupStart && coded > 0:
				leading = 0
			case e[0] == pictureStart:
				const temporalReference, vbvDelay = 1 << 22, 0xFFFF << 3
				binary.BigEndian.PutUint32(e[1:], binary.BigEndian.Uint32(e[1:])-uint32(leading)*temporalReference|vbvDelay)
			}
			if e[0] == pictureStart {
				break
			}
		}
		return finish(unit, coded, shown)
	}
}
