// Package roll reads a list of households, from a spreadsheet of any length or from YAML.
package roll

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// idColumns are the titles that a column of IDs may have, the best first.
var idColumns = []string{"id", "household_id", "householdid", "household", "hh_id", "hhid", "subscriber_id", "subscriber", "account_id", "account"}

// Options settle what a spreadsheet leaves ambiguous, as [sheet.Options] do.
type Options struct{ Decimal, Dates string }

// A Roll is an open file of households.
type Roll struct {
	Name     string
	sheet    *sheet.Sheet // or else
	profiles []*targeting.Profile
	totals   atomic.Int64 // the line of a row that was passed over
}

// IsSheet reports whether a file is named as a spreadsheet is.
func IsSheet(path string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".ods"}, strings.ToLower(filepath.Ext(path)))
}

// IsYAML reports whether a file is named as YAML is.
func IsYAML(path string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path)))
}

// OpenSheet opens a spreadsheet. Keep ctx alive while it is read, and close it afterwards.
func OpenSheet(ctx context.Context, path string, opts Options) (*Roll, error) {
	s, err := sheet.Open(ctx, path, sheet.Options{Keys: idColumns, Decimal: opts.Decimal, Dates: opts.Dates})
	if err != nil {
		return nil, err
	}
	return &Roll{Name: s.Name, sheet: s}, nil
}

// OpenYAML reads a household file.
func OpenYAML(path string) (*Roll, error) {
	root, err := yamlfile.Load(path)
	if err != nil {
		return nil, err
	}
	profiles, err := targeting.ReadHouseholds(root)
	return &Roll{Name: path, profiles: profiles}, err
}

// Close releases the file. Closing nil does nothing.
func (r *Roll) Close() {
	if r != nil && r.sheet != nil {
		r.sheet.Close()
	}
}

// Given returns what a Plan needs to know of the Roll. Resolve it before reading on.
func (r *Roll) Given() targeting.Given {
	if r.sheet == nil {
		return targeting.Given{Households: r.profiles}
	}
	return targeting.Given{Columns: slices.DeleteFunc(slices.Clone(r.sheet.Columns), func(c string) bool { return c == "" || targeting.IsOptOut(c) })}
}

var refusal = regexp.MustCompile(`opt(ed)?_?(out|in)|consent|do_?not_?(target|track|sell)`)

// Warnings returns what was read but may be a mistake: all of it, once a pass is over.
func (r *Roll) Warnings(plan *targeting.Plan) (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, r.Name+fmt.Sprintf(format, args...)) }
	names, noun := r.names()
	unread := slices.DeleteFunc(slices.Clone(names), plan.Schema.Reads)
	for _, a := range plan.Schema.Attributes()[1:] {
		if !plan.Schema.Reads(a.Name) || slices.Contains(names, a.Name) || r.sheet != nil && slices.Contains(names, sheet.Normalise(a.Name)) {
			continue
		}
		if near := typed.Nearest(a.Name, unread); near != "" {
			warn(" has no %s %s, so every rule that needs it is unknown; is it %q?", noun, a.Name, near)
		} else if r.sheet != nil {
			warn(" has no %s %s, so every rule that needs it is unknown", noun, a.Name)
		}
	}
	if i := slices.IndexFunc(unread, refusal.MatchString); i >= 0 && !slices.ContainsFunc(names, targeting.IsOptOut) {
		warn(": nobody is taken to have opted out; if %s %q says who has, call it %s", noun, unread[i], decision.OptOut)
	}
	if line := r.totals.Load(); line > 0 {
		warn(": row %d is taken for a total, and not a household", line)
	}
	if r.sheet != nil {
		warnings = append(warnings, r.sheet.Warnings()...)
	}
	return warnings
}

// names returns those of the Roll's attributes, and what to call one.
func (r *Roll) names() (names []string, noun string) {
	if r.sheet != nil {
		return r.sheet.Columns, "column"
	}
	for _, h := range r.profiles {
		names = slices.AppendSeq(names, maps.Keys(h.Attributes))
	}
	slices.Sort(names)
	return slices.Compact(names), "attribute"
}

// isTotal reports whether a row is one that a spreadsheet adds below the others.
func (r *Roll) isTotal(row sheet.Row) bool {
	id := strings.TrimSuffix(row.Cells[r.sheet.Key], ":")
	total := len(id) <= len("grand total") && (strings.EqualFold(id, "total") || strings.EqualFold(id, "totals") || strings.EqualFold(id, "grand total"))
	if total {
		r.totals.Store(int64(row.Line))
	}
	return total
}

// A Batch is a run of households, for one goroutine.
type Batch struct {
	reader *Reader
	rows   *sheet.Batch
	items  []string
}

// Batches reads the Roll from its start. An error comes last.
func (r *Reader) Batches(ctx context.Context) iter.Seq2[*Batch, error] {
	return func(yield func(*Batch, error) bool) {
		if r.sheet == nil {
			yield(&Batch{reader: r}, nil)
			return
		}
		for rows, err := range r.sheet.Batches(ctx) {
			if err == nil {
				rows.Rows = slices.DeleteFunc(rows.Rows, r.isTotal)
			}
			if !yield(&Batch{reader: r, rows: rows}, err) {
				return
			}
		}
	}
}

// Len returns how many households there are in the batch.
func (b *Batch) Len() int {
	if b.rows == nil {
		return len(b.reader.profiles)
	}
	return len(b.rows.Rows)
}

// ID returns one household's.
func (b *Batch) ID(i int) (string, error) {
	s := b.reader.sheet
	if s == nil {
		return b.reader.profiles[i].ID, nil
	}
	id, _ := s.Text(b.rows.Rows[i], s.Key)
	if id == "" {
		id = b.rows.Rows[i].Cells[s.Key] // "NA" is no value, but may be a name
	}
	if id == "" || len(id) > targeting.MaxText {
		return "", s.Errorf(b.rows.Rows[i], s.Key, "a household needs an id, of up to %d bytes", targeting.MaxText)
	}
	return id, nil
}

// Load fills in one household's attributes, by decision.Schema.Index.
func (b *Batch) Load(i int, values []decision.Value) (err error) {
	for _, c := range b.reader.columns {
		if b.rows == nil {
			values[c.attribute] = b.reader.profiles[i].Attributes[c.Name]
		} else if values[c.attribute], err = b.cell(b.rows.Rows[i], c); err != nil {
			return b.reader.plan.Blame(c.Name, err)
		}
	}
	return nil
}

// Release gives the batch up. IDs and values stay valid.
func (b *Batch) Release() {
	if b.rows != nil {
		b.rows.Release()
	}
}
