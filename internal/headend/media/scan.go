package media

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// scan returns where a stream ends in the file's time, by its packets: a
// container's own figure may be absent or wrong.
func (f *File) scan(kind codec.Kind, needed clock.Ticks) (end clock.Ticks, err error) {
	in, err := libav.OpenInput(f.path, f.streams[kind])
	if err != nil {
		return 0, err
	}
	defer in.Close()
	var (
		decoded []clock.Ticks
		early   bool
	)
	for t := range in.Scan {
		if kind == codec.Video {
			decoded, early = append(decoded, t.Decoded), early || t.Early
			t.Shown.To = max(t.Shown.To, t.Shown.From+1)
		}
		if end = max(end, t.Shown.To-f.start); end > needed+clock.Second && (kind == codec.Audio || len(decoded) > 1) {
			end = clock.Never
			break
		}
	}
	f.seekable = f.seekable && !in.Jumped()
	if kind == codec.Video {
		f.picture.still, f.picture.uneven = len(decoded) <= 1, f.picture.varies(decoded)
	}
	if early && end != clock.Never {
		return f.lastPicture(end)
	}
	return end, nil
}

// lastPicture decodes on from a time, and returns when the pictures end. AVI,
// program streams and bare streams leave that to the decoder's reordering.
func (f *File) lastPicture(from clock.Ticks) (end clock.Ticks, err error) {
	r, err := f.open(f.streams[codec.Video], from)
	if err != nil {
		return 0, err
	}
	defer r.close()
	for end = from; r.next != nil; {
		frame, at := r.advance()
		frame.Free()
		end = max(end, at+f.picture.period)
	}
	return end, nil
}

// varies reports whether pictures come at a variable rate: over a tenth of them
// are off the usual step. Fewer are only holes in a constant rate.
func (p *pictureInfo) varies(times []clock.Ticks) bool {
	const margin = 5 // at each end, where a cut leaves holes among reordered pictures
	slices.Sort(times)
	var frames []clock.Ticks
	for _, t := range times {
		secondField := p.interlaced && len(frames) > 0 && t-frames[len(frames)-1] < p.period*3/4
		if t != clock.Never && !secondField {
			frames = append(frames, t)
		}
	}
	var steps []clock.Ticks
	for i := margin; i < len(frames)-margin; i++ {
		steps = append(steps, frames[i]-frames[i-1])
	}
	slices.Sort(steps)
	off := 0
	for _, step := range steps {
		if usual := steps[len(steps)/2]; (step - usual).Abs() > usual/5 {
			off++
		}
	}
	return off > len(steps)/10
}
