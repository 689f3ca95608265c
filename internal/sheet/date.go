package sheet

import (
	"time"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// Date reads a date as typed.Date does, and keeps any time of day. One such as
// 01/02/2024 is settled by Options.Dates, or else by the rest of its column.
func (s *Sheet) Date(r Row, column int) (value time.Time, known bool, err error) {
	text, known := s.value(r, column)
	if !known {
		return time.Time{}, false, nil
	}
	d, err := typed.DateReadings(text)
	if err != nil {
		return time.Time{}, false, s.Errorf(r, column, "%w", err)
	}
	if t, ok := d.Only(); ok {
		return t, true, nil
	}
	order := s.dates
	if order == unsettled {
		found := s.habits[column].dates()
		if order = found.verdict(); order == unsettled {
			return time.Time{}, false, s.doubt(r, column, dateOrder, found, d.String())
		}
	}
	if order == dayFirst {
		return d.DayFirst, true, nil
	}
	return d.MonthFirst, true, nil
}

// dateEvidence returns the only order in which text is a date.
func dateEvidence(text string) convention {
	switch d, err := typed.DateReadings(text); {
	case err != nil:
	case d.MonthFirst.IsZero():
		return dayFirst
	case d.DayFirst.IsZero():
		return monthFirst
	}
	return unsettled
}
