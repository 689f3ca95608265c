package codec

import (
	"bytes"
	"iter"
)

// videoSyntax is what differs between the codecs that use start codes.
type videoSyntax interface {
	// classify looks at the bytes after a start code, of which there is at
	// least one.
	classify(head []byte) element
	// describe fills in what the headers of a whole unit say.
	describe(u *Unit)
}

// An element is the part that one start code plays in an access unit.
type element int

const (
	needMore    element = iota
	otherData           // belongs to the unit in progress
	header              // comes before a picture's slices, so ends any earlier unit
	firstSlice          // the same, and is itself a slice
	laterSlice          // a slice that continues a picture
	sequenceEnd         // ends the unit in progress
)

// maxUnit is the most that is held while looking for a unit's end. The coded
// picture buffer of HEVC Main 5.1, for 2160p, is 5 MB.
const maxUnit = 16 << 20

var startCode = []byte{0, 0, 1}

type videoSplitter struct {
	syntax   videoSyntax
	buf      []byte
	offset   int64 // of buf[0]
	pesStart int64 // the offset at which the latest PES packet began
	scanned  int   // no unread start code begins before this
	open     bool  // buf begins with a start code
	hasSlice bool
}

func (s *videoSplitter) Write(data []byte, edges Edges, emit func(Unit)) {
	if edges.Start {
		s.pesStart = s.offset + int64(len(s.buf))
	}
	s.buf = append(s.buf, data...)
	for {
		i := findStartCode(s.buf[s.scanned:])
		if i < 0 {
			s.scanned = max(s.scanned, len(s.buf)-len(startCode)+1)
			break
		}
		s.scanned += i
		head := s.buf[s.scanned+len(startCode):]
		if len(head) == 0 || !s.place(s.syntax.classify(head), emit) {
			break
		}
	}
	if len(s.buf) > maxUnit {
		s.Flush(emit)
	}
}

// findStartCode is bytes.Index, which would look for each zero. Ones are much rarer.
func findStartCode(b []byte) int {
	for at := len(startCode) - 1; at < len(b); at += len(startCode) {
		i := bytes.IndexByte(b[at:], 1)
		if i < 0 {
			break
		}
		if at += i; b[at-1] == 0 && b[at-2] == 0 {
			return at - 2
		}
	}
	return -1
}

// place deals with the element at s.scanned, if enough of it has come.
func (s *videoSplitter) place(e element, emit func(Unit)) bool {
	if e == needMore {
		return false
	}
	if !s.open || s.hasSlice && (e == header || e == firstSlice) {
		end := s.scanned
		if end > 0 && s.buf[end-1] == 0 && s.offset+int64(end-1) == s.pesStart {
			end-- // the packet opens with a four-byte start code
		}
		s.cut(end, emit)
		s.open = true
	}
	s.scanned += len(startCode) + 1
	s.hasSlice = s.hasSlice || e == firstSlice || e == laterSlice
	if e == sequenceEnd {
		s.cut(s.scanned, emit)
	}
	return true
}

// cut removes the first n bytes, which are a unit if they hold a slice.
func (s *videoSplitter) cut(n int, emit func(Unit)) {
	if s.hasSlice {
		u := Unit{Data: s.buf[:n], Offset: s.offset}
		s.syntax.describe(&u)
		emit(u)
	}
	s.buf = s.buf[:copy(s.buf, s.buf[n:])]
	s.offset += int64(n)
	s.scanned = max(s.scanned-n, 0)
	s.open, s.hasSlice = false, false
}

func (s *videoSplitter) Flush(emit func(Unit)) { s.cut(len(s.buf), emit) }

// Describe returns what the headers of a whole picture or audio frame say. An
// audio frame must be of a codec that the head-end encodes.
func (c *Codec) Describe(data []byte) Unit {
	u := Unit{Data: data, RandomAccess: c.video == nil}
	if c.video != nil {
		c.video.describe(&u)
	}
	return u
}

// elements yields the rest of unit after each start code. A caller that stops
// at the first slice never scans the picture itself.
func elements(unit []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for found := true; found; {
			if _, unit, found = bytes.Cut(unit, startCode); len(unit) == 0 || !yield(unit) {
				return
			}
		}
	}
}
