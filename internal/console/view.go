package console

import (
	"image"
	"slices"
	"time"

	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/window"
)

const (
	// mostZoom is how much larger the panel gets in a large window. The picture has the rest.
	mostZoom = 1.5
	// idleRefresh is how often the panel is drawn when no picture has changed.
	idleRefresh = 100 * time.Millisecond
	noticeTime  = 4 * time.Second
	mostLines   = 1080
)

// view is what is drawn, and what the mouse can reach in it. The panel is drawn whole each time.
type view struct {
	paint.Canvas
	area  paint.Rect
	now   time.Time
	drawn time.Time
	scene window.Scene

	mouse    paint.Point
	targets  []target // the last is on top
	dragging *target

	help, pictureOnly, fullScreen, shooting, quit bool
	menu                                          *menu
	complaint                                     string
	notice                                        string
	noticed                                       time.Time
}

// A target is an area that answers to the mouse.
type target struct {
	paint.Rect
	hint  string
	click func()
	drag  func(to paint.Point, done bool)
	wheel func(at paint.Point, by float64, shift bool)
}

// resize fits the canvas to the window, and reports whether that or the mouse has moved.
func (v *view) resize(in window.Input) bool {
	area, mouse := v.area, v.mouse
	v.area = v.Resize(in.Size, min(float64(in.Size.X)/designWidth, float64(in.Size.Y)/designHeight, mostZoom*max(in.Scale, 1)))
	v.mouse = v.Units(in.Mouse)
	return area != v.area || mouse != v.mouse
}

func (v *view) under() (t target) {
	for _, t := range slices.Backward(v.targets) {
		if t.Contains(v.mouse) {
			return t
		}
	}
	return t
}

// point gives the mouse to what is under it, or to what it has hold of.
func (v *view) point(in window.Input) {
	t := v.under()
	if in.Pressed && t.click != nil {
		t.click()
	} else if in.Pressed && t.drag != nil {
		v.dragging = &t
	}
	if v.dragging != nil {
		if v.dragging.drag(v.mouse, !in.Held); !in.Held {
			v.dragging = nil
		}
	}
	if in.Wheel != 0 && t.wheel != nil {
		t.wheel(v.mouse, in.Wheel, in.Shift)
	}
}

// escape closes the topmost thing that is open, which in the end is the window.
func (v *view) escape() {
	switch {
	case v.menu != nil:
		v.menu = nil
	case v.help:
		v.help = false
	case v.complaint != "":
		v.complaint = ""
	case v.pictureOnly || v.fullScreen:
		v.pictureOnly, v.fullScreen = false, false
	default:
		v.quit = true
	}
}

// say shows a line for a few seconds.
func (v *view) say(notice string) { v.notice, v.noticed = notice, v.now }

// overlay has an area of the panel drawn over the pictures.
func (v *view) overlay(r paint.Rect) { v.scene.Overlays = append(v.scene.Overlays, v.Pixels(r)) }

// A layout is where the parts of the window go.
type layout struct{ stage, diagram, transport, settings, timeline, status paint.Rect }

func (v *view) layout() (l layout) {
	if v.pictureOnly {
		return layout{stage: v.area}
	}
	r := v.area.Inset(gap, 0)
	r.CutTop(gap)
	l.status = r.CutBottom(24)
	l.timeline = r.CutBottom(min(180+(v.area.H-designHeight)/4, 260))
	r.CutBottom(gap / 2)
	l.settings = r.CutBottom(46)
	l.transport = r.CutBottom(44).Inset(0, 7)
	l.diagram = r.CutRight(min(max(r.W-gap-r.H*16/9, 450), 540))
	r.CutRight(gap)
	l.stage = r
	return l
}

// tiles shares the stage among some boxes.
func tiles(stage paint.Rect, n int) (tiles []paint.Rect) {
	columns, rows := min(n, 2), (n+1)/2
	w, h := (stage.W-4*float64(columns-1))/float64(columns), (stage.H-4*float64(rows-1))/float64(rows)
	for i := range n {
		tiles = append(tiles, paint.Rect{X: stage.X + float64(i%2)*(w+4), Y: stage.Y + float64(i/2)*(h+4), W: w, H: h})
	}
	return tiles
}

// lines returns how many are worth making of each picture on a wall. More cost time, and cannot be seen.
func (v *view) lines(boxes int) int {
	height := v.Pixels(tiles(v.layout().stage, boxes)[0].Fit(16.0 / 9)).Dy()
	for _, lines := range []int{300, 720} {
		if height*9/10 <= lines && (boxes > 1 || lines > 300) {
			return lines
		}
	}
	return mostLines
}

// draw returns the scene, with a panel if that is due.
func (c *Console) draw(in window.Input, changed bool) window.Scene {
	v := &c.view
	v.scene = window.Scene{FullScreen: v.fullScreen, Quit: v.quit, Pointing: v.scene.Pointing}
	if !changed && v.now.Sub(v.drawn) < idleRefresh || c.err != nil || in.Size == (image.Point{}) {
		return v.scene
	}
	l, hint := v.layout(), v.under().hint
	v.drawn, v.targets = v.now, v.targets[:0]
	v.Fill(v.area, backdrop)
	c.drawStage(l.stage)
	if !v.pictureOnly {
		c.drawDiagram(l.diagram)
		c.drawTransport(l.transport)
		c.drawSettings(l.settings)
		c.drawTimeline(l.timeline)
		c.drawStatus(l.status, hint)
	}
	c.drawOverlays(l.stage)
	under := v.under()
	if v.scene.Panel, v.scene.Pointing = v.Image, under.click != nil || under.drag != nil; v.shooting {
		v.scene.Shoot, v.shooting = c.saveScreenshot, false
	}
	return v.scene
}
