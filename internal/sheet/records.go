package sheet

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
)

var (
	errLongRow  = fmt.Errorf("the row is longer than the limit of %d MiB", maxRow>>20)
	errUnclosed = errors.New(`a quotation mark opens this cell and none closes it; remove it, or close it`)
	errQuote    = errors.New(`a quotation mark opens this cell and none closes it at its end; inside quotation marks, write one as ""`)
)

// A cellError is a fault in one cell of the record being read.
type cellError struct {
	error
	column int
}

// records splits text into rows of tidy cells.
type records struct {
	lines     *bufio.Scanner
	delimiter byte
	line      int  // the last that was read
	size      int  // in bytes, of the last record
	loneCR    bool // the last line ended with CR alone
	keepCR    bool // such a CR inside quotation marks is text, not a line end

	strict []byte // the record being read, as RFC 4180 would have it
	feed   bytes.Reader
	csv    *csv.Reader
}

func newRecords(text io.Reader, delimiter byte, bufferSize int) *records {
	r := &records{lines: bufio.NewScanner(text), delimiter: delimiter}
	r.lines.Buffer(make([]byte, bufferSize), maxRow+len("\r\n"))
	r.lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		advance, line := cutLine(data, atEOF)
		r.loneCR = advance > 0 && data[advance-1] == '\r'
		return advance, line, nil
	})
	return r
}

// cutLine finds a line that ends in LF, CRLF or CR. Advance is 0 if data may
// not hold all of it.
func cutLine(data []byte, atEOF bool) (advance int, line []byte) {
	// Searching in short stretches keeps a file with no LF from being searched over and over.
	const stretch = 256
	for from := 0; from < len(data); from += stretch {
		part := data[from:min(from+stretch, len(data))]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		cr := bytes.IndexByte(part, '\r')
		switch end := from + cr; {
		case cr < 0 && lf < 0:
		case cr < 0:
			return from + lf + 1, data[:from+lf]
		case end+1 < len(data) && data[end+1] == '\n':
			return end + 2, data[:end]
		case end+1 < len(data) || atEOF:
			return end + 1, data[:end]
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data
	}
	return 0, nil
}

func (r *records) nextLine() ([]byte, error) {
	if r.lines.Scan() {
		r.line++
		return r.lines.Bytes(), nil
	}
	switch err := r.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, errLongRow
	case err != nil:
		return nil, err
	}
	return nil, io.EOF
}

// next appends the cells of the next record. An empty line has one cell.
func (r *records) next(cells []string) ([]string, error) {
	line, err := r.nextLine()
	if err != nil {
		return nil, err
	}
	first := len(cells)
	r.size = len(line)
	if bytes.IndexByte(line, '"') < 0 {
		var plain bool
		if cells, plain = split(cells, string(line), r.delimiter); plain {
			return cells, nil
		}
	} else if cells, err = r.quoted(cells, line); err != nil {
		return nil, err
	}
	for i, cell := range cells[first:] {
		if cells[first+i], err = tidy(cell); err != nil {
			return nil, cellError{err, i}
		}
	}
	return cells, nil
}

// split appends the cells of a line that has no quotation marks. They are
// plain if they are ASCII with nothing to trim.
func split(cells []string, line string, delimiter byte) (_ []string, plain bool) {
	plain = true
	start := 0
	for i := range len(line) {
		if c := line[i]; c == delimiter {
			cells = append(cells, line[start:i])
			start = i + 1
		} else if c-'!' > '~'-'!' && (c != ' ' || i == start || i+1 == len(line) || line[i+1] == delimiter) {
			plain = false
		}
	}
	return append(cells, line[start:]), plain
}

// quoted appends the cells of a record that has quotation marks, and so may
// run over several lines.
func (r *records) quoted(cells []string, line []byte) ([]string, error) {
	var open bool
	var err error
	r.strict, open = appendStrict(r.strict[:0], line, r.delimiter, false)
	for open && r.size <= maxRow {
		end := byte('\n')
		if r.loneCR && r.keepCR {
			end = '\r'
		}
		if line, err = r.nextLine(); errors.Is(err, io.EOF) || errors.Is(err, errLongRow) {
			break
		} else if err != nil {
			return nil, err
		}
		r.size += 1 + len(line)
		r.strict, open = appendStrict(append(r.strict, end), line, r.delimiter, true)
	}
	if r.csv == nil {
		r.csv = csv.NewReader(&r.feed)
		r.csv.Comma, r.csv.FieldsPerRecord, r.csv.ReuseRecord = rune(r.delimiter), -1, true
	}
	r.strict = append(r.strict, '\n')
	r.feed.Reset(r.strict)
	record, err := r.csv.Read()
	switch {
	case open && r.size > maxRow:
		return nil, cellError{fmt.Errorf("%w (a row is limited to %d MiB)", errUnclosed, maxRow>>20), len(record)}
	case open:
		return nil, cellError{errUnclosed, len(record)}
	case err != nil:
		return nil, cellError{errQuote, len(record)}
	case r.size > maxRow:
		return nil, errLongRow
	}
	return append(cells, record...), nil
}
