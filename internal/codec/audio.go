package codec

// audioSyntax is what differs between the codecs whose frames open with a
// sync word and a length.
type audioSyntax interface {
	// frame reads the header that opens b, which has at least maxAudioHeader bytes.
	frame(b []byte) (frame, bool)
}

type frame struct {
	size int
	// extension is set on a substream that belongs to the frame before it.
	extension bool
}

// maxAudioHeader is the most bytes that any codec needs to tell a frame's size.
const maxAudioHeader = 10

type audioSplitter struct {
	syntax audioSyntax
	buf    []byte
	offset int64 // of buf[0]
	// trusted is set while buf begins where a frame is due. Elsewhere a sync
	// word may be chance, and needs the next one to confirm it.
	trusted bool
}

func (s *audioSplitter) Write(data []byte, edges Edges, emit func(Unit)) {
	if edges.Broken {
		s.Flush(emit)
	}
	s.trusted = s.trusted || edges.Start && len(s.buf) == 0
	s.buf = append(s.buf, data...)
	s.split(edges.End, emit)
}

func (s *audioSplitter) Flush(emit func(Unit)) {
	s.split(true, emit)
	s.offset += int64(len(s.buf))
	s.buf, s.trusted = s.buf[:0], false
}

// split emits the whole units in buf. A unit is known to be whole once the
// next header shows that it is no extension, or at the end of a PES packet.
func (s *audioSplitter) split(atEnd bool, emit func(Unit)) {
	rest := s.buf
	for len(rest) >= maxAudioHeader {
		size, followed := s.measure(rest)
		if size > len(rest) || size > 0 && len(rest)-size < maxAudioHeader && !atEnd {
			break
		}
		if s.trusted = size > 0 && (s.trusted || followed || size == len(rest)); s.trusted {
			emit(Unit{Data: rest[:size], Offset: s.offset, RandomAccess: true, Closed: true})
		} else {
			size = 1
		}
		rest = rest[size:]
		s.offset += int64(size)
	}
	if len(rest) < len(s.buf) {
		s.buf = s.buf[:copy(s.buf, rest)]
	}
}

// measure returns the size of the frame that opens b with its extensions, or
// 0, and whether another frame follows it.
func (s *audioSplitter) measure(b []byte) (size int, followed bool) {
	for len(b)-size >= maxAudioHeader && size < maxUnit {
		f, ok := s.syntax.frame(b[size:])
		ok = ok && f.size > 0
		if !ok || f.extension == (size == 0) {
			return size, ok
		}
		size += f.size
	}
	return size, false
}
