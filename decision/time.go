package decision

import (
	"fmt"
	"time"

	"github.com/stb-sim/stb-sim/clock"
)

// A Time is a reading of the wall clock where the box stands, in milliseconds
// from the start of 1970. It has no zone.
type Time int64

// A Duration is in milliseconds.
type Duration int64

// Units of Duration.
const (
	Second Duration = 1000
	Minute          = 60 * Second
	Hour            = 60 * Minute
	Day             = 24 * Hour
	Week            = 7 * Day
)

const timeLayout = "2006-01-02 15:04:05.999"

// TimeOf returns the Time that t shows, whatever its zone.
func TimeOf(t time.Time) Time {
	_, offset := t.Zone()
	return Time(t.UnixMilli() + 1000*int64(offset))
}

// DurationOf returns a stretch of virtual time, to the nearest millisecond.
func DurationOf(t clock.Ticks) Duration { return Duration(t.Count(clock.Millisecond)) }

// Ticks returns d in virtual time.
func (d Duration) Ticks() clock.Ticks { return clock.Ticks(d) * clock.Millisecond }

// Add returns the time d later.
func (t Time) Add(d Duration) Time { return t + Time(d) }

func (t Time) civil() time.Time { return time.UnixMilli(int64(t)).UTC() }

func (t Time) midnight() Time { return t - (t%Time(Day)+Time(Day))%Time(Day) }

// Format returns t as "2026-01-05 20:00:04.404".
func (t Time) Format() string { return t.civil().Format(timeLayout) }

// MarshalText implements encoding.TextMarshaler.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.Format()), nil }

// UnmarshalText reads what Format writes.
func (t *Time) UnmarshalText(text []byte) error {
	parsed, err := time.Parse(timeLayout, string(text))
	if *t = TimeOf(parsed); err != nil {
		return fmt.Errorf("%.40q is not a time such as 2026-01-05 20:00:00", text)
	}
	return nil
}

func (d Duration) String() string {
	for _, unit := range []struct {
		length Duration
		name   string
	}{{Hour, "h"}, {Minute, "m"}} {
		if d != 0 && d%unit.length == 0 {
			return fmt.Sprint(int64(d/unit.length), unit.name)
		}
	}
	return (time.Duration(d) * time.Millisecond).String()
}

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads what String writes.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	*d = Duration(parsed.Milliseconds())
	return err
}
