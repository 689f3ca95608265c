package window

import (
	"context"
	"image"
	"sync"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/player"
)

const (
	// lookahead is how far the box runs ahead of the playhead. It covers the
	// sound device's buffers, the deinterlacer, and a slow picture.
	lookahead = 250 * clock.Millisecond
	boxStep   = 10 * clock.Millisecond
	// usualFrame lets sound begin a little before the first picture.
	usualFrame = 40 * clock.Millisecond
	// maxLines is the tallest picture that is uploaded; taller ones are halved.
	maxLines = 1080
)

// A picture is one frame, ready to upload.
type picture struct {
	at     clock.Ticks
	size   image.Point
	aspect float64
	pix    []byte
}

type timedPanel struct {
	at clock.Ticks
	panel
}

// A reel runs the box on its own goroutine, and holds what it has presented
// until the playhead gets there.
type reel struct {
	box      Box
	commands chan func(Box)
	moved    chan struct{}
	sound    soundRing

	mu        sync.Mutex
	playhead  clock.Ticks
	reached   clock.Ticks // by the box
	begun     bool        // something has been presented
	finished  bool
	err       error
	pictures  []*picture
	spare     []*picture
	panels    []timedPanel // never empty; the first is the one on show
	household string
}

func newReel(box Box) *reel {
	return &reel{box: box, commands: make(chan func(Box), 16), moved: make(chan struct{}, 1), panels: make([]timedPanel, 1)}
}

func (r *reel) run(ctx context.Context) {
	monitor := player.NewMonitor(r, maxLines)
	defer monitor.Close()
	var state panel
	r.box.Attach(monitor.View)
	r.box.Attach(state.view)

	now, more := clock.Ticks(0), true
	for ctx.Err() == nil {
		var err error
		if more && now < r.wanted() {
			now += boxStep
			if more, err = r.box.RunUntil(now); err == nil && more {
				err = monitor.Advance(now)
			} else if err == nil {
				err = monitor.Advance(clock.Never)
			}
			more = more && err == nil
		} else {
			r.wait(ctx)
		}
		r.obey()
		state.last = r.box.LastSwitch()
		r.publish(now, state, more, err)
	}
}

func (r *reel) wanted() clock.Ticks {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.begun {
		return clock.Never
	}
	return r.playhead + lookahead
}

// begin skips the wait for the first picture or sound.
func (r *reel) begin(at clock.Ticks) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.begun {
		r.begun, r.playhead = true, max(r.playhead, at-usualFrame)
	}
}

func (r *reel) wait(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-r.moved:
	}
}

func (r *reel) wake() {
	select {
	case r.moved <- struct{}{}:
	default:
	}
}

func (r *reel) obey() {
	for len(r.commands) > 0 {
		(<-r.commands)(r.box)
	}
}

// send has the box's goroutine run a command. Keys pressed faster than it can
// take them are dropped.
func (r *reel) send(command func(Box)) {
	select {
	case r.commands <- command:
	default:
	}
	r.wake()
}

func (r *reel) publish(now clock.Ticks, state panel, more bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reached, r.finished, r.household = now, !more, r.box.Household()
	if err != nil {
		r.err = err
	}
	if state != r.panels[len(r.panels)-1].panel {
		r.panels = append(r.panels, timedPanel{now, state})
	}
}

// Show implements [player.Output].
func (r *reel) Show(at clock.Ticks, img *image.RGBA, aspect float64) {
	r.begin(at)
	p := new(picture)
	r.mu.Lock()
	if n := len(r.spare); n > 0 {
		p, r.spare = r.spare[n-1], r.spare[:n-1]
	}
	r.mu.Unlock()

	*p = picture{at, img.Rect.Size(), aspect, p.pix[:0]}
	for y := range p.size.Y {
		p.pix = append(p.pix, img.Pix[y*img.Stride:][:4*p.size.X]...)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pictures = append(r.pictures, p)
}

// Sound implements [player.Output].
func (r *reel) Sound(at clock.Ticks, samples []float32) {
	r.begin(at)
	r.sound.write(at, samples)
}

// seek moves the playhead toward an instant. It returns where it got to, and
// whether that is the end.
func (r *reel) seek(to clock.Ticks) (clock.Ticks, bool) {
	defer r.wake()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.playhead = max(min(to, r.reached), r.playhead)
	// A window that is hidden or slow is not drawn for every picture.
	for len(r.pictures) > 1 && r.pictures[1].at <= r.playhead {
		r.spare, r.pictures = append(r.spare, r.pictures[0]), r.pictures[1:]
	}
	for len(r.panels) > 1 && r.panels[1].at <= r.playhead {
		r.panels = r.panels[1:]
	}
	return r.playhead, r.finished && r.playhead >= r.reached
}

// at returns the panel for the playhead, and the picture if there is a new one.
func (r *reel) at(playhead clock.Ticks) (p *picture, state panel) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.pictures) > 0 && r.pictures[0].at <= playhead {
		p, r.pictures = r.pictures[0], r.pictures[1:]
	}
	state = r.panels[0].panel
	state.household = r.household
	return p, state
}

func (r *reel) recycle(p *picture) {
	if p != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.spare = append(r.spare, p)
	}
}

func (r *reel) failure() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.err
}
