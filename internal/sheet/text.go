package sheet

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// isSpace includes zero-width spaces, direction marks, a byte-order mark and
// the Ctrl-Z with which DOS ended a file.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == 0x1A || r >= 0x200B && r <= 0x200F || r == 0x2060 || r == 0xFEFF
}

func trim(text string) string {
	if text == "" || isVisibleASCII(text[0]) && isVisibleASCII(text[len(text)-1]) {
		return text
	}
	return strings.TrimFunc(text, isSpace)
}

func isVisibleASCII(c byte) bool { return c > ' ' && c <= '~' }

// tidy returns a cell trimmed, in UTF-8 and NFC.
func tidy(cell string) (string, error) {
	for i := range len(cell) {
		if c := cell[i]; c == 0 || c >= utf8.RuneSelf {
			text, err := toUTF8(cell)
			return norm.NFC.String(trim(text)), err
		}
	}
	return trim(cell), nil
}

func isMissingText(cell string) bool {
	if cell == "" {
		return true
	}
	if c := cell[0]; c != 'N' && c != 'n' && c != '#' {
		return false
	}
	return strings.EqualFold(cell, "N/A") || strings.EqualFold(cell, "#N/A") || strings.EqualFold(cell, "NULL")
}

func isDash(cell string) bool { return cell == "-" || cell == "–" || cell == "—" }

// Text returns a cell without the ="…" or apostrophe that kept a spreadsheet
// from taking it for a number or a formula.
func (s *Sheet) Text(r Row, column int) (value string, known bool) {
	cell := r.Cells[column]
	switch {
	case isMissingText(cell):
		return "", false
	case cell[0] == '\'' && isGuarded(cell):
		return cell[1:], true
	case cell[0] == '=':
		cell = unwrap(cell)
	}
	return cell, cell != ""
}

// unwrap returns the text of a formula that is only a string.
func unwrap(formula string) string {
	inner, opens := strings.CutPrefix(formula, `="`)
	inner, closes := strings.CutSuffix(inner, `"`)
	if !opens || !closes || strings.Contains(strings.ReplaceAll(inner, `""`, ""), `"`) {
		return formula
	}
	return trim(strings.ReplaceAll(inner, `""`, `"`))
}

// value is Text for a cell that should hold something else, and so has more
// ways to be missing.
func (s *Sheet) value(r Row, column int) (text string, known bool) {
	if cell := r.Cells[column]; cell != "" && isDigit(cell[0]) {
		return cell, true
	}
	text, known = s.Text(r, column)
	if !known || isDash(text) || text[0]|0x20 == 'n' && (strings.EqualFold(text, "NA") || strings.EqualFold(text, "NaN")) {
		return "", false
	}
	return text, true
}

// List appends the items of a cell, which | ; or , separate. "none" and "[]"
// are the empty list.
func (s *Sheet) List(r Row, column int, items []string) (_ []string, known bool) {
	text, known := s.Text(r, column)
	if !known || isDash(text) {
		return items, false
	}
	if len(text) == len("none") && strings.EqualFold(text, "none") {
		return items, true
	}
	// Scripts write ['a', 'b'] or ["a","b"].
	bracketed := text[0] == '[' && strings.IndexByte(text, ']') == len(text)-1
	if bracketed {
		text = text[1 : len(text)-1]
	}
	start := 0
	for i := 0; i <= len(text); i++ {
		if i < len(text) && text[i] != '|' && text[i] != ';' && text[i] != ',' {
			continue
		}
		item := trim(text[start:i])
		if start = i + 1; bracketed {
			item = trim(strings.Trim(item, `'"`))
		}
		if item != "" {
			items = append(items, item)
		}
	}
	return items, true
}

func isDigit(c byte) bool { return c-'0' <= 9 }
