// Package dvr is the disk of a set-top with stored ads (SCTE 138, 8.12.1), and
// the selector between it and the live streams.
package dvr

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

// The disk has no RF channel and no PIDs; these stand for it in events.
const (
	RF                 tuner.RF  = 0xFFFF
	videoPID, audioPID demux.PID = 0x1FF1, 0x1FF4
)

// Config connects a Deck.
type Config struct {
	Clock   *clock.Virtual
	Log     *event.Log
	Library Library
	Holds   []string // the ads of the Library that have reached this disk; nil for all
	Seek    clock.Delay
	// Server, if set, has the ads. The box fetches each when it is chosen or, with Prefetch, all at power-on.
	Server   Server
	Prefetch bool
	// Filler is played from memory before each ad, to cover the seek or the fetch.
	Filler clock.Ticks
	// Live says whether a live unit goes on to its decoder, and Skip is told of outages.
	Live func(engine.Unit) bool
	Skip func(by clock.Ticks)
	// Insert gives a decoder a unit.
	Insert func(player.Fed)
}

// A Deck implements [engine.Disk]. With an empty Library it passes everything.
type Deck struct {
	cfg     Config
	spots   []*spot // in order of time
	seeking *clock.Timer
	heads   [2]head
	fetched []*download // with Prefetch, by the Library's order
	selector
}

// A spot is an ad that has been asked for.
type spot struct {
	clock.Span
	clip  *Clip
	found bool
	news  engine.SpotNews

	streamed bool      // it is played as it comes from the Server
	download *download // nil until it has been asked for there
	polling  *clock.Timer
	lost     bool // no more of it will come
}

// A head feeds one decoder from the disk.
type head struct {
	active      bool
	base        clock.Base  // of the live stream, as it was left
	delay       clock.Ticks // from decoding a unit to presenting it
	next, until clock.Ticks // the time of the next unit, and the end of what has been asked for
	clip        *Clip
	index       int  // of the next unit in clip
	closing     bool // it can wait no longer for a download
	skipping    bool // to a random access point, because units came too late
}

// New returns a Deck that is passing the live streams.
func New(cfg Config) *Deck {
	d := &Deck{cfg: cfg}
	if d.Reset(); cfg.Prefetch {
		d.prefetch()
	}
	return d
}

// Ads implements [engine.Disk].
func (d *Deck) Ads() (ads []decision.Candidate) {
	for i, c := range d.cfg.Library.Ads {
		c.Length = decision.DurationOf(clock.Ticks(c.Tracks[demux.Video].Units) * d.cfg.Library.Periods[demux.Video])
		if d.cfg.Holds != nil && !slices.Contains(d.cfg.Holds, c.Ad) {
			c.Obstacle = "it is not on this box's disk"
		} else if d.cfg.Prefetch {
			c.Obstacle = d.unfetched(i)
		}
		ads = append(ads, c.Candidate)
	}
	return ads
}

// Place implements [engine.Disk].
func (d *Deck) Place() engine.Place {
	p := engine.Place{RF: RF}
	for r, pid := range [...]demux.PID{videoPID, audioPID} {
		if p.Streams[r].PID = demux.NoPID; d.cfg.Library.Codecs[r] != "" {
			p.Streams[r] = demux.Stream{PID: pid, Codec: d.cfg.Library.Codecs[r]}
		}
	}
	return p
}

// Play implements [engine.Disk].
func (d *Deck) Play(ad string, from, wait clock.Ticks, news engine.SpotNews) clock.Span {
	lib := &d.cfg.Library
	period := lib.Periods[demux.Video]
	i := slices.IndexFunc(lib.Ads, func(c Clip) bool { return c.Ad == ad })
	s := &spot{clip: &lib.Ads[i], news: news, streamed: d.cfg.Server != nil && !d.cfg.Prefetch}
	if d.cfg.Prefetch {
		s.clip = d.fetched[i].clip(s.clip)
	}
	s.From = from + lib.Cover(d.cfg.Filler)
	s.To = s.From + clock.Ticks(s.clip.Tracks[demux.Video].Units)*period
	for _, earlier := range d.spots {
		earlier.To, earlier.found = min(earlier.To, from), true
	}
	d.spots = append(slices.DeleteFunc(d.spots, func(o *spot) bool { return o.To < d.cfg.Clock.Now() }), s)
	if d.seeking.Stop(); s.streamed {
		s.polling = d.cfg.Clock.After(wait, func() { d.stream(s) })
		return s.Span
	}
	d.seeking = d.cfg.Clock.After(wait+d.cfg.Seek.Draw(), func() {
		s.found = true
		news.Found(engine.DiskStage)
		d.run(demux.Video)
		d.run(demux.Audio)
	})
	return s.Span
}

// Supply implements [engine.Disk].
func (d *Deck) Supply(instead engine.Unit, during clock.Span) {
	h := &d.heads[instead.Register]
	if !h.active {
		*h = head{active: true, base: clock.BaseAt(instead.PTS.STC(), instead.Due), next: during.From, delay: max(during.From-instead.Decode, 0)}
	}
	h.until = during.To
	d.run(instead.Register)
}

// Release implements [engine.Disk].
func (d *Deck) Release(r demux.Register) {
	d.heads[r].closing = true
	d.run(r)
	if d.heads[r] = (head{}); r == demux.Video {
		d.seeking.Stop()
	} else {
		d.stopSpots()
	}
}

// run feeds a decoder as far as has been asked, or until it has to wait for a seek or a download.
func (d *Deck) run(r demux.Register) {
	h, period, now := &d.heads[r], d.cfg.Library.Periods[r], d.cfg.Clock.Now()
	for ; h.active && h.next+period/2 < h.until; h.next += period {
		clip := &d.cfg.Library.Filler
		if i := slices.IndexFunc(d.spots, func(s *spot) bool { return s.Contains(h.next + period/2) }); i >= 0 {
			s := d.spots[i]
			n := (h.next - s.From).Count(period)
			switch {
			case s.awaits(r, n) && !h.closing && now+lastCall < h.next-h.delay:
				return
			case s.awaits(r, n):
				d.giveUp(s, errTooSlow)
			case !s.found && !s.streamed:
				h.skipping = true
				return
			}
			if s.has(r, n) {
				if clip = s.clip; h.clip != clip || n < h.index-1 {
					h.clip, h.index = clip, max(n, 0)
				}
			}
		}
		if h.clip != clip {
			h.clip, h.index = clip, 0
		}
		data, err := clip.Tracks[r].Append(nil, h.index%clip.Tracks[r].Units)
		if h.index++; err != nil {
			d.cfg.Log.Warnf("the disk cannot be read: %v", err)
			continue
		}
		stream := d.Place().Streams[r]
		entry := r == demux.Audio || codec.Lookup(stream.Codec).Describe(data).RandomAccess
		if h.skipping = h.skipping && (h.next-h.delay < now || !entry); h.skipping {
			continue
		}
		d.lanes[r].decoded = h.next - h.delay
		d.cfg.Insert(player.Fed{
			Register: r, Stream: stream, Data: data, Began: now, RandomAccess: entry, Stored: true,
			Stamped: true, PTS: h.base.STC(h.next).PTS(), DTS: h.base.STC(h.next - h.delay).PTS(), Due: h.next,
		})
	}
}
