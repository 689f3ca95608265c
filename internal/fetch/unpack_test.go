package fetch

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/remux"
)

// tiny returns a library whose ad is three MPEG-2 pictures of 16 lines, of some width in sixteens.
func tiny(width byte) *dvr.Library {
	picture := slices.Concat(
		[]byte{0, 0, 1, 0xB3, width, 0, 0x10, 0x24, 0xFF, 0xFF, 0xE0, 0x18}, []byte{0, 0, 1, 0xB5, 0x14, 0x8A, 0, 1, 0, 0},
		[]byte{0, 0, 1, 0xB8, 0, 8, 0, 0x40}, []byte{0, 0, 1, 0, 0, 0x0F, 0xFF, 0xF8}, []byte{0, 0, 1, 0xB5, 0x8F, 0xFF, 0xF3, 0x41, 0x80},
		[]byte{0, 0, 1, 1}, bytes.Repeat([]byte{0x55}, 400))
	clip := dvr.Clip{Tracks: [2]dvr.Track{{Units: 3, Append: func(b []byte, _ int) ([]byte, error) { return append(b, picture...), nil }}}}
	return &dvr.Library{Codecs: [2]demux.Codec{"mpeg2"}, Periods: [2]clock.Ticks{900_900}, Filler: clip, Ads: []dvr.Clip{clip}}
}

func fileOf(t testing.TB, l *dvr.Library) []byte {
	var file bytes.Buffer
	if err := remux.WriteClip(&file, l, &l.Ads[0]); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func count(l *dvr.Library, file []byte) (units int, err error) {
	err = unpack(bytes.NewReader(file), l, &l.Ads[0], func(demux.Register, []byte) { units++ })
	return units, err
}

func TestAnAdMustBeInTheChannelsFormat(t *testing.T) {
	if units, err := count(tiny(1), fileOf(t, tiny(1))); units != 3 || err != nil {
		t.Errorf("the right ad has %d units, and %v", units, err)
	}
	const want = "its pictures are 32×16 every 33.367ms, and the channel's 16×16 every 33.367ms"
	if units, err := count(tiny(1), fileOf(t, tiny(2))); units != 0 || err == nil || err.Error() != want {
		t.Errorf("a wider one has %d units, and %v", units, err)
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(fileOf(f, tiny(1)))
	f.Fuzz(func(t *testing.T, file []byte) {
		if units, err := count(tiny(1), file); units > 3 || err == nil && units != 3 {
			t.Fatalf("%d units, and %v", units, err)
		}
	})
}
