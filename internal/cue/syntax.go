package cue

import (
	"bytes"
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// A medium is what a syntax method is walked over: bytes being read, bytes
// being written, or a JSON document. Each call passes the value that the
// structure holds and gets back the value that it should hold. After its first
// failure a medium does nothing, so syntax methods have no errors to check.
type medium interface {
	number(name string, bits int, v uint64) uint64
	flag(name string, v bool) bool
	// reserved deals in the bits that are 0 though they ought to be 1.
	reserved(name string, bits int, cleared uint8) uint8
	// octets fill the rest of their extent; text is n bytes long.
	octets(name string, v []byte) []byte
	text(name string, n int, v string) string

	// present reports whether a part that no flag announces is there. Bytes
	// being read are put to the test, from here to the end of their extent.
	present(name string, v bool, test func(rest []byte) bool) bool
	// allOnes takes the next field only if it has every bit set.
	allOnes(name string, bits int, v bool) bool

	// count is a field that gives the size of a later list or text.
	count(name string, bits, n int) int
	// each walks a list of n items, or toEnd, of which the structure has held.
	each(name string, n, held int, item func(i int))
	group(name string, body func())
	// length is a field that gives the size in bytes of a later within.
	length(name string, bits int) extent
	within(e extent, body func())
	// until is an extent with no length field, whose size must be found.
	until(find func(rest []byte) int, body func())
	// checked is the rest of a table: a 12-bit length, the body and CRC_32.
	checked(length string, body func())
	// sealed is the part that s may encrypt, and its E_CRC_32.
	sealed(s *Section, body func())

	// optional holds fields that a document may leave as they are.
	optional(body func())
	// note explains the last field to a person.
	note(text string)
	fail(format string, args ...any)
}

// toEnd is the size of whatever fills the rest of its extent.
const toEnd = -1

// An extent is a length field.
type extent struct {
	name     string
	at, bits int // where the field is, in bits
	size     int // its value, if it has been read
}

// store leaves alone a structure that is only being written out.
func store[T comparable](p *T, v T) T {
	if *p != v {
		*p = v
	}
	return v
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

func number[T unsigned](m medium, name string, bits int, v *T) {
	store(v, T(m.number(name, bits, uint64(*v))))
	if named, ok := any(*v).(fmt.Stringer); ok {
		m.note(named.String())
	}
}

// Ticks converts a duration in 90 kHz ticks.
func Ticks(duration clock.PTS) clock.Ticks { return clock.Ticks(duration) * (clock.Second / 90000) }

func timeField(m medium, name string, bits int, v *clock.PTS) {
	if number(m, name, bits, v); *v != 0 {
		m.note(Ticks(*v).String())
	}
}

func flag(m medium, name string, v *bool) bool { return store(v, m.flag(name, *v)) }

// lowFlag is a flag made from a reserved bit, so that it is 0 which means something.
func lowFlag(m medium, name string, v *bool) {
	m.optional(func() { store(v, !m.flag(name, !*v)) })
}

func reserved(m medium, name string, bits int, cleared *uint8) {
	store(cleared, m.reserved(name, bits, *cleared))
}

func octets(m medium, name string, v *[]byte) {
	if b := m.octets(name, *v); !bytes.Equal(b, *v) {
		*v = b
	}
}

func present(m medium, name string, v *bool, test func(rest []byte) bool) bool {
	return store(v, m.present(name, *v, test))
}

func allOnes(m medium, name string, bits int, v *bool) bool {
	return store(v, m.allOnes(name, bits, *v))
}

// leftover keeps any bytes between the last field and the end of its extent.
func leftover(m medium, name string, v *[]byte) {
	if m.present(name, len(*v) > 0, func(rest []byte) bool { return len(rest) > 0 }) {
		octets(m, name, v)
	}
}

func list[T any](m medium, name string, n int, items *[]T, syntax func(*T, medium)) {
	m.each(name, n, len(*items), func(i int) {
		if i == len(*items) {
			*items = append(*items, *new(T))
		}
		syntax(&(*items)[i], m)
	})
}

// components is a component_count and its loop.
func components[T any](m medium, items *[]T, syntax func(*T, medium)) {
	list(m, "components", m.count("component_count", 8, len(*items)), items, syntax)
}

func ones(bits int) uint64 { return 1<<bits - 1 }

// filled returns *p, making it first if it is nil.
func filled[T any](p **T) *T {
	if *p == nil {
		*p = new(T)
	}
	return *p
}
