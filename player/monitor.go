package player

import (
	"bytes"
	"cmp"
	"fmt"
	"image"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// SampleRate is the rate of a Monitor's sound, which is always stereo.
const SampleRate = 48000

// An Output takes what a Monitor makes. It must copy whatever it keeps.
type Output interface {
	// Show takes a picture, when it appears, and its displayed width over height.
	Show(at clock.Ticks, picture *image.RGBA, aspect float64)
	// Sound takes interleaved samples and when they begin.
	Sound(at clock.Ticks, samples []float32)
}

// A Monitor is a view of the log that turns what was presented into
// progressive RGB pictures and stereo sound, as a television would.
type Monitor struct {
	out             Output
	pictures, sound libav.Filter

	aspect float64     // of the pictures in the filter
	until  clock.Ticks // when the last of them ends
	err    error

	from    clock.Ticks
	skipped []Presented // the last few before then, with frames of their own; or a zero frame for black
}

// deinterlacerDepth is how many pictures the deinterlacer needs, to make the last but one.
const deinterlacerDepth = 3

var black = &image.RGBA{Pix: bytes.Repeat([]byte{0, 0, 0, 0xFF}, 4), Stride: 8, Rect: image.Rect(0, 0, 2, 2)}

// NewMonitor returns a Monitor that halves pictures until they have at most
// maxHeight lines. Attach its View, and Close it afterwards.
func NewMonitor(out Output, maxHeight int) *Monitor {
	m := &Monitor{out: out}
	m.pictures = libav.Filter{
		TagsPerSecond: int(clock.Second),
		Chain:         func(f *libav.Frame) string { return pictureChain(f, maxHeight) },
		Emit: func(f *libav.Frame) {
			w, h := f.Size()
			plane := f.Planes()[0]
			out.Show(clock.Ticks(f.Tag()), &image.RGBA{Pix: plane.Pix, Stride: plane.Stride, Rect: image.Rect(0, 0, w, h)}, m.aspect)
		},
	}
	m.sound = libav.Filter{
		TagsPerSecond: SampleRate,
		Chain: func(*libav.Frame) string {
			return fmt.Sprintf("aresample=%d:rematrix_maxval=1,aformat=sample_fmts=flt:channel_layouts=stereo", SampleRate)
		},
		Emit: func(f *libav.Frame) { out.Sound(clock.FromSamples(f.Tag(), SampleRate), f.Floats(0)) },
	}
	return m
}

func pictureChain(f *libav.Frame, maxHeight int) string {
	w, h := f.Size()
	matrix, deinterlace := cmp.Or(f.Colour().Matrix, "auto"), ""
	switch {
	case f.Interlaced() && h > maxHeight:
		deinterlace, w, h = "field,", w/2, h/2
	case f.Interlaced():
		deinterlace = fmt.Sprintf("yadif,settb=1/%d,", int64(clock.Second))
	}
	for h > maxHeight {
		w, h = w/2, h/2
	}
	return fmt.Sprintf("%sscale=%d:%d:flags=bilinear:in_color_matrix=%s,format=rgba", deinterlace, max(w, 1), max(h, 1), matrix)
}

// SkipUntil has the Monitor make nothing before an instant, but for the picture that is then on the screen.
func (m *Monitor) SkipUntil(from clock.Ticks) { m.from = from }

// View implements [event.View].
func (m *Monitor) View(_ clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case Blanked:
		m.take(Presented{At: e.At, frame: new(frame)})
	case Presented:
		if e.HasSamples() {
			m.take(e)
		}
	case Played:
		if e.frame.av != nil && e.To > m.from {
			m.note(m.sound.Write(e.frame.av, e.From.Samples(SampleRate)))
		}
	}
}

func (m *Monitor) take(e Presented) {
	if e.At >= m.from {
		m.catchUp()
		m.show(e)
		return
	}
	if e.frame = new(*e.frame); e.HasSamples() {
		e.frame.av = e.frame.av.Clone()
	}
	if m.skipped = append(m.skipped, e); len(m.skipped) > deinterlacerDepth {
		m.skipped[0].frame.free()
		m.skipped = m.skipped[1:]
	}
}

func (m *Monitor) catchUp() {
	for _, e := range m.skipped {
		m.show(e)
		e.frame.free()
	}
	m.skipped = nil
}

func (m *Monitor) show(e Presented) {
	if !e.HasSamples() || e.frame.aspect != m.aspect || e.At > m.until+usualPeriod {
		m.note(m.pictures.Flush())
	}
	if !e.HasSamples() {
		m.out.Show(e.At, black, m.aspect)
		return
	}
	m.aspect, m.until = e.frame.aspect, e.At+e.Lasts
	m.note(m.pictures.Write(e.frame.av, int64(e.At)))
}

// Advance lets out a picture that the deinterlacer is keeping for a successor
// which has not come. It returns the first error that the Monitor has met.
func (m *Monitor) Advance(now clock.Ticks) error {
	if now >= m.from {
		m.catchUp()
	}
	if now > m.until+usualPeriod {
		m.note(m.pictures.Flush())
	}
	return m.err
}

func (m *Monitor) note(err error) {
	if m.err == nil && err != nil {
		m.err = fmt.Errorf("the picture or sound cannot be converted for display: %w", err)
	}
}

// Close releases the Monitor.
func (m *Monitor) Close() {
	for _, e := range m.skipped {
		e.frame.free()
	}
	m.pictures.Free()
	m.sound.Free()
}
