package targeting

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

var (
	// A name goes in flags, file names and tables, so it is kept plain.
	plainName     = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]*$`)
	attributeName = regexp.MustCompile(`^[\pL_][\pL\pN_]*$`)
)

func parseName(text string) (string, error) {
	if !plainName.MatchString(text) || utf8.RuneCountInString(text) > 40 {
		return "", fmt.Errorf(`%s is not a name: use up to 40 letters, digits, ".", "-" and "_", beginning with a letter or digit`,
			typed.Quote(text))
	}
	return text, nil
}

// ParseAdName reads the name of an addressable ad.
func ParseAdName(text string) (string, error) {
	if text == decision.Default {
		return "", errors.New(`"default" is the ad on the primary PIDs; give this one another name`)
	}
	return parseName(text)
}

func checkAttributeName(n yamlfile.Node) error {
	if !attributeName.MatchString(n.Key) {
		return n.Pos.Errorf("a rule could not name the attribute %s; use letters, digits and _", typed.Quote(n.Key))
	}
	return nil
}

func parseKind(text string) (decision.Kind, error) {
	kinds := []decision.Kind{decision.Open, decision.Numbers, decision.Texts, decision.Flags, decision.Lists, decision.Dates}
	names := each(kinds, decision.Kind.String)
	name, err := typed.OneOf(text, names...)
	if err != nil {
		return decision.Open, err
	}
	return kinds[slices.Index(names, name)], nil
}

// ParseTime reads a time from power-on.
func ParseTime(text string) (clock.Ticks, error) { return typed.Duration(text, 0, maxTime) }

func parseInstant(text string) (decision.Time, error) { return parseDate(text, 0) }

// parseDate reads a date, which stands for some time after its midnight unless it has a time of day.
func parseDate(text string, after decision.Duration) (decision.Time, error) {
	t, hasTime, err := typed.Date(text)
	if err == nil && t.Year() <= 1970 {
		err = fmt.Errorf("%s is before 1971", typed.Quote(text))
	}
	if hasTime {
		after = 0
	}
	return decision.TimeOf(t).Add(after), err
}

func parseShare(text string) (s decision.Share, err error) {
	err = s.UnmarshalText([]byte(text))
	return s, err
}

// oneOrEach reads a list, or a single value as a list of one.
func oneOrEach[T any](limit int, dst *[]T, parse func(string) (T, error)) yamlfile.Reader {
	one := func(n yamlfile.Node) error {
		*dst = append(*dst, *new(T))
		return yamlfile.Into(&(*dst)[len(*dst)-1], parse)(n)
	}
	return func(n yamlfile.Node) error {
		if n.IsList() {
			return yamlfile.Each(limit, one)(n)
		}
		return one(n)
	}
}
