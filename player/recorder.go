package player

import (
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/record"
)

// A Container is a kind of movie file.
type Container string

// The containers.
const (
	MP4       Container = "mp4"
	QuickTime Container = "mov"
)

// A Recorder is a view of the log that writes what was seen and heard as H.264
// and AAC. Its Player must decode everything, and have no Memo.
type Recorder struct{ recording *record.Recording }

// NewRecorder returns a Recorder. Attach its View, and Close it afterwards.
func NewRecorder(w io.WriteSeeker, c Container) *Recorder {
	return &Recorder{record.New(w, string(c))}
}

// View implements [event.View].
func (r *Recorder) View(_ clock.Ticks, e event.Event) {
	switch e := e.(type) {
	case Presented:
		period := e.Lasts * 2 / clock.Ticks(max(e.frame.fields, 2))
		r.recording.Show(clock.Span{From: e.At, To: e.At + e.Lasts}, period, e.frame.av)
	case Played:
		r.recording.Play(e.Span, e.frame.av)
	case Blanked:
		r.Blank(e.At)
	case PictureHeld:
		r.recording.Extend(e.From + clock.Ticks(e.Count)*e.Period)
	case SoundMissing:
		r.recording.Extend(e.To)
	}
}

// Blank turns the screen black until the next picture, as a change of channel does.
func (r *Recorder) Blank(at clock.Ticks) { r.recording.Blank(at) }

// Finish completes the file, or returns the first error that the Recorder met.
func (r *Recorder) Finish() error { return r.recording.Finish() }

// Close releases the Recorder.
func (r *Recorder) Close() { r.recording.Free() }
