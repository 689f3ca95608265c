package typed

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// maxQuoted keeps a stray megabyte out of a message.
const maxQuoted = 60

// Quote returns a user's text in quotation marks, shortened and safe to print.
func Quote(text string) string {
	if runes := []rune(text); len(runes) > maxQuoted {
		text = string(runes[:maxQuoted]) + "…"
	}
	return fmt.Sprintf("%q", text)
}

// Printable replaces whatever in text could steer a terminal or break a line.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Unknown returns the error for a name that is not among the known ones. It
// suggests the nearest or, if none is near, lists them.
func Unknown(what, name string, known []string) error {
	if best := Nearest(name, known); best != "" {
		return fmt.Errorf("unknown %s %s; did you mean %q?", what, Quote(name), best)
	}
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %s; there are none", what, Quote(name))
	}
	return fmt.Errorf("unknown %s %s; choose from %s", what, Quote(name), strings.Join(known, ", "))
}

// Nearest returns the known name that name is most likely a slip for, or "".
func Nearest(name string, known []string) (best string) {
	if len(name) > maxQuoted {
		return ""
	}
	least := min(len(name), 2+len(name)/4, 4)
	for _, k := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(k)); d < least {
			best, least = k, d
		}
	}
	return best
}
