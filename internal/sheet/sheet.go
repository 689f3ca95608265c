// Package sheet reads tables as spreadsheets save them, in any of their
// dialects, and in constant memory. What is ambiguous is settled by an option
// or by a whole column, never by the order of the rows.
package sheet

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// These limits keep a file that is not a table from filling memory.
const (
	maxRow      = 1 << 20
	maxColumns  = 1000
	maxPreamble = 100
)

// Options say how to find the header and how to read what is ambiguous.
type Options struct {
	Keys []string // normalised names, best first; the header is the first row that has one
	// Lone also takes a file of one column, whatever its title, and with none if it begins with a number.
	Lone    bool
	Decimal string // "", "point" or "comma": the --decimal flag
	Dates   string // "", "dmy" or "mdy": the --dates flag
}

// A Sheet is an open file. Its methods are safe for concurrent use.
type Sheet struct {
	Name    string
	Columns []string // normalised; "" for an untitled column
	Key     int      // index of the first-ranked key column

	source         *source
	header         header
	decimal, dates convention
	habits         []habits // one for each column
	lastPass       atomic.Pointer[tally]
}

// A Row is one record below the header.
type Row struct {
	Line  int      // of the file, from 1, on which the row begins
	Cells []string // one for each column: trimmed, in UTF-8 and NFC
}

// Open finds the header of a file. Standard input ("-") or a pipe is first
// copied to a temporary file. Cancelling ctx also stops the surveys that
// Number and Date may need later.
func Open(ctx context.Context, path string, opts Options) (*Sheet, error) {
	decimal, err := decimalMark.parse(opts.Decimal)
	if err != nil {
		return nil, err
	}
	dates, err := dateOrder.parse(opts.Dates)
	if err != nil {
		return nil, err
	}
	src, err := openSource(ctx, path)
	if err != nil {
		return nil, err
	}
	s := &Sheet{Name: src.name, source: src, decimal: decimal, dates: dates}
	if err := s.readHeader(opts.Keys, opts.Lone); err != nil {
		s.Close()
		return nil, err
	}
	s.prepareSurveys(ctx)
	return s, nil
}

// Close closes the file and removes any temporary copy.
func (s *Sheet) Close() { s.source.close() }

// Errorf returns an error that names the file, the row and the column.
func (s *Sheet) Errorf(r Row, column int, format string, args ...any) error {
	return fmt.Errorf("%s: row %d, %s: %w", s.Name, r.Line, s.describe(column), fmt.Errorf(format, args...))
}

func (s *Sheet) describe(column int) string {
	if titles := s.header.titles; column < len(titles) && titles[column] != "" {
		return fmt.Sprintf("column %s (%s)", letters(column), typed.Quote(titles[column]))
	}
	return "column " + letters(column)
}

// letters returns a spreadsheet's name for a column: A to Z, then AA.
func letters(column int) string {
	var name []byte
	for ; column >= 0; column = column/26 - 1 {
		name = append(name, byte('A'+column%26))
	}
	slices.Reverse(name)
	return string(name)
}

// A tally is what one pass over the file found odd.
type tally struct{ short, untitled occurrences }

type occurrences struct{ count, firstLine int }

func (o *occurrences) add(line int) {
	if o.count++; o.count == 1 {
		o.firstLine = line
	}
}

func (o occurrences) describe(what string) string {
	if o.count == 1 {
		return fmt.Sprintf("row %d has %s", o.firstLine, what)
	}
	return fmt.Sprintf("%d rows, the first being row %d, have %s", o.count, o.firstLine, what)
}

// Warnings returns what was read but may be a mistake. It is complete once a
// pass has reached the end of the file.
func (s *Sheet) Warnings() []string {
	var warnings []string
	warn := func(text string) { warnings = append(warnings, s.Name+": "+text) }
	if t := s.lastPass.Load(); t != nil {
		if t.short.count > 0 {
			warn(t.short.describe("fewer cells than the header; the rest are taken as missing"))
		}
		if t.untitled.count > 0 {
			warn(t.untitled.describe("a value in a column with no name"))
		}
	}
	return warnings
}
