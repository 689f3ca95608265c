package window

import (
	"github.com/hajimehoshi/ebiten/v2"
)

// ProbeDisplay draws one frame in a hidden window, and returns the name of the graphics library. A driver may hang or
// crash, and no window can be opened afterwards, so call it in a process of its own, on the main goroutine.
func ProbeDisplay() (string, error) {
	if err := CheckDisplay(); err != nil {
		return "", err
	}
	preferGLX()
	ebiten.SetWindowVisible(false)
	ebiten.SetRunnableOnUnfocused(true)
	var p probe
	err := ebiten.RunGameWithOptions(&p, &ebiten.RunGameOptions{InitUnfocused: true, SkipTaskbar: true})
	return p.info.GraphicsLibrary.String(), err
}

type probe struct{ info ebiten.DebugInfo }

func (p *probe) Update() error {
	ebiten.ReadDebugInfo(&p.info)
	// Reading a pixel back makes the driver compile the shaders and draw.
	image := ebiten.NewImage(1, 1)
	image.DrawImage(ebiten.NewImage(1, 1), nil)
	image.At(0, 0)
	return ebiten.Termination
}

func (*probe) Draw(*ebiten.Image) {}

func (*probe) Layout(width, height int) (int, int) { return width, height }
