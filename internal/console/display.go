package console

import (
	"fmt"
	"time"

	"github.com/stb-sim/stb-sim/clock"
)

// display counts the pictures that came due, and those of them that were never drawn.
type display struct {
	lag          clock.Ticks // from the playhead to the screen
	due, skipped int
	lately       float64 // the share that was skipped, over the last few seconds
	at           time.Time
}

func (d *display) count(now time.Time, pictures int) {
	const memory = 60 // pictures
	for i := range pictures {
		d.lately -= d.lately / memory
		if d.due++; i > 0 {
			d.skipped, d.lately, d.at = d.skipped+1, d.lately+1.0/memory, now
		}
	}
}

// slow says how slow the display is, if it has been lately.
func (d *display) slow(now time.Time) string {
	if d.lately < 0.05 || now.Sub(d.at) > 2*time.Second {
		return ""
	}
	return fmt.Sprintf("The display is slow: %.0f%% of pictures are not drawn. Results are not affected.", 100*d.lately)
}

func (d *display) report() string {
	if d.skipped < max(d.due/20, 10) {
		return ""
	}
	return fmt.Sprintf("the display was too slow to draw %d of %d pictures; the result is not affected", d.skipped, d.due)
}
