package window

import (
	"bytes"
	"image"
	"slices"

	"github.com/hajimehoshi/ebiten/v2"
)

// tile is the size in which changes to the panel are looked for.
var tile = image.Pt(64, 24)

// A screen draws scenes. Software OpenGL is slow, so it uploads and draws only what has changed.
type screen struct {
	panel    *ebiten.Image
	known    []byte // the panel's pixels
	pictures []texture
	overlays []image.Rectangle
	dirty    []image.Rectangle // of the panel, since it was last drawn
	target   *ebiten.Image     // that it was drawn on
	scratch  []byte
}

type texture struct {
	Picture
	image *ebiten.Image
	fresh bool // it has not been drawn
}

// unmanaged returns an image with a size, which is the given one if that fits.
func unmanaged(old *ebiten.Image, size image.Point) *ebiten.Image {
	if old != nil && old.Bounds().Size() == size {
		return old
	}
	if old != nil {
		old.Deallocate()
	}
	return ebiten.NewImageWithOptions(image.Rectangle{Max: size}, &ebiten.NewImageOptions{Unmanaged: true})
}

func (s *screen) take(scene Scene) {
	if scene.Panel == nil {
		return
	}
	s.takePanel(scene.Panel)
	if !slices.Equal(s.overlays, scene.Overlays) {
		s.dirty, s.overlays = slices.Concat(s.dirty, s.overlays, scene.Overlays), slices.Clone(scene.Overlays)
	}
	for len(s.pictures) < len(scene.Pictures) {
		s.pictures = append(s.pictures, texture{})
	}
	for i := range s.pictures {
		var p Picture
		if i < len(scene.Pictures) && scene.Pictures[i].Image != nil {
			p = scene.Pictures[i]
		}
		t := &s.pictures[i]
		if p.Area != t.Area {
			s.dirty = append(s.dirty, t.Area)
		}
		if p.Image != nil && p.Image != t.Image {
			t.image = unmanaged(t.image, p.Image.Rect.Size())
			t.image.WritePixels(s.pixels(p.Image, p.Image.Rect))
		}
		t.Picture, t.fresh = p, t.fresh || p != t.Picture
	}
}

func (s *screen) takePanel(panel *image.RGBA) {
	if s.panel == nil || s.panel.Bounds() != panel.Rect {
		s.panel, s.known, s.dirty = unmanaged(s.panel, panel.Rect.Size()), slices.Clone(panel.Pix), []image.Rectangle{panel.Rect}
		s.panel.WritePixels(panel.Pix)
		return
	}
	for _, r := range s.changes(panel) {
		s.panel.SubImage(r).(*ebiten.Image).WritePixels(s.pixels(panel, r))
		s.dirty = append(s.dirty, r)
	}
}

// changes returns the parts of a panel that differ from the last, and takes it as the last.
func (s *screen) changes(panel *image.RGBA) (changed []image.Rectangle) {
	for y := 0; y < panel.Rect.Dy(); y += tile.Y {
		band := image.Rect(0, y, panel.Rect.Dx(), y+tile.Y).Intersect(panel.Rect)
		from, to := panel.PixOffset(0, y), panel.PixOffset(0, band.Max.Y)
		if bytes.Equal(panel.Pix[from:to], s.known[from:to]) {
			continue
		}
		var run image.Rectangle
		for x := 0; x < band.Max.X+tile.X; x += tile.X {
			if r := image.Rect(x, y, x+tile.X, band.Max.Y).Intersect(band); s.differs(panel, r) {
				run = run.Union(r)
			} else if !run.Empty() {
				changed, run = joinAbove(changed, run), image.Rectangle{}
			}
		}
		copy(s.known[from:to], panel.Pix[from:to])
	}
	return changed
}

func joinAbove(all []image.Rectangle, r image.Rectangle) []image.Rectangle {
	if i := slices.IndexFunc(all, func(o image.Rectangle) bool { return o.Max == image.Pt(r.Max.X, r.Min.Y) && o.Min.X == r.Min.X }); i >= 0 {
		all[i].Max.Y = r.Max.Y
		return all
	}
	return append(all, r)
}

func (s *screen) differs(panel *image.RGBA, r image.Rectangle) bool {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if from, to := panel.PixOffset(r.Min.X, y), panel.PixOffset(r.Max.X, y); !bytes.Equal(panel.Pix[from:to], s.known[from:to]) {
			return true
		}
	}
	return false
}

// pixels returns part of an image, with nothing between its rows.
func (s *screen) pixels(img *image.RGBA, r image.Rectangle) []byte {
	if img.Stride == 4*r.Dx() {
		return img.Pix[img.PixOffset(r.Min.X, r.Min.Y):][:img.Stride*r.Dy()]
	}
	s.scratch = s.scratch[:0]
	for y := r.Min.Y; y < r.Max.Y; y++ {
		s.scratch = append(s.scratch, img.Pix[img.PixOffset(r.Min.X, y):][:4*r.Dx()]...)
	}
	return s.scratch
}

func (s *screen) draw(target *ebiten.Image) {
	if s.panel == nil {
		return
	}
	if target != s.target {
		s.target, s.dirty = target, []image.Rectangle{s.panel.Bounds()}
	}
	for _, r := range s.dirty {
		s.drawPanel(r)
	}
	for i := range s.pictures {
		t := &s.pictures[i]
		if t.Image != nil && (t.fresh || slices.ContainsFunc(s.dirty, t.Area.Overlaps)) {
			op := &ebiten.DrawImageOptions{Filter: ebiten.FilterLinear, DisableMipmaps: true, Blend: ebiten.BlendCopy}
			op.GeoM.Scale(float64(t.Area.Dx())/float64(t.Image.Rect.Dx()), float64(t.Area.Dy())/float64(t.Image.Rect.Dy()))
			op.GeoM.Translate(float64(t.Area.Min.X), float64(t.Area.Min.Y))
			target.DrawImage(t.image, op)
			for _, r := range s.overlays {
				s.drawPanel(r.Intersect(t.Area))
			}
		}
		t.fresh = false
	}
	s.dirty = s.dirty[:0]
}

func (s *screen) drawPanel(r image.Rectangle) {
	if r = r.Intersect(s.panel.Bounds()); !r.Empty() {
		op := &ebiten.DrawImageOptions{Blend: ebiten.BlendCopy}
		op.GeoM.Translate(float64(r.Min.X), float64(r.Min.Y))
		s.target.DrawImage(s.panel.SubImage(r).(*ebiten.Image), op)
	}
}
