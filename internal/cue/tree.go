package cue

import (
	"fmt"
	"slices"
	"strings"
)

// A Tree is a section's fields in order, named and nested as in the standard's
// syntax tables. Reserved bits appear only where they are not all ones.
type Tree []Field

// A Field is a value, a structure or a loop.
type Field struct {
	Name   string
	kind   kind
	value  string
	note   string
	fields Tree
}

type kind int

const (
	bare   kind = iota // a number or a flag
	quoted             // text, or bytes in hex
	object
	array
)

// MarshalJSON returns the document that [FromJSON] reads.
func (t Tree) MarshalJSON() ([]byte, error) {
	return []byte(Field{kind: object, fields: t}.json()), nil
}

func (f Field) json() string {
	var members []string
	for _, member := range f.fields {
		if f.kind == object {
			members = append(members, quote(member.Name)+":"+member.json())
		} else {
			members = append(members, member.json())
		}
	}
	switch f.kind {
	case object:
		return "{" + strings.Join(members, ",") + "}"
	case array:
		return "[" + strings.Join(members, ",") + "]"
	case quoted:
		return quote(f.value)
	default:
		return f.value
	}
}

// String lays the tree out for people, a field to a line.
func (t Tree) String() string {
	var b strings.Builder
	t.print(&b, "")
	return b.String()
}

func (t Tree) print(b *strings.Builder, indent string) {
	const valueColumn = 44
	for _, f := range t {
		switch f.kind {
		case object:
			fmt.Fprintf(b, "%s%s\n", indent, f.Name)
			f.fields.print(b, indent+"  ")
		case array:
			for i, item := range f.fields {
				fmt.Fprintf(b, "%s%s[%d]\n", indent, f.Name, i)
				item.fields.print(b, indent+"  ")
			}
		default:
			fmt.Fprintf(b, "%-*s %s", valueColumn, indent+f.Name, f.json())
			if f.note != "" {
				fmt.Fprintf(b, "  (%s)", f.note)
			}
			b.WriteByte('\n')
		}
	}
}

func unprintable(c byte) bool { return c < ' ' || c > '~' }

// quote returns a JSON string that is safe on a terminal, a character to a byte.
func quote(text string) string {
	b := []byte{'"'}
	for _, c := range []byte(text) {
		switch {
		case unprintable(c):
			b = fmt.Appendf(b, `\u%04x`, c)
		case c == '"', c == '\\':
			b = append(b, '\\', c)
		default:
			b = append(b, c)
		}
	}
	return string(b) + `"`
}

// legible returns b if it is plain text, and otherwise nothing.
func legible(b []byte) string {
	if slices.ContainsFunc(b, unprintable) {
		return ""
	}
	return string(b)
}
