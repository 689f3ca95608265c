package page

import (
	"cmp"
	"image"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// maxClips is how many switches are shown in full.
	maxClips = 24
	// A switch may come with no notice, so the recent past is kept. Pictures are
	// kept at full size, so there is less of those.
	history        = 3 * clock.Second
	pictureHistory = 32

	thumbnailLines = 108
	// soundBin is the time for which a waveform has one peak.
	soundBin = 2 * clock.Millisecond
)

// A Recorder is a view of a box's log that keeps what a run's page draws. Close it afterwards.
type Recorder struct {
	files   map[ts.RF]string
	verdict func(signal clock.Ticks) report.Verdict
	now     clock.Ticks
	err     error

	route   route
	buffers [2]buffer // by demux.Video and demux.Audio

	thumbnails *player.Thumbnailer
	monitor    *player.Monitor // for sound only
	shots      []*shot
	sound      soundTrack
	holes      []clock.Span

	open, kept []*clip
	current    *clip // of the last switch that was begun
	full       bool  // of failures, so no later switch will be kept
}

// NewRecorder returns a Recorder. It asks for verdicts so as to keep the switches that failed.
func NewRecorder(files map[ts.RF]string, verdict func(signal clock.Ticks) report.Verdict) *Recorder {
	r := &Recorder{files: files, verdict: verdict, thumbnails: player.NewThumbnailer(thumbnailLines)}
	r.monitor = player.NewMonitor(&r.sound, thumbnailLines)
	return r
}

// View implements [event.View].
func (r *Recorder) View(at clock.Ticks, e event.Event) {
	r.now = at
	r.route.view(at, e)
	switch e := e.(type) {
	case player.Fed:
		r.buffers[e.Register].feed(at, e)
	case player.Flushed:
		r.empty(e.From)
	case engine.ChannelChanged:
		r.empty(0)
		r.current.cut(at)
		r.current = nil
	case player.Presented:
		r.see(newShot(e))
	case player.Blanked:
		r.see(&shot{Span: clock.Span{From: e.At, To: e.At}, blanked: true})
	case player.Played:
		r.monitor.View(at, e)
	case player.SoundMissing:
		r.holes = append(r.holes, e.Span)
	case engine.Switching:
		r.current.cut(e.Point.Streams[demux.Video].Filler.From)
		r.current = r.begin(newClip(e))
	case engine.Missed:
		r.begin(missedClip(e))
	case engine.Connected:
		if r.current != nil {
			r.current.connect(e, at)
		}
	case engine.Realigned:
		if r.current != nil {
			r.current.realign(e)
		}
	}
	r.settle(false)
}

func (r *Recorder) empty(from clock.Ticks) {
	for i := range r.buffers {
		r.buffers[i].flush(r.now, from)
	}
}

func (r *Recorder) begin(c *clip) *clip {
	if r.full || len(r.open) == maxClips {
		return nil
	}
	r.open = append(r.open, c)
	for _, s := range r.shots {
		r.offer(c, s)
	}
	return c
}

func (r *Recorder) see(s *shot) {
	if len(r.shots) == pictureHistory {
		r.shots[0].release()
		r.shots = slices.Delete(r.shots, 0, 1)
	}
	r.shots = append(r.shots, s)
	for _, c := range r.open {
		r.offer(c, s)
	}
}

// offer gives a clip a picture, if that was on the screen during it.
func (r *Recorder) offer(c *clip, s *shot) {
	if s.From >= c.To || len(c.shots) == maxShots {
		return
	}
	if s.From <= c.From {
		c.shots = c.shots[:0]
	}
	if c.shots = append(c.shots, s); s.small == nil {
		var err error
		s.small, err = r.thumbnails.Shrink(s.full)
		r.err = cmp.Or(r.err, err)
	}
}

// settle completes the clips that are over, or all of them, and forgets what none can need.
func (r *Recorder) settle(all bool) {
	const reporting = 500 * clock.Millisecond // for a hole that the clip's end cuts
	oldest := r.now - history
	r.open = slices.DeleteFunc(r.open, func(c *clip) bool {
		if !all && r.now < c.To+reporting {
			oldest = min(oldest, c.From)
			return false
		}
		r.keep(c)
		return true
	})
	r.sound.peaks = since(r.sound.peaks, oldest)
	for i := range r.buffers {
		r.buffers[i].recent = since(r.buffers[i].recent, oldest)
	}
	for len(r.holes) > 0 && r.holes[0].To < oldest {
		r.holes = r.holes[1:]
	}
}

// keep completes a clip. If there are too many, the last that did not fail makes way.
func (r *Recorder) keep(c *clip) {
	if c.To = min(c.To, r.now); r.current == c {
		r.current = nil
	}
	c.peaks, c.holes = during(r.sound.peaks, c.Span), slices.Clone(r.holes)
	for i := range r.buffers {
		r.buffers[i].drain(r.now)
		c.levels[i] = during(r.buffers[i].recent, c.Span)
	}
	r.err = cmp.Or(r.err, c.develop())
	if r.kept = append(r.kept, c); len(r.kept) <= maxClips {
		return
	}
	for i, c := range slices.Backward(r.kept) {
		if !r.verdict(c.signal).Failed() {
			r.kept = slices.Delete(r.kept, i, i+1)
			return
		}
	}
	r.kept, r.full = r.kept[:maxClips], true
}

// Close releases the Recorder. Closing nil does nothing.
func (r *Recorder) Close() {
	if r == nil {
		return
	}
	for _, s := range r.shots {
		s.release()
	}
	r.thumbnails.Close()
	r.monitor.Close()
}

// A soundTrack is a [player.Output] that keeps the peak of each soundBin.
type soundTrack struct{ peaks []reading }

func (*soundTrack) Show(clock.Ticks, *image.RGBA, float64) {}

func (t *soundTrack) Sound(at clock.Ticks, samples []float32) {
	for bin := range slices.Chunk(samples, 2*int(soundBin.Samples(player.SampleRate))) {
		peak := float64(max(slices.Max(bin), -slices.Min(bin)))
		t.peaks, at = append(t.peaks, reading{at, either(peak < 1, peak, 1)}), at+soundBin
	}
}
