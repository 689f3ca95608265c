package ts

import (
	"errors"
	"io"
	"slices"
)

// readSize is small enough for what was read to stay in the processor's cache.
const readSize = 128 << 10

// A piece is one read of the input.
type piece struct {
	buf []byte
	end int64 // the offset in the input up to which it has been used
}

// pieces reads an input into buffers, which it uses again once nothing points into them.
type pieces struct {
	in      io.Reader
	current []byte
	retired []piece
	// held is the offset from which the caller keeps pointers, or -1.
	held int64
}

// next returns the bytes that are left over, which begin at an offset, and after them
// at least so many more; or else why there are fewer.
func (s *pieces) next(left []byte, offset int64, least int) ([]byte, error) {
	if s.held >= 0 && s.held < offset {
		s.retired = append(s.retired, piece{s.current, offset})
		if s.current = nil; s.retired[0].end <= s.held {
			s.current = s.retired[0].buf
			s.retired = slices.Delete(s.retired, 0, 1)
		}
	}
	if s.current == nil {
		s.current = make([]byte, readSize)
	}
	kept := copy(s.current, left)
	n, err := io.ReadAtLeast(s.in, s.current[kept:], least)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return s.current[:kept+n], err
}
