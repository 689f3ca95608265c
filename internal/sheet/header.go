package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// Normalise returns the name by which a column is known: " Opt-Out? " is
// "opt_out".
func Normalise(title string) string {
	words := strings.FieldsFunc(norm.NFC.String(strings.ToLower(title)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.In(r, unicode.Mn, unicode.Mc)
	})
	return strings.Join(words, "_")
}

// A header is a row that names a key column.
type header struct {
	titles, names  []string
	named          int // how many names are not empty
	key, rank      int // the key's column, and its place in Options.Keys
	delimiter      byte
	line, lastLine int
}

func (h header) found() bool { return h.titles != nil }

func (s *Sheet) readHeader(keys []string, lone bool) error {
	head, err := io.ReadAll(io.LimitReader(s.source.text(), 2*maxRow))
	if err != nil {
		return s.source.describe(err)
	}
	h := findHeader(head, keys)
	if !h.found() && lone {
		h = loneHeader(head, keys[0])
	}
	if !h.found() {
		return s.source.describe(whyNoHeader(head, keys))
	}
	for len(h.titles) > maxColumns && h.titles[len(h.titles)-1] == "" {
		h.titles = h.titles[:len(h.titles)-1]
	}
	if len(h.titles) > maxColumns {
		return fmt.Errorf("%s: row %d: the header has %d columns; the limit is %d", s.Name, h.line, len(h.titles), maxColumns)
	}
	h.names = h.names[:len(h.titles)]
	s.header, s.Columns, s.Key = h, slices.Clone(h.names), h.key
	for i, name := range h.names {
		if first := slices.Index(h.names, name); name != "" && first < i {
			return s.Errorf(Row{Line: h.line}, i, "this and %s are both read as %s; rename one", s.describe(first), typed.Quote(name))
		}
	}
	return nil
}

var numeric = regexp.MustCompile(`^[\x{FEFF} "]*[-+]?\d+([.,]\d+)? *(\pL?s)?[ "]*$`)

// loneHeader returns the header of a file of one column. If it has no title, it gets one.
func loneHeader(head []byte, title string) (h header) {
	for number := 1; number <= maxPreamble+1 && len(head) > 0; number++ {
		advance, line := cutLine(head, true)
		switch head = head[advance:]; {
		case numeric.Match(line):
			return header{titles: []string{title}, names: []string{Normalise(title)}, named: 1, delimiter: '\t', line: number - 1, lastLine: number - 1}
		case Normalise(string(line)) != "" && !isComment(line):
			title = string(line)
		}
	}
	return h
}

// sepLine is how a file tells Excel its delimiter.
var sepLine = regexp.MustCompile(`(?i)^\x{FEFF}?"?sep=([\t -!#-/:-@^|~])"?[,;\s]*$`)

// findHeader tries each line as the start of a record, so that a stray
// quotation mark in a title hides nothing. A title ("Household") or a comment
// ("# id, then income") can name a key too, and gives way to a better row.
func findHeader(head []byte, keys []string) header {
	var title, comment header
	delimiters := []byte(",;\t|")
	for number := 1; number <= maxPreamble+1 && len(head) > 0; number++ {
		advance, line := cutLine(head, true)
		h := headerAt(head, number, delimiters, keys)
		head = head[advance:]
		switch sep := sepLine.FindSubmatch(line); {
		case sep != nil:
			delimiters = sep[1]
		case isComment(line):
			if h.found() {
				comment = h
			}
		case h.named > 1 && !outranked(h, head, delimiters, keys):
			return h
		case h.named > 1:
		case h.found():
			if !title.found() || h.rank < title.rank {
				title = h
			}
		case comment.named > 1 && bytes.Count(line, []byte{comment.delimiter}) >= len(comment.titles)-1 && Normalise(string(line)) != "":
			return comment // the rows have begun, so the header was written as a comment
		}
	}
	if title.found() {
		return title
	}
	return comment
}

// outranked reports whether the next line with anything on it is a better header than h.
func outranked(h header, rest, delimiters []byte, keys []string) bool {
	for len(rest) > 0 {
		advance, line := cutLine(rest, true)
		if Normalise(string(line)) != "" {
			next := headerAt(rest, h.line+1, delimiters, keys)
			return next.found() && next.named > 1 && (next.rank < h.rank || next.named > h.named)
		}
		rest = rest[advance:]
	}
	return false
}

var commentStart = regexp.MustCompile(`^[\x{FEFF} "]*(#|//)[^,;\t|"]`)

// isComment does not take a column titled "#" for a comment.
func isComment(line []byte) bool { return commentStart.Match(line) }

// headerAt reads the record at the start of text with whichever delimiter
// gives it a key and the most cells.
func headerAt(text []byte, line int, delimiters []byte, keys []string) (best header) {
	for _, delimiter := range delimiters {
		r := newRecords(bytes.NewReader(text), delimiter, 1024)
		titles, err := r.next(nil)
		if err != nil || len(titles) <= len(best.titles) {
			continue
		}
		h := header{titles: titles, delimiter: delimiter, line: line, lastLine: line + r.line - 1}
		for _, title := range titles {
			name := Normalise(title)
			if h.names = append(h.names, name); name != "" {
				h.named++
			}
		}
		if h.rank = slices.IndexFunc(keys, func(k string) bool { return slices.Contains(h.names, k) }); h.rank >= 0 {
			h.key = slices.Index(h.names, keys[h.rank])
			best = h
		}
	}
	return best
}

// whyNoHeader shows the line that looks most like a header, and what it lacks.
func whyNoHeader(head []byte, keys []string) error {
	if bytes.ContainsFunc(head[:min(len(head), 4096)], func(r rune) bool { return r < ' ' && !isSpace(r) }) {
		return errBinary
	}
	var seen string
	seenAt, most := 0, -1
	for number := 1; number <= maxPreamble+1 && len(head) > 0; number++ {
		advance, line := cutLine(head, true)
		head = head[advance:]
		if len(line) > maxRow {
			return fmt.Errorf("row %d: %w", number, errLongRow)
		}
		text, err := tidy(string(line))
		if err != nil {
			return fmt.Errorf("row %d: %w", number, err)
		}
		cells := len(strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",;\t|", r) }))
		if cells = min(cells, 3); cells > 0 && cells > most {
			seen, seenAt, most = text, number, cells
		}
	}
	if seenAt == 0 && len(head) == 0 {
		return errors.New("the file is empty")
	}
	problem := "no header was found"
	if seenAt > 0 {
		problem += fmt.Sprintf(" (row %d is %s)", seenAt, typed.Quote(seen))
	}
	return fmt.Errorf("%s; the header needs a column named %s, and at most %d lines above it",
		problem, strings.Join(keys, " or "), maxPreamble)
}
