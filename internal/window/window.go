// Package window is a display, a keyboard, a mouse and a loudspeaker. It is the only
// package that needs any of them, and it knows nothing of what it shows.
package window

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"runtime"
	"time"

	"github.com/hajimehoshi/ebiten/v2"
)

// A Program is what a window shows.
type Program interface {
	// Update is called at least once before each refresh of the display, always from the same goroutine.
	Update(Input) Scene
}

// A Scene is what is to be shown. The window uses it only until the next Update.
type Scene struct {
	// Panel fills the window, and has the Input's Size. It is nil if nothing has changed.
	Panel *image.RGBA
	// Pictures cover the Panel, except in the parts of it that Overlays name.
	Pictures []Picture
	Overlays []image.Rectangle

	Title      string
	FullScreen bool
	Pointing   bool // the mouse is over something that can be clicked
	// Shoot, if set, is given a copy of the window once the Scene has been drawn.
	Shoot func(*image.RGBA)
	Quit  bool
}

// A Picture is an image that is stretched over an area. It is uploaded when its address changes.
type Picture struct {
	Image *image.RGBA
	Area  image.Rectangle
}

// Options adjust a window. Sizes are in units of the screen's scale.
type Options struct{ Size, MinSize image.Point }

// CheckDisplay reports whether there is plainly nowhere to open a window.
func CheckDisplay() error {
	if runtime.GOOS == "linux" && os.Getenv("DISPLAY") == "" {
		return errors.New("there is no display to open a window on (DISPLAY is not set)")
	}
	return nil
}

// Run shows a Program until it quits, the window is closed or ctx is done. It must be
// called on the main goroutine, and only once in a process.
func Run(ctx context.Context, p Program, opts Options) error {
	preferGLX()
	ebiten.SetWindowTitle("stb-sim")
	ebiten.SetWindowSize(opts.Size.X, opts.Size.Y)
	ebiten.SetWindowSizeLimits(opts.MinSize.X, opts.MinSize.Y, -1, -1)
	ebiten.SetWindowResizingMode(ebiten.WindowResizingModeEnabled)
	ebiten.SetScreenClearedEveryFrame(false)
	ebiten.SetTPS(ebiten.SyncWithFPS)
	g := &game{done: ctx.Done(), program: p}
	if err := ebiten.RunGameWithOptions(g, &ebiten.RunGameOptions{X11ClassName: "stb-sim", X11InstanceName: "stb-sim"}); err != nil {
		return fmt.Errorf("cannot show the window: %w", err)
	}
	return nil
}

const (
	longestWait, poll = 40 * time.Millisecond, 2 * time.Millisecond
	// The lag takes this fraction of each new measurement.
	longestLag, lagGain = 100 * time.Millisecond, 16
)

type game struct {
	done    <-chan struct{}
	program Program
	devices devices
	screen  screen
	size    image.Point
	scale   float64
	scene   Scene
	given   time.Time // when the scene was
	lag     time.Duration
}

func (g *game) Update() error {
	in := g.devices.read()
	if g.scene.Panel != nil {
		g.lag += (min(time.Since(g.given), longestLag) - g.lag) / lagGain
	}
	defer func() { g.given = time.Now() }()
	in.Size, in.Scale, in.Lag = g.size, g.scale, g.lag
	was := g.scene
	// Ebitengine copies the whole window for several frames after each change, which
	// software OpenGL has no time for. So a frame waits a while for something to show.
	for until := time.Now().Add(longestWait); ; time.Sleep(poll) {
		if g.scene = g.program.Update(in); g.scene.Panel != nil || g.scene.Quit || time.Now().After(until) {
			break
		}
		in = Input{Size: in.Size, Scale: in.Scale, Lag: in.Lag, Shift: in.Shift, Mouse: in.Mouse, Held: in.Held}
	}
	select {
	case <-g.done:
		return ebiten.Termination
	default:
	}
	if g.scene.Quit {
		return ebiten.Termination
	}
	if g.scene.Title != was.Title {
		ebiten.SetWindowTitle(g.scene.Title)
	}
	if g.scene.FullScreen != was.FullScreen {
		ebiten.SetFullscreen(g.scene.FullScreen)
	}
	if g.scene.Pointing != was.Pointing {
		ebiten.SetCursorShape(map[bool]ebiten.CursorShapeType{true: ebiten.CursorShapePointer}[g.scene.Pointing])
	}
	g.screen.take(g.scene)
	return nil
}

func (g *game) Draw(target *ebiten.Image) {
	g.screen.draw(target)
	if g.scene.Shoot != nil {
		shot := image.NewRGBA(target.Bounds())
		target.ReadPixels(shot.Pix)
		g.scene.Shoot(shot)
		g.scene.Shoot = nil
	}
}

func (g *game) Layout(width, height int) (int, int) {
	g.scale = ebiten.Monitor().DeviceScaleFactor()
	g.size = image.Pt(max(int(math.Round(float64(width)*g.scale)), 1), max(int(math.Round(float64(height)*g.scale)), 1))
	return g.size.X, g.size.Y
}
