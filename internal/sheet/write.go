package sheet

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// AppendCell appends one CSV cell that no spreadsheet will take for a formula.
// Text reads it back unchanged, except that, as for any cell, it drops trailing
// spaces, turns CRLF into LF and composes accents.
func AppendCell(b []byte, text string) []byte {
	if text == "" || trim(text) == "" {
		return b
	}
	if kept := strings.TrimRightFunc(text, isSpace); needsGuard(kept) || isGuarded(kept) {
		text = "'" + text
	}
	// Whoever opens the file may split it at any of these.
	if strings.ContainsAny(text, "\",;|\t\r\n") {
		return appendQuoted(b, text)
	}
	return append(b, text...)
}

// needsGuard reports whether text, with no apostrophe before it, could be run
// as a formula or would be lost in reading.
func needsGuard(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	switch first {
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		return true
	}
	return text != "" && (isSpace(first) || isMissingText(text))
}

// isGuarded tells an apostrophe that protects a cell, as in '02134 or '=A1,
// from one that is part of it, as in 's-Hertogenbosch or '90s.
func isGuarded(cell string) bool {
	rest := strings.TrimLeft(cell, "'")
	if rest == cell || rest == "" {
		return false
	}
	return needsGuard(rest) || isDigit(rest[0]) && !strings.ContainsFunc(rest, func(r rune) bool { return r == '\'' || unicode.IsLower(r) })
}
