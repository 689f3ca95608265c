package roll

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// A Reader gives a Roll's values the kinds that a Plan's rules need.
type Reader struct {
	*Roll
	plan    *targeting.Plan
	columns []column
}

type column struct {
	decision.Attribute
	attribute, index int // in the Schema, and in the sheet
}

// Reader returns a Reader of the attributes that rules have so far read or, if all is set, of every one.
func (r *Roll) Reader(plan *targeting.Plan, all bool) (*Reader, error) {
	reader := &Reader{Roll: r, plan: plan}
	for i, a := range plan.Schema.Attributes() {
		c := column{Attribute: a, attribute: i}
		if r.sheet != nil {
			holds := func(title string) bool {
				return title == sheet.Normalise(a.Name) || a.Name == decision.OptOut && targeting.IsOptOut(title)
			}
			if c.index = slices.IndexFunc(r.sheet.Columns, holds); slices.ContainsFunc(r.sheet.Columns[c.index+1:], holds) {
				return nil, fmt.Errorf("%s: two columns give %s; remove one", r.Name, a.Name)
			}
		}
		if c.index >= 0 && (all || a.Name == decision.OptOut || plan.Schema.Reads(a.Name)) {
			reader.columns = append(reader.columns, c)
		}
	}
	return reader, nil
}

func (b *Batch) cell(row sheet.Row, c column) (value decision.Value, err error) {
	var known bool
	s, kind := b.reader.sheet, c.Kind
	if len(row.Cells[c.index]) > targeting.MaxText {
		return value, s.Errorf(row, c.index, "this is %d bytes long; the limit is %d", len(row.Cells[c.index]), targeting.MaxText)
	}
	if kind == decision.Open {
		kind = targeting.KindOf(c.Name, row.Cells[c.index])
	}
	switch kind {
	case decision.Numbers:
		var number float64
		number, known, err = s.Number(row, c.index)
		value = decision.Number(number)
	case decision.Flags:
		var flag bool
		flag, known, err = s.Flag(row, c.index)
		value = decision.Flag(flag)
	case decision.Lists:
		b.items, known = s.List(row, c.index, b.items[:0])
		value = decision.List(b.items...)
	case decision.Dates:
		var t time.Time
		t, known, err = s.Date(row, c.index)
		value = decision.Date(decision.TimeOf(t))
	default:
		var text string
		text, known = s.Text(row, c.index)
		value = decision.Text(text)
	}
	if c.Kind == decision.Open && err != nil { // no rule has asked for that kind
		return decision.Text(row.Cells[c.index]), nil
	}
	if !known {
		value = decision.Value{}
	}
	return value, err
}

// Find returns the household with an ID or, if that is empty, the first. From
// YAML, the others follow it.
func (r *Roll) Find(ctx context.Context, plan *targeting.Plan, id string) ([]decision.Household, error) {
	if r.sheet == nil {
		if found := targeting.From(r.profiles, id); found != nil {
			return found, nil
		}
		return nil, fmt.Errorf("%s: %w", r.Name, typed.Unknown("household", id, targeting.IDs(r.profiles)))
	}
	reader, err := r.Reader(plan, true)
	if err != nil {
		return nil, err
	}
	var found []decision.Household
	err = reader.Search(ctx, func(each string) bool { return each == id || id == "" && found == nil }, func(b *Batch, i int, id string) error {
		attributes := plan.Schema.Attributes()
		values, h := make([]decision.Value, len(attributes)), decision.Household{ID: id, Attributes: map[string]decision.Value{}}
		err := b.Load(i, values)
		for _, c := range reader.columns {
			if c.index != r.sheet.Key || plan.Schema.Reads(c.Name) {
				h.Attributes[c.Name] = values[c.attribute]
			}
		}
		found = append(found, h)
		return err
	})
	switch {
	case err != nil || found != nil:
		return found, err
	case id == "":
		return nil, r.Empty()
	}
	return nil, fmt.Errorf("%s has no household %s in its column %s", r.Name, typed.Quote(id), r.sheet.Columns[r.sheet.Key])
}

// Empty returns the error for a Roll with nobody on it.
func (r *Roll) Empty() error { return fmt.Errorf("%s has no household below its header", r.Name) }

// Search visits a spreadsheet's households whose IDs are wanted, and refuses any of those IDs
// that comes twice. From YAML, which was checked as it was read, it visits none.
func (r *Reader) Search(ctx context.Context, wanted func(id string) bool, visit func(b *Batch, i int, id string) error) error {
	lines := map[string]int{}
	for b, err := range r.Batches(ctx) {
		if err != nil {
			return err
		}
		for i := range b.Len() {
			id, err := b.ID(i)
			if err != nil {
				return err
			}
			if b.rows == nil || !wanted(id) {
				continue
			}
			row := b.rows.Rows[i]
			if first, again := lines[id]; again {
				return r.sheet.Errorf(row, r.sheet.Key, "%s is also the id in row %d; a household has one row", typed.Quote(id), first)
			}
			if err := visit(b, i, id); err != nil {
				return err
			}
			lines[id] = row.Line
		}
		b.Release()
	}
	return nil
}
