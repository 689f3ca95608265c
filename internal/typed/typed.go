// Package typed reads values as people type them, in files and on the command
// line. Its errors say what was expected and, where they can, what was meant.
package typed

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

var timecode = regexp.MustCompile(`^(?:(\d+):)?(\d+):([0-5]\d(?:\.\d+)?)$`)

// Duration reads "533ms", "1.5 s", "1m30s" or "1:30".
func Duration(text string, least, most clock.Ticks) (clock.Ticks, error) {
	s := strings.ToLower(strings.Join(strings.Fields(text), ""))
	if m := timecode.FindStringSubmatch(s); m != nil {
		s = "0" + m[1] + "h" + m[2] + "m" + m[3] + "s"
	}
	d, err := time.ParseDuration(s)
	if err != nil {
		if _, err := strconv.ParseFloat(s, 64); err == nil {
			return 0, fmt.Errorf("%s needs a unit, as in %sms or %ss", s, s, s)
		}
		return 0, fmt.Errorf("%s is not a duration such as 533ms or 5s%s", Quote(text), commaHint(text))
	}
	return within(clock.FromDuration(d), least, most)
}

var bitrate = regexp.MustCompile(`^(\d{1,10}(?:\.\d+)?)([km]?)(?:b/s|bps|bit/s)?$`)

// Bitrate reads "3.5M", "192k", "192 kb/s" or "192000".
func Bitrate(text string, least, most ts.Bitrate) (ts.Bitrate, error) {
	m := bitrate.FindStringSubmatch(strings.ToLower(strings.Join(strings.Fields(text), "")))
	if m == nil {
		return 0, fmt.Errorf("%s is not a bit rate such as 3.5M or 192k%s", Quote(text), commaHint(text))
	}
	value, err := strconv.ParseFloat(m[1], 64)
	if err != nil {
		return 0, err
	}
	unit := map[string]ts.Bitrate{"": 1, "k": ts.Kbps, "m": ts.Mbps}[m[2]]
	rate, err := within(ts.Bitrate(math.Round(value*float64(unit))), least, most)
	if err != nil && unit == 1 && value < 1000 {
		err = fmt.Errorf("%s needs a unit, as in %sk or %sM", m[1], m[1], m[1])
	}
	return rate, err
}

func commaHint(text string) string {
	if strings.Contains(text, ",") {
		return "; write decimals with a point"
	}
	return ""
}

// Int reads a whole number: decimal, even with leading zeros, or hexadecimal
// after "0x".
func Int[T ~int | ~uint8 | ~uint16 | ~uint64](text string, least, most T) (T, error) {
	digits, base := strings.ToLower(strings.TrimSpace(text)), 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("%s is not a whole number", Quote(text))
	}
	if n < int64(least) || n > int64(most) {
		return 0, fmt.Errorf("%.40s is out of range; use %d to %d", digits, least, most)
	}
	return T(n), nil
}

// IntIn returns a parser of whole numbers in a range.
func IntIn[T ~int | ~uint8 | ~uint16 | ~uint64](least, most T) func(string) (T, error) {
	return func(text string) (T, error) { return Int(text, least, most) }
}

func within[T ~int64](value, least, most T) (T, error) {
	if value < least || value > most {
		return 0, fmt.Errorf("%v is out of range; use %v to %v", value, least, most)
	}
	return value, nil
}

// Bool reads true or false, yes or no, on or off.
func Bool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false", Quote(text))
}

// OneOf returns the choice that text names, whatever its case.
func OneOf(text string, choices ...string) (string, error) {
	text = strings.TrimSpace(text)
	if i := slices.IndexFunc(choices, func(c string) bool { return strings.EqualFold(c, text) }); i >= 0 {
		return choices[i], nil
	}
	return "", Unknown("value", text, choices)
}
