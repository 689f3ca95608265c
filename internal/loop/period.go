package loop

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

const (
	minPeriod = 100 * clock.Millisecond
	// maxOverlap is the most for which two laps share a multiplex. It is twice the
	// time for which data may wait in a buffer (ISO/IEC 13818-1, 2.4.2.6).
	maxOverlap = 2 * clock.Second
	// stampTick is one step of a PTS, and rounding what a few of them add up to.
	stampTick = clock.Second / 90_000
	rounding  = 4 * stampTick
)

// choosePeriod returns the length of the longest video, and as many pictures
// more as it takes for all else to fit in a lap.
func choosePeriod(surveys []*survey) (period clock.Ticks, warnings []string) {
	var (
		longest      [2]extent // by codec.Kind
		length, busy clock.Ticks
	)
	for _, s := range surveys {
		length, busy = max(length, s.pace.length()), max(busy, s.pace.busy())
		for _, x := range s.inOrder() {
			if x.codec != nil && x.kept.lasts() > longest[x.codec.Kind].lasts() {
				longest[x.codec.Kind] = x.kept
			}
		}
	}
	video, audio := longest[codec.Video], longest[codec.Audio]
	need := max(audio.lasts(), busy)
	if content := max(video.lasts(), need); content < length-maxOverlap || 2*content < length || video.lasts()+audio.lasts() == 0 {
		need = length
	}
	switch period = video.lasts(); {
	case period == 0:
		period = need
	case need > period+rounding:
		pause := (need - rounding - period + video.step - 1) / video.step * video.step
		period, warnings = period+pause, append(warnings, fmt.Sprintf("the pictures end before the rest does, so they pause for %v at each seam", pause))
	}
	period = max(clock.Ticks(period.Count(stampTick))*stampTick, (busy+stampTick-1)/stampTick*stampTick)
	// Audio frames never line up with pictures. A box counts a hole of over half a frame as lost sound.
	if pause := period - audio.lasts(); audio.lasts() > 0 && pause > audio.step/2 {
		warnings = append(warnings, fmt.Sprintf("the sound ends before the rest does, so it pauses for %v at each seam", pause))
	}
	return period, warnings
}
