package cue

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"

	"github.com/stb-sim/stb-sim/internal/ts"
)

const crcSize = 4

// A reader is the medium of bytes being read. It keeps a Tree of what it finds.
type reader struct {
	wire, plain []byte // the section as received, and decrypted
	at          int    // in bits
	end         int    // of the innermost extent, in bytes
	bound       string // what set end
	tree        Tree   // the innermost group so far
	// Reading goes on past damage, but stops at err.
	damage, err error
}

func newReader(wire, plain []byte) *reader {
	return &reader{wire: wire, plain: plain, end: len(wire), bound: "the data"}
}

func (r *reader) finish() error {
	if !slices.ContainsFunc(r.tree, func(f Field) bool { return f.Name == "crc_ok" }) {
		r.tree = append(r.tree, Field{Name: "crc_ok", kind: bare, value: "false"})
	}
	if r.damage == nil && r.at/8 < len(r.wire) {
		r.fail("%d bytes follow the section, from byte %d", len(r.wire)-r.at/8, r.at/8)
	}
	switch {
	case r.damage == nil:
		return r.err
	case r.err == nil:
		return r.damage
	}
	return fmt.Errorf("%w; %w", r.damage, r.err)
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
	}
}

func (r *reader) add(name string, k kind, value string) {
	if r.err == nil {
		r.tree = append(r.tree, Field{Name: name, kind: k, value: value})
	}
}

func (r *reader) note(text string) {
	if r.err == nil && len(r.tree) > 0 {
		r.tree[len(r.tree)-1].note = text
	}
}

func (r *reader) fits(name string, bits int) bool {
	if r.at+bits > 8*r.end {
		r.fail("%s at byte %d overruns %s, which ends before byte %d", name, r.at/8, r.bound, r.end)
	}
	return r.err == nil
}

func (r *reader) peek(bits int) (v uint64) {
	for i := r.at; i < r.at+bits; i++ {
		v = v<<1 | uint64(r.plain[i/8]>>(7-i%8)&1)
	}
	return v
}

func (r *reader) take(name string, bits int) (v uint64) {
	if r.fits(name, bits) {
		v = r.peek(bits)
		r.at += bits
	}
	return v
}

func (r *reader) number(name string, bits int, _ uint64) uint64 {
	v := r.take(name, bits)
	r.add(name, bare, strconv.FormatUint(v, 10))
	return v
}

func (r *reader) flag(name string, _ bool) bool {
	v := r.take(name, 1) == 1
	r.add(name, bare, strconv.FormatBool(v))
	return v
}

func (r *reader) reserved(name string, bits int, _ uint8) uint8 {
	v := r.take(name, bits)
	if v != ones(bits) {
		r.add(name, bare, strconv.FormatUint(v, 10))
		r.note("not all ones")
	}
	return uint8(v ^ ones(bits))
}

func (r *reader) bytes(name string, n int) []byte {
	if !r.fits(name, 8*n) {
		return nil
	}
	r.at += 8 * n
	return r.plain[r.at/8-n : r.at/8]
}

func (r *reader) octets(name string, _ []byte) []byte {
	b := r.bytes(name, r.end-r.at/8)
	r.add(name, quoted, hex.EncodeToString(b))
	r.note(legible(b))
	return slices.Clone(b)
}

func (r *reader) text(name string, n int, _ string) string {
	v := string(r.bytes(name, n))
	r.add(name, quoted, v)
	return v
}

func (r *reader) present(_ string, _ bool, test func([]byte) bool) bool {
	return r.err == nil && test(r.plain[r.at/8:r.end])
}

func (r *reader) allOnes(name string, bits int, _ bool) bool {
	return r.err == nil && r.at+bits <= 8*r.end && r.peek(bits) == ones(bits) && r.number(name, bits, 0) != 0
}

func (r *reader) count(name string, bits, _ int) int {
	return int(r.number(name, bits, 0))
}

func (r *reader) nest(name string, k kind, body func()) {
	if r.err != nil {
		return
	}
	outer := r.tree
	r.tree = nil
	body()
	outer = append(outer, Field{Name: name, kind: k, fields: r.tree})
	r.tree = outer
}

func (r *reader) group(name string, body func()) { r.nest(name, object, body) }

func (r *reader) each(name string, n, _ int, item func(int)) {
	r.nest(name, array, func() {
		for i := 0; r.err == nil && (i < n || n == toEnd && r.at < 8*r.end); i++ {
			r.group("", func() { item(i) })
		}
	})
}

func (r *reader) length(name string, bits int) extent {
	e := extent{name: name, at: r.at, bits: bits}
	e.size = int(r.number(name, bits, 0))
	return e
}

// within reads what there is of an extent that overruns, before failing.
func (r *reader) within(e extent, body func()) {
	end := r.at/8 + e.size
	if end <= r.end {
		r.upTo(end, fmt.Sprintf("%s %d", e.name, e.size), body)
		return
	}
	sound := r.err == nil
	if body(); sound {
		r.err = nil
		r.fail("%s %d at byte %d overruns %s, which ends before byte %d", e.name, e.size, e.at/8, r.bound, r.end)
	}
}

func (r *reader) until(find func([]byte) int, body func()) {
	r.upTo(r.at/8+find(r.plain[r.at/8:r.end]), "the command", body)
}

func (r *reader) upTo(end int, bound string, body func()) {
	outerEnd, outerBound := r.end, r.bound
	r.end, r.bound = max(end, (r.at+7)/8), bound
	body()
	r.end, r.bound = outerEnd, outerBound
}

func (r *reader) checked(length string, body func()) {
	e := r.length(length, 12)
	start, end := r.at/8-3, r.at/8+e.size
	if r.err != nil || end > r.end || e.size < crcSize {
		r.within(e, body)
		return
	}
	if end-start > ts.MaxSection {
		r.damage = fmt.Errorf("%w: %s %d at byte %d exceeds %d", ErrMalformed, length, e.size, e.at/8, ts.MaxSection-3)
	}
	r.upTo(end-crcSize, fmt.Sprintf("the room that %s %d leaves", length, e.size), body)

	// The section's own CRC is of the bytes as sent; one inside it is not.
	table := r.plain[start:end]
	if start == 0 {
		table = r.wire[:end]
	}
	got, want := binary.BigEndian.Uint32(table[len(table)-crcSize:]), ts.CRC(table[:len(table)-crcSize])
	if got != want {
		r.damage = fmt.Errorf("%w: CRC_32 at byte %d is %#08x, but the bytes before it give %#08x", ErrCRC, end-crcSize, got, want)
	}
	r.tree = append(r.tree,
		Field{Name: "CRC_32", kind: bare, value: fmt.Sprint(got), note: fmt.Sprintf("%#08x", got)},
		Field{Name: "crc_ok", kind: bare, value: strconv.FormatBool(got == want)})
	r.at = 8 * end
}

func (r *reader) sealed(s *Section, body func()) {
	if !s.EncryptedPacket {
		body()
		return
	}
	r.upTo(r.end-crcSize, "the encrypted part", body)
	r.note(fmt.Sprintf("%#08x", r.number("E_CRC_32", 32, 0)))
}

func (r *reader) optional(body func()) { body() }
