package take

import (
	"context"
	"image"
	"slices"
	"sort"
	"sync"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// RunUp is how long before a Reel's start its box has to begin decoding, so that
	// a random access point has put right whatever it had passed over.
	RunUp = 2 * clock.Second
	// Lookahead is how far a Reel runs ahead of its playhead. It covers the sound
	// device's buffers, the deinterlacer, and a slow picture.
	Lookahead = 500 * clock.Millisecond
	reelStep  = 10 * clock.Millisecond
	// A Reel begins with the pictures of backlog before its start, and keeps up to
	// maxKept bytes of those of memory before its playhead, for stepping back.
	backlog = 100 * clock.Millisecond
	memory  = 1500 * clock.Millisecond
	maxKept = 64 << 20
)

// A Picture is one frame, as a television would show it.
type Picture struct {
	At     clock.Ticks
	Image  *image.RGBA // nil for a blank screen
	Aspect float64
}

// A Shot is a picture, as the box presented it.
type Shot struct {
	At     clock.Ticks
	PTS    clock.PTS
	PID    demux.PID
	Stored bool
}

// A Buffer is what is waiting for one decoder.
type Buffer struct {
	Bytes int
	Lasts clock.Ticks // until the last of it is decoded
}

// A Moment is a box at one instant.
type Moment struct {
	box.Panel
	Household string // if it has changed
	Picture   Picture
	Shot      Shot
	Buffers   [2]Buffer  // by demux.Video and demux.Audio
	Levels    [2]float32 // the peaks of the left and right channels
}

type timedPanel struct {
	at        clock.Ticks
	panel     box.Panel
	household string
}

type fed struct {
	clock.Span // in the buffer
	register   demux.Register
	bytes      int
}

// A Reel holds what a box has presented around a playhead. Any goroutine may call its methods.
type Reel struct {
	start clock.Ticks
	live  bool
	moved chan struct{}
	sound ring

	mu       sync.Mutex
	playhead clock.Ticks
	earliest clock.Ticks // that it can still show
	reached  clock.Ticks
	first    clock.Ticks // the first picture or sound, or clock.Never
	ended    bool
	err      error
	pictures []Picture
	spare    [][]byte
	shots    []Shot
	fed      []fed
	panels   []timedPanel // never empty
}

// NewReel returns a Reel whose playhead is at an instant. A live one never waits for its playhead.
func NewReel(start clock.Ticks, live bool) *Reel {
	return &Reel{start: start, live: live, moved: make(chan struct{}, 1), playhead: start, earliest: start - backlog, first: clock.Never, panels: make([]timedPanel, 1)}
}

// Run runs a Rig from power-on until it ends or ctx is done, and calls stepped after each step.
// Pictures with more than so many lines are halved.
func (r *Reel) Run(ctx context.Context, rig Rig, lines int, stepped func(more bool, err error)) {
	monitor := player.NewMonitor(r, lines)
	defer monitor.Close()
	monitor.SkipUntil(r.start - backlog)
	rig.Attach(monitor.View)
	rig.Attach(r.view)
	for more := true; more && ctx.Err() == nil; {
		if !r.wanted() {
			select {
			case <-ctx.Done():
			case <-r.moved:
			}
			continue
		}
		var err error
		if more, err = rig.RunUntil(max(rig.Now()+reelStep, min(rig.Now()+surveyStep, r.start-RunUp))); err == nil && more {
			err = monitor.Advance(rig.Now())
		} else if err == nil {
			err = monitor.Advance(clock.Never)
		}
		more = more && err == nil
		stepped(more, err)
		r.publish(rig.Now(), more, err)
	}
}

func (r *Reel) wanted() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.live || r.first == clock.Never || r.reached < max(r.playhead, r.first)+Lookahead
}

func (r *Reel) publish(now clock.Ticks, more bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reached, r.ended, r.err = now, !more, err
	r.forget()
}

// forget drops what is too far behind the playhead or, in a live Reel, behind the box.
func (r *Reel) forget() {
	now := min(r.playhead, r.reached)
	if r.live {
		now = max(now, r.reached-memory)
	}
	r.earliest = max(r.earliest, now-memory)
	for size, i := 0, r.pictureAt(now); i > 0; i-- {
		if p := r.pictures[i]; p.Image != nil {
			if size += len(p.Image.Pix); size > maxKept {
				r.earliest = max(r.earliest, p.At)
			}
		}
	}
	for len(r.pictures) > 1 && r.pictures[1].At <= r.earliest {
		if old := r.pictures[0].Image; old != nil && !r.live {
			r.spare = append(r.spare, old.Pix)
		}
		r.pictures = slices.Delete(r.pictures, 0, 1)
	}
	for len(r.shots) > 2 && r.shots[2].At <= min(r.earliest, now) {
		r.shots = r.shots[1:]
	}
	for len(r.fed) > 0 && r.fed[0].To < min(r.earliest, now) {
		r.fed = r.fed[1:]
	}
	for len(r.panels) > 1 && r.panels[1].at <= min(r.earliest, now) {
		r.panels = r.panels[1:]
	}
}

func (r *Reel) pictureAt(t clock.Ticks) int {
	return sort.Search(len(r.pictures), func(i int) bool { return r.pictures[i].At > t }) - 1
}

func (r *Reel) view(at clock.Ticks, e event.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	next := r.panels[len(r.panels)-1]
	switch e := e.(type) {
	case player.Presented:
		r.first, r.shots = min(r.first, e.At), append(r.shots, Shot{e.At, e.PTS, e.Stream.PID, e.Stored})
	case player.Played:
		r.first = min(r.first, e.From)
	case player.Fed:
		until := e.Due - e.PTS.STC().Sub(e.DTS.STC())
		for i := len(r.fed) - 1; !e.Stamped && i >= 0 && until < at; i-- {
			if r.fed[i].register == e.Register {
				until = max(r.fed[i].To, at)
			}
		}
		r.fed = append(r.fed, fed{clock.Span{From: at, To: until}, e.Register, len(e.Data)})
	case engine.ChannelChanged:
		r.pictures = append(r.pictures, Picture{At: at}) // as a set-top blanks
	case box.HouseholdChanged:
		next.household = e.ID
	}
	if next.panel.View(at, e); next != r.panels[len(r.panels)-1] {
		next.at = at
		r.panels = append(r.panels, next)
	}
}

// Show implements [player.Output].
func (r *Reel) Show(at clock.Ticks, img *image.RGBA, aspect float64) {
	copied := &image.RGBA{Stride: 4 * img.Rect.Dx(), Rect: img.Rect}
	r.mu.Lock()
	if n := len(r.spare); n > 0 {
		copied.Pix, r.spare = r.spare[n-1][:0], r.spare[:n-1]
	}
	r.mu.Unlock()
	copied.Pix = slices.Grow(copied.Pix, copied.Stride*img.Rect.Dy())
	for y := range img.Rect.Dy() {
		copied.Pix = append(copied.Pix, img.Pix[y*img.Stride:][:copied.Stride]...)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pictures = slices.Insert(r.pictures, r.pictureAt(at)+1, Picture{at, copied, aspect})
}

// Sound implements [player.Output].
func (r *Reel) Sound(at clock.Ticks, samples []float32) { r.sound.write(at, samples) }
