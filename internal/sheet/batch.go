package sheet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// A batch is large enough to repay handing it to a goroutine, and small enough
// to stay in the processor's cache.
const (
	batchCells = 8 << 10
	batchBytes = 256 << 10
)

// A Batch is a run of consecutive rows.
type Batch struct {
	Rows  []Row
	cells []string
}

var batches = sync.Pool{New: func() any { return &Batch{cells: make([]string, 0, batchCells+maxColumns)} }}

// Release gives the batch up for reuse. Strings taken from it stay valid; its
// slices do not.
func (b *Batch) Release() {
	b.Rows, b.cells = b.Rows[:0], b.cells[:0]
	batches.Put(b)
}

// Batches reads the file from its start, in order, however often it is called.
// Each batch is the caller's own until it calls Release. An error comes last,
// after every row above it.
func (s *Sheet) Batches(ctx context.Context) iter.Seq2[*Batch, error] {
	return func(yield func(*Batch, error) bool) {
		p, err := s.newPass()
		for err == nil {
			if err = ctx.Err(); err != nil {
				break
			}
			b := batches.Get().(*Batch)
			if err = p.fill(b); len(b.Rows) == 0 {
				b.Release()
			} else if !yield(b, nil) {
				return
			}
		}
		if changed := s.source.checkUnchanged(); changed != nil && ctx.Err() == nil {
			err = changed
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, err)
			return
		}
		s.lastPass.Store(&p.tally)
	}
}

// A pass is one reading of the rows.
type pass struct {
	*Sheet
	records *records
	unnamed []int // columns
	tally   tally
}

func (s *Sheet) newPass() (*pass, error) {
	p := &pass{Sheet: s, records: newRecords(s.source.text(), s.header.delimiter, 64<<10)}
	for range s.header.lastLine {
		if _, err := p.records.nextLine(); err != nil {
			return nil, s.source.describe(err)
		}
	}
	p.records.keepCR = !p.records.loneCR
	for i, name := range s.header.names {
		if name == "" {
			p.unnamed = append(p.unnamed, i)
		}
	}
	return p, nil
}

func (p *pass) fill(b *Batch) error {
	width := len(p.header.names)
	for size := 0; len(b.cells) < batchCells && size < batchBytes; size += p.records.size + 1 {
		start := len(b.cells)
		row := Row{Line: p.records.line + 1}
		cells, err := p.records.next(b.cells[start:start])
		if err != nil {
			return p.locate(row, err)
		}
		row.Cells = cells
		if isData, err := p.check(row); err != nil {
			return err
		} else if !isData {
			continue
		}
		b.cells = b.cells[:start+width]
		row.Cells = b.cells[start : start+width : start+width]
		if len(cells) < width {
			p.tally.short.add(row.Line)
			clear(row.Cells[len(cells):])
		} else if len(cells) > width {
			copy(row.Cells, cells) // they may have outgrown the batch
		}
		if slices.ContainsFunc(p.unnamed, func(i int) bool { return row.Cells[i] != "" }) {
			p.tally.untitled.add(row.Line)
		}
		b.Rows = append(b.Rows, row)
	}
	return nil
}

func (p *pass) locate(r Row, err error) error {
	if cell, ok := errors.AsType[cellError](err); ok {
		return p.Errorf(r, cell.column, "%w", cell.error)
	}
	if errors.Is(err, errLongRow) {
		err = fmt.Errorf("row %d: %w", r.Line, err)
	}
	return p.source.describe(err)
}

// check tells data from an empty row or a repeated header.
func (p *pass) check(r Row) (isData bool, err error) {
	h := &p.header
	used := len(r.Cells)
	for used > 0 && r.Cells[used-1] == "" {
		used--
	}
	if used > len(h.names) {
		return false, p.Errorf(r, used-1, "%s is beyond the header, which ends at column %s; put quotation marks around a cell that contains %q",
			typed.Quote(r.Cells[used-1]), letters(len(h.names)-1), string(rune(h.delimiter)))
	}
	if used <= h.key || len(r.Cells[h.key]) != len(h.titles[h.key]) || !strings.EqualFold(r.Cells[h.key], h.titles[h.key]) {
		return used > 0, nil
	}
	known, differs := 0, -1
	for i, cell := range r.Cells[:used] {
		name := Normalise(cell)
		if name != "" && slices.Contains(h.names, name) {
			known++
		}
		if name != h.names[i] && differs < 0 {
			differs = i
		}
	}
	if differs >= 0 && known > 1 {
		return false, p.Errorf(r, differs, "a second header has %s here; give every part of the file the same columns", typed.Quote(r.Cells[differs]))
	}
	return differs >= 0, nil
}
