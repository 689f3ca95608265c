// Package window shows a running set-top: the picture, the sound, the front
// panel and the registers. It is the only package that needs a display or a
// sound device. It paces the box, and cannot change what the box does.
package window

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/inpututil"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
)

// A Box is the set-top behind the window. Its methods are called from one
// goroutine, which is not the caller's.
type Box interface {
	Attach(event.View)
	// RunUntil runs up to an instant, and reports whether there is more to come.
	RunUntil(clock.Ticks) (more bool, err error)
	StepChannel(by int)
	NextHousehold()
	Household() string
	LastSwitch() Switch
}

// A Switch is a switch's result, as text. The zero value means that there has
// been none.
type Switch struct {
	Title           string
	Latency, Margin string
	Verdict, Reason string // empty while it is being measured
}

// Options adjust a window.
type Options struct {
	Title     string
	ExitAtEnd bool
	// Warn is told if there is no sound device.
	Warn func(string)
}

// CheckDisplay reports whether there is plainly nowhere to open a window.
func CheckDisplay() error {
	if runtime.GOOS == "linux" && os.Getenv("DISPLAY") == "" {
		return errors.New("there is no display to open a window on (DISPLAY is not set)")
	}
	return nil
}

// Run shows the box until the window is closed or ctx is done. It must be
// called on the main goroutine, and only once in a process.
func Run(ctx context.Context, box Box, opts Options) error {
	view, err := newView()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	g := &game{ctx: ctx, opts: opts, reel: newReel(box), view: view}
	var running sync.WaitGroup
	running.Go(func() { g.reel.run(ctx) })
	defer running.Wait()
	defer stop()

	if g.speaker, err = openSpeaker(&g.reel.sound); err != nil && opts.Warn != nil {
		opts.Warn("there is no sound device, so play is silent")
	}
	defer g.speaker.pause()

	ebiten.SetWindowTitle(opts.Title)
	ebiten.SetWindowSize(designWidth, designHeight)
	ebiten.SetWindowSizeLimits(designWidth/2, designHeight/2, -1, -1)
	ebiten.SetWindowResizingMode(ebiten.WindowResizingModeEnabled)
	ebiten.SetScreenClearedEveryFrame(false)
	ebiten.SetTPS(ebiten.SyncWithFPS)
	if err := ebiten.RunGame(g); err != nil {
		return fmt.Errorf("cannot show the window: %w", err)
	}
	return g.reel.failure()
}

// game is the window's side of things: the playhead and the keys.
type game struct {
	ctx     context.Context //nolint:containedctx // Ebitengine's callbacks take none
	opts    Options
	reel    *reel
	view    *view
	speaker *speaker // nil without a device

	playhead clock.Ticks
	lastTick time.Time
	paused   bool
	ended    bool
}

func (g *game) Update() error {
	g.readKeys()
	g.advance()
	if g.ctx.Err() != nil || g.reel.failure() != nil || g.ended && g.opts.ExitAtEnd ||
		inpututil.IsKeyJustPressed(ebiten.KeyQ) || inpututil.IsKeyJustPressed(ebiten.KeyEscape) {
		return ebiten.Termination
	}
	return nil
}

func (g *game) readKeys() {
	for _, key := range inpututil.AppendJustPressedKeys(nil) {
		switch key {
		case ebiten.KeySpace:
			g.paused = !g.paused
		case ebiten.KeyArrowUp, ebiten.KeyPageUp:
			g.reel.send(func(b Box) { b.StepChannel(+1) })
		case ebiten.KeyArrowDown, ebiten.KeyPageDown:
			g.reel.send(func(b Box) { b.StepChannel(-1) })
		case ebiten.KeyH:
			g.reel.send(Box.NextHousehold)
		default:
		}
	}
}

// advance moves the playhead with the wall clock, as far as the box has got.
func (g *game) advance() {
	now := time.Now()
	elapsed := clock.FromDuration(now.Sub(g.lastTick))
	if g.lastTick.IsZero() {
		elapsed = 0
	}
	g.lastTick = now
	if g.paused || g.ended {
		g.speaker.pause()
		return
	}
	g.playhead += elapsed
	g.playhead += g.speaker.follow(g.playhead)
	g.playhead, g.ended = g.reel.seek(g.playhead)
}

func (g *game) Draw(screen *ebiten.Image) {
	picture, panel := g.reel.at(g.playhead)
	panel.paused, panel.ended, panel.seconds = g.paused, g.ended, int(g.playhead/clock.Second)
	g.view.draw(screen, picture, panel)
	g.reel.recycle(picture)
}

func (g *game) Layout(width, height int) (int, int) {
	scale := ebiten.Monitor().DeviceScaleFactor()
	return int(float64(width) * scale), int(float64(height) * scale)
}
