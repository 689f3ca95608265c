package cue

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// FromJSON reads a section from the JSON of a [Tree]. It ignores the lengths,
// counts and CRCs there, except a splice_command_length of 4095.
func FromJSON(text []byte) (*Section, error) {
	if err := json.Unmarshal(text, new(json.RawMessage)); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+strings.Count(string(text[:syntax.Offset]), "\n"), err)
		}
		return nil, fmt.Errorf("not JSON: %w", err)
	}
	s, d := New(nil), &document{}
	d.enter("", text, func() { s.syntax(d) })
	if d.err != nil {
		return nil, d.err
	}
	return s, nil
}

// A document is the medium of JSON being read.
type document struct {
	scope
	err error
}

// A scope is one JSON object.
type scope struct {
	path           string
	members        map[string]json.RawMessage
	asked, missing []string
	lenient        bool
}

func (d *document) fail(format string, args ...any) {
	if d.err == nil && len(d.missing) == 0 { // what is missing is the likelier cause
		d.err = errors.New(d.path + fmt.Sprintf(format, args...))
	}
}

func (d *document) enter(path string, raw json.RawMessage, body func()) {
	outer := d.scope
	d.scope = scope{path: path}
	if json.Unmarshal(raw, &d.members) != nil || d.members == nil {
		d.err = cmp.Or(d.err, fmt.Errorf("%s must be a JSON object", strings.TrimSuffix(cmp.Or(path, "a cue"), ".")))
	}
	if d.err == nil {
		body()
		d.account()
	}
	d.scope = outer
}

// account fails on a key that the syntax had no use for, or one that it lacked.
func (d *document) account() {
	missing := d.missing
	d.missing = nil
	unused := slices.DeleteFunc(slices.Sorted(maps.Keys(d.members)), func(key string) bool { return slices.Contains(d.asked, key) })
	absent := slices.DeleteFunc(d.asked, func(key string) bool { return d.members[key] != nil })
	for _, key := range unused {
		if meant := typed.Nearest(key, absent); meant != "" {
			d.err = cmp.Or(d.err, fmt.Errorf("unknown key %s; did you mean %q?", quote(d.path+key), meant))
		}
	}
	if len(missing) > 0 {
		d.fail("%s is missing", missing[0])
	}
	if len(unused) > 0 {
		d.err = cmp.Or(d.err, fmt.Errorf("%s%s: unknown key, or one that the flags and types beside it leave out", d.path, shown([]byte(unused[0]))))
	}
}

func (d *document) get(name string) (json.RawMessage, bool) {
	d.asked = append(d.asked, name)
	raw, ok := d.members[name]
	if !ok && !d.lenient {
		d.missing = append(d.missing, name)
	}
	return raw, ok && d.err == nil
}

func (d *document) ignore(names ...string) { d.asked = append(d.asked, names...) }

func (d *document) number(name string, bits int, v uint64) uint64 {
	raw, ok := d.get(name)
	if !ok {
		return v
	}
	n, err := strconv.ParseUint(string(raw), 10, bits)
	if err != nil {
		d.fail("%s has %d bits: it must be a whole number from 0 to %d, not %s", name, bits, ones(bits), shown(raw))
		return v
	}
	return n
}

func (d *document) flag(name string, v bool) bool {
	raw, ok := d.get(name)
	if !ok {
		return v
	}
	if string(raw) != "true" && string(raw) != "false" {
		d.fail("%s must be true or false, not %s", name, shown(raw))
	}
	return string(raw) == "true"
}

func (d *document) reserved(name string, bits int, cleared uint8) uint8 {
	d.optional(func() { cleared = uint8(d.number(name, bits, ones(bits)) ^ ones(bits)) })
	return cleared
}

func (d *document) text(name string, _ int, v string) string {
	raw, ok := d.get(name)
	if ok && (raw[0] != '"' || json.Unmarshal(raw, &v) != nil) {
		d.fail("%s must be a string, not %s", name, shown(raw))
	}
	var b []byte
	for _, r := range v {
		if r > 0xFF {
			d.fail("%s holds %+q, which does not fit a byte", name, r)
		}
		b = append(b, byte(r))
	}
	return string(b)
}

func (d *document) octets(name string, _ []byte) []byte {
	digits := d.text(name, toEnd, "")
	b, err := hex.DecodeString(strings.TrimPrefix(digits, "0x"))
	if err != nil {
		d.fail("%s must be bytes in hex, not %s", name, typed.Quote(digits))
	}
	return b
}

func (d *document) present(name string, _ bool, _ func([]byte) bool) bool {
	d.ignore(name)
	return d.members[name] != nil
}

func (d *document) allOnes(name string, bits int, _ bool) bool {
	d.ignore(name)
	return string(d.members[name]) == strconv.FormatUint(ones(bits), 10)
}

func (d *document) count(name string, _, _ int) int {
	d.ignore(name)
	return toEnd
}

func (d *document) each(name string, _, _ int, item func(int)) {
	var items []json.RawMessage
	if raw, ok := d.get(name); ok && json.Unmarshal(raw, &items) != nil {
		d.fail("%s must be a list", name)
	}
	for i, raw := range items {
		d.enter(fmt.Sprintf("%s%s[%d].", d.path, name, i), raw, func() { item(i) })
	}
}

func (d *document) group(name string, body func()) {
	if raw, ok := d.get(name); ok {
		d.enter(d.path+name+".", raw, body)
	}
}

func (d *document) length(name string, _ int) extent {
	d.ignore(name)
	return extent{}
}

func (d *document) checked(length string, body func()) {
	d.ignore(length, "CRC_32", "crc_ok")
	body()
}

func (d *document) sealed(_ *Section, body func()) {
	d.ignore("E_CRC_32")
	body()
}

func (d *document) optional(body func()) {
	was := d.lenient
	d.lenient = true
	body()
	d.lenient = was
}

func (d *document) within(_ extent, body func())          { body() }
func (d *document) until(_ func([]byte) int, body func()) { body() }
func (d *document) note(string)                           {}

// shown returns a JSON value as an error may repeat it.
func shown(raw json.RawMessage) string {
	const enough = 40
	return typed.Printable(string(raw[:min(len(raw), enough)]))
}
