package gateway

import (
	"bufio"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/remux"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	// A client is dropped if it takes nothing for maxStall, or falls maxLag behind the air.
	maxStall = 5 * time.Second
	maxLag   = 10 * clock.Second
)

// A session is one client, and the box that the gateway runs for it.
type session struct {
	*control.Client
	gateway *Gateway
	airing  *airing
	box     *box.Box
	taps    map[ts.RF]*tap
	before  asrun.State
	ended   bool // with the source
}

func (g *Gateway) newSession(id string, channel engine.Channel, household decision.Household, on *airing, start clock.Ticks) (_ *session, err error) {
	s := &session{gateway: g, airing: on, taps: map[ts.RF]*tap{}, before: g.history()}
	src, cfg := g.cfg.Source.Tapped(func(rf ts.RF) tuner.Multiplex {
		s.taps[rf] = new(tap)
		return s.taps[rf]
	}), g.cfg.Box
	cfg.Households, cfg.Viewer, cfg.State = []decision.Household{household}, []targeting.Zap{{Channel: channel.Number}}, s.before
	cfg.Handovers, cfg.Start, cfg.Decoding = nil, start, player.DecodeNone
	if s.box, err = box.New(src, cfg); err != nil {
		return nil, err
	}
	meter := report.NewMeter(src.Files)
	meter.OnWarning = g.warnOnce
	s.box.Attach(meter.View)
	if s.Client, err = g.centre.Add(id, s.box, meter); err != nil {
		s.box.Close()
		return nil, err
	}
	s.box.Attach(func(_ clock.Ticks, e event.Event) {
		switch e := e.(type) {
		case asrun.Entry:
			g.logAsRun(s.ID, e)
		case engine.Decided:
			if e.Asked && len(cfg.Pick) > 0 && e.Ad == decision.Default && !slices.Contains(cfg.Pick, decision.Default) {
				g.warnOnce(fmt.Sprintf("--pick has no effect on break %d, set %d, which offers %s", e.Break, e.Set, strings.Join(e.Offered, ", ")))
			}
		}
	})
	return s, nil
}

// stream plays from a slice on, and returns why it has stopped.
func (s *session) stream(w http.ResponseWriter, r *http.Request, now *slice) string {
	connection, out := http.NewResponseController(w), bufio.NewWriterSize(w, 256*ts.PacketSize)
	s.box.Attach(remux.Spliced(out))
	for ; now != nil; now = now.next {
		select {
		case <-now.ready:
		case <-r.Context().Done():
			return "the client left"
		}
		if now.next == nil && s.gateway.stopping() {
			return "the gateway stopped"
		}
		if s.airing.now()-now.To > maxLag {
			return fmt.Sprintf("the client was dropped, for falling %v behind", maxLag)
		}
		_ = connection.SetWriteDeadline(time.Now().Add(maxStall)) // the server's connections all allow it
		s.play(now)
		switch err := errors.Join(out.Flush(), connection.Flush()); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return fmt.Sprintf("the client was dropped, for taking nothing in %v", maxStall)
		case err != nil:
			return "the client left"
		}
	}
	return "the source ended"
}

func (s *session) play(now *slice) {
	for rf, t := range s.taps {
		*t = tap{now.packets[rf], now.To, now.next == nil}
	}
	until := now.To - 1
	if s.ended = now.next == nil; s.ended {
		until = clock.Never
	}
	_, _ = s.box.RunUntil(until) // a tap cannot fail
	s.Attend()
}

// close logs what was still on the screen, and keeps what the household has seen.
func (s *session) close(reason string) {
	s.box.Close()
	after := asrun.State{}
	s.box.Keep(after)
	s.gateway.remember(s.before, after)
	s.Leave(s.ended, reason)
}
