package typed

import (
	"fmt"
	"strings"
	"time"
)

// Date reads "2026-01-31", "31.01.2026", "Jan 31, 2026 2:30 PM" and the like.
// The result is in UTC, which is also the zone of a time that names none.
func Date(text string) (t time.Time, hasTime bool, err error) {
	d, err := DateReadings(text)
	if err != nil {
		return time.Time{}, false, err
	}
	t, ok := d.Only()
	if !ok {
		return time.Time{}, false, fmt.Errorf("%s could be %s; write the year first, as in 2026-01-31", Quote(text), d)
	}
	return t, d.HasTime, nil
}

// Readings are what a date means to those who put the day first and to those
// who put the month first. One is zero if that order makes no date.
type Readings struct {
	DayFirst, MonthFirst time.Time
	HasTime              bool
}

// Only returns the date, unless the order of day and month matters.
func (d Readings) Only() (time.Time, bool) {
	if d.DayFirst.IsZero() {
		return d.MonthFirst, true
	}
	return d.DayFirst, d.MonthFirst.IsZero() || d.MonthFirst.Equal(d.DayFirst)
}

func (d Readings) String() string {
	const layout = "2 January 2006"
	return d.DayFirst.Format(layout) + " or " + d.MonthFirst.Format(layout)
}

// A year of two digits between these could be a birth or an expiry.
const lastShortYear, firstShortYear = 39, 70

// DateReadings is Date for a caller that can settle the order of day and month.
func DateReadings(text string) (Readings, error) {
	parts, rest, ok := splitDate(strings.TrimSpace(text))
	since, timeOK := timeOfDay(rest)
	year, month, day, eitherOrder := arrange(parts)
	if !ok || !timeOK || !year.isYear() || month.digits > 2 || day.digits > 2 || day.isName() {
		return Readings{}, fmt.Errorf("%s is not a date such as 2026-01-31 or 2026-01-31 14:30", Quote(text))
	}
	if year.digits == 2 {
		// 24-01-31 is written with the year at either end.
		if eitherOrder && parts[0].next == '-' || year.n > lastShortYear && year.n < firstShortYear {
			return Readings{}, fmt.Errorf("%s leaves the year in doubt; write it in full, as in 2026-01-31", Quote(text))
		}
		if year.n += 1900; year.n < 1900+firstShortYear {
			year.n += 100
		}
	}
	d := Readings{DayFirst: calendar(year.n, month.n, day.n, since), HasTime: rest != ""}
	if d.MonthFirst = d.DayFirst; eitherOrder {
		d.MonthFirst = calendar(year.n, day.n, month.n, since)
	}
	if d.DayFirst.IsZero() && d.MonthFirst.IsZero() {
		return Readings{}, fmt.Errorf("%s is not a day in the calendar", Quote(text))
	}
	return d, nil
}

// A datePart is a number or, with no digits, the name of a month.
type datePart struct {
	n, digits int
	next      byte
}

func (p datePart) isName() bool { return p.digits == 0 }
func (p datePart) isYear() bool { return p.digits == 2 || p.digits == 4 && p.n >= 1000 }

func arrange(p [3]datePart) (year, month, day datePart, eitherOrder bool) {
	switch {
	case p[0].digits == 4:
		return p[0], p[1], p[2], false
	case p[0].isName():
		return p[2], p[0], p[1], false
	}
	return p[2], p[1], p[0], !p[1].isName()
}

// calendar returns the zero time for a day that does not exist.
func calendar(year, month, day int, since time.Duration) time.Time {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if month < 1 || month > 12 || day < 1 || day > 28 && t.Day() != day {
		return time.Time{}
	}
	return t.Add(since)
}

var (
	months   = strings.Fields("january february march april may june july august september october november december")
	weekdays = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
)

// splitDate returns the three parts of a date and whatever follows them.
func splitDate(s string) (parts [3]datePart, rest string, ok bool) {
	if word, after := cutWord(s); abbreviates(word, weekdays) > 0 {
		s = after
	} else if s == "" || isDateGap(s[0]) {
		return parts, "", false
	}
	for i := range parts {
		for s != "" && isDateGap(s[0]) {
			s = s[1:]
		}
		p := &parts[i]
		p.n, p.digits, s = cutNumber(s)
		switch word, after := cutWord(s); {
		case i == 0 && p.digits == 8:
			return [3]datePart{{n: p.n / 10000, digits: 4}, {n: p.n / 100 % 100, digits: 2}, {n: p.n % 100, digits: 2}}, s, true
		case p.isName():
			if p.n, s = abbreviates(word, months), after; p.n == 0 {
				return parts, "", false
			}
		case len(word) == 2 && isAnyOf(word, "st", "nd", "rd", "th"):
			s = after
		}
		if s != "" {
			p.next = s[0]
		}
	}
	return parts, s, true
}

func isDateGap(c byte) bool { return c == '-' || c == '/' || c == '.' || c == ' ' || c == ',' }

// abbreviates returns the place, from 1, of the name that word begins, or 0.
func abbreviates(word string, names []string) int {
	if len(word) < 3 {
		return 0
	}
	for i, name := range names {
		if len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return i + 1
		}
	}
	return 0
}

func isAnyOf(word string, choices ...string) bool {
	for _, c := range choices {
		if strings.EqualFold(word, c) {
			return true
		}
	}
	return false
}

// cutNumber takes up to nine digits, which is all that nanoseconds need.
func cutNumber(s string) (n, digits int, rest string) {
	for digits < len(s) && digits < 9 && s[digits]-'0' <= 9 {
		n = n*10 + int(s[digits]-'0')
		digits++
	}
	return n, digits, s[digits:]
}

func cutWord(s string) (word, rest string) {
	i := 0
	for i < len(s) && (s[i]|0x20)-'a' < 26 {
		i++
	}
	return s[:i], s[i:]
}
