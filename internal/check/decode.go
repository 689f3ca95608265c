package check

import (
	"fmt"
	"hash/maphash"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// Black is 16 with no colour. These leave room for coding noise, and are below
	// what can be seen beside true black.
	maxBlackLuma, maxBlackChroma = 24, 8
	// maxSilentPeak is -60 dBFS, which leaves room for a decoder's dither.
	maxSilentPeak = 0.001
	// maxShades bounds the memory of decoded GOPs.
	maxShades = 4096
)

// A shade is how a picture decodes.
type shade struct {
	libav.Levels
	decoded bool
}

func (s shade) black() bool { return s.decoded && s.Luma <= maxBlackLuma && s.Chroma <= maxBlackChroma }

func (s shade) String() string {
	return fmt.Sprintf("as bright as luma %d, with colour up to %d from neutral", s.Luma, s.Chroma)
}

// gop returns the units up to the next intra frame.
func (us units) gop() units {
	if i := slices.IndexFunc(us[1:], (*unit).opensGOP); i >= 0 {
		return us[:1+i]
	}
	return us
}

// fromIntra returns the units from the first intra frame, if there is one.
func (us units) fromIntra() units {
	return us[max(slices.IndexFunc(us, (*unit).opensGOP), 0):]
}

type pictureKey struct {
	codec codec.ID
	hash  uint64
}

var seed = maphash.MakeSeed()

// look decodes a GOP as a box would that had just tuned to it. Filler is mostly
// the same in every stream and break, so the answers are kept.
func (c *checker) look(gop units) []shade {
	var h maphash.Hash
	h.SetSeed(seed)
	for _, u := range gop {
		maphash.WriteComparable(&h, len(u.Data))
		_, _ = h.Write(u.Data) // it cannot fail
	}
	key := pictureKey{gop[0].codec.ID, h.Sum64()}
	if known, ok := c.shades[key]; ok {
		return known
	}
	shades := make([]shade, len(gop))
	decode(gop, func(i int, f *libav.Frame) { shades[i] = shade{f.Levels(), !f.Damaged()} })
	for i, u := range gop {
		if u.second && i > 0 {
			shades[i] = shades[i-1]
		}
	}
	if c.shades == nil || len(c.shades) == maxShades {
		c.shades = map[pictureKey][]shade{}
	}
	c.shades[key] = shades
	return shades
}

// A peak is the largest sample of an audio frame, or NaN if it was not decoded.
type peak float64

func (p peak) silent() bool   { return p <= maxSilentPeak }
func (p peak) loud() bool     { return p > maxSilentPeak }
func (p peak) String() string { return fmt.Sprintf("%.1f dBFS", 20*math.Log10(float64(p))) }

// hear decodes a run of audio frames from its start.
func hear(frames units) []peak {
	peaks := slices.Repeat([]peak{peak(math.NaN())}, len(frames))
	decode(frames, func(i int, f *libav.Frame) { peaks[i] = peak(f.Peak()) })
	return peaks
}

// decode lends take each frame that a new decoder makes of some units. A unit
// that gives none is damaged, or has no decoder.
func decode(us units, take func(i int, f *libav.Frame)) {
	if len(us) == 0 {
		return
	}
	d, err := libav.NewDecoder(us[0].codec.Decoder)
	if err != nil {
		return
	}
	defer d.Free()
	emit := func(f *libav.Frame) {
		if i := f.Tag(); 0 <= i && i < int64(len(us)) {
			take(int(i), f)
		}
		f.Free()
	}
	for i, u := range us {
		if len(u.Data) > 0 {
			_ = d.Decode(u.Data, int64(i), emit)
		}
	}
	_ = d.Drain(emit)
}
