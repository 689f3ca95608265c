package window

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/color"
	"strconv"
	"strings"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/text/v2"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomonobold"
	"golang.org/x/image/font/gofont/goregular"

	"github.com/stb-sim/stb-sim/demux"
)

// The window is designed at this size, and scaled.
const (
	designWidth  = 1200
	designHeight = 640
	pad          = 14
)

var (
	screenArea    = image.Rect(16, 16, 880, 502)
	frontArea     = image.Rect(16, 514, 880, 594)
	tunerArea     = image.Rect(896, 16, 1184, 82)
	registersArea = image.Rect(896, 90, 1184, 218)
	decisionArea  = image.Rect(896, 226, 1184, 446)
	switchArea    = image.Rect(896, 454, 1184, 628)
)

// A view draws the window. Software OpenGL is slow, so it redraws only the
// part that has changed.
type view struct {
	label, body, small, strong, figure, digits style

	texture *ebiten.Image
	aspect  float64
	size    image.Point
	drawn   panel
}

func newView() (*view, error) {
	var errs []error
	load := func(ttf []byte) *text.GoTextFaceSource {
		font, err := text.NewGoTextFaceSource(bytes.NewReader(ttf))
		errs = append(errs, err)
		return font
	}
	regular, bold, mono := load(goregular.TTF), load(gobold.TTF), load(gomonobold.TTF)
	return &view{
		label:  style{font: bold, size: 11, colour: dim},
		body:   style{font: regular, size: 14, colour: dim},
		small:  style{font: regular, size: 12, colour: dim},
		strong: style{font: bold, size: 20, colour: bright},
		figure: style{font: mono, size: 17, colour: bright},
		digits: style{font: mono, size: 44, colour: amber},
	}, errors.Join(errs...)
}

func (v *view) draw(screen *ebiten.Image, next *picture, state panel) {
	p, resized := newPen(screen), screen.Bounds().Size() != v.size
	if resized {
		v.size = screen.Bounds().Size()
		screen.Fill(backdrop)
		p.write(v.body, frontArea.Min.X, frontArea.Max.Y+pad, frontArea.Dx(),
			"Space  pause        ↑ ↓  channel        H  household        Q  quit")
	}
	if next != nil {
		v.upload(next)
	}
	if next != nil || resized || state.channel != v.drawn.channel {
		if state.channel != v.drawn.channel && next == nil && v.texture != nil {
			v.texture.Clear() // a set-top blanks when the viewer changes channel
		}
		v.drawPicture(screen, p.rect(screenArea))
	}
	if state != v.drawn || resized {
		v.drawn = state
		v.drawFront(p, state)
		v.drawTuner(p, state)
		v.drawRegisters(p, state)
		v.drawDecision(p, state.choice)
		v.drawSwitch(p, state.last)
	}
}

func (v *view) upload(next *picture) {
	if v.texture == nil || v.texture.Bounds().Size() != next.size {
		if v.texture != nil {
			v.texture.Deallocate()
		}
		v.texture = ebiten.NewImageWithOptions(image.Rectangle{Max: next.size}, &ebiten.NewImageOptions{Unmanaged: true})
	}
	v.texture.WritePixels(next.pix)
	v.aspect = next.aspect
}

// drawPicture fits the picture, in its true shape, to the area.
func (v *view) drawPicture(screen *ebiten.Image, area image.Rectangle) {
	fillPixels(screen, area, color.Black)
	if v.texture == nil {
		return
	}
	height := min(float64(area.Dy()), float64(area.Dx())/v.aspect)
	width, size := height*v.aspect, v.texture.Bounds().Size()
	op := &ebiten.DrawImageOptions{Filter: ebiten.FilterLinear, DisableMipmaps: true}
	op.GeoM.Scale(width/float64(size.X), height/float64(size.Y))
	op.GeoM.Translate(float64(area.Min.X)+(float64(area.Dx())-width)/2, float64(area.Min.Y)+(float64(area.Dy())-height)/2)
	screen.DrawImage(v.texture, op)
}

// card clears an area, heads it, and returns the room below the heading.
func (v *view) card(p pen, area image.Rectangle, heading string) image.Rectangle {
	p.fill(area, card)
	inner := area.Inset(pad)
	p.write(v.label, inner.Min.X, inner.Min.Y-2, inner.Dx(), heading)
	inner.Min.Y += 20
	return inner
}

