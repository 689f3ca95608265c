// Package piece keeps encoded pieces of video and audio on disk, under the
// hash of what they were made from.
package piece

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"
	"slices"
)

// A Unit is one access unit of a Piece.
type Unit struct {
	Offset int64
	Size   int32
	Index  int32 // in presentation order
	Key    bool  // a random access point
}

// A Piece is a run of access units in coding order. It holds its file open, so
// it outlives its removal from the cache.
type Piece struct {
	Units []Unit
	// Damaged counts the frames of its source that could not be decoded whole.
	Damaged int
	file    *os.File
}

// Append appends the bytes of unit i to b.
func (p *Piece) Append(b []byte, i int) ([]byte, error) {
	return AppendAt(b, p.file, "a cached piece", p.Units[i].Offset, p.Units[i].Size)
}

// AppendAt appends part of a file to b. Its error calls the file what, and never
// wraps io.EOF, which would pass for the end of a stream.
func AppendAt(b []byte, file *os.File, what string, offset int64, size int32) ([]byte, error) {
	start := len(b)
	b = slices.Grow(b, int(size))[:start+int(size)]
	if _, err := file.ReadAt(b[start:], offset); err != nil {
		return nil, fmt.Errorf("reading %s: %s", what, err.Error())
	}
	return b, nil
}

// Close releases the file.
func (p *Piece) Close() error { return p.file.Close() }

// A piece's file is its units' bytes, then their Unit records, then a trailer.
type trailer struct {
	Units, Damaged uint32
	CRC            uint32 // of all that comes before the trailer
}

var (
	errDamaged = errors.New("the piece is damaged")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A Writer takes the units of a new piece.
type Writer struct {
	Damaged int // as in Piece

	out   io.Writer
	crc   hash.Hash32
	units []Unit
	size  int64
}

func newWriter(out io.Writer) *Writer {
	crc := crc32.New(castagnoli)
	return &Writer{out: io.MultiWriter(out, crc), crc: crc}
}

// Add writes the next unit in coding order.
func (w *Writer) Add(data []byte, index int, key bool) error {
	w.units = append(w.units, Unit{w.size, int32(len(data)), int32(index), key})
	w.size += int64(len(data))
	_, err := w.out.Write(data)
	return err
}

// Units returns those written so far.
func (w *Writer) Units() []Unit { return w.units }

func (w *Writer) finish() error {
	if err := binary.Write(w.out, binary.LittleEndian, w.units); err != nil {
		return err
	}
	return binary.Write(w.out, binary.LittleEndian, trailer{uint32(len(w.units)), uint32(w.Damaged), w.crc.Sum32()})
}

// read checks a whole file and returns its piece.
func read(f *os.File) (*Piece, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	var t trailer
	body := info.Size() - int64(binary.Size(t))
	if body < 0 || binary.Read(io.NewSectionReader(f, body, info.Size()), binary.LittleEndian, &t) != nil {
		return nil, errDamaged
	}
	crc, index := crc32.New(castagnoli), int64(t.Units)*int64(binary.Size(Unit{}))
	if _, err := io.Copy(crc, io.NewSectionReader(f, 0, body)); err != nil || crc.Sum32() != t.CRC || index == 0 || index > body {
		return nil, errDamaged
	}
	p := &Piece{Units: make([]Unit, t.Units), Damaged: int(t.Damaged), file: f}
	if err := binary.Read(io.NewSectionReader(f, body-index, index), binary.LittleEndian, p.Units); err != nil {
		return nil, err
	}
	if last := p.Units[t.Units-1]; p.Units[0].Offset != 0 || last.Offset+int64(last.Size) != body-index {
		return nil, errDamaged
	}
	return p, nil
}
