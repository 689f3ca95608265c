package codec

import (
	"github.com/bluenviron/mediacommon/v2/pkg/bits"
)

// A bitReader reads fields most significant bit first. Past the end it returns
// zeros, so a parser checks short once.
type bitReader struct {
	data  []byte
	pos   int
	short bool
}

func (r *bitReader) read(n int) int {
	if n == 0 {
		return 0
	}
	v, err := bits.ReadBits(r.data, &r.pos, n)
	r.short = r.short || err != nil
	return int(v)
}

func (r *bitReader) flag() bool { return r.read(1) == 1 }

// skipIf reads a flag and, if it is set, skips the n bits that it announces.
func (r *bitReader) skipIf(n int) {
	if r.flag() {
		r.read(n)
	}
}

// golomb reads ue(v), or skips se(v).
func (r *bitReader) golomb() int {
	v, err := bits.ReadGolombUnsigned(r.data, &r.pos)
	r.short = r.short || err != nil
	return int(v)
}

// A bitWriter appends fields most significant bit first.
type bitWriter struct {
	data []byte
	pos  int
}

func (w *bitWriter) write(value, n int) {
	for n--; n >= 0; n-- {
		if w.pos%8 == 0 {
			w.data = append(w.data, 0)
		}
		w.data[w.pos/8] |= byte(value>>n&1) << (7 - w.pos%8)
		w.pos++
	}
}

func (w *bitWriter) golomb(value int) {
	width := 0
	for (value+1)>>(width+1) != 0 {
		width++
	}
	w.write(value+1, 2*width+1)
}

// copy writes the bits of data from one position up to another.
func (w *bitWriter) copy(data []byte, from, to int) {
	for ; from < to; from++ {
		w.write(int(data[from/8]>>(7-from%8)), 1)
	}
}

// finish returns the bytes, closed by a one bit and zeros.
func (w *bitWriter) finish() []byte {
	w.write(1, 1)
	return w.data
}
