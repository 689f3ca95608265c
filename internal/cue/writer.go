package cue

import (
	"crypto/des"
	"encoding/binary"
	"fmt"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// A writer is the medium of bytes being written.
type writer struct {
	keys Keys
	b    []byte
	at   int // in bits
	err  error
}

func (w *writer) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
	}
}

// set fills in a field that is still all zeros.
func (w *writer) set(name string, at, bits int, v uint64) {
	if v > ones(bits) {
		w.fail("%s would be %d, but its %d bits hold at most %d", name, v, bits, ones(bits))
	}
	for i := range bits {
		w.b[(at+i)/8] |= byte(v>>(bits-1-i)&1) << (7 - (at+i)%8)
	}
}

func (w *writer) number(name string, bits int, v uint64) uint64 {
	for 8*len(w.b) < w.at+bits {
		w.b = append(w.b, 0)
	}
	w.set(name, w.at, bits, v)
	w.at += bits
	return v
}

func (w *writer) flag(name string, v bool) bool {
	var bit uint64
	if v {
		bit = 1
	}
	return w.number(name, 1, bit) == 1
}

func (w *writer) reserved(name string, bits int, cleared uint8) uint8 {
	w.number(name, bits, ones(bits)&^uint64(cleared))
	return cleared
}

func (w *writer) append(b ...byte) {
	w.b = append(w.b, b...)
	w.at = 8 * len(w.b)
}

func (w *writer) octets(_ string, v []byte) []byte {
	w.append(v...)
	return v
}

func (w *writer) text(name string, n int, v string) string {
	if n != len(v) {
		w.fail("%s must be %d bytes long, not %d", name, n, len(v))
	}
	w.append([]byte(v)...)
	return v
}

func (w *writer) present(_ string, v bool, _ func([]byte) bool) bool { return v }

func (w *writer) allOnes(name string, bits int, v bool) bool {
	if v {
		w.number(name, bits, ones(bits))
	}
	return v
}

func (w *writer) count(name string, bits, n int) int {
	return int(w.number(name, bits, uint64(n)))
}

func (w *writer) each(_ string, _, held int, item func(int)) {
	for i := range held {
		item(i)
	}
}

func (w *writer) length(name string, bits int) extent {
	e := extent{name: name, at: w.at, bits: bits}
	w.number(name, bits, 0)
	return e
}

func (w *writer) within(e extent, body func()) {
	start := len(w.b)
	body()
	w.set(e.name, e.at, e.bits, uint64(len(w.b)-start))
}

func (w *writer) checked(length string, body func()) {
	e := w.length(length, 12)
	start := len(w.b) - 3
	w.within(e, func() {
		body()
		w.append(make([]byte, crcSize)...)
	})
	if size := len(w.b) - start; size > ts.MaxSection {
		w.fail("%s would be %d, but may be at most %d", length, size-3, ts.MaxSection-3)
	}
	end := len(w.b) - crcSize
	binary.BigEndian.PutUint32(w.b[end:], ts.CRC(w.b[start:end]))
}

func (w *writer) sealed(s *Section, body func()) {
	start := len(w.b)
	if body(); !s.EncryptedPacket || w.err != nil {
		return
	}
	for (len(w.b)-start+crcSize)%des.BlockSize != 0 {
		w.append(0xFF) // alignment_stuffing
	}
	w.number("E_CRC_32", 32, uint64(ts.CRC(w.b[start:])))
	w.err = w.keys.encrypt(w.b[start:], s.EncryptionAlgorithm, s.CWIndex)
}

func (w *writer) group(_ string, body func())           { body() }
func (w *writer) until(_ func([]byte) int, body func()) { body() }
func (w *writer) optional(body func())                  { body() }
func (w *writer) note(string)                           {}
