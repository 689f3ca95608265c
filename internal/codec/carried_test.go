package codec

import (
	"encoding/hex"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
)

// padded returns a header's bits, with zeros up to size bytes.
func padded(size int, fields ...[2]int) []byte {
	var w bitWriter
	for _, f := range fields {
		w.write(f[0], f[1])
	}
	return append(w.data, make([]byte, size-len(w.data))...)
}

type field = [2]int

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

// carried has, for each codec, a random access point and then a frame that is not one.
var carried = map[ID]struct {
	units [2][]byte
	lasts [2]clock.Ticks
}{
	// The long form of the size, a CRC, wait_frames, and 29.97 frames a second.
	"ac4": {[2][]byte{
		padded(7+300+2, field{0xAC41, 16}, field{0xFFFF, 16}, field{300, 24}, field{2, 2}, field{0, 10}, field{0b1_011_00, 6}, field{0b1_0011_1, 6}),
		padded(4+20, field{0xAC40, 16}, field{20, 16}, field{2, 2}, field{1, 10}, field{0, 1}, field{0b1_0011_0, 6}),
	}, [2]clock.Ticks{900_900, 900_900}},
	// Sync, a configuration of 2,048 samples and a frame; then a frame with 48 samples cut.
	"mpeg-h": {[2][]byte{
		slices.Concat(mhasSync, unhex("2802"+"101a"), padded(2+9, field{2, 3}, field{1, 2}, field{9, 11})),
		slices.Concat(padded(3+2, field{7, 3}, field{10, 8}, field{1, 2}, field{2, 11}, field{0b100, 3}, field{48, 13}), unhex("480100")),
	}, [2]clock.Ticks{2048 * 1125 / 2, 2000 * 1125 / 2}},
	// A BroadcastChunk, then 480×2 samples with a time stamp and an audio size in its second form.
	"dts-uhd": {[2][]byte{
		slices.Concat(unhex("2a3e2523010203"), padded(16+5+512+3, field{uhdSyncFrame, 32}, field{15, 6}, field{0b1_01_001_10, 8},
			field{1, 1}, field{0, 36}, field{0, 2}, field{5, 7}, field{1, 3}, field{0b10, 2}, field{3, 11})),
		padded(7+40, field{uhdOtherFrame, 32}, field{6, 6}, field{40, 10}),
	}, [2]clock.Ticks{960 * 1125 / 2, 960 * 1125 / 2}},
	// Extension substreams with no core, of 4,096 samples: with static fields, and without.
	"dts-hd": {[2][]byte{
		padded(50, field{dtsExtensionSync, 32}, field{0, 8 + 2 + 1}, field{20, 8}, field{49, 16}, field{0b1_10_111, 6}),
		padded(60, field{dtsExtensionSync, 32}, field{0, 8 + 2}, field{1, 1}, field{20, 12}, field{59, 20}),
	}, [2]clock.Ticks{4096 * 1125 / 2, 4096 * 1125 / 2}},
}

func TestCarriedCodecsFrames(t *testing.T) {
	for id, c := range carried {
		stream := slices.Concat(c.units[0], c.units[1], c.units[0], c.units[1])
		for _, chunk := range []int{1, 5, 1000} {
			units := split(Lookup(id), stream, func() int { return chunk })
			if len(units) != 4 {
				t.Fatalf("%s in chunks of %d: %d units", id, chunk, len(units))
			}
			for i, u := range units {
				if !slices.Equal(u.Data, c.units[i%2]) || u.RandomAccess != (i%2 == 0) || u.Lasts != c.lasts[i%2] {
					t.Errorf("%s: unit %d has %d bytes, random access %v, and lasts %v", id, i, len(u.Data), u.RandomAccess, u.Lasts)
				}
			}
		}
	}
}
