package control

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

const (
	maxFollowers = 32
	// backlog is room for every event of a full gateway's break.
	backlog   = 1 << 14
	keepAlive = 15 * time.Second
)

// measured is a switch whose verdict is known.
type measured struct{ report.Switch }

func (e measured) String() string {
	return fmt.Sprintf("the Level %d switch to %s was %s", e.Level, e.Destination(), e.Verdict)
}

// left is why a box is no longer under control.
type left string

func (e left) String() string { return string(e) }

// An Entry is one event, as its followers get it.
type Entry struct {
	Schema   int              `json:"schema"`
	Client   string           `json:"client"`
	Time     float64          `json:"time_ms"`
	Type     string           `json:"type"`
	Text     string           `json:"text"`
	Decision *report.Decision `json:"decision,omitempty"`
	Switch   *report.Switch   `json:"switch,omitempty"`
	AsRun    *report.Airing   `json:"as_run,omitempty"`
}

func entryOf(client string, at clock.Ticks, e event.Event) Entry {
	entry := Entry{Schema: report.Schema, Client: client, Time: at.Milliseconds(), Type: "log", Text: e.String()}
	switch e := e.(type) {
	case engine.Decided:
		entry.Type, entry.Decision = "decision", new(report.NewDecision(at, e))
	case measured:
		entry.Type, entry.Switch = "switch", &e.Switch
	case asrun.Entry:
		entry.Type, entry.AsRun = "as_run", new(report.NewAiring(e))
	case engine.ChannelChanged:
		entry.Type = "channel"
	case engine.Triggered:
		entry.Type = "trigger"
	case engine.Switching:
		entry.Type = "switching"
	case engine.CueHeard, engine.CueSettled:
		entry.Type = "cue"
	case tuner.Tuning, tuner.Joining, tuner.Locked, tuner.Failing:
		entry.Type = "tuner"
	case demux.Cleared, demux.Loading, demux.Loaded:
		entry.Type = "register"
	case box.Commanded, box.HouseholdChanged:
		entry.Type = "control"
	case event.Warning:
		entry.Type = "warning"
	case left:
		entry.Type = "left"
	}
	return entry
}

// events sends the boxes' logs to their followers, as server-sent events. No box ever waits for one.
type events struct {
	mu        sync.Mutex
	followers []*follower
	closed    bool
}

type follower struct {
	client  string // the only one that it follows, if not empty
	entries chan Entry
	dropped bool // for falling behind; set before entries is closed
}

func (s *events) publish(client string, at clock.Ticks, e event.Event) {
	switch e.(type) {
	case player.Fed, player.Presented, player.Played:
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.followers) == 0 {
		return
	}
	entry := entryOf(client, at, e)
	s.followers = slices.DeleteFunc(s.followers, func(f *follower) bool {
		if f.dropped = len(f.entries) == backlog; f.dropped {
			close(f.entries)
		} else if f.client == "" || f.client == client {
			f.entries <- entry
		}
		return f.dropped
	})
}

func (s *events) follow(client string) (*follower, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed || len(s.followers) == maxFollowers {
		return nil, fmt.Errorf("the server is stopping, or already has %d event streams", maxFollowers)
	}
	f := &follower{client: client, entries: make(chan Entry, backlog)}
	s.followers = append(s.followers, f)
	return f, nil
}

func (s *events) forget(f *follower) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.followers = slices.DeleteFunc(s.followers, func(o *follower) bool { return o == f })
}

func (s *events) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.followers {
		close(f.entries)
	}
	s.followers, s.closed = nil, true
}

func (s *events) serve(w http.ResponseWriter, r *http.Request) {
	f, err := s.follow(r.URL.Query().Get("client"))
	if err != nil {
		Refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	defer s.forget(f)
	w.Header().Set("Content-Type", "text/event-stream")
	connection, idle := http.NewResponseController(w), time.NewTicker(keepAlive)
	defer idle.Stop()
	send := func(text string) bool {
		_ = connection.SetWriteDeadline(time.Now().Add(patience)) // the server's connections all allow it
		_, err := io.WriteString(w, text)
		return err == nil && (len(f.entries) > 0 || connection.Flush() == nil)
	}
	for text := ": following\n\n"; send(text); {
		select {
		case entry, open := <-f.entries:
			if !open {
				if f.dropped {
					send("event: dropped\ndata: {}\n\n")
				}
				return
			}
			data, _ := json.Marshal(entry) // these types always can be
			text = fmt.Sprintf("event: %s\ndata: %s\n\n", entry.Type, data)
		case <-idle.C:
			text = ": idle\n\n"
		case <-r.Context().Done():
			return
		}
	}
}
