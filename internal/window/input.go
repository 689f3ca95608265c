package window

import (
	"image"
	"io/fs"
	"time"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/inpututil"
)

// Input is what the user has done since the last refresh. Places are in pixels.
type Input struct {
	Size  image.Point
	Scale float64 // pixels to the unit, on a high-DPI screen
	// Lag is how long a Scene has lately taken to reach the display.
	Lag time.Duration

	// Keys are the characters that were typed, and "Left", "Right", "Up", "Down", "PageUp",
	// "PageDown", "Home", "End", "Escape", "F1" and "F11", which may follow "Shift+".
	Keys  []string
	Shift bool

	Mouse image.Point
	// Pressed is set as the left button goes down, and Held while it is.
	Pressed, Held bool
	Wheel         float64  // away from the user
	Dropped       []string // the paths of files
}

var namedKeys = map[ebiten.Key]string{
	ebiten.KeyArrowLeft: "Left", ebiten.KeyArrowRight: "Right", ebiten.KeyArrowUp: "Up", ebiten.KeyArrowDown: "Down",
	ebiten.KeyPageUp: "PageUp", ebiten.KeyPageDown: "PageDown", ebiten.KeyHome: "Home", ebiten.KeyEnd: "End",
	ebiten.KeyEscape: "Escape", ebiten.KeyF1: "F1", ebiten.KeyF11: "F11",
}

// The arrows that step repeat as characters do.
const repeatDelay, repeatPeriod = 450 * time.Millisecond, 60 * time.Millisecond

type devices struct {
	repeating ebiten.Key
	repeatAt  time.Time
}

func (d *devices) read() (in Input) {
	in.Shift = ebiten.IsKeyPressed(ebiten.KeyShift) || inpututil.IsKeyJustReleased(ebiten.KeyShift)
	for _, r := range ebiten.AppendInputChars(nil) {
		in.Keys = append(in.Keys, string(r))
	}
	for _, key := range d.pressed() {
		if name := namedKeys[key]; name != "" && in.Shift {
			in.Keys = append(in.Keys, "Shift+"+name)
		} else if name != "" {
			in.Keys = append(in.Keys, name)
		}
	}
	in.Mouse = image.Pt(ebiten.CursorPosition())
	in.Pressed, in.Held = inpututil.IsMouseButtonJustPressed(ebiten.MouseButtonLeft), ebiten.IsMouseButtonPressed(ebiten.MouseButtonLeft)
	_, in.Wheel = ebiten.Wheel()
	if dropped := ebiten.DroppedFiles(); dropped != nil {
		entries, _ := fs.ReadDir(dropped, ".") // what cannot be listed cannot be opened
		for _, e := range entries {
			if file, ok := e.(ebiten.AbsPather); ok {
				in.Dropped = append(in.Dropped, file.AbsPath())
			}
		}
	}
	return in
}

func (d *devices) pressed() []ebiten.Key {
	keys, now := inpututil.AppendJustPressedKeys(nil), time.Now()
	for _, key := range keys {
		if key == ebiten.KeyArrowLeft || key == ebiten.KeyArrowRight {
			d.repeating, d.repeatAt = key, now.Add(repeatDelay)
		}
	}
	if !d.repeatAt.IsZero() && now.After(d.repeatAt) && ebiten.IsKeyPressed(d.repeating) {
		keys, d.repeatAt = append(keys, d.repeating), now.Add(repeatPeriod)
	}
	return keys
}