func (v *view) drawFront(p pen, s panel) {
	p.fill(frontArea, card)
	display := image.Rect(0, 0, 160, frontArea.Dy()-2*10).Add(frontArea.Min).Add(image.Pt(10, 10))
	p.fill(display, well)
	p.write(v.digits.right(), display.Max.X-pad, display.Min.Y+4, display.Dx(), strconv.Itoa(s.channel))

	transport, colour := "PLAYING", bright
	if s.ended {
		transport, colour = "ENDED", amber
	} else if s.paused {
		transport, colour = "PAUSED", amber
	}
	y := frontArea.Min.Y + 18
	field := func(x, width int, heading, value string, st style) {
		p.write(v.label, x, y, width, heading)
		p.write(st, x, y+18, width, value)
	}
	field(display.Max.X+20, 310, "CHANNEL", s.channelName, v.strong)
	field(540, 210, "HOUSEHOLD", s.household, v.strong)
	field(776, 96, transport, fmt.Sprintf("%d:%02d", s.seconds/60, s.seconds%60), v.strong.in(colour))
}

func (v *view) drawTuner(p pen, s panel) {
	r := v.card(p, tunerArea, "TUNER")
	name := fmt.Sprintf("RF %d", s.rf)
	if s.rf == 0 {
		name = "Capture"
	}
	p.write(v.strong, r.Min.X, r.Min.Y, r.Dx(), name)
	switch {
	case s.onDisk:
		p.write(v.body.in(amber).right(), r.Max.X, r.Min.Y+5, r.Dx(), "■ ad from disk")
	case s.locked:
		p.write(v.body.in(green).right(), r.Max.X, r.Min.Y+5, r.Dx(), "● locked")
	default:
		p.write(v.body.in(amber).right(), r.Max.X, r.Min.Y+5, r.Dx(), "○ tuning")
	}
}

func (v *view) drawRegisters(p pen, s panel) {
	r := v.card(p, registersArea, "PID REGISTERS")
	for i, reg := range s.registers {
		y, name := r.Min.Y+29*i, demux.Register(i).String()
		p.write(v.body.in(bright), r.Min.X, y+5, 70, strings.ToUpper(name[:1])+name[1:])
		p.fill(image.Rect(r.Min.X+70, y, r.Min.X+160, y+26), well)
		value := "------"
		if reg.full {
			value = reg.PID.String()
		}
		p.write(v.figure, r.Min.X+84, y+3, 80, value)
		if reg.loading {
			p.write(v.body.in(amber).right(), r.Max.X, y+5, 90, "loading")
		} else {
			p.write(v.body.right(), r.Max.X, y+5, 90, string(reg.Codec))
		}
	}
}

// verdicts gives each verdict a shape as well as a colour, and says what the
// good ones mean.
var verdicts = map[string]struct {
	mark, meaning string
	colour        color.RGBA
}{
	"":         {"○ measuring", "", dim},
	"seamless": {"● seamless", "Nothing was lost, damaged or repeated.", green},
	"masked":   {"■ masked", "Only Filler was lost.", blue},
	"artifact": {"▲ artifact", "", red},
	"missed":   {"▼ missed", "", red},
}

func (v *view) drawSwitch(p pen, s Switch) {
	r := v.card(p, switchArea, "LAST SWITCH")
	if s == (Switch{}) {
		p.write(v.body, r.Min.X, r.Min.Y+4, r.Dx(), "None yet")
		return
	}
	verdict := verdicts[s.Verdict]
	p.write(v.body.in(bright).right(), r.Max.X, r.Min.Y-24, r.Dx()-90, s.Title)
	p.write(v.strong.in(verdict.colour), r.Min.X, r.Min.Y, r.Dx(), verdict.mark)
	for i, row := range [][2]string{{"Latency", s.Latency}, {"Margin", s.Margin}} {
		y := r.Min.Y + 28 + 21*i
		p.write(v.body, r.Min.X, y+2, 100, row[0])
		p.write(v.figure.right(), r.Max.X, y, 160, row[1])
	}
	p.wrap(v.small, image.Rect(r.Min.X, r.Min.Y+72, r.Max.X, r.Max.Y+12), cmp.Or(s.Reason, verdict.meaning))
}
