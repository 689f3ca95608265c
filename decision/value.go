package decision

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Kind is the type of an attribute.
type Kind uint8

// The kinds. An attribute that is Open takes its kind from the first rule to use it.
const (
	Open Kind = iota
	Numbers
	Texts
	Flags
	Lists
	Dates
)

// kindNames gives each Kind its name in files.
var kindNames = []string{Open: "any", Numbers: "number", Texts: "text", Flags: "flag", Lists: "list", Dates: "date"}

func (k Kind) String() string { return kindNames[k] }

// A Value is one attribute of a household. The zero Value is unknown.
type Value struct {
	kind   Kind
	number float64
	text   string
}

// listSeparator joins a list's items, so that a Value is small and can be compared.
const listSeparator = "\x1f"

// Number returns a value such as an income.
func Number(n float64) Value { return Value{kind: Numbers, number: n} }

// Text returns a value such as a region or a postcode.
func Text(s string) Value { return Value{kind: Texts, text: s} }

// Flag returns a yes or a no.
func Flag(b bool) Value {
	if b {
		return Value{kind: Flags, number: 1}
	}
	return Value{kind: Flags}
}

// List returns a set of texts, for rules such as `"dog" in pets`.
func List(items ...string) Value {
	return Value{kind: Lists, number: float64(len(items)), text: strings.Join(items, listSeparator)}
}

// Date returns the day of an instant.
func Date(t Time) Value { return Value{kind: Dates, number: float64(t.midnight())} }

// Kind returns the value's kind, which is Open if it is unknown.
func (v Value) Kind() Kind { return v.kind }

func (v Value) known() bool { return v.kind != Open }
func (v Value) yes() bool   { return v == Flag(true) }

func (v Value) has(item string) bool {
	for rest, more := v.text, v.number > 0; more; {
		var each string
		if each, rest, more = strings.Cut(rest, listSeparator); each == item {
			return true
		}
	}
	return false
}

// String returns the value as a rule or a YAML file would spell it.
func (v Value) String() string {
	switch v.kind {
	case Numbers:
		return strconv.FormatFloat(v.number, 'f', -1, 64)
	case Texts:
		return strconv.Quote(v.text)
	case Flags:
		return strconv.FormatBool(v.yes())
	case Dates:
		return Time(v.number).Format()[:len("2006-01-02")]
	case Lists:
		items := strings.Split(v.text, listSeparator)[:int(v.number)]
		for i, item := range items {
			items[i] = strconv.Quote(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	default:
		return "null"
	}
}

// A Household is who is watching: the attributes that rules are matched against.
type Household struct {
	ID         string
	Attributes map[string]Value
}

// OptOut is the flag of a household that gets only default ads.
const OptOut = "opt_out"

// A Schema is the attributes that rules may name. The first is always OptOut.
type Schema struct {
	attributes []Attribute
	read       map[string]bool
}

// An Attribute is one of a Schema's.
type Attribute struct {
	Name string
	Kind Kind
}

// NewSchema returns a Schema of OptOut and the given attributes.
func NewSchema(attributes ...Attribute) *Schema {
	s := &Schema{[]Attribute{{OptOut, Flags}}, map[string]bool{}}
	for _, a := range attributes {
		s.Add(a)
	}
	return s
}

// Add adds an attribute. One that is there already keeps its kind, unless that is Open.
func (s *Schema) Add(a Attribute) {
	if i := s.Index(a.Name); i < 0 {
		s.attributes = append(s.attributes, a)
	} else if s.attributes[i].Kind == Open {
		s.attributes[i].Kind = a.Kind
	}
}

// Clone returns a Schema that can be used on another goroutine.
func (s *Schema) Clone() *Schema { return &Schema{slices.Clone(s.attributes), maps.Clone(s.read)} }

// Attributes returns the attributes, in the order that Index counts.
func (s *Schema) Attributes() []Attribute { return slices.Clone(s.attributes) }

// Reads reports whether any rule that has been compiled reads an attribute.
func (s *Schema) Reads(name string) bool { return s.read[name] }

// Index returns an attribute's place, or -1.
func (s *Schema) Index(name string) int {
	return slices.IndexFunc(s.attributes, func(a Attribute) bool { return a.Name == name })
}
