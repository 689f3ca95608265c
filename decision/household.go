package decision

import (
	"strconv"
	"strings"
)

// A Household is who is watching: the attributes that rules are matched against.
type Household struct {
	ID         string
	Attributes map[string]Value
}

// A Value is one attribute of a household: Text, Number, Flag or List.
type Value interface {
	// String returns the value as a rule would spell it.
	String() string
	operand() any
}

type (
	// Text is a value such as a region or a postcode.
	Text string
	// Number is a value such as an income.
	Number float64
	// Flag is a yes or a no.
	Flag bool
	// List is a set of texts, for rules such as `"dog" in pets`.
	List []string
)

func (v Text) String() string   { return strconv.Quote(string(v)) }
func (v Number) String() string { return strconv.FormatFloat(float64(v), 'f', -1, 64) }
func (v Flag) String() string   { return strconv.FormatBool(bool(v)) }

func (v List) String() string {
	items := make([]string, len(v))
	for i, item := range v {
		items[i] = strconv.Quote(item)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (v Text) operand() any { return string(v) }
func (v Flag) operand() any { return bool(v) }
func (v List) operand() any { return []string(v) }

// A whole number is an int, so that % works on it.
func (v Number) operand() any {
	if whole := int(v); Number(whole) == v {
		return whole
	}
	return float64(v)
}
