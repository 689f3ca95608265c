package typed

import (
	"strings"
	"testing"
	"time"
)

var dateCases = map[string][]string{
	"2024-01-31T00:00:00Z": {
		"2024-01-31", " 2024/1/31 ", "2024.01.31", "20240131", "31.01.2024", "31. 1. 2024", "1/31/2024", "31/1/24", "01-31-2024",
		"31 Jan 2024", "Jan 31, 2024", "Jan. 31 2024", "31-JAN-24", "31JAN2024", "2024-Jan-31", "Wednesday, January 31st, 2024",
	},
	"2024-01-31T14:30:00Z": {
		"2024-01-31T14:30", "2024-01-31 14:30:00", "2024-01-31T14:30:00.000Z", "2024-01-31T15:30:00+01:00", "2024-02-01 00:00 +0930",
		"1/31/2024 2:30 PM", "Jan 31, 2024, 2:30\u202Fpm", "20240131T143000Z", "Wed, 31 Jan 2024 14:30:00 GMT", "2024-01-31 09:30:00-05",
	},
	"2024-01-31T00:05:01.25Z": {"2024-01-31 12:05:01.25 AM", "31.01.2024 00:05:01,250"},
	"2024-02-29T00:00:00Z":    {"29/02/2024"},
	"2024-03-03T00:00:00Z":    {"3/3/2024"},
	"1985-09-02T00:00:00Z":    {"2 Sept 85"},
}

func TestDate(t *testing.T) {
	for want, texts := range dateCases {
		for _, text := range texts {
			got, hasTime, err := Date(text)
			if err != nil || got.Format(time.RFC3339Nano) != want || hasTime == strings.HasSuffix(want, "T00:00:00Z") {
				t.Errorf("%q: got %v, %v (%v), want %s", text, got, hasTime, err, want)
			}
		}
	}
}

func TestDateRefuses(t *testing.T) {
	for says, texts := range map[string][]string{
		"1 February 2024 or 2 January 2024; write the year first, as in 2026-01-31": {"01/02/2024", "1.2.24 10:00"},
		"leaves the year in doubt":  {"24-01-31", "31-Jan-55"},
		"not a day in the calendar": {"2023-02-29", "2024-13-01", "31/31/2024", "0/1/2024", "2024-04-31"},
		"is not a date such as": {
			"", "45322", "2024", "2024-01", "Jan 2024", "Jan Feb 2024", "1/2/3", "0000-01-01", "-2024-01-31", "2024-01-31x",
			"2024-01-31 25:00", "2024-01-31 14:60", "2024-01-31 14", "2024-01-31 14:30 PM", "2024-01-31 14:30 EST",
		},
	} {
		for _, text := range texts {
			if got, _, err := Date(text); err == nil || !strings.Contains(err.Error(), says) {
				t.Errorf("%q: got %v (%v), want %q", text, got, err, says)
			}
		}
	}
}

func FuzzDate(f *testing.F) {
	for _, texts := range dateCases {
		for _, text := range texts {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, _, err := Date(text)
		if err != nil {
			return
		}
		if want, err := time.Parse(time.RFC3339Nano, text); err == nil && !want.Equal(got) || got.Location() != time.UTC {
			t.Fatalf("%q: got %v, want %v", text, got, want)
		}
	})
}
