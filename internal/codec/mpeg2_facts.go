package codec

import (
	"bytes"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// mpeg2Examiner reads the headers of ISO/IEC 13818-2, 6.2.2 and 6.2.3.
func mpeg2Examiner(ts.StreamType) Examiner {
	var (
		sequence *Sequence
		known    []byte // its header and extension
	)
	return func(u Unit) Facts {
		f, header := Facts{Sequence: sequence}, []byte(nil)
		for e := range elements(u.Data) {
			switch r := (bitReader{data: e[1:]}); {
			case e[0] == sequenceHeader:
				header = e[1:min(9, len(e))]
				f.found(SequenceHeader)
			case e[0] == groupStart:
				f.found(GOPHeader)
			case e[0] == pictureStart:
				r.read(10)
				f.Coding = string(r.pictureType(r.read(3), UnknownPicture, IPicture, PPicture, BPicture))
				f.Intra, f.Bidirectional = f.Coding == string(IPicture), f.Coding == string(BPicture)
				f.found(OtherHeader)
				f.show(2, NoParity)
			case e[0] <= lastSliceStart:
				return f
			case e[0] != extensionStart || len(e) < 7:
			case e[1]>>4 == sequenceExtension && len(header) == 8:
				if both := append(bytes.Clone(header), e[1:7]...); !bytes.Equal(both, known) {
					sequence, known = mpeg2SequenceOf(both), both
				}
				f.Sequence = sequence
				f.found(SequenceExtension)
			case e[1]>>4 == pictureCodingExtension && sequence != nil:
				f.showMPEG2(e[3]&3, e[4]&0x80 != 0, e[4]&0x02 != 0)
			}
		}
		return f
	}
}

// showMPEG2 follows 6.3.10.
func (f *Facts) showMPEG2(structure byte, topFirst, repeat bool) {
	const topField, bottomField = 1, 2
	fields, first := 2, Bottom
	if structure == topField || structure != bottomField && topFirst {
		first = Top
	}
	switch {
	case !f.Sequence.Interlaced && repeat && topFirst:
		fields, first = 6, NoParity
	case !f.Sequence.Interlaced && repeat:
		fields, first = 4, NoParity
	case !f.Sequence.Interlaced:
		first = NoParity
	case structure == topField || structure == bottomField:
		fields, f.Field = 1, true
	case repeat:
		fields = 3
	}
	f.show(fields, first)
}

// mpeg2SequenceOf reads the fixed part of a sequence header, then its extension.
func mpeg2SequenceOf(b []byte) *Sequence {
	r, s := bitReader{data: b}, new(Sequence)
	kept := func(name string, bits int) int {
		value := r.read(bits)
		s.Parameters = append(s.Parameters, parameter(name, value))
		return value
	}
	s.Width, s.Height = r.read(12), kept("vertical_size_value", 12)
	aspect, rateCode := kept("aspect_ratio_information", 4), kept("frame_rate_code", 4)
	rate, buffer := r.read(18+1)>>1, r.read(10)
	kept("constrained_parameters_flag", 1)
	r.read(2 + 4)
	class := kept("profile_and_level_indication", 8)
	s.Interlaced = kept("progressive_sequence", 1) == 0
	kept("chroma_format", 2)
	s.Width |= kept("horizontal_size_extension", 2) << 12
	s.Height |= kept("vertical_size_extension", 2) << 12
	rate |= kept("bit_rate_extension", 12) << 18
	r.read(1)
	buffer |= kept("vbv_buffer_size_extension", 8) << 10
	kept("low_delay", 1)
	faster, slower := kept("frame_rate_extension_n", 2)+1, kept("frame_rate_extension_d", 5)+1

	frames := [16]Ratio{1: {24000, 1001}, {24, 1}, {25, 1}, {30000, 1001}, {30, 1}, {50, 1}, {60000, 1001}, {60, 1}}[rateCode]
	if frames.Num > 0 {
		s.Period = Ratio{frames.Num * faster, frames.Den * slower}.Period()
	}
	s.Aspect = [16]string{1: pictureAspect(s.Width, s.Height, 1, Ratio{}), "4:3", "16:9", "2.21:1"}[aspect]
	if s.Aspect == "" {
		s.Aspect = fmt.Sprint("reserved code ", aspect)
	}
	s.Model = mpeg2Model(class, ts.Bitrate(400*rate), 2048*buffer)
	s.DelaysUnverified = class == mainAtHigh
	for _, ms := range map[int][]clock.Ticks{mainAtMain: {120, 150, 225, 250}, mainAtHigh: {120, 160, 240, 250}}[class] {
		s.SpliceDelays = append(s.SpliceDelays, ms*clock.Millisecond)
	}
	return s
}
