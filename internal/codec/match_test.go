package codec

import (
	"encoding/hex"
	"slices"
	"testing"
)

// FuzzMatch gives every Matcher a feed's headers and pictures, which are
// anyone's bytes.
func FuzzMatch(f *testing.F) {
	for _, seed := range []string{
		"000001b32c024033249f2380 000001b5148200010000 000001b800080000 00000100008ffff8 0000010112",
		"0000000109f0 000000016764001eacd940a02ff9610000030001000003003c0f162d96 0000000168ebe3cb22c0 0000016588840021ff",
		"0000000140010c01ffff0160 00000001420101016000 000000012801af00",
	} {
		var unit []byte
		for i := 0; i < len(seed); i += 2 {
			if seed[i] == ' ' {
				i++
			}
			unit, _ = hex.AppendDecode(unit, []byte(seed[i:i+2]))
		}
		f.Add(unit, unit)
	}
	f.Add([]byte("\x56\xe0\x09\x20\x00\x11\x90\x1f\xe0\x10\x01\x00"), []byte("\x56\xe0\x03\x80\x80\x00"))
	f.Fuzz(func(t *testing.T, feed, unit []byte) {
		if whole, ok := latm.Reenter(unit, feed); ok && whole[3]&0x80 != 0 {
			t.Fatalf("%x has no StreamMuxConfig", whole)
		}
		for _, c := range []*Codec{mpeg2, avc, hevc} {
			if o := c.VideoCoder.Differs(feed, feed); o != nil {
				t.Fatalf("%s differs from itself: %v", c.Name, o)
			}
			_ = c.VideoCoder.Differs(feed, unit)
			if again, _ := c.Reenter(slices.Clone(unit), feed); len(again) != len(unit) {
				t.Fatalf("%s: %x became %x", c.Name, unit, again)
			}
			format, _ := FormatNamed("576i25")
			params := VideoParams{Codec: c.ID, Format: format, Width: 720, Like: string(c.Headers(feed))}
			plan, err := c.VideoCoder.Plan(params)
			if err != nil || !c.Describe(unit).RandomAccess {
				continue
			}
			carried, err := c.VideoCoder.Carrier(params, plan, Piece{Count: 2, AfterFiller: true}, 2)(slices.Clone(unit), 0, 0)
			if err != nil || len(carried) == 0 {
				t.Fatalf("%s: %x, %v", c.Name, carried, err)
			}
		}
	})
}
