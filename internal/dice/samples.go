package dice

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxSamples bounds a file of measurements.
const maxSamples = 1_000_000

// units are those that a column's title may end with.
var units = map[string]clock.Ticks{
	"ms": clock.Millisecond, "msec": clock.Millisecond, "milliseconds": clock.Millisecond,
	"s": clock.Second, "sec": clock.Second, "secs": clock.Second, "seconds": clock.Second,
	"msecs": clock.Millisecond, "millis": clock.Millisecond, "usec": clock.Microsecond, "usecs": clock.Microsecond, "micros": clock.Microsecond,
	"us": clock.Microsecond, "µs": clock.Microsecond, "μs": clock.Microsecond, "microseconds": clock.Microsecond,
}

// summary marks a row that a spreadsheet adds below the measurements.
var summary = regexp.MustCompile(`(?i)^((grand )?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|st(d ?)?dev):?$`)

// otherUnit is the end of a title whose numbers must not be taken for milliseconds.
var otherUnit = regexp.MustCompile(`_(ns|nsecs?|nanos(econds)?|ticks|frames|mins?|minutes)$`)

// readSamples reads the column that the user names or, if that is empty, the
// one that is called after the stage, or the file's only one.
func readSamples(path, column, stage string, least, most clock.Ticks) (Spread, error) {
	ctx, s := context.Background(), Spread{File: path, shape: measured}
	opts := sheet.Options{Keys: []string{sheet.Normalise(column)}}
	if column == "" {
		opts = sheet.Options{Keys: []string{stage + "_ms", stage, stage + "_s", stage + "_us", "ms"}, Lone: true}
	}
	file, err := sheet.Open(ctx, path, opts)
	if err != nil {
		return s, fmt.Errorf("%w (FILE#COLUMN names the column)", err)
	}
	defer file.Close()
	for batch, err := range file.Batches(ctx) {
		if err != nil {
			return s, err
		}
		for _, row := range batch.Rows {
			if slices.ContainsFunc(row.Cells, summary.MatchString) {
				continue
			}
			t, known, err := sample(file, row)
			switch {
			case err != nil:
				return s, err
			case known && (t < least || t > most):
				return s, file.Errorf(row, file.Key, "%v is not from %v to %v", t, least, most)
			case len(s.samples) == maxSamples:
				return s, fmt.Errorf("%s has more than %d measurements", path, maxSamples)
			case known:
				s.samples = append(s.samples, t)
			}
		}
		batch.Release()
	}
	if slices.Sort(s.samples); len(s.samples) == 0 {
		return s, fmt.Errorf("%s has no measurement", path)
	}
	return s, nil
}

// sample reads a cell in its own unit, or else its column's, or else in milliseconds.
func sample(file *sheet.Sheet, row sheet.Row) (t clock.Ticks, known bool, err error) {
	cell := row.Cells[file.Key]
	if strings.HasSuffix(cell, "s") && strings.ContainsFunc(cell, unicode.IsDigit) {
		if t, err = typed.Duration(cell, -clock.Never, clock.Never); err != nil {
			err = file.Errorf(row, file.Key, "%w", err)
		}
		return t, true, err
	}
	title := file.Columns[file.Key]
	unit, named := units[title[strings.LastIndex(title, "_")+1:]]
	if otherUnit.MatchString(title) {
		return 0, false, file.Errorf(row, file.Key, "give the times in s, ms or us")
	} else if !named {
		unit = clock.Millisecond
	}
	number, known, err := file.Number(row, file.Key)
	return clock.Ticks(math.Round(min(max(number*float64(unit), -float64(clock.Never)), float64(clock.Never)))), known, err
}
