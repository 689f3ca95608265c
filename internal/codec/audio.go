package codec

import "github.com/stb-sim/stb-sim/clock"

// audioSyntax is what differs between the audio codecs. Each splitter has its
// own, so it may remember a stream's configuration.
type audioSyntax interface {
	// frame reads the header that opens b, which is not empty. It is also asked
	// about bytes that turn out to be no frame, so it remembers nothing.
	frame(b []byte) frame
	// describe fills in what a whole unit says. It sees the units in order.
	describe(u *Unit)
}

// A frame is what a header says. The zero value means that there is none.
type frame struct {
	// size is more than the bytes given if the header itself is incomplete.
	size int
	// extends is set on a substream that belongs to the frame before it, and
	// mayLead if it can also be a frame's first.
	extends, mayLead bool
	// unsynced is set if the header has no sync word, so that any bytes might
	// pass for one.
	unsynced bool
}

// incomplete is the answer to a header that needs more bytes.
var incomplete = frame{size: maxAudioUnit}

// maxAudioUnit is well above a frame of lossless DTS-HD.
const maxAudioUnit = 1 << 17

// selfContained is for the codecs in which every frame is a random access point.
type selfContained struct{}

func (selfContained) describe(u *Unit) { u.RandomAccess = true }

// stateless makes the splitters of a syntax that remembers nothing.
func stateless(syntax audioSyntax) func() Splitter {
	return func() Splitter { return newAudioSplitter(syntax) }
}

func newAudioSplitter(syntax audioSyntax) *audioSplitter {
	return &audioSplitter{syntax: syntax, pesStart: -1}
}

type audioSplitter struct {
	syntax audioSyntax
	// spansPES is set if a frame's substreams may come in separate PES packets.
	spansPES bool
	buf      []byte
	offset   int64 // of buf[0]
	pesStart int64
	// trusted is set while buf begins where a frame is due. Elsewhere a sync
	// word may be chance, and needs the next one to confirm it.
	trusted bool
}

func (s *audioSplitter) Write(data []byte, edges Edges, emit func(Unit)) {
	if edges.Broken {
		s.Flush(emit)
	}
	if edges.Start {
		s.pesStart = s.offset + int64(len(s.buf))
	}
	s.buf = append(s.buf, data...)
	s.split(edges.End && !s.spansPES, false, emit)
}

func (s *audioSplitter) Flush(emit func(Unit)) {
	s.split(true, true, emit)
	s.trusted, s.pesStart = false, -1
}

// split emits the whole units in buf. A unit is known to be whole once the
// next header shows that it is no extension, or at the end of a PES packet.
func (s *audioSplitter) split(atEnd, final bool, emit func(Unit)) {
	rest := s.buf
	for len(rest) > 0 {
		s.trusted = s.trusted || s.offset == s.pesStart
		size, next := s.measure(rest)
		whole, followed := size > 0 && size <= len(rest), next.size > 0 && next != incomplete
		if !final && (size > len(rest) || whole && next == incomplete && !atEnd) {
			break
		}
		switch {
		case whole && (s.trusted || followed || size == len(rest)):
			u := Unit{Data: rest[:size], Offset: s.offset}
			s.syntax.describe(&u)
			emit(u)
			s.trusted = true
		case size > len(rest) && s.trusted:
			size, s.trusted = len(rest), false // a torn frame
		default:
			size, s.trusted = 1, false
		}
		rest = rest[size:]
		s.offset += int64(size)
	}
	if len(rest) < len(s.buf) {
		s.buf = s.buf[:copy(s.buf, rest)]
	}
}

// measure returns the size of the frame that opens b with its extensions, or
// 0, and the header that follows it.
func (s *audioSplitter) measure(b []byte) (size int, next frame) {
	first := s.syntax.frame(b)
	if first.size > maxAudioUnit || first.extends && !first.mayLead || first.unsynced && !s.trusted {
		return 0, frame{}
	}
	for size = first.size; size > 0 && size < len(b); size += next.size {
		next = s.syntax.frame(b[size:])
		if !next.extends || next.mayLead && first.mayLead || size+next.size > maxAudioUnit {
			return size, next
		}
	}
	return size, incomplete
}

// lasts returns the duration of some samples, or 0 at an unknown rate.
func lasts(samples, rate int) clock.Ticks {
	if rate == 0 {
		return 0
	}
	return clock.FromSamples(int64(samples), rate)
}
