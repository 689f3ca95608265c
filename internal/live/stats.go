package live

import "fmt"

// Stats is what the network did to one feed.
type Stats struct {
	URL   string `json:"url"`
	Joins int    `json:"joins"`
	Bytes int64  `json:"bytes"`
	// Datagrams is 0 for HTTP. Only RTP's sequence numbers can show the three after it.
	Datagrams  int64 `json:"datagrams"`
	Lost       int64 `json:"lost"`
	Reordered  int64 `json:"reordered"`
	Duplicates int64 `json:"duplicates"`
	// Overruns are datagrams that came while the box was too far behind to keep them.
	Overruns int64 `json:"overruns"`
	// Restarts counts new senders and broken connections, and Silences the times that nothing came.
	Restarts int `json:"restarts"`
	Silences int `json:"silences"`
	// Jitter is the widest spread of the packets' delays within a few seconds.
	Jitter float64 `json:"jitter_ms"`
	// Drift is how much faster the sender's clock runs than this machine's; nil until that can be told.
	Drift *float64 `json:"drift_ppm"`
}

func (s Stats) String() string {
	text := fmt.Sprintf("%s: %.1f MB, jitter %.1f ms", s.URL, float64(s.Bytes)/1e6, s.Jitter)
	if s.Drift != nil {
		text += fmt.Sprintf(", drift %+.1f ppm", *s.Drift)
	}
	names := []string{"joins", "lost", "reordered", "duplicates", "overruns", "restarts", "silences"}
	for i, n := range []int64{int64(s.Joins), s.Lost, s.Reordered, s.Duplicates, s.Overruns, int64(s.Restarts), int64(s.Silences)} {
		if n > 0 {
			text += fmt.Sprintf(", %s %d", names[i], n)
		}
	}
	return text
}
