package report

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

// Frames returns a view that writes a CSV row for each picture presented. A
// failure to write shows when w is flushed.
func Frames(w *bufio.Writer, files map[ts.RF]string) event.View {
	type lock struct {
		at  clock.Ticks
		mux string
	}
	var locks []lock // a picture may be shown after the tuner has left its multiplex
	_, _ = w.WriteString("time_ms,pts,mux,pid,md5\n")
	return func(at clock.Ticks, e event.Event) {
		switch e := e.(type) {
		case tuner.Locked:
			locks = append(locks, lock{at, string(sheet.AppendCell(nil, typed.Printable(files[e.RF])))})
		case player.Presented:
			if !e.HasSamples() {
				return
			}
			for len(locks) > 1 && locks[1].at <= e.Arrived {
				locks = slices.Delete(locks, 0, 1)
			}
			mux := locks[0].mux
			if e.Stored {
				mux = files[dvr.RF]
			}
			_, _ = fmt.Fprintf(w, "%.3f,%d,%s,%d,%x\n", e.At.Milliseconds(), e.PTS, mux, e.Stream.PID, e.MD5())
		}
	}
}

// Trace returns a view that writes a line for each event, apart from those
// that come with every frame.
func Trace(w *bufio.Writer) event.View {
	return func(at clock.Ticks, e event.Event) {
		switch e.(type) {
		case player.Fed, player.Presented, player.Played:
		default:
			_, _ = fmt.Fprintf(w, "%12.3f  %s\n", at.Milliseconds(), typed.Printable(e.String()))
		}
	}
}
