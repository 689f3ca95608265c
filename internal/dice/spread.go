package dice

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

type shape int

const (
	constant shape = iota
	uniform
	normal
	lognormal
	measured
)

// A Spread is a length of time that is constant, drawn from a distribution, or
// drawn from a user's measurements. The zero value is always 0.
type Spread struct {
	File string // of the measurements

	shape       shape
	a, b        clock.Ticks
	least, most clock.Ticks
	samples     []clock.Ticks // in order
}

// Always returns a constant.
func Always(d clock.Ticks) Spread { return Spread{a: d} }

// z95 is the 95th percentile of the standard normal distribution.
const z95 = 1.6448536269514722

// Quantile returns the time that a share of all draws, above 0 and below 1, do not exceed.
func (s Spread) Quantile(share float64) clock.Ticks {
	a, b, z := float64(s.a), float64(s.b), math.Sqrt2*math.Erfinv(2*share-1)
	var t float64
	switch s.shape {
	case constant:
		return s.a
	case measured:
		return s.samples[int(share*float64(len(s.samples)))]
	case uniform:
		t = a + share*(b-a)
	case normal:
		t = a + z*b
	case lognormal:
		t = a * math.Pow(b/a, z/z95)
	}
	return clock.Ticks(math.Round(min(max(t, float64(s.least)), float64(s.most))/float64(clock.Microsecond))) * clock.Microsecond
}

// Median returns the middle of the draws.
func (s Spread) Median() clock.Ticks { return s.Quantile(0.5) }

// Delay returns the draws that a Die makes, in turn.
func (s Spread) Delay(d Die) clock.Delay {
	throw := d.Throws()
	return func() clock.Ticks { return s.Quantile(throw()) }
}

var (
	distribution = regexp.MustCompile(`^(\pL[\pL-]*)\s*\((.*)\)$`)
	sheetName    = regexp.MustCompile(`(?i)^(.*\.(?:csv|tsv|txt))(?:#(.*))?$`)
)

// Into returns a Reader of a Spread that lies between two times. A file of
// measurements is looked for beside the one that names it, in a column with the given name.
func Into(dst *Spread, name string, least, most clock.Ticks) yamlfile.Reader {
	return func(n yamlfile.Node) error {
		if n.IsList() || n.IsMap() {
			return n.Errorf("write a time such as 250ms; uniform(200ms, 400ms), normal(MEAN, SD) or lognormal(MEDIAN, P95); or a CSV file's name")
		}
		return yamlfile.Into(dst, func(text string) (Spread, error) {
			if file := sheetName.FindStringSubmatch(strings.TrimSpace(n.Verbatim())); file != nil {
				return readSamples(n.Beside(file[1]), file[2], name, least, most)
			}
			return parse(strings.TrimSpace(text), least, most)
		})(n)
	}
}

func parse(text string, least, most clock.Ticks) (s Spread, err error) {
	call := distribution.FindStringSubmatch(text)
	if from, to, ranged := strings.Cut(text, ".."); ranged && call == nil {
		call = []string{text, "uniform", from + "," + to}
	}
	if call == nil {
		s.a, err = typed.Duration(text, least, most)
		return s, err
	}
	name, err := typed.OneOf(strings.ReplaceAll(call[1], "-", ""), "uniform", "normal", "lognormal")
	if err != nil {
		return s, err
	}
	s = Spread{shape: map[string]shape{"uniform": uniform, "normal": normal, "lognormal": lognormal}[name], least: least, most: most}
	args := strings.Split(strings.Replace(call[2], "..", ",", 1), ",")
	if len(args) != 2 {
		return s, fmt.Errorf("write %s(%s)", name, [...]string{uniform: "LEAST, MOST", normal: "MEAN, SD", lognormal: "MEDIAN, P95"}[s.shape])
	}
	if s.a, err = typed.Duration(args[0], least, most); err == nil {
		s.b, err = typed.Duration(args[1], least, most)
	}
	switch {
	case err != nil:
	case s.shape == uniform && s.b < s.a:
		err = errors.New("the least comes first")
	case s.shape == normal && s.b < 0:
		err = errors.New("a standard deviation cannot be negative")
	case s.shape == lognormal && (s.a <= 0 || s.b < s.a):
		err = errors.New("lognormal takes a median above 0, and then the 95th percentile, which cannot be less")
	}
	return s, err
}
