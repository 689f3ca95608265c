package typed

import (
	"strings"
	"time"
)

// timeOfDay reads what follows a date, such as "T14:30:00.5+01:00" or
// " 2:30 PM", as the time since midnight UTC.
func timeOfDay(s string) (since time.Duration, ok bool) {
	if s == "" {
		return 0, true
	}
	basic := s[0] == 'T' || s[0] == 't'
	if !basic && s[0] != ' ' && s[0] != ',' {
		return 0, false
	}
	hour, digits, s := cutNumber(strings.TrimSpace(s[1:]))
	var minute, second, nanos int
	switch {
	case basic && digits == 6:
		hour, minute, second = hour/10000, hour/100%100, hour%100
	case digits == 1 || digits == 2:
		if minute, s, ok = cutSixtieths(s); !ok {
			return 0, false
		}
		second, s, _ = cutSixtieths(s)
	default:
		return 0, false
	}
	if len(s) > 1 && (s[0] == '.' || s[0] == ',') {
		for nanos, digits, s = cutNumber(s[1:]); digits < 9; digits++ {
			nanos *= 10
		}
	}
	if word, rest := cutWord(strings.TrimSpace(s)); isAnyOf(word, "am", "pm") && hour <= 12 {
		if hour, s = hour%12, rest; isAnyOf(word, "pm") {
			hour += 12
		}
	}
	offset, ok := zoneOffset(strings.TrimSpace(s))
	since = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(nanos)
	return since - offset, ok && hour < 24 && minute < 60 && second < 60
}

// zoneOffset reads "Z", "UTC", "+01", "-0500" or "GMT+5:30".
func zoneOffset(s string) (time.Duration, bool) {
	if word, rest := cutWord(s); isAnyOf(word, "z", "utc", "gmt") {
		s = rest
	}
	if s == "" || s[0] != '+' && s[0] != '-' {
		return 0, s == ""
	}
	hours, digits, rest := cutNumber(s[1:])
	var minutes int
	if digits == 4 {
		hours, minutes = hours/100, hours%100
	} else {
		minutes, rest, _ = cutSixtieths(rest)
	}
	offset := time.Duration(hours*60+minutes) * time.Minute
	if s[0] == '-' {
		offset = -offset
	}
	return offset, rest == "" && digits > 0 && hours <= 14 && minutes < 60
}

// cutSixtieths takes a colon and two digits, if s begins with them.
func cutSixtieths(s string) (n int, rest string, ok bool) {
	if after, found := strings.CutPrefix(s, ":"); found {
		if n, digits, rest := cutNumber(after); digits == 2 {
			return n, rest, true
		}
	}
	return 0, s, false
}
