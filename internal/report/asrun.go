package report

import (
	"bufio"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/sheet"
)

// An Airing is one entry of the as-run log.
type Airing struct {
	Time      float64 `json:"time_ms"`
	Household string  `json:"household"`
	Avail
	Ad         string  `json:"ad"`
	Campaign   string  `json:"campaign"`
	Duration   float64 `json:"duration_ms"`
	Viewed     float64 `json:"viewed_ms"`
	Impression bool    `json:"impression"`
	Note       string  `json:"note"`
}

// NewAiring returns the report of an entry.
func NewAiring(e asrun.Entry) Airing {
	return Airing{
		e.Slot.From.Milliseconds(), e.Household, newAvail(e.Avail, e.Spot), e.Ad, e.Campaign,
		e.Slot.Len().Milliseconds(), e.Viewed.Milliseconds(), e.Impression, e.Note,
	}
}

func yesNo(b bool) string { return map[bool]string{true: "yes", false: "no"}[b] }

const asRunHeader = "air_time,time_ms,household,channel,break,set,spot,ad,campaign,duration_ms,viewed_ms,impression,note"

// AsRun returns a view that writes the as-run log as CSV. The writer keeps any failure.
func AsRun(w *bufio.Writer) event.View {
	_, _ = w.WriteString(asRunHeader + "\n")
	return func(_ clock.Ticks, e event.Event) {
		if entry, ok := e.(asrun.Entry); ok {
			_, _ = w.WriteString(NewAiring(entry).row() + "\n")
		}
	}
}

// ClientsAsRun is AsRun for a gateway, with a last column for the client.
func ClientsAsRun(w *bufio.Writer) func(client string, e asrun.Entry) {
	_, _ = w.WriteString(asRunHeader + ",client\n")
	return func(client string, e asrun.Entry) {
		_, _ = fmt.Fprintf(w, "%s,%s\n", NewAiring(e).row(), sheet.AppendCell(nil, client))
	}
}

func (a Airing) row() string {
	cell := func(text string) []byte { return sheet.AppendCell(nil, text) }
	return fmt.Sprintf("%s,%.3f,%s,%d,%d,%d,%d,%s,%s,%.3f,%.3f,%s,%s", a.AirTime.Format(), a.Time, cell(a.Household),
		a.Channel, a.Break, a.Set, a.Spot, cell(a.Ad), cell(a.Campaign), a.Duration, a.Viewed, yesNo(a.Impression), cell(a.Note))
}
