package sheet

import "bytes"

// appendStrict appends a line in the form that encoding/csv reads: with no
// spaces around a quoted cell, and with a cell such as 6'2" or ="02134" quoted.
// That package's LazyQuotes would let an unclosed quotation swallow the rows
// below it. Open says whether a quotation runs into the line, or out of it.
func appendStrict(b, line []byte, delimiter byte, open bool) (_ []byte, stillOpen bool) {
	for {
		cell, rest, more := cutByte(line, delimiter)
		if lead, _, hasQuote := cutByte(cell, '"'); !open && hasQuote && isBlank(lead) {
			b, line, open = append(b, '"'), line[len(lead)+1:], true
		} else if !open && hasQuote {
			b = appendQuoted(b, string(cell))
		} else if !open {
			b = append(b, cell...)
		}
		if open {
			end := closingQuote(line)
			if end < 0 {
				return append(b, line...), true
			}
			b, open = append(b, line[:end+1]...), false
			if cell, rest, more = cutByte(line[end+1:], delimiter); !isBlank(cell) {
				return append(b, cell...), false // for encoding/csv to refuse
			}
		}
		if !more {
			return b, false
		}
		b, line = append(b, delimiter), rest
	}
}

// closingQuote returns the index of the first quotation mark that is not doubled, or -1.
func closingQuote(text []byte) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

func cutByte(text []byte, c byte) (before, after []byte, found bool) {
	if i := bytes.IndexByte(text, c); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, nil, false
}

func isBlank(text []byte) bool { return len(text) == 0 || len(bytes.TrimLeftFunc(text, isSpace)) == 0 }

func appendQuoted(b []byte, text string) []byte {
	b = append(b, '"')
	for i := range len(text) {
		if text[i] == '"' {
			b = append(b, '"')
		}
		b = append(b, text[i])
	}
	return append(b, '"')
}
