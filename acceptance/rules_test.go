package acceptance

import (
	"bytes"
	"slices"
)

// videoRules read one codec's access units for the tests.
type videoRules interface {
	// entry returns the parameter sets of a closed random access point, or nil.
	entry(unit []byte) []byte
	// predicted reports whether a picture is of the type that alternates in Filler.
	predicted(unit []byte) bool
	// exit reports whether a picture may be the last before a switch.
	exit(unit []byte) bool
	// delay returns the splice decoding delay that an In Point promises, in
	// seconds, or 0 if it promises none.
	delay(spliceType uint8, unit []byte) float64
}

type mpeg2Rules struct{}

func after(unit []byte, code byte) []byte {
	_, rest, _ := bytes.Cut(unit, []byte{0, 0, 1, code})
	return rest
}

func (mpeg2Rules) entry(unit []byte) []byte {
	gop := after(unit, 0xB8)
	if !bytes.HasPrefix(unit, []byte{0, 0, 1, 0xB3}) || gop == nil || gop[3]&0x40 == 0 || after(gop, 0)[1]>>3&7 != 1 {
		return nil
	}
	headers := slices.Clone(unit[:12])
	headers[4], headers[5], headers[11] = 0, headers[5]&0x0F, headers[11]&0xFC // the width and the matrices may change
	return append(headers, after(unit, 0xB5)[:6]...)
}

func (mpeg2Rules) predicted(unit []byte) bool { return after(unit, 0)[1]>>3&7 == 2 }
func (mpeg2Rules) exit(unit []byte) bool      { return bytes.HasSuffix(unit, []byte{0, 0, 1, 0xB7}) }

func (mpeg2Rules) delay(spliceType uint8, unit []byte) float64 {
	if high := after(unit, 0xB5)[1]>>4 == 4; high {
		return []float64{0.120, 0.160, 0.240, 0.250}[spliceType]
	}
	return []float64{0.120, 0.150, 0.225, 0.250}[spliceType]
}

func nalUnits(unit []byte) (nals [][]byte) {
	for _, nal := range bytes.Split(unit, []byte{0, 0, 1})[1:] {
		nals = append(nals, bytes.TrimRight(nal, "\x00"))
	}
	return nals
}

// opensWith returns a unit's parameter sets if its NAL units, apart from SEI,
// begin with the given types: a delimiter, the sets, and a slice.
func opensWith(unit []byte, kind func([]byte) int, sei int, types ...int) []byte {
	nals := slices.DeleteFunc(nalUnits(unit), func(nal []byte) bool { return kind(nal) == sei })
	for i, want := range types {
		if i >= len(nals) || kind(nals[i]) != want {
			return nil
		}
	}
	return bytes.Join(nals[1:len(types)-1], nil)
}

type avcRules struct{}

func avcType(nal []byte) int { return int(nal[0] & 0x1F) }

func (avcRules) entry(unit []byte) []byte { return opensWith(unit, avcType, 6, 9, 7, 8, 5) }

// predicted wants first_mb_in_slice 0 and slice_type 5.
func (avcRules) predicted(unit []byte) bool {
	nals := nalUnits(unit)
	return avcType(nals[len(nals)-1]) == 1 && nals[len(nals)-1][1]>>2 == 0b1_00110
}

// exit keeps two IDR pictures, which would need different idr_pic_id, apart.
func (r avcRules) exit(unit []byte) bool { return r.entry(unit) == nil }

// delay reads initial_cpb_removal_delay from the buffering period.
func (avcRules) delay(_ uint8, unit []byte) float64 {
	sei := bytes.ReplaceAll(after(unit, 6), []byte{0, 0, 3}, []byte{0, 0})
	return float64((int(sei[2])<<24|int(sei[3])<<16|int(sei[4])<<8|int(sei[5]))>>7&0xFFFFFF) / 90000
}

type hevcRules struct{}

func hevcType(nal []byte) int { return int(nal[0] >> 1) }

func (hevcRules) entry(unit []byte) []byte { return opensWith(unit, hevcType, 39, 35, 32, 33, 34, 20) }

// predicted wants TRAIL_N.
func (hevcRules) predicted(unit []byte) bool {
	return hevcType(nalUnits(unit)[len(nalUnits(unit))-1]) == 0
}
func (hevcRules) exit([]byte) bool            { return true }
func (hevcRules) delay(uint8, []byte) float64 { return 0 }
