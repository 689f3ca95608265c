package media

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// changes collects phrases that say what was done to a file.
type changes []string

func (c *changes) add(when bool, format string, args ...any) {
	if when {
		*c = append(*c, fmt.Sprintf(format, args...))
	}
}

func rate(perSecond float64) string {
	return strconv.FormatFloat(math.Round(perSecond*1000)/1000, 'f', -1, 64)
}

// endsEarly reports whether a stream stops well before the file and its slot do.
func (f *File) endsEarly(kind codec.Kind, slot clock.Ticks) bool {
	const noticeable = 250 * clock.Millisecond
	return f.ends[kind] < min(f.Length, slot)-noticeable
}

// PictureChanges says how the file's pictures are converted for a slot.
func (f *File) PictureChanges(params codec.VideoParams, slot clock.Ticks) []string {
	p, format := f.picture, params.Format
	if p == nil {
		return []string{f.missing[codec.Video] + ", so a generated card is shown"}
	}
	var c changes
	width, height, aspect := p.width, p.height, p.aspect
	if p.orientation.Transpose {
		width, height, aspect = height, width, 1/aspect
	}
	c.add(p.blanking > 0, "%d lines of vertical blanking cropped", p.blanking)
	c.add(p.orientation != libav.Orientation{}, "%s", turns[p.orientation])
	w, h := fit(aspect, params)
	c.add(w != width || h != height, "scaled from %d×%d to %d×%d", width, height, w, h)
	c.add(w < params.Width, "bars added at the sides")
	c.add(h < format.Height, "bars added above and below")

	name := func(matrix string) string { return strings.Replace(cmp.Or(matrix, "RGB"), "bt", "BT.", 1) }
	c.add(p.colour.Alpha, "transparency laid over black")
	c.add(p.colour.HDR, "HDR tone-mapped to SDR")
	c.add(p.colour.WideGamut, "BT.2020 primaries converted to BT.709")
	c.add(p.colour.Matrix != matrixOf(format), "colour converted from %s to %s", name(p.colour.Matrix), name(matrixOf(format)))
	c.add(p.colour.FullRange && p.colour.Matrix != "", "full range brought to video levels")
	if p.still {
		return append(c, "still picture held")
	}
	own, want := float64(clock.Second)/float64(p.period), format.Rate.Float()
	c.add(p.uneven, "variable frame rate made a constant %s", rate(want))
	c.add(!p.uneven && math.Abs(own-want) > 0.005, "frame rate converted from %s to %s", rate(own), rate(want))
	c.add(p.interlaced && !format.Interlaced, "deinterlaced")
	c.add(!p.interlaced && format.Interlaced, "interlaced")
	c.add(p.interlaced && format.Interlaced && !p.topFirst, "field order changed to top first")
	c.add(f.endsEarly(codec.Video, slot), "its pictures end at %v, before its sound, so the last is held", f.ends[codec.Video])
	return c
}

var turns = map[libav.Orientation]string{
	{Transpose: true, FlipX: true}:              "rotated 90° clockwise",
	{Transpose: true, FlipY: true}:              "rotated 90° anticlockwise",
	{FlipX: true, FlipY: true}:                  "rotated 180°",
	{FlipX: true}:                               "mirrored",
	{FlipY: true}:                               "mirrored and rotated 180°",
	{Transpose: true}:                           "mirrored and rotated 90°",
	{Transpose: true, FlipX: true, FlipY: true}: "mirrored and rotated 90°",
}

// SoundChanges says how the file's sound is converted for a slot.
func (f *File) SoundChanges(plan codec.AudioPlan, slot clock.Ticks) []string {
	if f.sound == nil {
		return []string{f.missing[codec.Audio] + ", so it is silent"}
	}
	var c changes
	from, to := strings.TrimSuffix(f.sound.layout, "(side)"), strings.TrimSuffix(plan.Layout, "(side)")
	c.add(f.sound.paired, "mono tracks 1 and 2 taken as left and right")
	c.add(f.sound.discrete, "channels 1 and 2 taken as left and right, of %d with no layout", f.sound.channels)
	c.add(f.sound.unused == 1, "1 other sound track not used")
	c.add(f.sound.unused > 1, "%d other sound tracks not used", f.sound.unused)
	c.add(f.sound.rate != plan.Rate, "resampled from %s kHz to %s kHz", rate(float64(f.sound.rate)/1000), rate(float64(plan.Rate)/1000))
	c.add(from != to, "mixed from %s to %s", from, to)
	c.add(f.sound.downmixed(f.sound.channels, plan), "any peaks limited to %v dBFS", downmixCeiling)
	c.add(f.endsEarly(codec.Audio, slot), "its sound ends at %v, before its pictures, so silence follows", f.ends[codec.Audio])
	return c
}

// LengthChanges says how the file is fitted to a slot of whole pictures
// (SCTE 138, A.4.2).
func (f *File) LengthChanges(format codec.Format, slot int, loop bool) []string {
	var c changes
	own, time := f.pictures(format), func(n int) clock.Ticks { return clock.Ticks(n) * format.Period() }
	length := f.Length
	if length == clock.Never {
		length = f.claimed
	}
	still := f.picture != nil && f.picture.still
	c.add(own > slot && length > time(slot) && (!still || f.sound != nil), "trimmed from %v to %v", length, time(slot))
	c.add(own < slot && loop, "looped every %v", time(own))
	c.add(own < slot && !loop, "padded from %v to %v", time(own), time(slot))
	return c
}
