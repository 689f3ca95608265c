// Package yamlfile reads the YAML files that users write. It hands out nodes
// that know their place in the file, so that every error can name it.
package yamlfile

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// A Pos is a place in a file. With no Line, File may describe any origin, such
// as a flag.
type Pos struct {
	File         string
	Line, Column int
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Errorf returns an error that begins with the place.
func (p Pos) Errorf(format string, args ...any) error {
	return fmt.Errorf("%v: %w", p, fmt.Errorf(format, args...))
}

type kind int

const (
	empty kind = iota
	scalar
	list
	mapping
)

func (k kind) String() string {
	return [...]string{"nothing", "a single value", "a list", "keys with values"}[k]
}

// A Node is a value in a file.
type Node struct {
	Pos
	Key    string // under which it stands, or under which its list does
	Quoted bool   // if so, it is text whatever it looks like

	kind     kind
	folded   bool // its text is not spelt in the file as it is
	keyPos   Pos
	text     string
	children []Node
}

// Scalar returns a Node for a value that comes from elsewhere.
func Scalar(at Pos, text string) Node { return Node{Pos: at, kind: scalar, text: text} }

// IsList reports whether n is a list.
func (n Node) IsList() bool { return n.kind == list }

// IsEmpty reports whether n is null, or was left blank.
func (n Node) IsEmpty() bool { return n.kind == empty }

// At returns n as placed at one character of its text, if that is on one line
// and plain enough for the column to be sure.
func (n Node) At(offset int) Node {
	if n.Line > 0 && !n.folded {
		if n.Column += offset; n.Quoted {
			n.Column++
		}
	}
	return n
}

// Beside returns the path of a file that n names: relative to n's own or, in a flag, to the working folder.
func (n Node) Beside(name string) string {
	if n.Line > 0 && !filepath.IsAbs(name) {
		return filepath.Join(filepath.Dir(n.File), name)
	}
	return name
}

// IsMap reports whether n has keys.
func (n Node) IsMap() bool { return n.kind == mapping }

// Errorf returns an error that begins with n's place and key.
func (n Node) Errorf(format string, args ...any) error {
	if n.Key == "" {
		return n.Pos.Errorf(format, args...)
	}
	return n.Pos.Errorf("%s: %w", n.Key, fmt.Errorf(format, args...))
}

func (n Node) expect(k kind) error {
	if n.kind != k {
		return n.Errorf("expected %v, found %v", k, n.kind)
	}
	return nil
}

// Text returns a single value, with its accents composed so that equal texts
// compare equal.
func (n Node) Text() (string, error) { return norm.NFC.String(n.text), n.expect(scalar) }

// Verbatim returns a single value as it was typed, as a file's name must be.
func (n Node) Verbatim() string { return n.text }

// A Reader takes in one node.
type Reader func(Node) error

// Into returns a Reader that parses a single value and stores it.
func Into[T any](dst *T, parse func(text string) (T, error)) Reader {
	return func(n Node) error {
		text, err := n.Text()
		if err != nil {
			return err
		}
		value, err := parse(text)
		if err != nil {
			return n.Errorf("%w", err)
		}
		*dst = value
		return nil
	}
}

// Each returns a Reader of a list with at most limit items.
func Each(limit int, read Reader) Reader {
	return func(n Node) error {
		if n.kind == empty {
			return nil
		}
		if n.kind != list {
			return n.Errorf(`expected a list, with "- " before each item, found %v`, n.kind)
		}
		if len(n.children) > limit {
			return n.Errorf("there are %d items; the limit is %d", len(n.children), limit)
		}
		return n.visit(read)
	}
}

// Entries reads the value of every key of n, in the file's order.
func (n Node) Entries(read Reader) error {
	if n.kind == empty {
		return nil
	}
	if err := n.expect(mapping); err != nil {
		return err
	}
	return n.visit(read)
}

func (n Node) visit(read Reader) error {
	for _, child := range n.children {
		if err := read(child); err != nil {
			return err
		}
	}
	return nil
}

// Fields gives the Reader for each key that a node may have.
type Fields map[string]Reader

// Grouped adds a Reader for each prefix of dotted keys, so that a file may write
// "video.codec", or "codec" under "video".
func (f Fields) Grouped() Fields {
	all, groups := maps.Clone(f), map[string]Fields{}
	for name, read := range f {
		if group, key, ok := strings.Cut(name, "."); ok {
			if groups[group] == nil {
				groups[group] = Fields{}
				all[group] = func(n Node) error { return n.Read(groups[group]) }
			}
			groups[group][key] = read
		}
	}
	return all
}

// Read reads n's keys, refusing any that fields lacks and needing the required ones.
func (n Node) Read(fields Fields, required ...string) error {
	err := n.Entries(func(child Node) error {
		if read := fields[child.Key]; read != nil {
			return read(child)
		}
		return child.keyPos.Errorf("%w", typed.Unknown("key", child.Key, slices.Sorted(maps.Keys(fields))))
	})
	missing := slices.DeleteFunc(slices.Clone(required), n.Has)
	if err == nil && len(missing) > 0 {
		err = n.Errorf("add the missing %s", strings.Join(missing, " and "))
	}
	return err
}

// Has reports whether n has the given key.
func (n Node) Has(key string) bool {
	_, ok := n.Child(key)
	return ok
}

// Child returns the value of one key.
func (n Node) Child(key string) (Node, bool) {
	if i := slices.IndexFunc(n.children, func(c Node) bool { return c.Key == key }); i >= 0 && n.kind == mapping {
		return n.children[i], true
	}
	return Node{}, false
}

// CheckVersion refuses a file of a later format than newest. It goes first, so
// that such a file is not blamed for its keys. A file with no version is version 1.
func (n Node) CheckVersion(newest int) error {
	child, ok := n.Child("version")
	if !ok {
		return nil
	}
	var version int
	return Into(&version, func(text string) (int, error) {
		v, err := typed.Int(text, 1, 1<<30)
		if v > newest {
			err = fmt.Errorf("this file is for a later stb-sim; this one reads up to version %d", newest)
		}
		return v, err
	})(child)
}

// Skip is a Reader for a key that is dealt with elsewhere.
func Skip(Node) error { return nil }
