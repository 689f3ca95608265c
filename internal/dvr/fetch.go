package dvr

import (
	"errors"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
)

const (
	// fetchPoll is how often a box looks at a download that it is playing.
	fetchPoll = clock.Millisecond
	// lastCall is how long before a unit is decoded the box gives up waiting, and sends Filler.
	lastCall = 10 * clock.Millisecond
)

// A Server has the ads of a connected TV (SCTE 138, 8.12.3).
type Server interface {
	Request(*Clip) Transfer
}

// A Transfer is an ad on its way from a Server.
type Transfer interface {
	// After returns how far it had come some time after the request. It may wait to find out.
	After(clock.Ticks) Progress
	// Track returns the pictures or the sound, of which only what has come may be read.
	Track(demux.Register) Track
	Cancel()
}

// Progress is the state of a Transfer.
type Progress struct {
	Units    [2]int // by demux.Video and demux.Audio
	Complete bool
	Err      error // why it never will be
}

// A download is a Transfer, in the box's time.
type download struct {
	Transfer
	Progress
	asked clock.Ticks
}

func (d *Deck) request(c *Clip) *download {
	return &download{Transfer: d.cfg.Server.Request(c), asked: d.cfg.Clock.Now()}
}

func (f *download) update(now clock.Ticks) {
	if !f.Complete && f.Err == nil {
		f.Progress = f.After(now - f.asked)
	}
}

// clip returns an ad as it has been downloaded.
func (f *download) clip(c *Clip) *Clip {
	return &Clip{c.Candidate, [2]Track{f.Track(demux.Video), f.Track(demux.Audio)}}
}

// prefetch asks for every ad, at power-on.
func (d *Deck) prefetch() {
	for i := range d.cfg.Library.Ads {
		d.fetched = append(d.fetched, d.request(&d.cfg.Library.Ads[i]))
	}
}

// unfetched says why ad i of the Library cannot be offered yet, or returns "".
// One that has failed is asked for again, for the next break.
func (d *Deck) unfetched(i int) string {
	f, c := d.fetched[i], &d.cfg.Library.Ads[i]
	switch f.update(d.cfg.Clock.Now()); {
	case f.Err != nil:
		d.cfg.Log.Warnf("%s could not be fetched: %v", c.Ad, f.Err)
		d.fetched[i] = d.request(c)
		return "it could not be fetched: " + f.Err.Error()
	case !f.Complete:
		return fmt.Sprintf("only %d of its %d pictures had been fetched", f.Units[demux.Video], c.Tracks[demux.Video].Units)
	}
	return ""
}

// stream asks for a spot's ad, and plays it as it comes.
func (d *Deck) stream(s *spot) {
	s.download = d.request(s.clip)
	s.clip = s.download.clip(s.clip)
	d.follow(s)
}

func (d *Deck) follow(s *spot) {
	s.polling = d.cfg.Clock.After(fetchPoll, func() {
		switch s.download.update(d.cfg.Clock.Now()); {
		case s.download.Err != nil:
			d.giveUp(s, s.download.Err)
		case !s.download.Complete:
			d.follow(s)
		}
		if !s.found && s.download.Units[demux.Video] > 0 {
			s.found = true
			s.news.Found(engine.FetchStage)
		}
		d.run(demux.Video)
		d.run(demux.Audio)
	})
}

// awaits reports whether unit n of a spot is still on its way.
func (s *spot) awaits(r demux.Register, n int) bool {
	return s.streamed && !s.lost && (s.download == nil || !s.download.Complete && n >= s.download.Units[r])
}

// has reports whether a spot has a unit n to give.
func (s *spot) has(r demux.Register, n int) bool {
	return n < s.clip.Tracks[r].Units && (!s.streamed || s.download != nil && n < s.download.Units[r])
}

var errTooSlow = errors.New("the server was too slow")

// giveUp ends a spot with the pictures that the decoder already has.
func (d *Deck) giveUp(s *spot, why error) {
	if s.stop(); errors.Is(why, errTooSlow) && s.download != nil {
		why = fmt.Errorf("%w: %d of its %d pictures had come after %v",
			why, s.download.Units[demux.Video], s.clip.Tracks[demux.Video].Units, d.cfg.Clock.Now()-s.download.asked)
	}
	if h := d.heads[demux.Video]; h.active && h.next < s.To {
		s.To, s.found = h.next, true
		s.news.Lost(s.To, why.Error())
	}
}

// stop ends a spot's download, if it has one.
func (s *spot) stop() {
	s.lost = s.streamed
	if s.polling.Stop(); s.download != nil {
		s.download.Cancel()
	}
}

// Close ends all downloads.
func (d *Deck) Close() {
	d.stopSpots()
	for _, f := range d.fetched {
		f.Cancel()
	}
}

func (d *Deck) stopSpots() {
	for _, s := range d.spots {
		s.stop()
	}
}
